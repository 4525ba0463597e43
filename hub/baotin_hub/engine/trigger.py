"""A pick as the engine holds it: with its amplitudes, and how likely it is to be chance."""

import math
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from baotin_edge.wire.messages import Amplitude, Phase, Pick

if TYPE_CHECKING:
    from baotin_hub.engine.event import Event
    from baotin_hub.engine.network import Post

PICK_ERROR_S = (0.04, 0.08, 0.15, 0.3, 0.5)  # by quality
SUSPECT_CLOCK_S = 1.0
ABOVE_NOISE, CLEAR_SNR = 2.0, 3.5
KNOCK_SUSTAIN, KNOCK_ODDS, KNOCK_HZ = 0.15, 30.0, 20.0
# On the benchmark recordings 1 P wave in 25 falls this low within 3 s. Most claps and slams do.
FADED_FROM_S, FADED_SUSTAIN, FADED_ODDS = 1.4, 0.22, 10.0
GROWTH_S, LONG_GROWTH_S, NEW_ONSET_SNR = 3.1, 11.1, 4.0
SHADOW_RATE = 0.1
LOOK_S, GROUND_HZ, GROUND_ODDS = 0.4, 6.0, 4.0
SURGE_RATE, UNPROVEN_ODDS = 3.0, 5.0


@dataclass(eq=False, slots=True)
class Trigger:
    post: "Post"
    pick: Pick
    amplitudes: list[Amplitude]  # in order of window length
    s_chance: float  # that it is an S wave, if it is of an earthquake at all
    passing_rate: float  # strays a second from a storm, or bred by the picks just before
    after_quiet: bool  # no other pick came shortly before it at this station
    shadows: "tuple[Event, ...]" = ()  # known events whose waves were passing
    explained: bool = False  # it is the growth or the S wave of a known event
    event: "Event | None" = None
    phase: Phase = "P"
    fit: float = 0.0  # likelihood ratio of its place in `event`
    residual_s: float = 0.0
    names_event: bool = False  # even if another event has taken it since
    in_surge: bool = False
    time: float = field(init=False)
    strength: float = field(init=False)  # the pick's SNR, or what the wave has grown to since
    knock_odds: float = 1.0
    has_faded: bool = False
    _own_rate: float = field(init=False)
    _lasts: bool = False

    def __post_init__(self) -> None:
        self.time, self.strength = self.pick.time, self.pick.snr
        self.appraise()

    @property
    def error_s(self) -> float:
        clock_s = SUSPECT_CLOCK_S if "clock" in self.post.suspicions else self.pick.clock_error_s
        return math.hypot(PICK_ERROR_S[self.pick.quality], clock_s)

    def chance_rate(self, event: "Event | None" = None) -> float:
        """Picks a second like this one if `event`, or any new one, had not happened."""
        if self.is_surge:
            return SURGE_RATE
        shaded = any(other is not event for other in self.shadows)
        shadow_rate = SHADOW_RATE * rarity(self.pick.snr) if shaded else 0.0
        odds = max(self.knock_odds, FADED_ODDS if self.has_faded else 1.0)
        return (self._own_rate + self.passing_rate + shadow_rate) * odds

    @property
    def is_stray(self) -> bool:
        """No sure earthquake accounts for it."""
        return not any(event and event.is_sure for event in (self.event, *self.shadows))

    @property
    def is_knock(self) -> bool:
        return self.knock_odds >= KNOCK_ODDS

    @property
    def is_surge(self) -> bool:
        return self.in_surge and not self._lasts

    @property
    def moves_ground(self) -> bool:
        """Its waves are longer than those of thunder, traffic or a surge."""
        return self._is_long_period(self.amplitudes[-1] if self.amplitudes else None)

    def _is_long_period(self, window: Amplitude | None) -> bool:
        if window is None or window.time - self.time < LOOK_S or self.is_knock:
            return False
        clear = window.pd_high_cm > ABOVE_NOISE * window.pd_high_noise_cm
        return clear and window.pv_cm_s < 2 * math.pi * GROUND_HZ * window.pd_high_cm

    def appraise(self) -> None:
        """Call after each amplitude. A P wave grows or lasts; a knock rattles and is gone."""
        # A great earthquake far off swells for many seconds. A clear later onset owns what follows.
        spans_s = [t.time - self.time for t in self.post.triggers if t.pick.snr >= NEW_ONSET_SNR]
        longest_s = LONG_GROWTH_S if self.after_quiet else GROWTH_S
        grown = self.amplitude_within(min([longest_s, *(s for s in spans_s if s > 0)]))
        if grown and grown.pv_noise_cm_s > 0:
            self.strength = max(self.pick.snr, 0.7 * grown.pv_cm_s / grown.pv_noise_cm_s)
        self._own_rate = self.post.stray_rate(self.strength)
        if self._is_long_period(grown):
            self._own_rate /= GROUND_ODDS
        if (late := self.amplitude_within(GROWTH_S)) and late.time - self.time > FADED_FROM_S:
            self.has_faded = late.sustain < FADED_SUSTAIN and not self._is_long_period(late)
        early = self.amplitude_within(1.1)
        if early is None or early.time - self.time < 0.9:
            self.knock_odds = UNPROVEN_ODDS if self.time < self.post.wary_until else 1.0
            return
        rattles = early.pa_gal > max(
            2 * math.pi * KNOCK_HZ * early.pv_cm_s, ABOVE_NOISE * early.pa_noise_gal
        )
        # What is left of a weak knock is the noise, which alone would look like lasting.
        floor = 1.5 / max(self.pick.snr, 1.0)
        self.knock_odds = (3.0 if rattles else 1.0) * (
            KNOCK_ODDS if early.sustain < KNOCK_SUSTAIN else 1.0
        )
        self._lasts = early.sustain > max(2 * KNOCK_SUSTAIN, floor)

    def amplitude_within(self, window_s: float) -> Amplitude | None:
        limit = self.time + window_s
        return next((a for a in reversed(self.amplitudes) if a.time <= limit), None)

    def log_pv(self) -> float:
        """Of the first second or so. NaN where it tells nothing of the source."""
        early = self.amplitude_within(1.1)
        if early is None or early.pv_cm_s <= 0 or "gain" in self.post.suspicions:
            return math.nan
        signal = max(early.pv_cm_s - 0.5 * early.pv_noise_cm_s, 0.3 * early.pv_cm_s)
        return math.log10(signal)


def s_chance(pick: Pick, after_quiet: bool) -> float:
    """S shakes sideways: on the benchmark recordings the two phases part at a ratio near 1.4."""
    if pick.horizontal_ratio is None:
        odds = 8.0 if pick.phase == "S" else 1 / 8
    else:
        odds = (pick.horizontal_ratio / 1.4) ** 3
    if after_quiet:  # a strong first onset is P, or its P would have been picked
        odds *= min(0.5, (5 / max(pick.snr, 1.0)) ** 2)
    return min(max(odds / (1 + odds), 0.01), 0.97)


def rarity(snr: float) -> float:
    """A coda's own swells seldom reach far above the trigger level."""
    return min(1.5, max((3 / max(snr, 1.0)) ** 2, 0.002))
