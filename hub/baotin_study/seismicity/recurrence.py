"""The Gutenberg-Richter law, lg(N(M) / T) = a - b M, and the magnitude of completeness, Mc."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from baotin_edge.errors import InputError
from baotin_hub.tables.table import Floats

BIN = 0.1
MC_CORRECTION = 0.2  # maximum curvature finds Mc about this much too low
YEAR_S = 365.25 * 86400
McMethod = Literal["least-squares", "max-curvature"]


@dataclass(frozen=True)
class Line:
    """A least-squares line through the cumulative counts from `mc` up."""

    mc: float
    n: int
    a: float  # per year
    b: float
    mse: float


@dataclass(frozen=True)
class Recurrence:
    mc: float
    mc_method: McMethod | Literal["given"]
    mc_max_curvature: float
    n: int  # events of Mc and above
    a: float  # per year; a, b and b_error are by maximum likelihood
    b: float
    b_error: float
    largest: float
    years: float
    least_squares: Line | None
    trials: tuple[Line, ...]


def bins(magnitudes: Floats) -> NDArray[np.int64]:
    """The number of each magnitude's bin, rounding half up. Whole numbers compare exactly."""
    return np.floor(magnitudes / BIN + 0.5 + 1e-6).astype(np.int64)


def histogram(magnitudes: Floats) -> tuple[Floats, NDArray[np.int64]]:
    """Every bin from the smallest magnitude to the largest, and its count."""
    index = bins(magnitudes)
    return np.round(np.arange(index.min(), index.max() + 1) * BIN, 1), np.bincount(
        index - index.min()
    )


def max_curvature(magnitudes: Floats) -> float:
    """The fullest bin. It tends to be about 0.2 below the true Mc."""
    centres, counts = histogram(magnitudes)
    return float(centres[counts.argmax()])


def likeliest_b(complete: Floats, mc: float) -> tuple[float, float]:
    """b for binned magnitudes (Tinti & Mulargia 1987) and its sigma (Shi & Bolt 1982)."""
    rounded = bins(complete) * BIN
    if len(rounded) < 2 or np.ptp(rounded) == 0:
        raise InputError(
            f"no b-value: it takes events of different sizes at or above Mc {mc:g}, "
            f"and there are {len(rounded)} event(s) in {len(set(rounded))} bin(s)"
        )
    b = math.log1p(BIN / (float(rounded.mean()) - mc)) / (BIN * math.log(10))
    return b, math.log(10) * b**2 * float(rounded.std(ddof=1)) / math.sqrt(len(rounded))


def best_trial(trials: Sequence[Line]) -> Line:
    """The straightest line marks Mc (Cao Dinh Trong et al., c. 2020)."""
    return min(trials, key=lambda trial: trial.mse)


def fit_recurrence(
    magnitudes: Floats,
    years: float,
    mc: float | None = None,
    method: McMethod = "least-squares",
    correction: float = 0.0,
    min_events: int = 50,
    min_bins: int = 10,
) -> Recurrence:
    """Trials must leave `min_events` and `min_bins`; if none does, Mc is by maximum curvature."""
    magnitudes = magnitudes[np.isfinite(magnitudes)]
    if not len(magnitudes):
        raise InputError("no event has a magnitude")
    if years <= 0:
        raise InputError("the events span no time; give the period with --start and --end")
    centres, counts = histogram(magnitudes)
    cumulative = counts[::-1].cumsum()[::-1]
    lines = [_line(centres[i:], cumulative[i:], years) for i in range(len(centres) - 1)]
    admitted = lines[: max(len(centres) - min_bins + 1, 0)]
    trials = tuple(line for line in admitted if line.n >= min_events)
    fullest = max_curvature(magnitudes)
    used: McMethod | Literal["given"] = "given"
    if mc is None:
        used = method if trials else "max-curvature"
        mc = best_trial(trials).mc if used == "least-squares" else fullest + correction
    first_bin = math.ceil(mc / BIN - 1e-6)
    mc = round(first_bin * BIN, 1)
    complete = magnitudes[bins(magnitudes) >= first_bin]
    b, b_error = likeliest_b(complete, mc)
    a = math.log10(len(complete) / years) + b * mc
    line = next((line for line in lines if line.mc == mc), None)
    largest = float(centres[-1])
    return Recurrence(mc, used, fullest, len(complete), a, b, b_error, largest, years, line, trials)


def _line(centres: Floats, cumulative: NDArray[np.int64], years: float) -> Line:
    rates = np.log10(cumulative / years)
    slope, a = np.polyfit(centres, rates, 1)
    mse = np.mean((rates - a - slope * centres) ** 2)
    return Line(float(centres[0]), int(cumulative[0]), float(a), float(-slope), float(mse))
