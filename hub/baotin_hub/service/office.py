"""The process that does everything slow for the core: store, delivery, files and the lock."""

import contextlib
import logging
import math
import threading
import time
from collections import deque
from collections.abc import Sequence
from pathlib import Path

from baotin_edge.errors import InputError
from baotin_edge.wire.messages import Amplitude, RegionalAlarm, WaveformChunk
from baotin_hub.delivery.dispatcher import Dispatcher
from baotin_hub.earthworm.rep_writer import RepWriter
from baotin_hub.engine.report import Report, StationStatus
from baotin_hub.inventory.station import Station
from baotin_hub.security.roster import read_roster
from baotin_hub.service.actions import ACTIONS, Order
from baotin_hub.service.backlog import Backlog
from baotin_hub.service.child import Parent, start_worker
from baotin_hub.service.ledger import REMEMBER_S
from baotin_hub.service.notes import (
    Issued,
    Lock,
    OfficeState,
    Orders,
    Standing,
    StationList,
)
from baotin_hub.service.pulse import Pulse
from baotin_hub.service.recorder import Recorder
from baotin_hub.service.waveforms import WaveformCollector
from baotin_hub.settings import HubSettings
from baotin_hub.store.lease import Lease
from baotin_hub.store.records import AuditEntry, Received, StoreError, Suspicion
from baotin_hub.store.store import Store

log = logging.getLogger(__name__)

_POLL_S = 0.2
_LOCK_POLL_S = 0.1
_CORE_OVERDUE_S = 1.5
_HEALTH_EVERY_S = 30.0
_LAST_WRITES_S = 8.0
_AUDIT_WINDOW = 100


