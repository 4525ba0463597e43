"""Draws the charts of `charts.py` for print."""

import io
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, DateFormatter
from matplotlib.figure import Figure
from PIL import Image

from baotin_edge.times import DAY_S
from baotin_study.plots.figure import HALO, INK, dates
from baotin_study.swarm.report.charts import Chart, ChartGroup
from baotin_study.swarm.report.voice import Voice

_COLOURS = ("#1660b8", "#e0672a", "#1a9c8c", "#9a5fd0", "#566575")  # as on the dashboard
_WIDTH_IN, _ROW_IN, _MAP_IN = 7.6, 2.1, 3.6
_SMALL = 7.5
_ROOM_FOR_KEY = 0.16
_PALETTE = 128  # colours; a report is attached to e-mail


def plot_swarm(path: Path, groups: Sequence[ChartGroup], say: Voice) -> None:
    heights = [sum(_row_heights(group)) + 0.3 for group in groups]
    figure = Figure(figsize=(_WIDTH_IN, sum(heights) or 1), dpi=130, layout="constrained")
    parts: Any = (
        figure.subfigures(len(groups), squeeze=False, height_ratios=heights) if groups else []
    )
    for (part,), group in zip(parts, groups, strict=True):
        part.suptitle(group.title, fontweight="bold", size=10, parse_math=False)
        _draw_group(part, group, say)
    figure.savefig(path)


def png(group: ChartGroup, say: Voice) -> bytes:
    figure = Figure(figsize=(_WIDTH_IN, sum(_row_heights(group))), dpi=150, layout="constrained")
    _draw_group(figure, group, say)
    full, small = io.BytesIO(), io.BytesIO()
    figure.savefig(full, format="png", pil_kwargs={"compress_level": 0})
    Image.open(full).convert("RGB").quantize(_PALETTE, Image.Quantize.MAXCOVERAGE).save(
        small, "png"
    )
    return small.getvalue()


def _rows(group: ChartGroup) -> list[list[Chart]]:
    """Two charts a row. The first has a row to itself if it is a map or their number is odd."""
    charts = group.charts
    alone = int(len(charts) % 2 or bool(charts[0].get("sameScale")))
    return [charts[:1]] * alone + [charts[i : i + 2] for i in range(alone, len(charts), 2)]


def _row_heights(group: ChartGroup) -> list[float]:
    return [_MAP_IN if row[0].get("sameScale") else _ROW_IN for row in _rows(group)]


def _draw_group(figure: Any, group: ChartGroup, say: Voice) -> None:
    rows = _rows(group)
    grid = figure.add_gridspec(len(rows), 2, height_ratios=_row_heights(group))
    for index, row in enumerate(rows):
        for column, chart in enumerate(row):
            _draw(figure.add_subplot(grid[index, column if len(row) > 1 else slice(2)]), chart, say)


def _draw(axes: Axes, chart: Chart, say: Voice) -> None:
    x, y = chart["x"], chart["y"]
    sides: dict[str, Any] = {"y": axes} | ({"y2": axes.twinx()} if "y2" in chart else {})
    for series in chart["series"]:
        if series["points"]:
            _mark(sides[series.get("axis", "y")], series, bool(x.get("time")))
    axes.set_title(chart["title"], size=8.5, loc="left", fontweight="bold", parse_math=False)
    axes.set_xlabel(x.get("label", ""), size=_SMALL)
    for name, side in sides.items():
        side.set_ylabel(chart[name]["label"], size=_SMALL)
        side.tick_params(labelsize=_SMALL)
        side.ticklabel_format(axis="y", useOffset=False, style="plain")
    if x.get("time"):
        _time_axis(axes, x["range"], say)
    if chart.get("sameScale"):  # the ranges are the least that it shows
        axes.ignore_existing_data_limits = True
        axes.update_datalim(np.column_stack([x["range"], y["range"]]))
        axes.margins(0)
        axes.set_aspect("equal", "datalim")
    else:
        axes.set(**({"ylim": y["range"]} if "range" in y else {}))
        axes.set(**({"xlim": x["range"]} if "range" in x and not x.get("time") else {}))
    axes.yaxis.set_inverted(bool(y.get("down")))
    axes.grid(color="#e3e8ee", lw=0.5)
    axes.set_axisbelow(True)
    handles = [handle for side in sides.values() for handle in side.get_legend_handles_labels()[0]]
    if handles:
        style = {
            "fontsize": 6,
            "framealpha": 0.75,
            "columnspacing": 0.8,
            "handlelength": 1.2,
            "markerscale": 1.5,
        }
        corner, columns = ("lower right", 1) if chart.get("sameScale") else ("upper left", 3)
        list(sides.values())[-1].legend(handles=handles, loc=corner, ncols=columns, **style)
        for side in sides.values() if "range" not in y else ():
            low, high = side.get_ylim()
            side.set_ylim(low, high + _ROOM_FOR_KEY * (high - low))


def _mark(axes: Axes, series: Chart, over_time: bool) -> None:
    across, *values = np.array(series["points"]).T
    x = dates(across) if over_time else across
    colour, kind = series["colour"], series["kind"]
    style: dict[str, Any] = {"color": _COLOURS[colour] if isinstance(colour, int) else colour}
    style["label"] = series["name"]
    if kind == "line":
        axes.plot(x, values[0], lw=0.7 * series.get("size", 2), **style)
    elif kind == "dots":
        axes.plot(x, values[0], "o", ms=0.7 * series.get("size", 6), mew=0, alpha=0.7, **style)
    elif kind == "band":
        axes.fill_between(x, *values, alpha=0.2, lw=0, **style)
    elif kind == "bars":  # as one outline: hundreds of rectangles are slow to draw
        half_s = 0.4 * (across[1] - across[0] if len(across) > 1 else DAY_S)
        edges = np.repeat(np.column_stack([across - half_s, across + half_s]).ravel(), 2)
        axes.fill_between(
            dates(edges), np.outer(values[0], (0, 1, 1, 0)).ravel(), lw=0, alpha=0.8, **style
        )
        axes.set_ylim(bottom=0, auto=None)
        axes.yaxis.get_major_locator().set_params(integer=True, nbins=5)  # type: ignore[call-arg]
    else:
        axes.plot(x, values[0], "+", color=INK, ms=6)
        text: dict[str, Any] = {
            "size": 8,
            "weight": "bold",
            "path_effects": HALO,
            "parse_math": False,
        }
        offset = (-12, 6) if series.get("above") else (4, -10)
        for label, *at in zip(series["labels"], x, values[0], strict=True):
            axes.annotate(label, (at[0], at[1]), offset, textcoords="offset points", **text)


def _time_axis(axes: Axes, span: Sequence[float], say: Voice) -> None:
    """In numbers alone, so that the machine's locale plays no part."""
    start, end = span
    days = (end - start) / DAY_S
    form = say("%d/%m", "%m-%d") if days < 150 else say("%m/%Y", "%Y-%m")
    axes.set_xlim(*dates(np.array([start, end])))
    axes.xaxis.set_major_locator(AutoDateLocator(say.zone, minticks=2, maxticks=6))
    axes.xaxis.set_major_formatter(DateFormatter("%H:%M" if days < 3 else form, say.zone))
