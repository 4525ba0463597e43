"""Which of a station's amplitudes speak for an event's size, and how fully."""

import math
from operator import attrgetter
from typing import NamedTuple

from baotin_edge.wire.messages import Amplitude, Peak
from baotin_hub.engine.settings import Measure, Scaling, StationTerms
from baotin_hub.engine.stations.onset import within
from baotin_hub.inventory.station import Station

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
FULL_P_S, LEAST_P_S = 2.0, 0.55
M5_DURATION_S = 2.0  # duration goes as the cube root of moment (Kanamori & Anderson 1975)
SCATTERED_S = 1.6  # by which scattering draws out even the shortest P wave
FASTEST_RUPTURE = 3.5  # it peaks halfway through, and may take little over half the usual time
LEAST_S_SHARE = 0.25  # of the strongest S waves, before their peak counts at all
SAMPLE_S = 0.05  # windows of the same length end within this of each other


class Quiet(NamedTuple):
    """A station has had time to feel the P wave, and has picked nothing."""

    since_p_s: float
    noise_gal: float  # the peak that its noise reaches
    is_alive: bool  # it has sent something since the P wave was due


class StationRecord(NamedTuple):
    """One station's messages about one event, cut off where another event's waves begin."""

    station: Station
    terms: StationTerms
    range_km: float
    p_time: float
    s_time: float
    end: float  # of the strongest S waves
    amplitudes: tuple[Amplitude, ...]  # of its P pick
    peaks: tuple[Peak, ...]  # from a little before P
    is_trusted: bool = True
    quiet: Quiet | None = None  # if it was listening and made no pick


class Reading(NamedTuple):
    amplitude: float
    completeness: float  # 0 to 1: a window cut short may have missed the peak
    clipped: bool
    least: float  # a smaller amplitude would have been lost in the noise


def reading(record: StationRecord, scaling: Scaling) -> Reading | None:
    """The record's value of this relation's measure, if it stands clear of the noise."""
    measure, p_time, s_time = scaling.measure, record.p_time, record.s_time
    if measure in P_MEASURES:  # the longest window that ends before the S wave
        until = min(max(s_time, p_time + LEAST_P_S), p_time + scaling.window_s + SAMPLE_S)
        if (window := within(record.amplitudes, until)) is None:
            return None
        noise_field, margin = P_MEASURES[measure]
        amplitude, noise = getattr(window, measure), getattr(window, noise_field)
        completeness, clipped = max(window.time - p_time, SAMPLE_S) / FULL_P_S, window.clipped
    else:
        peaks, length_s = record.peaks, record.end - s_time
        if not peaks or (completeness := (peaks[-1].time - s_time) / length_s) < LEAST_S_SHARE:
            return None
        first = next(i for i, peak in enumerate(peaks) if peak.time > p_time)
        noise_field, margin = S_MEASURES[measure]
        values = list(map(attrgetter(measure), peaks))
        # In a swarm the noise is the coda of the last event.
        amplitude, noise = (
            max(values[first:]),
            max([getattr(peaks[first], noise_field), *values[:first]]),
        )
        clipped = any(map(attrgetter("clipped"), peaks[first:]))
    if not amplitude > max(margin * noise, 1e-12):
        return None
    clean = math.sqrt(amplitude**2 - noise**2)
    return Reading(clean, min(completeness, 1.0), clipped, noise * math.sqrt(margin**2 - 1))


def growth_s(magnitude: float) -> float:
    """How long after its first wave a rupture may still send new onsets."""
    return SCATTERED_S + duration_s(magnitude)


def duration_s(magnitude: float) -> float:
    return M5_DURATION_S * math.pow(10, 0.5 * (min(magnitude, 8.5) - 5))


def largest_magnitude(heard_s: float) -> float:
    """The most that a rupture can have reached when its P wave has lasted this long."""
    return 5 + 2 * math.log10(FASTEST_RUPTURE * max(heard_s, SAMPLE_S) / M5_DURATION_S)


def rupture_km(magnitude: float) -> float:
    """About half its length: 2 km at M5, and 20 km at M7."""
    return math.pow(10, 0.5 * min(magnitude, 8.5) - 2.2)


def s_length_s(range_km: float, growth_s: float) -> float:
    """How long the strongest S waves last: the source, and 0.05 s a km (Herrmann 1985)."""
    return growth_s + 1 + 0.05 * range_km


def effective_km(range_km: float, magnitude: float) -> float:
    """A large rupture is no point: near it amplitudes level off (Yenier & Atkinson 2014)."""
    return max(math.hypot(range_km, math.pow(10, -1.72 + 0.43 * min(magnitude, 7.5))), 5.0)
