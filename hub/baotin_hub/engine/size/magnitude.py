"""One magnitude from many stations' records: a robust mean for each measure, then of those."""

import math
import statistics
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from baotin_hub.engine.report import StationMagnitude
from baotin_hub.engine.settings import MODEL, Scaling
from baotin_hub.engine.size.readings import (
    FASTEST_RUPTURE,
    FULL_P_S,
    S_MEASURES,
    SAMPLE_S,
    Reading,
    StationRecord,
    duration_s,
    largest_magnitude,
    reading,
)
from baotin_hub.engine.stations.onset import TINY, within

MAX_STATIONS = 16
MAGNITUDES = (-2.9, 9.9)  # what the messages can carry
RISE_SLOPE = 0.45  # of log rise time with magnitude: about the cube root of moment
FADE_IN_MAGNITUDES = 0.5  # a long-period measure gains its full weight over this range
LATE_GROWTH_MAGNITUDES = 0.3  # S waves that read more than this above P show a later growth
UNFINISHED_SIGMA = 0.5  # in magnitude, of a window that has hardly begun
GROWTH_SIGMA = 1.0  # and of a rupture that has only just begun. Fit.
STUDENT_DEGREES = 5
_NORMAL = statistics.NormalDist()


@dataclass(frozen=True, slots=True)
class Size:
    magnitude: float
    sigma: float
    stations: tuple[StationMagnitude, ...]


class _Estimate(NamedTuple):
    """What one measure says."""

    scaling: Scaling
    magnitude: float
    variance: float
    votes: list[tuple[str, float, float, float]]  # station, magnitude, amplitude, weight


def magnitude_of(scaling: Scaling, amplitude: float, range_km: float) -> float:
    return scaling.magnitude(math.log10(amplitude) - scaling.c * scaling.log_range(range_km))


def estimate(records: Sequence[StationRecord], scalings: Sequence[Scaling]) -> Size | None:
    """None unless two stations have an amplitude: one alone could say anything."""
    lowest = min(scaling.from_magnitude for scaling in scalings)
    basic: list[_Estimate] = []
    for last_resort in (False, True):
        usual = [s for s in scalings if s.from_magnitude == lowest and s.last_resort == last_resort]
        basic = basic or [e for scaling in usual if (e := _measure(records, scaling))]
    if not basic:
        return None
    # The short periods all err with the stress drop, so together they count as one measure.
    weighed = [(one, 1 / (len(basic) * one.variance)) for one in basic]
    # Long periods are mostly noise unless the short ones already show a large earthquake.
    rough = max(one.magnitude for one in basic)
    for scaling in scalings:
        if lowest < scaling.from_magnitude < rough and (one := _measure(records, scaling)):
            weighed.append(
                (
                    one,
                    min((rough - scaling.from_magnitude) / FADE_IN_MAGNITUDES, 1.0) / one.variance,
                )
            )
    # A saturated measure cannot tell that it is, nor a P window that the rupture grew on after it.
    likely = max(_mean(weighed), _mean(weighed[len(basic) :]))
    later = _mean([pair for pair in weighed if pair[0].scaling.measure in S_MEASURES])
    for i, (one, weight) in enumerate(weighed):
        short = max(likely - one.scaling.to_magnitude, 0.0)
        if one.scaling.measure not in S_MEASURES:
            short = math.hypot(short, max(later - one.magnitude - LATE_GROWTH_MAGNITUDES, 0.0))
        weighed[i] = one, weight * one.variance / (one.variance + short**2)
    magnitude, total = _mean(weighed), sum(weight for _, weight in weighed)
    dissent = sum(weight * (one.magnitude - magnitude) ** 2 for one, weight in weighed) / total
    # The measures of one event err together, so having several does not narrow the error.
    sigma = math.sqrt(min(one.variance for one, _ in weighed) + dissent)
    heard_s = [a.time - record.p_time for record in records for a in record.amplitudes[-1:]]
    heard_s += [peak.time - record.p_time for record in records for peak in record.peaks[-1:]]
    longest_s = max(0.0, *heard_s)
    magnitude = min(magnitude, largest_magnitude(longest_s))
    if later == -math.inf:  # before any S wave, the rupture may be far from over
        unheard = math.exp(-longest_s / (FASTEST_RUPTURE * duration_s(magnitude)))
        sigma = math.hypot(sigma, GROWTH_SIGMA * unheard)
    return Size(
        min(max(magnitude, MAGNITUDES[0]), MAGNITUDES[1]), sigma, _by_station(weighed, total)
    )


def selection_bias(scaling: Scaling, seen: Reading, excess: float) -> float:
    """Near the noise only the stations that read high are heard: the mean of a truncated normal.

    `excess` is the station's magnitude less the event's.
    """
    headroom = math.log10(seen.amplitude / seen.least) / scaling.b if seen.least > 1e-15 else 9
    cut = min((excess - headroom) / scaling.station_sigma, 0.0)
    return scaling.station_sigma * _NORMAL.pdf(cut) / (1 - _NORMAL.cdf(cut)) if cut > -3 else 0.0


