"""Next week's count and the chance of a larger shock, by the method that did best on the past."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.special import betainc, gammaln

from baotin_edge.times import DAY_S
from baotin_hub.catalogue.events import Catalogue
from baotin_hub.tables.table import Floats
from baotin_study.seismicity.recurrence import BIN, bins
from baotin_study.swarm import etas, magnitudes

Method = Literal["running_mean", "etas"]

WEEK_DAYS = 7.0
MEMORY_DAYS = 30.0  # of the running mean
RANGE = (0.05, 0.95)
_FEWEST_TO_FIT = 100  # events, for ETAS
_FEWEST_WEEKS, _MOST_WEEKS = 8, 156  # to score
_REFIT_WEEKS = 52
# Shapes of the negative binomial: small is a wide range. Until past weeks say more, it is about 3.
_SHAPES = np.geomspace(0.2, 200, 31)
_SHAPE_PRIOR = -0.5 * np.log(_SHAPES / 3) ** 2
_B_PRIOR_EVENTS, _B_PRIOR_EXCESS = 20, 0.386  # worth this many differences, and b = 1


@dataclass(frozen=True)
class Chance:
    """Of an earthquake larger than `magnitude`, and how such chances fared in the scored weeks."""

    magnitude: float
    chance: float
    weeks_expected: float
    weeks_seen: int
    brier: dict[Method, float]  # the mean squared error of each method's chances


@dataclass(frozen=True)
class NextWeek:
    expected: float
    low: int
    high: int
    method: Method
    weeks_scored: int
    weeks_held: int  # in which the count fell within its range
    gain: dict[Method, float]  # log likelihood for each event, over the past mean rate
    larger_than_ever: Chance
    larger_than_last_30_days: Chance | None

    @property
    def is_scored(self) -> bool:
        return self.weeks_scored >= _FEWEST_WEEKS


def next_week(events: Catalogue, first: float, end: float, mc: float) -> NextWeek | None:
    """Each past week is forecast from earlier events alone, as in CSEP's tests."""
    complete = events.take(magnitudes.reaches(events.magnitude, mc))
    if not len(complete) or end - first < DAY_S:
        return None
    if len(complete) > etas.MOST_EVENTS:
        complete = complete.take(slice(-etas.MOST_EVENTS, None))
        first = min(float(complete.time[0]), end - DAY_S)
    days, now = (complete.time - first) / DAY_S, (end - first) / DAY_S
    # The first third is only learnt from. The last start is that of the coming week.
    weeks = min(int((now - max(days[0], now / 3)) / WEEK_DAYS - 1e-6), _MOST_WEEKS)
    starts = now - WEEK_DAYS * np.arange(weeks, -1, -1)
    earlier = np.searchsorted(days, starts)
    seen = np.diff(earlier)

    forecasts: dict[Method, Floats] = {"running_mean": _running_mean(days, starts)}
    if weeks >= _FEWEST_WEEKS and len(days) >= _FEWEST_TO_FIT:
        sequence = etas.Sequence(days, complete.magnitude - mc)
        forecasts["etas"] = _by_etas(sequence, starts, forecasts["running_mean"])
    plain = (earlier / starts * WEEK_DAYS)[:-1]
    gain = {
        method: float(
            (seen * np.log(due[:-1] / plain) - due[:-1] + plain).sum() / max(seen.sum(), 1)
        )
        for method, due in forecasts.items()
    }
    method = max(gain, key=lambda name: gain[name])
    shapes = {name: _shapes(due, seen) for name, due in forecasts.items()}
    due = forecasts[method]
    low, high = (_quantile(share, due, shapes[method]) for share in RANGE)

    times = first + starts * DAY_S
    b = _b_before(events, times)

    def larger_than_in(past_days: float) -> Chance | None:
        record = _largest(events, times - past_days * DAY_S, times)
        if np.isnan(record[-1]):
            return None
        share = 10 ** (-b * np.maximum(np.nan_to_num(record, nan=-np.inf) + BIN - mc, 0))
        chances = {
            name: 1 - (1 + forecasts[name] * share / shape) ** -shape
            for name, shape in shapes.items()
        }
        came = _largest(complete, times[:-1], times[1:]) > np.nan_to_num(record[:-1], nan=-np.inf)
        brier = {name: float(np.mean((c[:-1] - came) ** 2)) for name, c in chances.items() if weeks}
        chance = chances[method]
        return Chance(record[-1], float(chance[-1]), chance[:-1].sum(), int(came.sum()), brier)

    ever = larger_than_in(np.inf)
    assert ever
    held = int(((low[:-1] <= seen) & (seen <= high[:-1])).sum())
    bounds = int(low[-1]), int(high[-1])
    return NextWeek(
        float(due[-1]), *bounds, method, weeks, held, gain, ever, larger_than_in(MEMORY_DAYS)
    )


