"""Maximum magnitude as the upper bound of a modified Gumbel I law of interval maxima."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares

from baotin_edge.errors import InputError
from baotin_hub.tables.table import Floats

_REACH = 3.0  # how far above the largest event a bound is sought


@dataclass(frozen=True)
class Gumbel:
    mmax: float | None  # None where no bound is resolved
    beta: float
    u: float
    v: float  # the fitted bound, which is only the limit of the search if `mmax` is None
    correlation: float
    intervals: int
    empty_intervals: int
    maxima: tuple[float, ...]
    probabilities: tuple[float, ...]


def reduced_variate(x: Floats, beta: float, u: float, v: float) -> Floats:
    """-ln(-ln G), for G = exp(-exp(beta u) (exp(-beta x) - exp(-beta v)) / (1 - exp(-beta v)))."""
    y: Floats = beta * (x - u) - np.log(-np.expm1(-beta * (v - x))) + np.log(-np.expm1(-beta * v))
    return y


def interval_maxima(times: Floats, magnitudes: Floats, edges: Floats) -> Floats:
    """The largest magnitude between each two edges; NaN where there is no event."""
    maxima = np.full(len(edges) - 1, np.nan)
    np.fmax.at(maxima, np.searchsorted(edges[1:-1], times, "right"), magnitudes)
    return maxima


def fit_gumbel(maxima: Floats) -> Gumbel:
    """Empty intervals (NaN) take the lowest ranks and stay out of the fit."""
    x = np.sort(maxima[np.isfinite(maxima)])
    if len(x) < 5 or len(set(x)) < 3 or x[-1] <= 0:
        raise InputError("the Gumbel fit needs events in 5 intervals, with 3 different maxima")
    empty = len(maxima) - len(x)
    probability = np.arange(empty + 1, len(maxima) + 1) / (len(maxima) + 1)
    y = -np.log(-np.log(probability))
    limits = ([1e-3, 1e-3, x[-1] + 1e-6], [50.0, x[-1], x[-1] + _REACH])
    middle = float(np.clip(np.median(x), 2e-3, x[-1]))
    fits = [
        least_squares(
            lambda p: reduced_variate(x, *p) - y, [beta, middle, x[-1] + gap], bounds=limits
        )
        for beta in (0.7, 2.5)
        for gap in (0.05, 0.5, 2.5)
    ]
    beta, u, v = min(fits, key=lambda fit: fit.cost).x.tolist()
    correlation = float(np.corrcoef(y, reduced_variate(x, beta, u, v))[0, 1])
    # Far from the data the bound hardly matters, and the search may stop short of its limit.
    at_limit = least_squares(
        lambda p: reduced_variate(x, p[0], p[1], x[-1] + _REACH) - y,
        [beta, u],
        bounds=[side[:2] for side in limits],
    )
    resolved = min(fit.cost for fit in fits) < at_limit.cost * (1 - 1e-4)
    ranked = tuple(x.tolist()), tuple(probability.tolist())
    return Gumbel(v if resolved else None, beta, u, v, correlation, len(maxima), empty, *ranked)
