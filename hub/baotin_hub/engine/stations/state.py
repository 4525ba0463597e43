"""One station's recent picks, amplitudes and peaks."""

import bisect
import math
from collections.abc import Collection
from dataclasses import dataclass, field
from typing import NamedTuple, TypeVar

from baotin_edge.signal.intensity import felt_gal
from baotin_edge.signal.motion import WOOD_ANDERSON_MM_PER_CM
from baotin_edge.wire.messages import Amplitude, Peak, Pick
from baotin_hub.engine.settings import MODEL, StationTerms
from baotin_hub.engine.stations import onset as character
from baotin_hub.engine.stations.health import MEMORY_S, Health
from baotin_hub.engine.stations.onset import (
    CHARACTER_S,
    FULL_SECOND_S,
    TINY,
    Onset,
    above_noise,
    within,
)
from baotin_hub.engine.stations.strays import StrayRate
from baotin_hub.inventory.station import Station

M = TypeVar("M", Amplitude, Peak)
MAX_PICKS, MAX_PEAKS, MAX_WINDOWS = 40, 200, 24
PEAKS_KEPT_S = 100.0
REPEAT_S = 0.3  # a node cannot pick twice this quickly
# Each pick must stand above the last one's coda, so a true sensor soon runs out of range.
FLOOD_S, FLOOD_PICKS, FLOOD_DECADES = 10.0, 14, 8.0
QUIET_S, CODA_S = 12.0, 20.0
WAKING_S = 1.5  # a pick this soon after a station became ready may be of a coda
BREEDING_SNR = 10.0  # a fainter pick breeds fewer, in proportion
CLEAR_SNR = 4.0  # a later pick this clear owns the waves that follow it
PICK_LATENCY_S = 0.5  # confirming an onset and sending it
LEAST_PICKABLE_CM_S = 1e-7
MASKS_FOR_S = 3.0  # the picker's long average has forgotten older shaking

FIRST_SECOND_S = 1.1
PEAK_RATIO_AS_SNR = 0.7  # peak over the noise's peak, as a ratio of rms amplitudes
RISEN_S, UNRISEN_DECADES = 0.7, 0.3  # a shorter window misses up to so much of the first second
UNKNOWN_LOG_PV, UNKNOWN_LOG_PV_ERROR = -3.0, 2.0
DOUBTED_CLOCK_S = 1.0

# Shaking that had no pick counts as an S wave of this frequency, known to these errors.
SHAKING_HZ, UNTIMED_S, SHAKING_LOG_PV_ERROR = 4.5, 2.0, 0.6
SHAKING_LASTS_SHARE = 0.3  # of the stronger of two peaks in a row, which the weaker must reach
PEAKS_IN_A_ROW_S, UNPICKED_FOR_S, MOST_SHAKING_SNR = 1.5, 60.0, 1000.0


class Listener(NamedTuple):
    """A station that would have picked a wave above `log_pv` that came between two times."""

    station: Station
    terms: StationTerms
    since: float
    until: float
    log_pv: float
    is_alive: bool  # it has sent something since the waves began; if not, it may just have died


@dataclass(slots=True)
class HeldPick:
    pick: Pick
    time: float
    amplitudes: list[Amplitude]  # in order of window length
    is_timed: bool
    after_quiet: bool  # no other pick came shortly before it
    s_chance: float
    bred_rate: float  # picks a second that those before it would breed
    shaking_gal: float = 0.0  # if it stands in for shaking that had no pick
    is_counted: bool = False
    is_explained: bool = False  # by an earthquake, so that it is no stray
    onset: Onset | None = field(default=None, init=False)  # worked out when first asked for