def _mean(weighed: Sequence[tuple[_Estimate, float]]) -> float:
    total = sum(weight for _, weight in weighed)
    return sum(weight * one.magnitude for one, weight in weighed) / total if total else -math.inf


def _station_magnitudes(
    scaling: Scaling, seen: Sequence[tuple[StationRecord, Reading]]
) -> list[float]:
    """A P window shorter than the rise of such an earthquake has missed part of the peak.

    The stations with longer windows show how much, as far as they go.
    """
    found = []
    for record, own in seen:
        magnitude = magnitude_of(scaling, own.amplitude, record.range_km) - record.terms.magnitude
        rise_s = math.pow(10, RISE_SLOPE * min(magnitude - MODEL.rise_magnitude, 0.0))
        window_s = FULL_P_S * own.completeness
        if scaling.measure not in S_MEASURES and window_s < rise_s:
            usual = MODEL.rise_shortfall * math.log10(rise_s / window_s)
            shown = [
                MODEL.rise_shortfall * max(math.log10(rise_s / (FULL_P_S * longer.completeness)), 0)
                + _rise(other, scaling, window_s, rise_s) / scaling.slope(magnitude)
                for other, longer in seen
                if FULL_P_S * longer.completeness > window_s + 2 * SAMPLE_S
            ]
            magnitude += statistics.median([usual, *shown])
        found.append(magnitude)
    return found


def _rise(record: StationRecord, scaling: Scaling, from_s: float, to_s: float) -> float:
    """In decades, between two lengths of its P window."""
    short, long = (
        getattr(within(record.amplitudes, time) or record.amplitudes[0], scaling.measure)
        for time in (record.p_time + from_s + SAMPLE_S, record.p_time + to_s + SAMPLE_S)
    )
    return math.log10(max(long, TINY) / max(short, TINY))


def _measure(records: Sequence[StationRecord], scaling: Scaling) -> _Estimate | None:
    read = [(record, seen) for record in records if (seen := reading(record, scaling))]
    rows = [
        (record, seen, magnitude)
        for (record, seen), magnitude in zip(read, _station_magnitudes(scaling, read), strict=True)
    ]
    usable = [row for row in rows if row[0].is_trusted]
    clean = [magnitude for _, seen, magnitude in usable if not seen.clipped]
    if 2 <= len(clean) < len(usable):  # a clipped amplitude counts only if it raises the rest
        level = statistics.median(clean)
        usable = [row for row in usable if not row[1].clipped or row[2] > level]
    if len(usable) < 2:
        return None
    variances = [
        scaling.station_sigma**2 + (UNFINISHED_SIGMA * (1 / math.sqrt(seen.completeness) - 1)) ** 2
        for _, seen, _ in usable
    ]
    centre = _weighted_median([magnitude for *_, magnitude in usable], variances)
    weights = {  # Student's t about the median
        record.station.code: 1 / (variance + (magnitude - centre) ** 2 / STUDENT_DEGREES)
        for (record, _, magnitude), variance in zip(usable, variances, strict=True)
    }
    total = sum(weights.values())
    mean = bias = unfinished = 0.0
    for record, seen, magnitude in usable:
        share = weights[record.station.code] / total
        mean += share * magnitude
        bias += share * selection_bias(scaling, seen, magnitude - centre)
        unfinished += share * (1 - seen.completeness)
    votes = [
        (
            record.station.code,
            magnitude,
            seen.amplitude,
            weights.get(record.station.code, 0) / total,
        )
        for record, seen, magnitude in rows
    ]
    variance = scaling.event_sigma**2 + 1 / total + (UNFINISHED_SIGMA * unfinished) ** 2
    return _Estimate(scaling, mean - bias, variance, votes)


def _weighted_median(magnitudes: list[float], variances: list[float]) -> float:
    """Never the highest alone, and of two equal camps the lower: a gain may be wrong."""
    ranked = sorted(zip(magnitudes, variances, strict=True))
    left = sum(1 / variance for variance in variances) / 2.001
    for magnitude, variance in ranked[:-1]:
        if (left := left - 1 / variance) < 0:
            return magnitude
    return min(ranked[-1][0], ranked[-2][0] + 2 * math.sqrt(ranked[-2][1]))


def _by_station(
    weighed: list[tuple[_Estimate, float]], total: float
) -> tuple[StationMagnitude, ...]:
    rows: dict[str, tuple[float, float, float, str, float]] = {}
    for one, weight in sorted(weighed, key=lambda pair: pair[1]):  # the main measure comes last
        share = weight / total
        for code, magnitude, amplitude, own in one.votes:
            shares, sum_, weights, *_ = rows.get(code, (0.0, 0.0, 0.0))
            sums = shares + share, sum_ + share * magnitude, weights + share * own
            rows[code] = *sums, one.scaling.measure, amplitude
    return tuple(
        StationMagnitude(
            code, round(sum_ / shares, 2), measure, float(f"{a:.4g}"), round(weight, 3)
        )
        for code, (shares, sum_, weight, measure, a) in rows.items()
        if shares
    )
