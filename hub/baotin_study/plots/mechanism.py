"""The figure of `mechanism`."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from baotin_hub.tables.table import Floats
from baotin_study.mechanism.inversion import Record, Solution
from baotin_study.mechanism.tensor import as_matrix, double_couple, moment_magnitude, planes
from baotin_study.plots.figure import INK, RED


def plot_mechanism(path: Path, solution: Solution, records: Sequence[Record]) -> None:
    count = len(records)
    figure = Figure(figsize=(13, max(4.4, 1 + 1.5 * count)), dpi=130, layout="constrained")
    figure.suptitle(
        f"Indicative mechanism: Mw {moment_magnitude(solution.tensor_nm):.2f}, "
        f"{solution.depth_km:g} km deep, variance reduction {solution.variance_reduction:.2f}",
        fontweight="bold",
    )
    left, right = figure.subfigures(1, 2, squeeze=False, width_ratios=(1, 3))[0]
    _beach_ball(left.subplots(), solution.tensor_nm)
    rows = right.subplots(count, 3, sharex=True, sharey="row", squeeze=False)
    for row, record, fit in zip(rows, records, solution.fits, strict=True):
        for axes, seen, made in zip(row, fit.observed_m, fit.synthetic_m, strict=True):
            axes.plot(fit.times_s, seen * 1000, c=INK, lw=1.2, label="Recorded")
            axes.plot(fit.times_s, made * 1000, "--", c=RED, lw=1.2, label="Computed")
        label = f"{fit.station}\n{record.distance_km:.0f} km, {record.azimuth_deg:.0f}°\nmm"
        row[0].set_ylabel(label, fontsize=9, parse_math=False)
    for top, bottom, name in zip(rows[0], rows[-1], ("North", "East", "Up"), strict=True):
        top.set_title(name)
        bottom.set_xlabel("Seconds after the origin")
    rows[0, -1].legend(fontsize=8)
    figure.savefig(path)


def p_amplitude(tensor: Floats, east: Floats, north: Floats) -> Floats:
    """The P wave's first motion at points of the unit disc: lower hemisphere, equal area."""
    squared = np.minimum(east**2 + north**2, 1)
    ray = np.array([north * np.sqrt(2 - squared), east * np.sqrt(2 - squared), 1 - squared])
    amplitude: Floats = np.einsum("j...,jk,k...->...", ray, as_matrix(tensor), ray)
    return amplitude


def _beach_ball(axes: Axes, tensor: Floats) -> None:
    turn, radius = np.meshgrid(np.linspace(0, 2 * np.pi, 361), np.linspace(0, 1, 120))
    east, north = radius * np.sin(turn), radius * np.cos(turn)
    signs = p_amplitude(tensor / np.abs(tensor).max(), east, north)
    axes.contourf(east, north, signs, [0, 10], colors=[RED])
    both = planes(tensor)
    nodal = p_amplitude(double_couple(*both[0]), east, north)
    axes.contour(east, north, nodal, [0], colors=INK, linewidths=1)
    axes.plot(east[-1], north[-1], c=INK)
    axes.text(0, 1.05, "N", ha="center")
    listed = "\n".join(f"{p.strike:.0f}° / {p.dip:.0f}° / {p.rake:.0f}°" for p in both)
    axes.text(0, -1.12, f"Strike / dip / rake\n{listed}", ha="center", va="top")
    axes.set(aspect=1, xlim=(-1.1, 1.1), ylim=(-1.6, 1.2))
    axes.axis("off")
