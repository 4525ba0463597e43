"""The figure of `forecast`."""

from pathlib import Path

import numpy as np
from matplotlib.collections import PatchCollection
from matplotlib.colors import Normalize
from matplotlib.patches import Rectangle

from baotin_edge.times import iso
from baotin_hub.catalogue.events import Catalogue
from baotin_study.plots.figure import BLUE, GREY, HALO, INK, box_around, frame_map, panels
from baotin_study.seismicity.forecast import Forecast, Rules, Score


def plot_forecast(
    path: Path,
    events: Catalogue,
    forecasts: list[Forecast],
    scores: dict[str, Score],
    rules: Rules,
    cutoff: float,
) -> None:
    title = (
        f"Next main shock by cell, as of {iso(cutoff)[:10]}: recurrence statistics, not a warning"
    )
    figure, (*maps, trial) = panels(4, title, height=5.4, width=4)
    width = 2 * rules.half_width_deg
    corners = np.array([made.cell for made in forecasts]).reshape(-1, 2)
    box = box_around(events.latitude, events.longitude)
    if forecasts:
        middles = corners + width / 2
        box = box_around(middles[:, 0], middles[:, 1], margin_deg=width)
    limits = [size for made in forecasts for size in (made.window.smallest, made.window.largest)]
    scale = Normalize(min(limits, default=0), max(limits, default=1))
    headings = {
        "smallest": "Lower limit",
        "magnitude": "Expected magnitude",
        "largest": "Upper limit",
    }
    for axes, (key, heading) in zip(maps, headings.items(), strict=True):
        sizes = [getattr(made.window, key) for made in forecasts]
        squares = [Rectangle((west, south), width, width) for south, west in corners]
        cells = PatchCollection(
            squares, array=sizes, cmap="YlOrRd", norm=scale, alpha=0.8, ec=INK, lw=0.4
        )
        axes.plot(events.longitude, events.latitude, ".", c=GREY, ms=1.5, zorder=0, rasterized=True)
        axes.add_collection(cells)
        for made, size in zip(forecasts[:60], sizes, strict=False):
            middle = made.cell[1] + width / 2, made.cell[0] + width / 2
            text = f"({size:.1f})" if made.expired else f"{size:.1f}"
            axes.text(*middle, text, ha="center", va="center", fontsize=8, path_effects=HALO)
        frame_map(axes, box)
        axes.set_title(heading)
    figure.colorbar(cells, ax=maps, label="Magnitude; in brackets if expired", shrink=0.7)
    at = np.arange(len(scores))
    trial.bar(at - 0.2, [s.hits for s in scores.values()], 0.4, color=BLUE, label="Forecast")
    trial.bar(
        at + 0.2,
        [s.expected_by_chance for s in scores.values()],
        0.4,
        color=GREY,
        label="Pure chance",
    )
    trial.set_xticks(
        at, [f"{name}\nof {s.decided}, p = {s.p_value:.2f}" for name, s in scores.items()]
    )
    trial.set(title="Hits in the back-test", ylim=(0, 1.2 * max(scores["time"].decided, 1)))
    trial.locator_params(axis="y", integer=True)
    trial.legend(fontsize=8)
    figure.savefig(path)