class Office:
    def __init__(self, parent: Parent, settings: HubSettings, stations: Sequence[Station]) -> None:
        self._parent, self._settings = parent, settings
        self._store = Store(settings.store.url, lazy=True)
        self._recorder = Recorder(self._store, settings.store.backlog)
        self._dispatcher = Dispatcher(settings, self._store, self._recorder.put)
        self._waveforms = WaveformCollector(settings, stations)
        self._for_rep: Backlog[Report | Amplitude] = Backlog(20_000)
        self._standing = Standing(-math.inf, leading=False, wants_lock=False)
        self._store_answers = True
        self._health_due = 0.0
        self._states: dict[str, object] = {}
        self._closing = threading.Event()

    def run(self) -> None:
        writer = start_worker(self._recorder.run)
        start_worker(self._dispatcher.run)
        start_worker(self._dispatcher.follow_store)
        start_worker(self._read_orders)
        start_worker(self._watch_station_list)
        if self._settings.store.shared:
            start_worker(self._keep_lock)
        if self._settings.rep.folder:
            start_worker(self._write_reps)
        log.info("the office is open")
        for item in self._parent.items():
            self._take(item)
        self._dispatcher.close()
        self._recorder.close()
        writer.join(2 * _LOCK_POLL_S)  # whoever takes over should find what we sent
        self._closing.set()
        writer.join(_LAST_WRITES_S)
        if self._recorder.waiting:
            log.error("stopping with %d records not stored", self._recorder.waiting)
        self._store.close()

    def _take(self, item: object) -> None:
        match item:
            case Received(WaveformChunk() as chunk):
                if waveform := self._waveforms.add(chunk):
                    self._recorder.put(waveform)
            case Received(message):
                self._recorder.put(item)
                if isinstance(message, Amplitude) and self._settings.rep.folder:
                    self._for_rep.put(message)
            case Issued(report):
                self._take(report)
                if self._settings.rep.folder:
                    self._for_rep.put(report, vital=True)
            case Report() | RegionalAlarm():
                self._dispatcher.observe(item)
                self._recorder.put(item)
                self._waveforms.observe(item)
                _log_output(item)
            case Suspicion(station, _, problems):
                log.warning("%s is suspected of: %s", station, ", ".join(problems) or "nothing now")
                self._recorder.put(item)
            case Standing():
                self._standing = item
                self._dispatcher.lead(item.leading)
            case Pulse():
                self._on_pulse(item)

    def _on_pulse(self, pulse: Pulse) -> None:
        self._dispatcher.watch(pulse.stations)
        for request in self._waveforms.due(pulse.time):
            if pulse.leader:
                self._parent.send(request)
        if pulse.leader and self._recorder.ok:
            self._record_health(pulse.stations)
        numbers = {
            **self._dispatcher.numbers(),
            "store_backlog": self._recorder.waiting,
            'dropped_total{queue="store"}': self._recorder.backlog.dropped,
            'dropped_total{queue="rep"}': self._for_rep.dropped,
        }
        self._parent.send(OfficeState(self._recorder.ok and self._store_answers, numbers))

    def _record_health(self, statuses: Sequence[StationStatus]) -> None:
        """A change of state at once, and the figures now and then."""
        if time.monotonic() >= self._health_due:
            self._health_due, self._states = time.monotonic() + _HEALTH_EVERY_S, {}
        for status in statuses:
            if self._states.get(status.station) != (state := (status.state, status.problems)):
                self._states[status.station] = state
                self._recorder.put(status)

    def _keep_lock(self) -> None:
        lease = Lease(self._store.database)
        while not self._closing.wait(_LOCK_POLL_S):
            clock, held = time.monotonic(), False
            if self._standing.wants_lock and clock - self._standing.at < _CORE_OVERDUE_S:
                with contextlib.suppress(StoreError):
                    held = lease.hold()
            else:
                lease.release()
            self._parent.send(Lock(clock, held))
        lease.release()

    def _read_orders(self) -> None:
        """Ids can commit out of turn, so this looks for unseen ones, not for higher ones."""
        seen: set[int] | None = None
        while not self._closing.wait(_POLL_S):
            try:
                entries = self._store.audit(limit=_AUDIT_WINDOW, actions=ACTIONS)
                new = [entry for entry in reversed(entries) if entry.id not in (seen or ())]
                if seen is None:
                    new = [entry for entry in new if time.time() - entry.time < REMEMBER_S]
                if new or seen is None:
                    orders, muted = tuple(map(self._order, new)), frozenset(self._store.muted())
                    self._parent.send(Orders(orders, muted, self._store.suspicions()))
                seen, self._store_answers = {entry.id for entry in entries}, True
            except StoreError:
                self._store_answers = False

    def _order(self, entry: AuditEntry) -> Order:
        log.info("order: %s %s", entry.action, entry.target, extra={"operator": entry.operator})
        if entry.action not in ("cancel", "review"):
            return Order(entry)
        self._dispatcher.recall(self._store.deliveries(entry.target))
        report = self._store.event(entry.target)
        return Order(entry, (*([report] if report else []), *self._store.alarms(entry.target)))

    def _watch_station_list(self) -> None:
        path, stamp = Path(self._settings.stations), None
        while not self._closing.wait(1.0):
            with contextlib.suppress(OSError):  # an editor may be replacing it just now
                status = path.stat()
                if stamp == (stamp := (status.st_mtime_ns, status.st_size)):
                    continue
                try:
                    stations = tuple(read_roster(path))
                except InputError as error:
                    log.error("the station list stays as it was: %s", error)
                    continue
                if self._waveforms.stations and not stations:
                    log.error("the station list stays as it was: %s has no rows", path)
                elif stations != tuple(self._waveforms.stations):
                    log.info("the station list now has %d stations", len(stations))
                    self._waveforms.stations = stations
                    self._parent.send(StationList(stations))

    def _write_reps(self) -> None:
        writer = RepWriter(Path(self._settings.rep.folder), self._settings.rep.suffix)
        amplitudes: deque[Amplitude] = deque(maxlen=20_000)
        while True:
            items = self._for_rep.take(20_000, 1.0)
            if any(isinstance(item, Report) for item in items):
                time.sleep(_POLL_S / 2)  # a report overtakes the amplitudes that it was made from
                items += self._for_rep.take(20_000, 0)
            amplitudes.extend(item for item in items if isinstance(item, Amplitude))
            for report in (item for item in items if isinstance(item, Report)):
                stations = {station.code: station for station in self._waveforms.stations}
                try:
                    writer.write(report, stations, amplitudes)
                except OSError as error:
                    self._for_rep.dropped += 1
                    log.error("no .rep file for %s: %s", report.event_id, error)


def _log_output(item: Report | RegionalAlarm) -> None:
    if isinstance(item, Report):
        names = ["version", "status", "magnitude", "latitude", "longitude", "stations"]
        what = "report"
    else:
        names, what = ["site", "sequence", "intensity", "method"], f"alarm: {item.level}"
    log.info(what, extra={name: getattr(item, name) for name in ("event_id", "mode", *names)})