class StationState:
    def __init__(self, station: Station, terms: StationTerms, max_clock_error_s: float) -> None:
        self.station, self.terms, self.code = station, terms, station.code
        self.health, self.strays = Health(max_clock_error_s), StrayRate()
        self.picks: list[HeldPick] = []  # in order of time
        self.peaks: list[Peak] = []
        self._amplitudes: dict[float, list[Amplitude]] = {}

    def add_pick(self, pick: Pick, now: float, shaking_gal: float = 0.0) -> HeldPick | None:
        """None for a repeat."""
        self.picks = [p for p in self.picks[-MAX_PICKS:] if abs(now - p.time) < MEMORY_S]
        if any(abs(p.time - pick.time) < REPEAT_S for p in self.picks):
            return None
        before = [p for p in self.picks if p.time < pick.time]
        lately = [pick.snr, *(p.pick.snr for p in before if pick.time - p.time < FLOOD_S)]
        if len(lately) > FLOOD_PICKS or (
            len(lately) > 2 and sum(math.log10(max(s / 2, 1)) for s in lately) > FLOOD_DECADES
        ):
            self.health.note("flooding", now)
        # A lorry begins faintly, so a pick counts as it has grown, where that has been worked out.
        earlier = [
            (pick.time - p.time, p.onset.strength if p.onset else p.pick.snr) for p in before
        ]
        if abs(pick.time - self.health.ready_since) < WAKING_S:
            earlier.append((0.0, BREEDING_SNR))
        # One onset breeds more, as in a Hawkes (1971) process: a coda, a lorry, a restless site.
        bred = sum(
            MODEL.bred * min(snr / BREEDING_SNR, 1) / (1 + age_s) * math.exp(-age_s / CODA_S)
            for age_s, snr in earlier
        )
        after_quiet = all(age_s > QUIET_S for age_s, _ in earlier)
        held = HeldPick(
            *(pick, pick.time, self._windows(pick.time)),
            is_timed=not shaking_gal and pick.clock_error_s <= self.health.max_clock_error_s,
            after_quiet=after_quiet,
            s_chance=character.s_chance(pick, after_quiet),
            bred_rate=bred,
            shaking_gal=shaking_gal,
        )
        bisect.insort(self.picks, held, key=lambda p: p.time)
        return held

    def add_amplitude(self, amplitude: Amplitude) -> HeldPick | None:
        """The pick that it belongs to, if that has come and the amplitude is news."""
        windows = self._windows(amplitude.pick_time)
        if not _insert(windows, amplitude) or len(windows) > MAX_WINDOWS:
            del windows[MAX_WINDOWS:]
            return None
        for held in reversed(self.picks):
            if held.amplitudes is windows:
                held.onset = None
                return held
        return None

    def add_peak(self, peak: Peak) -> bool:
        peaks = self.peaks
        if peaks and (len(peaks) > MAX_PEAKS or abs(peak.time - peaks[0].time) > MEMORY_S):
            self.peaks = [
                p for p in peaks[-MAX_PEAKS // 2 :] if abs(peak.time - p.time) < PEAKS_KEPT_S
            ]
        return _insert(self.peaks, peak)

    def unpicked_shaking(self, least_gal: float, now: float) -> HeldPick | None:
        """Lasting shaking with no pick stands in for one: the picker may have been warming up."""
        if len(self.peaks) < 2 or self.peaks[-1].pga_gal < least_gal * SHAKING_LASTS_SHARE:
            return None
        older, newer = self.peaks[-2:]
        has_picked = self.picks and self.picks[-1].time > newer.time - UNPICKED_FOR_S
        if has_picked or newer.time - older.time > PEAKS_IN_A_ROW_S:
            return None
        low, high = sorted(map(_ground_gal, (older, newer)))
        if min(high, low / SHAKING_LASTS_SHARE) < least_gal:
            return None
        snr = high / max(older.pga_noise_gal, high / MOST_SHAKING_SNR)
        pick = Pick(self.code, older.start, snr, horizontal_ratio=MODEL.s_from_ratio)
        return self.add_pick(pick, now, high)

    def onset(self, held: HeldPick) -> Onset:
        if held.onset is None:
            held.onset = self._appraise(held)
        return held.onset

    def reappraise(self) -> None:
        """Call when its place or its trust has changed."""
        for held in self.picks:
            held.onset = None

    def listener(self, time: float, now: float, weighed: Collection[float] = ()) -> Listener | None:
        """What its silence says of waves that came from about `time` on, if anything.

        `weighed` are the times of its picks that the caller weighs itself.
        """
        health = self.health
        if health.heartbeat is None or not health.is_listening(now):
            return None
        pickable_cm_s = max(MODEL.pickable_s * health.heartbeat.noise_gal, LEAST_PICKABLE_CM_S)
        until = now - health.delay_s - PICK_LATENCY_S
        heard_until = min(weighed, default=math.inf)
        for held in reversed(self.picks):  # a clear pick that is not weighed may be the very wave
            if held.time < time - PICK_LATENCY_S:
                break
            if held.pick.snr >= CLEAR_SNR and held.time not in weighed:
                until = min(until, held.time - PICK_LATENCY_S)
                heard_until = min(heard_until, held.time)
        for peak in reversed(self.peaks):
            if peak.time < time - MASKS_FOR_S:
                break
            if peak.time <= heard_until:
                pickable_cm_s = max(pickable_cm_s, MODEL.pickable_share * peak.pgv_cm_s)
        is_alive = max([health.heartbeat.time, *(peak.time for peak in self.peaks[-1:])]) > time
        log_pv = math.log10(pickable_cm_s)
        return Listener(self.station, self.terms, health.ready_since, until, log_pv, is_alive)

    def _appraise(self, held: HeldPick) -> Onset:
        pick, time, is_gain_sound = held.pick, held.time, not self.health.doubts("gain")
        # A great earthquake far off swells for many seconds.
        until = time + (QUIET_S if held.after_quiet else CHARACTER_S)
        for later in reversed(self.picks):
            if later is held:
                break
            until = min(until, later.time) if later.pick.snr >= CLEAR_SNR else until
        grown = within(held.amplitudes, until)
        early = within(held.amplitudes, min(time + FIRST_SECOND_S, until))
        strength, log_hz, window_s, lasts = max(pick.snr, 1.0), math.nan, 0.0, False
        log_pv, log_pv_error, log_growth = UNKNOWN_LOG_PV, UNKNOWN_LOG_PV_ERROR, 0.0
        stray_odds, peak_gal = 1.0, held.shaking_gal
        if grown and early and min(grown.pv_cm_s, early.pv_cm_s) > TINY:
            over_noise = grown.pv_cm_s / max(grown.pv_noise_cm_s, TINY)
            strength = max(strength, PEAK_RATIO_AS_SNR * over_noise)
            window_s, log_hz = grown.time - time, character.log_hz(grown)
            peak_gal = felt_gal(above_noise(grown.pa_gal, grown.pa_noise_gal), grown.pv_cm_s)
            log_growth = max(math.log10(grown.pv_cm_s / early.pv_cm_s) - MODEL.pv_s_over_p, 0.0)
            stray_odds = character.frequency_odds(log_hz, window_s)
            lasts = character.lasts(early, strength)
            if is_gain_sound:
                missed = UNRISEN_DECADES * max(1 - (early.time - time) / RISEN_S, 0.0)
                log_pv = math.log10(above_noise(early.pv_cm_s, early.pv_noise_cm_s)) + missed
                log_pv_error = math.hypot(MODEL.pv_scatter, missed)
                stray_odds *= character.size_odds(character.ground_cm_s(grown)) if lasts else 1
        elif held.shaking_gal:  # it has already been seen to last
            log_pv = math.log10(held.shaking_gal / (2 * math.pi * SHAKING_HZ)) - MODEL.pv_s_over_p
            log_pv_error, stray_odds = SHAKING_LOG_PV_ERROR, character.size_odds(10**log_pv)
        fading = character.fading_odds(within(held.amplitudes, min(time + CHARACTER_S, until)))
        clock_s = max(pick.clock_error_s, DOUBTED_CLOCK_S * self.health.doubts("clock"))
        bred_rate = held.bred_rate * character.coda_share(math.sqrt(pick.snr * strength))
        own_rate = self.strays.rate(strength) * stray_odds + self.strays.machinery_rate()
        return Onset(
            self.station,
            self.terms,
            time,
            math.hypot(MODEL.pick_error_s[pick.quality], clock_s if held.is_timed else UNTIMED_S),
            is_timed=held.is_timed,
            snr=pick.snr,
            strength=strength,
            s_chance=held.s_chance,
            log_pv=log_pv - MODEL.pv_b * self.terms.magnitude,
            log_pv_error=log_pv_error,
            log_growth=log_growth,
            log_hz=log_hz,
            peak_gal=peak_gal,
            lasts=lasts and window_s > FULL_SECOND_S,
            is_knock=character.fading_odds(early) >= character.KNOCK_FADING_ODDS,
            stray_odds=stray_odds * fading,
            chance_rate=(own_rate + bred_rate) * fading,
            key=(self.code, time),
        )

    def _windows(self, pick_time: float) -> list[Amplitude]:
        """Shared with the held pick, so an amplitude may come before its pick."""
        if pick_time not in self._amplitudes and len(self._amplitudes) >= MAX_PICKS:
            del self._amplitudes[next(iter(self._amplitudes))]
        return self._amplitudes.setdefault(pick_time, [])


def _insert(messages: list[M], message: M) -> bool:
    """In order of time. False for a repeat."""
    at = len(messages)
    while at and messages[at - 1].time >= message.time:
        at -= 1
    if at < len(messages) and messages[at].time == message.time:
        return False
    messages.insert(at, message)
    return True


def _ground_gal(peak: Peak) -> float:
    """Lorries and thunder can match an earthquake in gal, but not in displacement."""
    moved_cm = peak.wood_anderson_mm / WOOD_ANDERSON_MM_PER_CM or math.inf  # 0: no horizontals
    return min(felt_gal(peak.pga_gal, peak.pgv_cm_s), moved_cm * (2 * math.pi * SHAKING_HZ) ** 2)
