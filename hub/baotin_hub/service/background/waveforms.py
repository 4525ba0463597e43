"""Asks the nearest stations, and those of shaken sites, for their records of an event."""

import base64
import hashlib
import time
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np

from baotin_edge.wire import codec
from baotin_edge.wire.messages import RegionalAlarm, WaveformChunk, WaveformRequest
from baotin_hub.engine.report import Report
from baotin_hub.engine.settings import Site
from baotin_hub.geo.geodesy import distance_km
from baotin_hub.inventory.station import Station
from baotin_hub.monitoring.snapshot import Snapshot
from baotin_hub.products.site_report.timing import record_end
from baotin_hub.service.background.late_events import LateEvidence
from baotin_hub.service.background.task import Context, Task
from baotin_hub.service.common.messages import Publish
from baotin_hub.settings import HubSettings
from baotin_hub.store.actions import DRILL_PREFIX
from baotin_hub.store.data_types import Received, Waveform

_ASK_AFTER_S = (2.0, 30.0, 120.0, 600.0, 1800.0)  # from the window's end; links fail in earthquakes
_FORGET_S = 2400.0
_LONGEST_S = 600.0  # what a node will answer
_MAX_CHUNKS = 256
_MAX_EVENTS = 200
_MAX_HELD_BYTES = 100_000_000


@dataclass(frozen=True, slots=True)
class RecordWanted:
    """From a station that may not be among the nearest. Saying it again changes nothing."""

    event_id: str
    time: float  # of the event
    station: str
    end: float


class Chunks:
    """The parts of one answer to a waveform request, in whatever order they come."""

    def __init__(self) -> None:
        self._parts: dict[int, bytes] = {}

    @property
    def size_bytes(self) -> int:
        return sum(map(len, self._parts.values()))

    def add(self, chunk: WaveformChunk) -> bytes | None:
        """The whole answer once its last part is in. It is empty if the station has no data."""
        if not chunk.index < max(chunk.count, 1) <= _MAX_CHUNKS:
            return None
        try:
            self._parts[chunk.index] = base64.b64decode(chunk.miniseed_base64, validate=True)
        except ValueError:
            return None
        if any(index not in self._parts for index in range(chunk.count)):
            return None
        return b"".join(self._parts[index] for index in range(chunk.count))


@dataclass
class _Wanted:
    request: WaveformRequest
    asked: int = 0
    chunks: Chunks = field(default_factory=Chunks)


@dataclass
class _Event:
    event_id: str
    time: float
    # Whose nearest stations are to be asked: settled as late as possible, on the best location.
    centre: Report | Site | None = None
    settled: bool = False
    reopened_at: float = 0.0  # by late messages, from when the asking begins again
    wanted: dict[str, _Wanted] = field(default_factory=dict)
    answered: set[str] = field(default_factory=set)


class WaveformCollector:
    def __init__(self, settings: HubSettings, stations: Sequence[Station]) -> None:
        self.stations = stations
        self._settings = settings.waveforms
        self._sites = {site.id: site for site in settings.sites}
        self._events: dict[str, _Event] = {}  # by request id
        self._held_bytes = 0

    def observe(self, item: Report | RegionalAlarm) -> None:
        if item.event_id.startswith(DRILL_PREFIX):
            return
        if isinstance(item, Report):
            if not (event := self._event(item.event_id, item.origin_time)).settled:
                event.time, event.centre = item.origin_time, item
        elif site := self._sites.get(item.site):
            event = self._event(item.event_id, item.issued_at)
            event.centre = event.centre or site

    def reopen(self, report: Report, recorded: Iterable[str], now: float) -> None:
        """A link is back, so the records that are still missing may now be had."""
        self.observe(report)
        event = self._event(report.event_id, report.origin_time)
        event.reopened_at = now
        event.answered.update(recorded)
        event.wanted = {k: w for k, w in event.wanted.items() if k not in event.answered}
        for wanted in event.wanted.values():
            wanted.asked = 0

    def want(self, record: RecordWanted) -> None:
        if self._settings.stations:
            self._ask(self._event(record.event_id, record.time), record.station, record.end)

    def due(self, now: float) -> list[WaveformRequest]:
        self._events = {
            k: e for k, e in self._events.items() if now - max(e.time, e.reopened_at) < _FORGET_S
        }
        requests = []
        self._held_bytes = 0
        for event in self._events.values():
            if event.centre and not event.settled and now >= event.time + self._settings.after_s:
                event.settled = True
                self._ask_nearest(event, event.centre)
            for wanted in event.wanted.values():
                since = max(wanted.request.end, event.reopened_at)
                rounds = sum(now >= since + delay for delay in _ASK_AFTER_S)
                if rounds > wanted.asked:
                    wanted.asked, wanted.chunks = rounds, Chunks()
                    requests.append(wanted.request)
                self._held_bytes += wanted.chunks.size_bytes
        return requests

    def add(self, chunk: WaveformChunk) -> Waveform | None:
        """The whole record, once its last part is in. What was not asked for is passed over."""
        event = self._events.get(chunk.request_id)
        if not event or chunk.station not in event.wanted or self._held_bytes > _MAX_HELD_BYTES:
            return None
        chunks = event.wanted[chunk.station].chunks
        before_bytes = chunks.size_bytes
        data = chunks.add(chunk) or b""
        self._held_bytes += chunks.size_bytes - before_bytes
        if len(data) < 128 or data[6] not in b"DRQM":  # the quality letter of a miniSEED 2 header
            return None
        del event.wanted[chunk.station]
        event.answered.add(chunk.station)
        return Waveform(event.event_id, chunk.station, data)

    def _event(self, event_id: str, time: float) -> _Event:
        if _key(event_id) not in self._events and len(self._events) >= _MAX_EVENTS:
            del self._events[next(iter(self._events))]
        return self._events.setdefault(_key(event_id), _Event(event_id, time))

    def _ask_nearest(self, event: _Event, centre: Report | Site) -> None:
        latitudes = [station.latitude for station in self.stations]
        longitudes = [station.longitude for station in self.stations]
        reach_km = distance_km(centre.latitude, centre.longitude, latitudes, longitudes)
        magnitude = centre.magnitude if isinstance(centre, Report) else None
        for index in np.argsort(reach_km)[: self._settings.stations]:
            end = record_end(self._settings, event.time, float(reach_km[index]), magnitude)
            self._ask(event, self.stations[index].code, end)

    def _ask(self, event: _Event, code: str, end: float) -> None:
        if code not in event.wanted and code not in event.answered:
            start = event.time - self._settings.before_s
            request = WaveformRequest(
                code, _key(event.event_id), start, min(end, start + _LONGEST_S)
            )
            event.wanted[code] = _Wanted(request)


def _key(event_id: str) -> str:
    return hashlib.sha256(event_id.encode()).hexdigest()[:16]


class WaveformFetching(Task):
    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._collector = WaveformCollector(context.settings, context.stations)

    def take(self, item: object) -> None:
        match item:
            case Received(WaveformChunk() as chunk):
                if waveform := self._collector.add(chunk):
                    self.context.to_tasks(waveform)
            case Report() | RegionalAlarm():
                self._collector.observe(item)
            case LateEvidence(report, recorded):
                self._collector.reopen(report, recorded, time.time())
            case RecordWanted():
                self._collector.want(item)
            case Snapshot():
                self._collector.stations = self.context.stations
                prefix = self.context.settings.broker.prefix
                for request in self._collector.due(item.time):
                    if item.leader:
                        self.context.to_core(Publish(*codec.encode(request, prefix)))
