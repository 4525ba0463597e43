"""Coherent picks that are not a local earthquake."""

import math
import statistics

from baotin_hub.engine.event import Event
from baotin_hub.engine.sizer import first_picks
from baotin_hub.engine.travel import TravelTimes
from baotin_hub.engine.trigger import ABOVE_NOISE

BEYOND_DOUBT = 25.0
CALM_SHARE = 0.35
DISTANT_HZ = 2.6
SLOW_FROM_MAGNITUDE = 5.5  # a local source this large may be as slow as a distant one


def lacks_s_wave(event: Event, travel: TravelTimes) -> bool:
    """Most stations with a clear P wave were calm again when its S wave was due."""
    if event.solution.evidence > BEYOND_DOUBT:
        return False
    verdicts = []
    for trigger in first_picks(event):
        early, post = trigger.amplitude_within(1.1), trigger.post
        if trigger.phase == "S" or early is None or early.pa_gal < 4 * early.pa_noise_gal:
            continue
        s_minus_p = event.hypocentre.path(post.station, travel)[1] * (travel.vp_vs - 1)
        since, until = trigger.time + max(0.6 * s_minus_p, 1.0), trigger.time + 1.4 * s_minus_p + 2
        heard = [message.time for message in (*post.peaks[-1:], post.heartbeat) if message]
        if post.peaks and max(heard) >= until:
            gal = max(
                (p.pga_gal for p in post.peaks if p.start >= since and p.start < until), default=0.0
            )
            verdicts.append(gal < CALM_SHARE * early.pa_gal)
    return sum(verdicts) >= 2 and sum(verdicts) > len(verdicts) / 2


def is_distant(event: Event) -> bool:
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
