"""Coherent picks that are not a local earthquake."""

import math
import statistics

from baotin_hub.engine.event import Event
from baotin_hub.engine.sizer import first_picks
from baotin_hub.engine.trigger import ABOVE_NOISE
from baotin_hub.geodesy import distance_km

SAME_INSTANT_S = 0.06
SPIKE_APERTURE_KM = 5.0
DISTANT_HZ = 2.6
SLOW_FROM_MAGNITUDE = 5.5  # a local source this large may be as slow as a distant one


def is_impostor(event: Event) -> bool:
    return _is_simultaneous(event) or _is_distant(event)


def _is_simultaneous(event: Event) -> bool:
    """Lightning or the mains reach every station at once. A true ring of stations soon adds S."""
    times = [trigger.time for trigger in event.members]
    middle = statistics.median(times)
    together = [t.post.station for t in event.members if abs(t.time - middle) <= SAME_INSTANT_S / 2]
    if len(together) < max(3, 0.7 * len(times)):
        return False
    first = together[0]
    return any(
        distance_km(first.latitude, first.longitude, other.latitude, other.longitude)
        > SPIKE_APERTURE_KM
        for other in together
    )


def _is_distant(event: Event) -> bool:
    """The mantle strips a far earthquake of its high frequencies (Chung et al. 2019)."""
    frequencies_hz = []
    for trigger in first_picks(event):
        early = trigger.amplitude_within(2.1)
        if early and early.pv_cm_s > ABOVE_NOISE * early.pv_noise_cm_s:
            # Sensor noise is high in frequency, and would hide a slow wave.
            signal_gal = max(early.pa_gal - 0.5 * early.pa_noise_gal, 0.0)
            frequencies_hz.append(signal_gal / (2 * math.pi * early.pv_cm_s))
    if not frequencies_hz or (event.size and event.size.magnitude >= SLOW_FROM_MAGNITUDE):
        return False
    return statistics.median(frequencies_hz) < DISTANT_HZ
