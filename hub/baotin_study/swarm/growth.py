"""Is the swarm growing? The rate of a recent time against the time before, and each over time."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.special import gammaincinv, stdtrit

from baotin_edge.times import DAY_S
from baotin_hub.catalogue.events import Catalogue
from baotin_hub.tables.table import Floats
from baotin_study.swarm import magnitudes
from baotin_study.swarm.magnitudes import Estimate, reaches

Trend = Literal["rising", "falling", "steady", "unclear"]

_RECENT_S = 90 * DAY_S
_BASELINE_S = 365 * DAY_S
_FEWEST_TO_COMPARE = 20
_FEWEST_FOR_MC = 10
_MC_PARTS, _MC_PART_EVENTS, _MOST_OF_THE_TIME = 15, 200, 0.8
_MC_SHIFT = 0.3  # a smaller change of completeness is within its usual error
_SURE_SIGMAS = 2.58  # 99 %
_BASELINE_STEPS = 8
_SILENT_DAYS, _SILENT_EVENTS = 3.0, 40  # a gap this long, in which this many were due
_MOST_SILENT = 0.25  # of a span that is compared
_WINDOWS, _POINTS = 15, 60
_LEAST_WINDOW, _MOST_FOR_MC, _MOST_FOR_B = 60, 100, 300  # events
_MOST_MOMENT_POINTS = 400


@dataclass(frozen=True)
class Span:
    start: float
    end: float
    count: int  # from the comparison's magnitude up
    per_week: float
    mc: float | None
    b_positive: Estimate | None
    largest: float | None


@dataclass(frozen=True)
class Comparison:
    trend: Trend
    recent: Span
    before: Span
    from_magnitude: float  # above Mc, if completeness has changed
    detection: Literal["same", "worse", "better"]
    ratio: float  # of the rates, with its 95 % range
    low: float
    high: float


@dataclass(frozen=True)
class Silence:
    start: float
    end: float
    expected: float  # events of any size, at the mean rate

    def within(self, start: float, end: float) -> float:
        return max(min(self.end, end) - max(self.start, start), 0)


@dataclass(frozen=True, eq=False)
class Series:
    """Rows of time, value, low and high. The bounds are one standard deviation away."""

    step_days: int
    rate: Floats  # events from Mc up, for each step
    moment_nm: Floats  # summed from the start
    b_positive: Floats
    mc: Floats


def silences(times: Floats, end: float) -> list[Silence]:
    """Gaps in which the network may have been down. The rate is that of the events before."""
    edges = np.append(times, end)
    found = []
    for i in np.flatnonzero(np.diff(edges) > _SILENT_DAYS * DAY_S).tolist():
        # Over a time as long as ten such gaps, so that the end of a burst is no silence.
        length = edges[i + 1] - edges[i]
        steps = np.diff(np.searchsorted(times, edges[i] - length * np.arange(10, -1, -1), "right"))
        mean_due = length * i / max(edges[i] - edges[0], length)
        expected = float(np.median(steps)) if edges[i] - edges[0] > 10 * length else mean_due
        if expected >= _SILENT_EVENTS:
            found.append(Silence(float(edges[i]), float(edges[i + 1]), expected))
    return found


def compare(
    events: Catalogue, first: float, start: float, end: float, mc: float
) -> Comparison | None:
    """The period against the year before it; with no such record, its last part against the rest.

    `first` is when the record begins. None if there are too few events to say anything.
    """
    asked, gaps = start, silences(events.time, end)
    if start - first < end - start:
        start = end - min(_RECENT_S, (end - max(start, first)) / 4)
    earliest = max(first, start - max(_BASELINE_S, end - start))
    for gap in gaps:  # a baseline in which the network was down would make any rate a rise
        if gap.end < end and gap.within(earliest, start) > _MOST_SILENT * abs(start - earliest):
            return compare(events, gap.end, asked, end, mc)
    old, new = (_between(events, *span) for span in ((earliest, start), (start, end)))
    if len(old) + len(new) < _FEWEST_TO_COMPARE or end - start < DAY_S / 24:
        return None
    old_mc, new_mc = (_mc(part) for part in (old, new))
    detection: Literal["same", "worse", "better"] = "same"
    if old_mc is not None and new_mc is not None and _sizes_differ(old, new, new_mc - old_mc):
        detection, mc = "worse" if new_mc > old_mc else "better", max(mc, old_mc, new_mc)
    before, recent = _span(old, earliest, start, mc, old_mc), _span(new, start, end, mc, new_mc)

    steps = max(_BASELINE_STEPS, min(round((start - earliest) / (end - start)), 52))
    counts = np.histogram(old.time[reaches(old.magnitude, mc)], steps, (earliest, start))[0]
    # Half an event more on each side keeps the ratio finite where one has none.
    n_old, n_new = before.count + 0.5, recent.count + 0.5
    ratio = n_new / n_old * (start - earliest) / (end - start)
    sigma = math.sqrt(_dispersion(counts) * (1 / n_old + 1 / n_new))
    factor = math.exp(min(stdtrit(2 * (steps - 1) / 3, 0.975) * sigma, 20))
    low, high = ratio / factor, ratio * factor
    trend: Trend = "rising" if low > 1 else "falling" if high < 1 else "steady"
    silent_s = sum(gap.within(start, end) for gap in gaps)
    if trend != "rising" and silent_s > _MOST_SILENT * (end - start):
        trend = "unclear"
    return Comparison(trend, recent, before, mc, detection, ratio, low, high)


def series(events: Catalogue, start: float, end: float, mc: float) -> Series:
    """Steps are counted back from the end, so that the last one is whole."""
    days = (end - start) / DAY_S
    step_days = next((step for step in (1, 7, 30, 91) if days / step <= 120), 365)
    edges = end - step_days * DAY_S * np.arange(max(int(days / step_days), 1), -1, -1)
    counts = np.histogram(events.time[reaches(events.magnitude, mc)], edges)[0]
    # Poisson bounds (Garwood 1936), for as many independent groups as the clustering leaves.
    group = _dispersion(counts)
    low = np.nan_to_num(gammaincinv(counts / group, 0.16)) * group
    high = gammaincinv(counts / group + 1, 0.84) * group
    rate = np.column_stack([edges[:-1] + step_days * DAY_S / 2, counts, low, high])

    shown = _between(events, start, end)
    total, factor = magnitudes.summed_moment_nm(shown.magnitude)
    moment = np.column_stack([shown.time, total, total / factor, total * factor])
    if len(moment) > _MOST_MOMENT_POINTS:  # the largest events, and the step before each
        largest = np.argsort(-shown.magnitude)[: _MOST_MOMENT_POINTS // 2]
        moment = moment[np.unique([0, len(moment) - 1, *largest, *np.maximum(largest - 1, 0)])]

    risen, excess = magnitudes.rises(events.magnitude)
    b = [
        (events.time[risen[part.stop - 1]], magnitudes.b_positive(excess[part]))
        for part in _windows(events.time[risen], start, _MOST_FOR_B)
    ]
    complete = [
        (events.time[part.stop - 1], magnitudes.completeness(events.magnitude[part]))
        for part in _windows(events.time, start, _MOST_FOR_MC)
    ]
    return Series(step_days, rate, moment, _rows(b), _rows(complete))


def _between(events: Catalogue, start: float, end: float) -> Catalogue:
    return events.take(slice(*np.searchsorted(events.time, (start, end))))


def lasting_mc(events: Catalogue) -> float | None:
    """From which the record is complete through most of its length, though stations change."""
    sizes = events.magnitude[np.isfinite(events.magnitude)]
    if len(sizes) < _FEWEST_FOR_MC:
        return None
    parts = np.array_split(sizes, np.clip(len(sizes) // _MC_PART_EVENTS, 1, _MC_PARTS))
    each = [magnitudes.completeness(part).value for part in parts]
    return float(np.quantile(each, _MOST_OF_THE_TIME, method="nearest"))


def _mc(events: Catalogue) -> float | None:
    enough = len(events) >= _FEWEST_FOR_MC
    return magnitudes.completeness(events.magnitude).value if enough else None


def _sizes_differ(old: Catalogue, new: Catalogue, mc_shift: float) -> bool:
    """Whether Mc has moved, and the share of small events too, by more than chance."""
    middle = np.median(np.concatenate([old.magnitude, new.magnitude]))
    shares = [float((part.magnitude <= middle).mean()) for part in (old, new)]
    sigma = 0.5 * math.sqrt(1 / len(old) + 1 / len(new))
    fewer_small = math.copysign(1, mc_shift) * (shares[0] - shares[1])
    return round(abs(mc_shift), 1) >= _MC_SHIFT and fewer_small > _SURE_SIGMAS * sigma


def _span(events: Catalogue, start: float, end: float, least: float, mc: float | None) -> Span:
    count = int(reaches(events.magnitude, least).sum())
    b = magnitudes.b_positive(magnitudes.rises(events.magnitude)[1])
    largest = round(float(events.magnitude.max()), 1) if len(events) else None
    return Span(start, end, count, count * 7 * DAY_S / (end - start), mc, b, largest)


def _dispersion(counts: Floats) -> float:
    """Variance over mean, which is 1 without clustering. From successive steps, to omit trends."""
    if len(counts) < 2 or not counts.any():
        return 1.0
    return max(float(np.mean(np.diff(counts) ** 2) / 2 / counts.mean()), 1.0)


def _windows(times: Floats, start: float, most: int) -> list[slice]:
    """The latest events at evenly spaced times, so that a time with few events is seen too."""
    if not len(times) or times[-1] < start:
        return []
    size = int(np.clip((times >= start).sum() // _WINDOWS, _LEAST_WINDOW, most))
    stops = np.unique(np.searchsorted(times, np.linspace(start, times[-1], _POINTS)[1:], "right"))
    return [slice(stop - size, stop) for stop in stops.tolist() if stop >= size]


def _rows(estimates: list[tuple[float, Estimate]] | list[tuple[float, Estimate | None]]) -> Floats:
    rows = [(t, e.value, e.value - e.error, e.value + e.error) for t, e in estimates if e]
    return np.array(rows).reshape(-1, 4)
