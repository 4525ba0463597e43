"""One picture of a long replay: data and picks by station, events, and alarms by site."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import SymLogNorm
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure
from numpy.typing import NDArray

from baotin_edge.times import DAY_S, iso
from baotin_hub.fitting.compare.plot import STYLES
from baotin_sim.replay.catalogued import Comparison
from baotin_sim.replay.summary import duration
from baotin_sim.replay.tally import Tally

MOST_LABELS = 30
_TICKS = {"%": range(0, 101, 25), "an hour": (0, 5, 10, 30, 100, 300, 1000, 3000)}
_LEVELS: dict[str, dict[str, Any]] = {
    "watch": {"color": "#e69f00", "marker": "o", "markersize": 5},
    "warning": {"color": "#c00000", "marker": "s", "markersize": 6},
}


def plot_long_replay(path: Path, tally: Tally, comparison: Comparison | None) -> None:
    start, stop = tally.span
    figure = Figure(figsize=(14, 12), dpi=110, layout="constrained")
    data, picks, events, alarms = figure.subplots(4, sharex=True)
    _stations(data, picks, tally)
    _events(events, tally, comparison)
    _alarms(alarms, tally, comparison)
    locator = AutoDateLocator()
    alarms.xaxis.set(major_locator=locator, major_formatter=ConciseDateFormatter(locator))
    alarms.set(xlim=(start / DAY_S, stop / DAY_S), xlabel="UTC")  # Matplotlib counts in days
    for axes in (events, alarms):
        axes.grid(alpha=0.3)
        if axes.get_legend_handles_labels()[0]:
            axes.legend(loc="center left", bbox_to_anchor=(1, 0.5), frameon=False, fontsize=9)
    figure.suptitle(
        f"{duration(stop - start)} from {iso(start)[:16].replace('T', ' ')} UTC. Stations: "
        f"{len(tally.stations)}. Events: {len(tally.events)}. Alarms: {len(tally.alarms)}",
        fontsize=13,
        fontweight="bold",
    )
    figure.savefig(path)


def _stations(data: Axes, picks: Axes, tally: Tally) -> None:
    (start, stop), codes = tally.span, sorted(tally.stations)
    bins = range(int(start // tally.bin_s), math.ceil(stop / tally.bin_s))
    edges = np.clip(np.arange(bins.start, bins.stop + 1) * tally.bin_s, start, stop)

    def table(rows: Sequence[dict[int, float]]) -> NDArray[np.float64]:
        return np.array([[row.get(index, 0.0) for index in bins] for row in rows])

    seconds = np.ma.masked_less(table([tally.stations[code].binned_s for code in codes]), 1)
    rates = 3600 * table([tally.stations[code].binned_picks for code in codes]) / seconds
    scale = SymLogNorm(10, vmin=0, vmax=max(float(rates.filled(0).max()), 10))
    shown: list[tuple[Axes, Any, str, dict[str, Any]]] = [
        (data, 100 * seconds / np.diff(edges), "%", {"cmap": "cividis_r", "vmin": 0, "vmax": 100}),
        (picks, rates, "an hour", {"cmap": "viridis", "norm": scale}),
    ]
    for axes, values, unit, style in shown:
        mesh = axes.pcolormesh(edges / DAY_S, np.arange(len(codes) + 1) - 0.5, values, **style)
        bar = axes.inset_axes((1.01, 0, 0.012, 1))
        axes.figure.colorbar(mesh, bar, label=unit, ticks=_TICKS[unit], format="%g")
        _name_rows(axes, codes)
    data.set_title(f"Time with data in each {duration(tally.bin_s)} (white: none)", loc="left")
    picks.set_title("Picks", loc="left")


def _events(axes: Axes, tally: Tally, comparison: Comparison | None) -> None:
    points: list[tuple[str, float, float]]
    if comparison:
        points = [(m.outcome, m.event.time, m.event.magnitude) for m in comparison.matches]
        labels = {"extra": "unlisted"}
    else:
        points = [
            (
                "cancelled" if last.status == "cancelled" else "found",
                last.origin_time,
                last.magnitude,
            )
            for _, last in tally.events.values()
        ]
        labels = {"found": "reported"}
    for outcome, style in STYLES.items():
        if chosen := [(time / DAY_S, size) for kind, time, size in points if kind == outcome]:
            label = f"{labels.get(outcome, outcome)} ({len(chosen)})"
            axes.plot(*np.array(chosen).T, linestyle="", markersize=4, label=label, **style)
    axes.set_title("Events" if points else "No event", loc="left")
    axes.set_ylabel("Magnitude")


def _alarms(axes: Axes, tally: Tally, comparison: Comparison | None) -> None:
    rows = {key: row for row, key in enumerate(tally.alarm_counts())}
    groups = [
        (level, [alarm for alarm in tally.alarms if alarm.level == level], style)
        for level, style in _LEVELS.items()
    ]
    if comparison:
        ring = {"color": "black", "marker": "o", "markersize": 11, "fillstyle": "none"}
        groups.append(("no catalogued event", comparison.unexplained, ring))
    for label, alarms, style in groups:
        if points := [(a.issued_at / DAY_S, rows[a.kind, a.site]) for a in alarms]:
            axes.plot(*np.array(points).T, linestyle="", label=f"{label} ({len(points)})", **style)
    _name_rows(axes, [f"{site}, on-site" if kind == "onsite" else site for kind, site in rows])
    axes.set_title("Alarms" if rows else "No alarm", loc="left")


def _name_rows(axes: Axes, names: Sequence[str]) -> None:
    step = math.ceil(len(names) / MOST_LABELS) or 1
    axes.set_yticks(range(0, len(names), step), names[::step], fontsize=7 + (len(names) < 16))
    axes.set_ylim(max(len(names), 1) - 0.5, -0.5)