def _running_mean(days: Floats, starts: Floats) -> Floats:
    """Exponentially weighted, with half an event more, since a quiet month proves no end."""
    weighted = np.array([np.exp((days[days < t] - t) / MEMORY_DAYS).sum() for t in starts])
    return np.asarray(
        (weighted + 0.5) * WEEK_DAYS / (-MEMORY_DAYS * np.expm1(-starts / MEMORY_DAYS))
    )


def _by_etas(sequence: etas.Sequence, starts: Floats, fallback: Floats) -> Floats:
    """Fitted again each year and for the coming week, once there are events enough."""
    due = fallback.copy()
    fit_at = {*range(0, len(starts), _REFIT_WEEKS), len(starts) - 1}
    able = int(np.searchsorted(starts, sequence.days[_FEWEST_TO_FIT - 1], "right"))
    for week in sorted({able, *fit_at}):
        if able <= week < len(starts):
            due[week:] = sequence.expected(sequence.fit(starts[week]), starts[week:], WEEK_DAYS)
    return due


def _shapes(due: Floats, seen: Floats) -> Floats:
    """For each week, the shape under which the errors of the weeks before it are likeliest."""
    k, n, mean = _SHAPES, seen[:, None], due[:-1, None]
    likelihood = gammaln(n + k) - gammaln(k) + k * np.log(k / (k + mean)) - n * np.log(k + mean)
    so_far = np.cumsum(np.vstack([_SHAPE_PRIOR, likelihood]), axis=0)
    return np.asarray(_SHAPES[so_far.argmax(axis=1)])


def _quantile(share: float, due: Floats, shape: Floats) -> Floats:
    """Of the negative binomial, by halving. It spares the slow import of scipy.stats."""
    below, reached = np.full(len(due), -1.0), np.ceil(due / (1 - share))  # Markov's inequality
    while (reached - below > 1).any():
        middle = np.ceil((below + reached) / 2)
        enough = betainc(shape, middle + 1, shape / (shape + due)) >= share
        below, reached = np.where(enough, below, middle), np.where(enough, middle, reached)
    return reached


def _b_before(events: Catalogue, times: Floats) -> Floats:
    risen, excess = magnitudes.rises(events.magnitude)
    count = np.searchsorted(events.time[risen], times)
    total = np.append(0, np.cumsum(excess))[count] + _B_PRIOR_EVENTS * _B_PRIOR_EXCESS
    return magnitudes.b_of_mean(total / (count + _B_PRIOR_EVENTS))


def _largest(events: Catalogue, starts: Floats, ends: Floats) -> Floats:
    """The largest magnitude in each span, as printed; NaN if it has no event."""
    printed = bins(events.magnitude)
    spans = zip(
        np.searchsorted(events.time, starts), np.searchsorted(events.time, ends), strict=True
    )
    return np.array([round(printed[a:b].max() * BIN, 1) if b > a else np.nan for a, b in spans])
