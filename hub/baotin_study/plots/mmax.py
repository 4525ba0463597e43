"""Figures of `mmax`."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from baotin_hub.tables.table import Floats
from baotin_study.plots.figure import BLUE, GREY, INK, RED, box_around, frame_map, panels, plain_log
from baotin_study.seismicity.gumbel import Gumbel, reduced_variate
from baotin_study.seismicity.kijko import Kijko, kijko_sellevoll_bayes

if TYPE_CHECKING:
    from baotin_study.seismicity.network import Network


def plot_mmax(path: Path, gumbel: Gumbel | None, kijko: Kijko, inputs: dict[str, Any]) -> None:
    figure, (bayes, *rest) = panels(1 + bool(gumbel), "Maximum magnitude", width=6)
    counts = np.unique(np.geomspace(max(inputs["n"] / 5, 1), inputs["n"] * 30, 60).astype(int))
    answers = [kijko_sellevoll_bayes(**inputs | {"n": int(n)}) for n in counts]
    mmax, error = np.array([(a.mmax, a.mmax_error) for a in answers], float).T
    bayes.semilogx(counts, mmax, c=BLUE, label="Mmax ± its error, for other counts")
    bayes.fill_between(counts, mmax - error, mmax + error, color=BLUE, alpha=0.15, lw=0)
    bayes.axhline(inputs["largest"], c=GREY, ls="--", label="Largest observed")
    bayes.axvline(inputs["n"], c=RED, ls=":", label=f"{inputs['n']} events")
    found = (
        "no finite solution" if kijko.mmax is None else f"{kijko.mmax:.2f} ± {kijko.mmax_error:.2f}"
    )
    bayes.set(
        xlabel="Events of Mc or more", ylabel="Magnitude", title=f"Kijko-Sellevoll-Bayes: {found}"
    )
    plain_log(bayes.xaxis)
    bayes.legend(fontsize=8)
    if gumbel:
        ranks = -np.log(-np.log(gumbel.probabilities))
        sizes = np.linspace(gumbel.maxima[0], min(gumbel.v - 1e-4, gumbel.maxima[-1] + 1), 400)
        axes, law = rest[0], reduced_variate(sizes, gumbel.beta, gumbel.u, gumbel.v)
        axes.plot(ranks, gumbel.maxima, "o", c=INK, label="Largest of each interval")
        axes.plot(law, sizes, c=BLUE, label=f"Fit, correlation {gumbel.correlation:.3f}")
        if gumbel.mmax is not None:
            axes.axhline(gumbel.mmax, c=RED, ls="--", label="Upper bound")
        found = "no bound resolved" if gumbel.mmax is None else f"{gumbel.mmax:.2f}"
        axes.set(xlabel="−ln(−ln G)", ylabel="Magnitude", title=f"Modified Gumbel I: {found}")
        axes.set_xlim(ranks[0] - 0.5, ranks[-1] + 2)
        axes.legend(fontsize=8, loc="lower right")
    figure.savefig(path)


def plot_network(
    path: Path, net: "Network", known: Floats, latitude: Floats, longitude: Floats
) -> None:
    mapped = bool(np.isfinite(latitude + longitude).any())
    figure, (test, *rest) = panels(1 + mapped, "Maximum magnitude by neural network", 5.4, 6)
    test.plot(known, net.held_out, "o", c=BLUE, ms=4, alpha=0.7)
    test.axline((np.nanmean(known),) * 2, slope=1, c=GREY)
    title = f"Error {net.rmse:.2f}; predicting the mean, {net.rmse_of_mean:.2f}"
    test.set(xlabel="Known", ylabel="Predicted while held out", title=title)
    if mapped:
        size = min(60_000 / len(known), 300)
        cells = rest[0].scatter(
            longitude, latitude, size, net.mmax, marker="s", cmap="YlOrRd", lw=0
        )
        beyond = longitude[net.outside], latitude[net.outside]
        rest[0].scatter(*beyond, size / 5, INK, marker="x", lw=0.6)
        rest[0].set_title("× outside the range of the training cells")
        frame_map(rest[0], box_around(latitude, longitude))
        figure.colorbar(cells, label="Mmax", shrink=0.8)
    figure.savefig(path)
