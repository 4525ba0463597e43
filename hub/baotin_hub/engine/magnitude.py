"""One magnitude from many stations' readings."""

import math
import statistics
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from baotin_hub.engine.event import Size
from baotin_hub.engine.readings import Reading
from baotin_hub.engine.report import StationMagnitude
from baotin_hub.engine.settings import Measure, Scaling

NEAREST_KM = 5.0  # the relations are held level nearer than this
OUTLIER = 1.2  # magnitude units from the median of the stations
LONE_LEAD = 0.6  # how far one station may stand above all others
SHORT_WINDOW_SIGMA = 0.5
SHARED_SIGMA = 0.15  # what all measures of one event get wrong together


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


def magnitude_of(scaling: Scaling, amplitude: float, range_km: float) -> float:
    log_range = math.log10(max(range_km, NEAREST_KM))
    return (math.log10(amplitude) - scaling.a - scaling.c * log_range) / scaling.b


def estimate(witnesses: Sequence[Witness], scalings: Sequence[Scaling]) -> Size | None:
    """None unless two stations have an amplitude: one alone could say anything."""
    groups: list[tuple[Scaling, list[_Vote], float, float]] = []
    for scaling in scalings:
        votes = [
            _Vote(w, r, magnitude_of(scaling, r.amplitude, w.range_km) - w.term)
            for w in witnesses
            for r in w.readings
            if r.measure == scaling.measure
        ]
        if mean := _mean(votes, scaling):
            groups.append((scaling, votes, *mean))
    # Start with the measures that suit the smallest events, then let each speak where it is valid.
    lowest = min((group[0].from_magnitude for group in groups), default=0.0)
    if not groups or lowest > min(scaling.from_magnitude for scaling in scalings):
        return None
    magnitude = lowest
    for _ in range(4):
        weights = [
            _weight(scaling, variance, magnitude, lowest) for scaling, _, _, variance in groups
        ]
        magnitude = sum(w * g[2] for w, g in zip(weights, groups, strict=True)) / sum(weights)
    total = sum(weights)
    dissent = sum(w * (g[2] - magnitude) ** 2 for w, g in zip(weights, groups, strict=True)) / total
    sigma = math.sqrt(1 / total + dissent + SHARED_SIGMA**2)
    shares = {g[0].measure: w / total for w, g in zip(weights, groups, strict=True) if w}
    return Size(magnitude, sigma, _by_station([v for g in groups for v in g[1]], shares))


def _weight(scaling: Scaling, variance: float, magnitude: float, lowest: float) -> float:
    fade_in = (
        1.0 if scaling.from_magnitude <= lowest else (magnitude - scaling.from_magnitude) / 0.5
    )
    saturation = max(0.0, magnitude - scaling.to_magnitude)
    return min(max(fade_in, 0.0), 1.0) / (variance + saturation**2)


def _mean(votes: list[_Vote], scaling: Scaling) -> tuple[float, float] | None:
    """A robust mean of one measure, and its variance. Sets each vote's share."""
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
    centre, cap = statistics.median_low(ranked), ranked[-2] + LONE_LEAD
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
    unfinished = 1 - sum(vote.weight * vote.reading.completeness for vote in usable)
    return mean, scaling.event_sigma**2 + 1 / total + (SHORT_WINDOW_SIGMA * unfinished) ** 2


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
