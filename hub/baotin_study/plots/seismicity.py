"""Figures of `recurrence` and `decluster`."""

from pathlib import Path

import numpy as np
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from numpy.typing import NDArray

from baotin_hub.catalogue.events import Catalogue
from baotin_study.plots.figure import (
    BLUE,
    GREY,
    INK,
    RED,
    box_around,
    dates,
    frame_map,
    panels,
    plain_log,
)
from baotin_study.seismicity.layer import Layer
from baotin_study.seismicity.recurrence import Recurrence, histogram


def plot_recurrence(path: Path, events: Catalogue, fit: Recurrence, layer: Layer | None) -> None:
    title = f"Recurrence of {len(events):,} events over {fit.years:.1f} years"
    figure, (law, *others) = panels(1 + bool(fit.trials) + bool(layer), title)
    centres, counts = histogram(events.magnitude[np.isfinite(events.magnitude)])
    law.semilogy(
        centres, counts[::-1].cumsum()[::-1] / fit.years, "o", c=INK, ms=4, label="M or more"
    )
    law.semilogy(
        centres[counts > 0], counts[counts > 0] / fit.years, "^", c=GREY, ms=4, label="In bin"
    )
    ends = np.array([fit.mc, fit.largest])
    label = f"Likelihood: b = {fit.b:.2f} ± {fit.b_error:.2f}"
    law.semilogy(ends, 10 ** (fit.a - fit.b * ends), c=RED, label=label)
    if line := fit.least_squares:
        label = f"Least squares: b = {line.b:.2f}"
        law.semilogy(ends, 10 ** (line.a - line.b * ends), "--", c=BLUE, label=label)
    law.axvline(fit.mc, c=GREY, ls=":", label=f"Mc {fit.mc:.1f}")
    law.set(xlabel="Magnitude", ylabel="Events a year", title="Gutenberg-Richter law")
    plain_log(law.yaxis)
    law.legend(fontsize=8, loc="lower left")
    if fit.trials:
        others[0].plot([t.mc for t in fit.trials], [t.mse for t in fit.trials], "o-", c=BLUE, ms=4)
        others[0].axvline(fit.mc, c=GREY, ls=":")
        others[0].set(xlabel="Trial Mc", ylabel="Mean squared residual", title="Completeness")
    if layer:
        depths = others[-1]
        depths.axhspan(layer.top_km, layer.bottom_km, color=RED, alpha=0.12, lw=0)
        depths.stairs(layer.counts, layer.edges_km, orientation="horizontal", fill=True, color=BLUE)
        title = f"Seismogenic layer: {layer.top_km:.1f} to {layer.bottom_km:.1f} km"
        depths.set(xlabel="Events", ylabel="Depth, km", title=title)
        depths.set_ylim(min(layer.edges_km[-1], 2 * layer.bottom_km + 5), layer.edges_km[0])
    figure.savefig(path)


def plot_declustering(path: Path, events: Catalogue, is_main: NDArray[np.bool_]) -> None:
    title = f"{is_main.sum():,} main shocks among {len(events):,} events (Gardner-Knopoff)"
    figure, (where, when) = panels(2, title, height=5.4, width=6)
    size = 4 + 10 * np.maximum(events.magnitude - np.percentile(events.magnitude, 25), 0) ** 2
    for chosen, colour, label in (
        (~is_main, GREY, "Fore- and aftershocks"),
        (is_main, RED, "Main shocks"),
    ):
        position = events.longitude[chosen], events.latitude[chosen]
        where.scatter(
            *position, size[chosen], colour, lw=0, alpha=0.6, label=label, rasterized=True
        )
    frame_map(where, box_around(events.latitude, events.longitude))
    where.legend(fontsize=8, loc="upper right")
    for times, colour, label in (
        (events.time, GREY, "All"),
        (events.time[is_main], RED, "Main shocks"),
    ):
        when.step(dates(times), np.arange(1, len(times) + 1), where="post", c=colour, label=label)
    when.xaxis.set_major_formatter(ConciseDateFormatter(AutoDateLocator()))
    when.set(ylabel="Events so far")
    when.legend(fontsize=8)
    figure.savefig(path)
