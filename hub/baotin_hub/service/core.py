"""The alarm path: MQTT in, the engine, MQTT out. It touches no disk and waits for no one."""

import hashlib
import json
import logging
import math
import secrets
import socket
import threading
import time
from collections import defaultdict
from collections.abc import Sequence

from baotin_edge.uplink.client import Client
from baotin_edge.watchdog import Watchdog
from baotin_edge.wire import codec
from baotin_edge.wire import messages as m
from baotin_hub.engine.report import Report
from baotin_hub.service import entries
from baotin_hub.service.backlog import Backlog
from baotin_hub.service.child import Child
from baotin_hub.service.desk import TICK_S, Desk
from baotin_hub.service.intake import Admitted, Intake
from baotin_hub.service.ledger import Output
from baotin_hub.service.metrics import labelled, observe_latency
from baotin_hub.service.notes import Issued, Lock, OfficeState, Orders, Standing, StationList
from baotin_hub.service.peers import decode_peer
from baotin_hub.service.pulse import Pulse
from baotin_hub.service.role import BEAT_S, Beat, Role, beat_topic
from baotin_hub.settings import HubSettings
from baotin_hub.store.records import Received

log = logging.getLogger(__name__)

_MAX_WAITING = 20_000
_BATCH = 2000
_KEEP_S = 60.0  # how long a report or alarm waits for the broker to come back
_AHEAD_S = 5.0  # the dashboard is spared messages from a clock that runs further ahead
_OFFICE_OVERDUE_S = 5.0
_ENGINE_ERROR_S = 60.0
_REPEAT_S = 1.0  # however many stations reconnect, alarms are repeated no more often


