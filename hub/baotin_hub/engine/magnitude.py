"""One magnitude from many stations' readings."""

import math
import statistics
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from baotin_hub.engine.event import Size
from baotin_hub.engine.readings import S_MEASURES, Reading
from baotin_hub.engine.report import StationMagnitude
from baotin_hub.engine.settings import BEND_MAGNITUDE, Measure, Scaling

NEAREST_KM = 5.0  # the relations are held level nearer than this
OUTLIER = 1.2  # magnitude units from the median of the stations
LONE_LEAD = 0.6  # how far one station may stand above all others
SHORT_WINDOW_SIGMA = 0.5
USUAL_DISSENT = 0.3  # between the P and S magnitudes of one earthquake
_NORMAL = statistics.NormalDist()


@dataclass(frozen=True, slots=True)
class Witness:
    """One station's readings of an event."""

    station: str
    range_km: float
    readings: tuple[Reading, ...]
    term: float = 0.0
    trusted: bool = True


@dataclass(slots=True)
class _Vote:
    witness: Witness
    reading: Reading
    magnitude: float
    weight: float = 0.0


@dataclass(frozen=True, eq=False)
class _Group:
    """What one measure says."""

    scaling: Scaling
    votes: list[_Vote]
    magnitude: float
    variance: float


def magnitude_of(scaling: Scaling, amplitude: float, range_km: float) -> float:
    log_range = math.log10(max(range_km, NEAREST_KM))
    return scaling.magnitude(math.log10(amplitude) - scaling.c * log_range)


def _station_magnitude(scaling: Scaling, reading: Reading, range_km: float) -> float:
    """Allow for a peak that is still to come, but never guess an earthquake into being large."""
    seen = magnitude_of(scaling, reading.amplitude, range_km)
    return max(seen, min(magnitude_of(scaling, reading.expected_peak, range_km), BEND_MAGNITUDE))


def estimate(
    witnesses: Sequence[Witness], scalings: Sequence[Scaling], complete: bool = True
) -> Size | None:
    """None unless two stations have an amplitude: one alone could say anything.

    Until the records are `complete`, a strong S wave may be that of an event not yet found.
    """
    groups = [group for scaling in scalings if (group := _group(witnesses, scaling))]
    lowest = min(scaling.from_magnitude for scaling in scalings)
    basic = [group for group in groups if group.scaling.from_magnitude <= lowest]
    basic = [group for group in basic if not group.scaling.last_resort] or basic
    if not basic:
        return None
    # Long periods are mostly noise unless the short ones already show a large earthquake.
    weights = {group: 1 / group.variance for group in basic}
    rough = max(group.magnitude for group in basic)
    for group in groups:
        if lowest < group.scaling.from_magnitude < rough:
            weights[group] = min((rough - group.scaling.from_magnitude) / 0.5, 1.0) / group.variance
    # A saturated measure cannot tell that it is, so the others judge that too.
    unbounded = {group: weight for group, weight in weights.items() if group not in basic}
    likely = max(_average(weights), _average(unbounded) if unbounded else -math.inf)
    # A P window cannot tell that the rupture went on growing after it, but the S wave can.
    later = {g: weight for g, weight in weights.items() if g.scaling.measure in S_MEASURES}
    grown = _average(later) - USUAL_DISSENT if later and complete else -math.inf
    for group in weights:
        saturation = max(0.0, likely - group.scaling.to_magnitude)
        missed = 0.0 if group in later else max(0.0, grown - group.magnitude)
        weights[group] *= group.variance / (group.variance + saturation**2 + (2 * missed) ** 2)
    magnitude, total = _average(weights), sum(weights.values())
    dissent = sum(w * (group.magnitude - magnitude) ** 2 for group, w in weights.items()) / total
    # The measures of one event err together, so having several does not narrow the error.
    sigma = math.sqrt(min(group.variance for group in weights) + dissent)
    shares = {group.scaling.measure: weight / total for group, weight in weights.items()}
    return Size(magnitude, sigma, _by_station([v for g in weights for v in g.votes], shares))


def _average(weights: dict[_Group, float]) -> float:
    return sum(w * group.magnitude for group, w in weights.items()) / sum(weights.values())


def _group(witnesses: Sequence[Witness], scaling: Scaling) -> _Group | None:
    """A robust mean of one measure over the stations."""
    votes = [
        _Vote(w, r, _station_magnitude(scaling, r, w.range_km) - w.term)
        for w in witnesses
        for r in w.readings
        if r.measure == scaling.measure
    ]
    usable = [vote for vote in votes if vote.witness.trusted]
    clean = [vote for vote in usable if not vote.reading.clipped]
    if (
        len(clean) >= 2
    ):  # a clipped amplitude is a lower bound, and counts only if it raises the rest
        level = statistics.median(vote.magnitude for vote in clean)
        usable = [v for v in usable if not v.reading.clipped or v.magnitude > level]
    if len(usable) < 2:
        return None
    ranked = sorted(vote.magnitude for vote in usable)
    cap = ranked[-2] + LONE_LEAD
    centre = min(statistics.median(ranked), cap)
    for vote in usable:
        shortfall = SHORT_WINDOW_SIGMA * (1 / math.sqrt(vote.reading.completeness) - 1)
        offset = abs(vote.magnitude - centre)
        if offset < OUTLIER or len(usable) < 4:  # Huber's (1964) weights
            vote.weight = min(1.0, 0.5 / (offset + 1e-9)) / (
                scaling.station_sigma**2 + shortfall**2
            )
    total = sum(vote.weight for vote in usable)
    for vote in usable:
        vote.weight /= total
    mean = sum(vote.weight * min(vote.magnitude, cap) for vote in usable)
    seen = mean
    for _ in range(2):
        mean = seen - sum(
            v.weight * selection_bias(scaling, v.reading, v.magnitude - mean) for v in usable
        )
    unfinished = 1 - sum(vote.weight * vote.reading.completeness for vote in usable)
    variance = scaling.event_sigma**2 + 1 / total + (SHORT_WINDOW_SIGMA * unfinished) ** 2
    return _Group(scaling, votes, mean, variance)


def selection_bias(scaling: Scaling, reading: Reading, excess: float) -> float:
    """Near the noise only the stations that read high are heard: the mean of a truncated normal.

    `excess` is the station's magnitude less the event's.
    """
    if reading.least <= 0:
        return 0.0
    headroom = math.log10(reading.amplitude / reading.least) / scaling.b
    cut = min((excess - headroom) / scaling.station_sigma, 0.0)
    return scaling.station_sigma * _NORMAL.pdf(cut) / (1 - _NORMAL.cdf(cut))


def _by_station(votes: list[_Vote], shares: dict[Measure, float]) -> tuple[StationMagnitude, ...]:
    stations: dict[str, list[_Vote]] = defaultdict(list)
    for vote in votes:
        if vote.reading.measure in shares:
            stations[vote.witness.station].append(vote)
    rows = []
    for code, own in stations.items():
        parts = [shares[vote.reading.measure] for vote in own]
        magnitude = sum(p * v.magnitude for p, v in zip(parts, own, strict=True)) / sum(parts)
        weight = sum(p * v.weight for p, v in zip(parts, own, strict=True))
        main = own[parts.index(max(parts))].reading
        amplitude = float(f"{main.amplitude:.4g}")
        rows.append(
            StationMagnitude(code, round(magnitude, 2), main.measure, amplitude, round(weight, 3))
        )
    return tuple(rows)
