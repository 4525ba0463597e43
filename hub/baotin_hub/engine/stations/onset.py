"""A pick as evidence: when, how strong, of what character, and how often chance makes its like."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from baotin_edge.wire.messages import Amplitude, Pick
from baotin_hub.engine.settings import MODEL, StationTerms
from baotin_hub.inventory.station import Station

CHARACTER_S = 3.1  # every pick is measured for this long
HALF_SECOND_S, FULL_SECOND_S = 0.45, 0.9  # windows of 0.5 and 1 s, less a sample at a low rate
MAYBE_S, PROBABLY_S = 0.3, 0.5  # chances of being an S wave
LEAST_CLEAN_SHARE = 0.4  # of a peak, however high the noise
TINY = 1e-12

# Direction of motion.
GUESSED_PHASE_ODDS = 8.0  # that an old node, which sends no ratio, names the phase rightly
DIRECTION_POWER = 3.0  # the odds of S rise as this power of horizontal over vertical motion
MISSED_P_SNR, MISSED_P_ODDS = 5.0, 0.5  # the P wave before a weaker S is often not picked
S_CHANCES = (0.01, 0.97)

# The share of a coda's picks in each decade of signal-to-noise, near the trigger and at most.
TRIGGER_SNR, TRIGGER_SHARE, CODA_SHARES = 2.2, 5.0, (0.003, 2.0)

# Character.
EARLY_FADING_SHARE = 0.5  # of `stray_sustain`, for the first half second
KNOCK_FADING_ODDS = 10.0  # from here on a pick's shaking is no part of any earthquake
FADING_POWER, MOST_FADING_ODDS = 4.0, 300.0
EARLY_LASTING_SUSTAIN, LASTING_SUSTAIN = 0.7, 0.3  # the share that P keeps after 0.5 s and 1 s
NOISE_SUSTAIN = 1.5  # over the strength: what noise alone would keep
GROUND_HZ = 6.0  # faster waves hardly move the ground
FREQUENCY_POWER, MOST_FREQUENCY_ODDS = 3.0, 3.0
EARLY_FREQUENCY_ODDS, LEAST_FREQUENCY_ODDS = (
    0.2,
    0.03,
)  # before and after a cycle or two of a slow wave


class Onset(NamedTuple):
    station: Station
    terms: StationTerms
    time: float
    error_s: float
    is_timed: bool  # or it can tell of shaking, but not make a report
    snr: float  # of its first tenths of a second
    strength: float  # the same, or what the wave has grown to since
    s_chance: float  # that it is an S wave, if it is of an earthquake at all
    log_pv: float  # of the first second, in cm/s
    log_pv_error: float
    log_growth: float  # of Pv since then
    log_hz: float  # NaN if lost in the noise
    peak_gal: float
    lasts: bool
    is_knock: bool  # it died away within a second
    stray_odds: float  # how much likelier its character is in a stray than in an earthquake
    chance_rate: float  # a second and decade of amplitude, from this station's own past
    key: tuple[str, float]  # its station's code and its time


def above_noise(peak: float, noise: float) -> float:
    """A peak with the noise's power taken out."""
    return math.sqrt(max(peak * peak - noise * noise, (LEAST_CLEAN_SHARE * peak) ** 2))


def within(amplitudes: Sequence[Amplitude], until: float) -> Amplitude | None:
    for amplitude in reversed(amplitudes):
        if amplitude.time <= until:
            return amplitude
    return None


def s_chance(pick: Pick, after_quiet: bool) -> float:
    """S shakes sideways."""
    if pick.horizontal_ratio is None:
        odds = GUESSED_PHASE_ODDS if pick.phase == "S" else 1 / GUESSED_PHASE_ODDS
    else:
        odds = (pick.horizontal_ratio / MODEL.s_from_ratio) ** DIRECTION_POWER
    if after_quiet:  # a strong first onset is P, or its P would have been picked
        odds *= min(MISSED_P_ODDS, (MISSED_P_SNR / max(pick.snr, 1.0)) ** 2)
    return min(max(odds / (1 + odds), S_CHANCES[0]), S_CHANCES[1])


def coda_share(snr: float) -> float:
    """The share of a coda's picks in each decade about this signal-to-noise ratio."""
    share = TRIGGER_SHARE * math.pow(TRIGGER_SNR / max(snr, 1.0), MODEL.coda_slope)
    return min(max(share, CODA_SHARES[0]), CODA_SHARES[1])


def is_above_noise(window: Amplitude) -> bool:
    """If not, it can show nothing in its pick's favour."""
    return window.pv_cm_s > 2 * window.pv_noise_cm_s


def log_hz(window: Amplitude) -> float:
    """From the ratio of acceleration to displacement, which is (2 pi f)² for one frequency."""
    if not is_above_noise(window) or min(window.pa_gal, window.pd_high_cm) < TINY:
        return math.nan
    gal = above_noise(window.pa_gal, window.pa_noise_gal)
    cm = above_noise(window.pd_high_cm, window.pd_high_noise_cm)
    return math.log10(math.sqrt(gal / cm) / (2 * math.pi))


def fading_odds(window: Amplitude | None) -> float:
    """A P wave grows or lasts. A knock or a clap is soon gone."""
    if window is None or (window_s := window.time - window.pick_time) < HALF_SECOND_S:
        return 1.0
    usual = MODEL.stray_sustain * (1 if window_s > FULL_SECOND_S else EARLY_FADING_SHARE)
    odds = math.pow(usual / max(window.sustain, TINY), FADING_POWER)
    return min(max(odds, 1.0), MOST_FADING_ODDS)


def lasts(window: Amplitude | None, strength: float) -> bool:
    """What is left of a weak knock is the noise, which alone would look like lasting."""
    if window is None or (window_s := window.time - window.pick_time) < HALF_SECOND_S:
        return False
    least = LASTING_SUSTAIN if window_s > FULL_SECOND_S else EARLY_LASTING_SUSTAIN
    return window.sustain > max(least, NOISE_SUSTAIN / strength)


def size_odds(pv_cm_s: float) -> float:
    """Little but an earthquake keeps the ground moving this fast."""
    return math.pow(MODEL.stray_cm_s / max(pv_cm_s, MODEL.stray_cm_s), 2)


def ground_cm_s(window: Amplitude) -> float:
    """Pv, less what lies above GROUND_HZ."""
    return min(window.pv_cm_s, 2 * math.pi * GROUND_HZ * window.pd_high_cm)


def frequency_odds(log_hz: float, window_s: float) -> float:
    """Traffic, thunder and doors rattle."""
    if math.isnan(log_hz):
        return 1.0
    odds = math.pow(10, FREQUENCY_POWER * (log_hz - math.log10(MODEL.stray_hz)))
    least = LEAST_FREQUENCY_ODDS if window_s >= HALF_SECOND_S else EARLY_FREQUENCY_ODDS
    return min(max(odds, least), MOST_FREQUENCY_ODDS)
