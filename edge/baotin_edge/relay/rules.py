"""Which relays are closed. Pure: `now` is monotonic, so a step of the date cannot move it."""

from dataclasses import dataclass, field

from baotin_edge.relay.settings import RelaysSettings
from baotin_edge.wire.messages import LEVEL_RANK, Mode, OnsiteAlarm, RegionalAlarm

_MAX_CAUSES = 500
# After an acknowledgement, shaking this many times stronger is a new earthquake and sounds again.
_STRONGER = 2.0
ONSITE, TEST = "on-site alarm", "test"


@dataclass
class _Cause:
    """One spell of shaking, or one event at one site."""

    sequence: int = 0
    issued_at: float = float("-inf")
    rank: int = 0
    pga_gal: float = 0.0
    silenced_rank: int = 0
    silenced_gal: float = 0.0
    closed_until: dict[str, float] = field(default_factory=dict)


class RelayRules:
    """`onsite` and `regional` return why an alarm was not obeyed, or "" if it was."""

    def __init__(self, settings: RelaysSettings) -> None:
        self.settings = settings
        self._causes: dict[str, _Cause] = {}
        self._shaking_until = float("-inf")

    def closed(self, now: float) -> dict[str, str]:
        """Each closed relay, with its cause."""
        return {
            relay: name
            for name, cause in self._causes.items()
            for relay, until in cause.closed_until.items()
            if until > now
        }

    def held_by(self, alarm: OnsiteAlarm | RegionalAlarm, now: float) -> list[str]:
        cause = self._causes.get(_name(alarm), _Cause())
        return [relay for relay, until in cause.closed_until.items() if until > now]

    def onsite(self, alarm: OnsiteAlarm, now: float) -> str:
        cause = self._cause(ONSITE, now)
        if now > self._shaking_until:
            cause = self._causes[ONSITE] = _Cause(closed_until=cause.closed_until)
        self._shaking_until = now + alarm.expires_at - alarm.time
        relays = [name for name, relay in self.settings.by_name.items() if relay.onsite]
        return self._sound(cause, relays, alarm.level, alarm.mode, alarm.pga_gal, now)

    def regional(self, alarm: RegionalAlarm, now: float, utc: float, retained: bool = False) -> str:
        if retained:
            return "retained"
        cause = self._cause(_name(alarm), now)
        # A hub that died before storing its last alarm uses that alarm's number again.
        raised = alarm.issued_at > cause.issued_at and LEVEL_RANK[alarm.level] > cause.rank
        if alarm.sequence <= cause.sequence and not raised:
            return "repeated"
        cause.sequence, cause.issued_at = alarm.sequence, max(cause.issued_at, alarm.issued_at)
        if alarm.level == "cancel":
            cause.closed_until.clear()
            return ""
        if (rank := LEVEL_RANK[alarm.level]) < cause.rank:  # the hub has lowered it
            held = cause.closed_until.items()
            cause.rank, cause.closed_until = rank, {r: t for r, t in held if LEVEL_RANK[r] <= rank}
        if utc > alarm.expires_at:
            return "expired"
        relays = [name for name, relay in self.settings.by_name.items() if relay.regional]
        return self._sound(cause, relays, alarm.level, alarm.mode, alarm.pga_gal, now)

    def test(self, relay: str, seconds: float, now: float) -> None:
        self._cause(TEST, now).closed_until[relay] = now + seconds

    def acknowledge(self, now: float) -> None:
        """Open every relay. What is sounding stays silent, unless it gets worse."""
        for cause in self._causes.values():
            if any(until > now for until in cause.closed_until.values()):
                cause.silenced_rank, cause.silenced_gal = cause.rank, cause.pga_gal
            cause.closed_until.clear()

    def _cause(self, name: str, now: float) -> _Cause:
        if name not in self._causes and len(self._causes) >= _MAX_CAUSES:
            sounding = set(self.closed(now).values())
            del self._causes[next(old for old in self._causes if old not in sounding)]
        return self._causes.setdefault(name, _Cause())

    def _sound(
        self, cause: _Cause, relays: list[str], level: str, mode: Mode, pga_gal: float, now: float
    ) -> str:
        rank = LEVEL_RANK[level]
        cause.rank, cause.pga_gal = max(cause.rank, rank), max(cause.pga_gal, pga_gal)
        if rank <= cause.silenced_rank and pga_gal <= _STRONGER * cause.silenced_gal:
            return "acknowledged"
        outcome = "no relay is set to obey it"
        for name in relays:
            relay = self.settings.by_name[name]
            if rank >= LEVEL_RANK[name] and (mode == "live" or (mode == "drill" and relay.drills)):
                cause.closed_until[name] = now + relay.hold_s
                outcome = ""
        return outcome


def _name(alarm: OnsiteAlarm | RegionalAlarm) -> str:
    """The mode is in the name, so that a replay of an event cannot cancel the real alarm."""
    if isinstance(alarm, OnsiteAlarm):
        return ONSITE
    return f"{alarm.mode} event {alarm.event_id} at {alarm.site}"
