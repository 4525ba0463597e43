"""Which of a station's amplitudes belong to an event and stand above the noise."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from baotin_edge.wire.messages import Amplitude, Peak
from baotin_hub.engine.settings import Measure

# Measure: its noise field, and how many times the noise it must reach. Long periods wander more.
P_MEASURES: dict[Measure, tuple[str, float]] = {
    "pv_cm_s": ("pv_noise_cm_s", 1.8),
    "pd_high_cm": ("pd_high_noise_cm", 2.0),
    "pd_cm": ("pd_noise_cm", 4.0),
}
S_MEASURES: dict[Measure, tuple[str, float]] = {
    "wood_anderson_mm": ("wood_anderson_noise_mm", 2.0),
    "pgd_cm": ("pgd_noise_cm", 5.0),
    "pga_gal": ("pga_noise_gal", 1.6),
}
RISEN = 0.25  # of a full window
FULL_P_S, LEAST_P_S = 2.0, 0.55


@dataclass(frozen=True, slots=True)
class Reading:
    measure: Measure
    amplitude: float
    completeness: float  # 0 to 1: a window cut short may have missed the peak
    clipped: bool
    least: float = 0.0  # a smaller amplitude would have been lost in the noise

    @property
    def expected_peak(self) -> float:
        """A moderate earthquake's P wave takes about half a second to reach its peak."""
        rise = min(max(RISEN / self.completeness, 1.0), 3.0)
        return self.amplitude * rise * math.pow(self.completeness, -0.1)


def p_readings(
    amplitudes: Sequence[Amplitude], s_time: float, until: float, windows_s: Mapping[Measure, float]
) -> Iterator[Reading]:
    """The longest windows that end before the S wave, and before another event at `until`."""
    for measure, (noise_field, margin) in P_MEASURES.items():
        if measure not in windows_s or not amplitudes:
            continue
        start = amplitudes[0].pick_time
        limit = min(until, max(s_time, start + LEAST_P_S), start + windows_s[measure] + 0.05)
        found = next((a for a in reversed(amplitudes) if a.time <= limit), None)
        if found:
            completeness = min(max(found.time - found.pick_time, 0.05) / FULL_P_S, 1.0)
            amplitude, noise = getattr(found, measure), getattr(found, noise_field)
            yield from _above(
                Reading(measure, amplitude, completeness, found.clipped), noise, margin
            )


def s_readings(
    peaks: Sequence[Peak], p_time: float, s_time: float, length_s: float, until: float
) -> Iterator[Reading]:
    """Peaks from the P wave until `length_s` after the S wave, once that has had time to peak."""
    during = [p for p in peaks if p_time < p.time <= min(until, s_time + length_s + 1)]
    if not during or during[-1].time < s_time + 0.25 * length_s:
        return
    # In a swarm the noise is the coda of the last event.
    before = [p for p in peaks if p_time - 2.5 < p.time <= p_time]
    completeness = min((during[-1].time - s_time) / length_s, 1.0)
    clipped = any(peak.clipped for peak in during)
    for measure, (noise_field, margin) in S_MEASURES.items():
        noise = max([getattr(during[0], noise_field), *(getattr(p, measure) for p in before)])
        amplitude = max(getattr(peak, measure) for peak in during)
        yield from _above(Reading(measure, amplitude, completeness, clipped), noise, margin)


def s_length_s(range_km: float, growth_s: float) -> float:
    """How long the strongest S waves last: the source, and 0.05 s a km (Herrmann 1985)."""
    return growth_s + 1 + 0.05 * range_km


def _above(raw: Reading, noise: float, margin: float) -> Iterator[Reading]:
    """The reading with the noise's power taken out, if it stands clear."""
    if raw.amplitude > margin * noise and raw.amplitude > 1e-12:
        amplitude, least = math.sqrt(raw.amplitude**2 - noise**2), noise * math.sqrt(margin**2 - 1)
        yield Reading(raw.measure, amplitude, raw.completeness, raw.clipped, least)


def effective_km(range_km: float, magnitude: float) -> float:
    """A large rupture is no point: near it amplitudes level off (Yenier & Atkinson 2014)."""
    return math.hypot(range_km, math.pow(10, -1.72 + 0.43 * min(magnitude, 7.5)))