class Core:
    def __init__(self, settings: HubSettings, desk: Desk, listener: socket.socket | None) -> None:
        self._desk = desk
        self._prefix = prefix = settings.broker.prefix
        self._name = settings.name or socket.gethostname()
        self._shared = settings.store.shared
        self._intake = Intake((s.code for s in desk.stations), settings.limits, prefix)
        self._inbox: Backlog[tuple[object, float]] = Backlog(_MAX_WAITING)
        self._role = Role(
            f"{self._name}-{secrets.token_hex(4)}", not self._shared, time.monotonic()
        )
        self._numbers: dict[str, float] = defaultdict(float, reports_total=0)
        self._office_state = OfficeState(True, {})
        self._office_at = self._engine_error_at = -math.inf
        self._station_returned, self._repeated_at = False, -math.inf
        self._office = Child(
            "office", entries.office, lambda: (settings, desk.stations), self._from_office
        )
        self._web = Child("web", entries.web, lambda: (settings, desk.stations, listener))
        self._children = [self._office, self._web] if listener else [self._office]
        self._briefed = dict.fromkeys(self._children, 0)
        peers = [codec.report_topic(prefix), codec.alarm_topic(prefix), beat_topic(prefix)]
        self.client = Client(
            settings.broker,
            _client_id(self._name, settings, listener is not None),
            subscriptions=[codec.station_topics(prefix), *(peers if self._shared else [])],
            on_message=self._from_broker,
            persistent=True,
        )

    def run(self, stopping: threading.Event) -> None:
        watchdog = Watchdog()
        try:
            self.client.start()
            for child in self._children:
                child.start()
            watchdog.ready()
            due = dict.fromkeys((self._tick, self._beat, self._pulse), 0.0)
            while not stopping.is_set():
                self._step(self._inbox.take(_BATCH, max(0, min(due.values()) - time.monotonic())))
                for chore, period_s in zip(due, (TICK_S, BEAT_S, 1.0), strict=True):
                    if (clock := time.monotonic()) >= due[chore]:
                        due[chore] = clock + period_s
                        chore(time.time(), clock)
                if not self.client.alive:
                    raise RuntimeError("the MQTT thread has ended")
                watchdog.feed()
        finally:
            watchdog.stopping()
            self.client.stop()
            for item, _ in self._inbox.take(2 * _MAX_WAITING, 0):  # the broker will not resend them
                if isinstance(item, Admitted):
                    self._office.outbox.put(Received(item.message, time.time()))
            for child in self._children:
                child.stop()

    def _from_broker(self, topic: str, payload: bytes, retained: bool) -> None:
        """On the MQTT thread."""
        clock = time.monotonic()
        if topic.startswith(f"{self._prefix}/station/"):
            if admitted := self._intake.admit(topic, payload, retained, time.time(), clock):
                self._inbox.put((admitted, clock), vital=isinstance(admitted.message, m.Pick))
        elif self._shared and not retained:
            try:
                self._inbox.put((decode_peer(topic, payload, self._prefix), clock), vital=True)
            except codec.MessageError as error:
                self._intake.reject("malformed", str(error), clock)

    def _from_office(self, item: object) -> None:
        self._inbox.put((item, time.monotonic()), vital=True)

    def _step(self, batch: Sequence[tuple[object, float]]) -> None:
        now = time.time()
        arrived = [(item, clock) for item, clock in batch if isinstance(item, Admitted)]
        for item, clock in batch:
            if not isinstance(item, Admitted):
                self._take_note(item, now, clock)
        self._role.update(self.client.connected, time.monotonic())
        if self._role.leading != self._desk.leading:
            log.info("this hub %s", "leads" if self._role.leading else "stands by")
            self._office.outbox.put(self._standing(time.monotonic()), vital=True)
            self._publish(self._desk.lead(self._role.leading, now))
        if fresh := [(item.message, clock) for item, clock in arrived if item.for_engine]:
            self._publish(self._desk.handle([message for message, _ in fresh], now), fresh[0][1])
        for (message, lane), _ in arrived:  # only now, so that the engine had the interpreter
            self._office.outbox.put(Received(message, now))
            self._station_returned |= isinstance(message, m.Presence) and message.online
            shown = isinstance(message, m.Pick | m.Peak | m.OnsiteAlarm) and lane == "fresh"
            if shown and message.time < now + _AHEAD_S:
                self._show(message, vital=False)

    def _take_note(self, item: object, now: float, clock: float) -> None:
        match item:
            case Report() | m.RegionalAlarm() if self._desk.ledger.note(item, now):
                self._office.outbox.put(item, vital=True)
                self._show(item)
            case Beat():
                self._role.hear(item, clock)
            case Lock():
                self._role.lock = item
            case OfficeState():
                self._office_state, self._office_at = item, clock
            case Orders():
                self._publish(self._desk.obey(item, now))
                for order in item.orders:
                    self._show(order.entry)
            case StationList():
                self._desk.set_stations(item.stations)
                self._intake.stations = frozenset(station.code for station in item.stations)
                self._show(item)
            case m.WaveformRequest():
                self.client.publish(*codec.encode(item, self._prefix))

    def _publish(self, outputs: Sequence[Output], received: float | None = None) -> None:
        for alarm in (item for item in outputs if isinstance(item, m.RegionalAlarm)):
            self._send(*codec.encode(alarm, self._prefix))
            self._numbers[f'alarms_total{{level="{alarm.level}"}}'] += 1
        for report in (item for item in outputs if isinstance(item, Report)):
            payload = json.dumps(report.to_json(), separators=(",", ":")).encode()
            self._send(codec.report_topic(self._prefix), payload)
            self._numbers["reports_total"] += 1
            if received is not None:
                observe_latency(self._numbers, time.monotonic() - received)
        for item in outputs:
            self._office.outbox.put(Issued(item) if isinstance(item, Report) else item, vital=True)
            self._show(item)

    def _send(self, topic: str, payload: bytes) -> None:
        if not self.client.publish(topic, payload, keep_s=_KEEP_S):
            self._numbers['dropped_total{queue="broker"}'] += 1

    def _show(self, item: object, vital: bool = True) -> None:
        if self._web in self._children:
            self._web.outbox.put(item, vital=vital)

    def _tick(self, now: float, clock: float) -> None:
        self._desk.set_flooding(self._intake.flooding(clock))
        self._publish(self._desk.tick(now))
        if self._station_returned and clock - self._repeated_at >= _REPEAT_S:
            self._station_returned, self._repeated_at = False, clock
            self._repeat_alarms(now)

    def _repeat_alarms(self, now: float) -> None:
        """The broker keeps nothing for a box that was away. The others know a repeat."""
        if self._role.leading:
            for alarm in self._desk.ledger.in_force(now):
                self._send(*codec.encode(alarm, self._prefix))

    def _beat(self, _: float, clock: float) -> None:
        if self._shared and self._role.leading:
            self.client.publish(beat_topic(self._prefix), self._role.beat(clock).encode(), qos=0)
        self._office.outbox.put(self._standing(clock), vital=True)
        for child in self._children:
            if self._briefed[child] != child.starts:  # a new process knows nothing
                self._briefed[child] = child.starts
                for item in self._desk.ledger.published():
                    child.outbox.put(item, vital=True)

    def _standing(self, clock: float) -> Standing:
        return Standing(clock, self._role.leading, self._role.wants_lock)

    def _pulse(self, now: float, clock: float) -> None:
        if self._desk.errors > self._numbers["engine_errors_total"]:
            self._numbers["engine_errors_total"], self._engine_error_at = self._desk.errors, clock
        for suspicion in self._desk.new_suspicions(now):
            self._office.outbox.put(suspicion, vital=True)
        faults = {
            "engine": clock - self._engine_error_at < _ENGINE_ERROR_S,
            "office": clock - self._office_at > _OFFICE_OVERDUE_S,
            "store": not self._office_state.store_ok,
        }
        pulse = Pulse(
            time=now,
            hub=self._name,
            leader=self._role.leading,
            broker_connected=self.client.connected,
            stations=self._desk.station_status(now),
            problems=tuple(name for name, faulty in faults.items() if faulty),
            numbers=self._all_numbers(),
        )
        for child in self._children:
            if len(child.outbox) < _BATCH:  # pulses are large, and only the newest matters
                child.outbox.put(pulse)

    def _all_numbers(self) -> dict[str, float]:
        numbers = {**self._numbers, **self._office_state.numbers}
        numbers |= labelled("messages_total", "kind", self._intake.taken)
        numbers |= labelled("rejected_total", "reason", self._intake.rejected)
        numbers["old_messages_total"] = self._intake.old
        numbers['dropped_total{queue="engine"}'] = self._inbox.dropped
        for child in self._children:
            numbers[f'dropped_total{{queue="{child.name}"}}'] = child.outbox.dropped
            numbers[f'restarts_total{{process="{child.name}"}}'] = max(0, child.starts - 1)
        return numbers


def _client_id(name: str, settings: HubSettings, has_web: bool) -> str:
    """The same after a restart, so that the broker keeps what came meanwhile.

    Any client that logs in under this id evicts the hub, so it depends on the hub's password.
    """
    parts = (name, settings.broker.prefix, settings.broker.password, has_web and settings.web.port)
    return "hub-" + hashlib.sha256(repr(parts).encode()).hexdigest()[:19]
