"""A swarm before and after its refinement."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.dates import ConciseDateFormatter

from baotin_hub.engine.report import Report
from baotin_hub.geo.geodesy import to_local_km
from baotin_study.plots.figure import BLUE, RED, dates, panels
from baotin_study.refine.catalogue import Refined

_SHOWN_SHARE = 0.9  # of the events lie inside the maps, so that a far one does not shrink them
_ROOM = 1.3


def plot_refinement(path: Path, before: Sequence[Report], after: Sequence[Refined]) -> None:
    known = [event.report for event in after if event.method != "template"]
    new = [event.report for event in after if event.method == "template"]
    centre = np.median([(r.latitude, r.longitude) for r in known], axis=0)
    title = (
        f"{len(known)} known and {len(new)} new events around {centre[0]:.3f}°, {centre[1]:.3f}°"
    )
    figure, (first, second, history) = panels(3, title)
    reach_km = 1.0
    for axes, reports, colour in ((first, before, BLUE), (second, new, RED), (second, known, BLUE)):
        east, north = to_local_km(
            centre[0], centre[1], [r.latitude for r in reports], [r.longitude for r in reports]
        )
        axes.scatter(east, north, 9, colour, linewidths=0)
        if reports:
            reach_km = max(reach_km, _ROOM * np.quantile(np.hypot(east, north), _SHOWN_SHARE))
    for axes, name in ((first, "As the hub located them"), (second, "Refined")):
        limits = -reach_km, reach_km
        axes.set(
            title=name, xlabel="km east", ylabel="km north", xlim=limits, ylim=limits, aspect=1
        )
    for reports, colour, label in ((new, RED, "found by templates"), (known, BLUE, "known")):
        times = dates(np.array([r.origin_time for r in reports]))
        history.scatter(times, [r.magnitude for r in reports], 9, colour, linewidths=0, label=label)
    history.xaxis.set_major_formatter(ConciseDateFormatter(history.xaxis.get_major_locator()))
    history.set(xlabel="UTC", ylabel="Magnitude")
    history.legend()
    figure.savefig(path)
