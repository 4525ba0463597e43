"""The gate for station messages: decode, check the sender, limit the rate, count what fails."""

import logging
from collections import Counter
from collections.abc import Iterable
from typing import Literal, NamedTuple

from baotin_edge.wire import codec, fleet
from baotin_edge.wire import messages as m
from baotin_hub import decoder
from baotin_hub.settings.service import LimitSettings
from baotin_hub.store.subjects.fleet import BoxMessage
from baotin_hub.store.subjects.messages import LATE_S

log = logging.getLogger(__name__)

_OLD_S = 120.0  # the live engine takes nothing older; see background/late_events.py
# A spool emptied after an outage, or a waveform, comes all at once and must not starve fresh picks.
_BURST_FACTOR = {"fresh": 1, "late": 10, "old": 100, "waveform": 5, "fleet": 1}
_FLOOD_REMEMBERED_S = 60.0
_LOG_EVERY_S = 10.0
Category = Literal["fresh", "late", "old", "waveform", "fleet"]


class Admitted(NamedTuple):
    message: m.StationMessage
    category: Category

    @property
    def for_engine(self) -> bool:
        return self.category in ("fresh", "late")


class Intake:
    """`now` is Unix time and `clock` a monotonic one."""

    def __init__(self, stations: Iterable[str], limits: LimitSettings, prefix: str) -> None:
        self.stations = frozenset(stations)
        self.taken: Counter[str] = Counter()
        self.rejected = Counter(dict.fromkeys(("malformed", "unknown_station", "rate"), 0))
        self.old = 0
        self._limits, self._prefix = limits, prefix
        self._buckets: dict[tuple[str, Category], tuple[float, float]] = {}
        self._limited_at: dict[str, float] = {}
        self._logged_at: dict[str, float] = {}

    def admit(
        self, topic: str, payload: bytes, retained: bool, now: float, clock: float
    ) -> Admitted | BoxMessage | None:
        try:
            if isinstance(about_box := fleet.decode(topic, payload, self._prefix), fleet.FromBox):
                return None if retained else self._admit_fleet(about_box, topic, now, clock)
            message = decoder.decode(topic, payload, self._prefix)
            if isinstance(message, m.RegionalAlarm | m.WaveformRequest):
                raise codec.MessageError(f"{topic}: not a station's topic")
        except codec.MessageError as error:
            self.reject("malformed", str(error), clock)
            return None
        if message.station not in self.stations:
            self.reject("unknown_station", f"{message.station} is not in the station list", clock)
            return None
        category = _category(message, retained, now)
        if not self._allow(message.station, category, clock):
            if category == "fresh":
                self._limited_at[message.station] = clock
            self.reject("rate", f"{message.station} is over its rate limit", clock)
            return None
        self.taken[topic.rpartition("/")[2]] += 1
        self.old += category == "old"
        return Admitted(message, category)

    def _admit_fleet(
        self, message: fleet.FromBox, topic: str, now: float, clock: float
    ) -> BoxMessage | None:
        """A box that is not listed is told so. All such boxes share one allowance."""
        listed = message.station in self.stations
        if not listed:
            self.reject("unknown_station", f"{message.station} is not in the station list", clock)
            if not isinstance(message, fleet.Health):
                return None
        if not self._allow(message.station if listed else "", "fleet", clock):
            self.reject("rate", f"{message.station} is over its rate limit", clock)
            return None
        self.taken[topic.rpartition("/")[2]] += listed
        return BoxMessage(message, now)

    def flooding(self, clock: float) -> frozenset[str]:
        recent = clock - _FLOOD_REMEMBERED_S
        return frozenset(code for code, at in dict(self._limited_at).items() if at > recent)

    def reject(self, reason: str, detail: str, clock: float) -> None:
        self.rejected[reason] += 1
        if clock - self._logged_at.get(reason, -_LOG_EVERY_S) >= _LOG_EVERY_S:
            self._logged_at[reason] = clock
            log.warning("refused: %s", detail, extra={"so_far": self.rejected[reason]})

    def _allow(self, station: str, category: Category, clock: float) -> bool:
        """A token bucket."""
        burst = self._limits.burst * _BURST_FACTOR[category]
        tokens, then = self._buckets.get((station, category), (burst, clock))
        tokens = min(burst, tokens + (clock - then) * self._limits.messages_per_s)
        self._buckets[station, category] = tokens - (tokens >= 1), clock
        return tokens >= 1


def _category(message: m.StationMessage, retained: bool, now: float) -> Category:
    if isinstance(message, m.WaveformChunk):
        return "waveform"
    if retained:
        return "old"
    if now - message.time <= LATE_S:
        return "fresh"
    # An old heartbeat is news of a lag or a wrong clock, and a last will is as old as its link.
    timeless = isinstance(message, m.Heartbeat | m.Presence)
    return "late" if timeless or now - message.time <= _OLD_S else "old"
