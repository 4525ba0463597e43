"""Decides which second of UTC each GPS pulse marks."""

from collections import deque
from dataclasses import dataclass

from baotin_edge.clock.nmea import DAY_S, Fix

# A burst starts this long after the pulse that it describes. The lower bound is negative
# because the host learns of a pulse a little late.
_DELAY_S = (-0.04, 0.96)
_VOTES_TO_LOCK = 3
_VOTES_TO_CHANGE = 5
_AGREEMENT_S = 0.1
_HOST_DRIFT = 200e-6


@dataclass(frozen=True, slots=True)
class Pulse:
    host_s: float
    device_s: float | None = None  # by the clock of the sampler, if that latched it


@dataclass(frozen=True, slots=True)
class Labelled:
    pulse: Pulse
    utc: float

    def agrees_with(self, other: "Labelled") -> bool:
        elapsed_s = self.pulse.host_s - other.pulse.host_s
        # However long the outage, a label that is a whole second out must face a vote.
        allowed_s = min(_AGREEMENT_S + _HOST_DRIFT * abs(elapsed_s), 0.4)
        return abs(self.utc - other.utc - elapsed_s) < allowed_s


@dataclass(frozen=True, slots=True)
class Verdict:
    accepted: list[Labelled]
    jumped: bool = False  # these do not follow on from those accepted before
    leap: bool = False


class Labeller:
    """Pairs pulses with sentences, in either order, and believes a change only if it lasts."""

    def __init__(self) -> None:
        self._pulses: deque[Pulse] = deque(maxlen=8)
        self._bursts: dict[float, float] = {}  # second of the day: when it was first named
        self._seconds: deque[tuple[float, float, bool]] = deque(maxlen=8)  # burst, UTC, leap
        self._last: Labelled | None = None
        self._dissent: list[Labelled] = []

    @property
    def doubt_s(self) -> float:
        """By how much the receiver has begun to contradict the accepted label."""
        if not self._last or len(self._dissent) < 2:
            return 0.0
        new, old = self._dissent[-1], self._last
        return abs(new.utc - old.utc - (new.pulse.host_s - old.pulse.host_s))

    def pulse(self, pulse: Pulse) -> list[Verdict]:
        self._pulses.append(pulse)
        return self._pair([pulse], list(self._seconds))

    def fix(self, fix: Fix, arrival_s: float) -> list[Verdict]:
        second = fix.second_of_day
        if second is None or second % 1:  # a fraction has no relation to the pulse
            return []
        # A long burst can run past the next pulse, so its first sentence dates it.
        self._bursts = {key: at for key, at in self._bursts.items() if arrival_s - at < 3}
        burst_s = self._bursts.setdefault(second, arrival_s)
        if not fix.valid or fix.midnight is None or any(s[0] == burst_s for s in self._seconds):
            return []
        # Like Linux, Unix time lives through a leap second by repeating 23:59:59.
        named = (burst_s, fix.midnight + min(second, DAY_S - 1), second == DAY_S)
        self._seconds.append(named)
        return self._pair(list(self._pulses), [named])

    def _pair(self, pulses: list[Pulse], seconds: list[tuple[float, float, bool]]) -> list[Verdict]:
        return [
            self._vote(Labelled(pulse, utc), leap)
            for pulse in pulses
            for burst_s, utc, leap in seconds
            if _DELAY_S[0] <= burst_s - pulse.host_s < _DELAY_S[1]
        ]

    def _vote(self, new: Labelled, leap: bool) -> Verdict:
        if self._last and new.agrees_with(self._last):
            self._last, self._dissent = new, []
            return Verdict([new])
        if leap and self._last and Labelled(new.pulse, new.utc + 1).agrees_with(self._last):
            self._last, self._dissent = new, []
            return Verdict([new], jumped=True, leap=True)
        self._dissent = [old for old in self._dissent if new.agrees_with(old)] + [new]
        if len(self._dissent) < (_VOTES_TO_CHANGE if self._last else _VOTES_TO_LOCK):
            return Verdict([])
        verdict = Verdict(self._dissent, jumped=self._last is not None)
        self._last, self._dissent = new, []
        return verdict
