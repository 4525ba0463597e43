"""The alarm path: MQTT in, the engine, MQTT out. It touches no disk and waits for no one."""

import logging
import math
import secrets
import socket
import threading
import time
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from baotin_edge.watchdog import Watchdog
from baotin_edge.wire import messages as m
from baotin_hub.engine.report import Report
from baotin_hub.fleet.boxes import BoxTroubles
from baotin_hub.monitoring.snapshot import Snapshot
from baotin_hub.service.common.backlog import Backlog
from baotin_hub.service.common.messages import (
    Actions,
    BackgroundStatus,
    Checkpoint,
    Issued,
    Known,
    LateReport,
    Leadership,
    Lock,
    NewSettings,
    Publish,
    SecondPassDone,
    StationList,
    Unsaved,
)
from baotin_hub.service.common.sources import Sources
from baotin_hub.service.core.health import CoreHealth
from baotin_hub.service.core.helpers import Helpers
from baotin_hub.service.core.intake import Admitted, Intake
from baotin_hub.service.core.issuer import TICK_S, Issuer
from baotin_hub.service.core.link import BrokerLink
from baotin_hub.service.core.published import Output
from baotin_hub.service.core.reload import Reload
from baotin_hub.service.core.role import BEAT_S, Beat, Role
from baotin_hub.settings import HubSettings
from baotin_hub.store.data_types import Received
from baotin_hub.store.subjects.fleet import BoxMessage
from baotin_hub.store.subjects.station_health import Strays

log = logging.getLogger(__name__)

_MAX_WAITING = 20_000
_BATCH = 2000
_AHEAD_S = 5.0  # the dashboard is spared messages from a clock that runs further ahead
_RECALL_S = 1.0  # at the start, the longest wait for what a broker has kept
_STRAYS_S = 600.0
_HISTORY_S = 3600.0  # as far back as the outbox reads what has been sent
_REPEAT_S = 1.0  # however many stations reconnect, alarms are repeated no more often


class _Confirmed(NamedTuple):
    checkpoint: Checkpoint


class Core:
    def __init__(
        self,
        settings: HubSettings,
        issuer: Issuer,
        listener: socket.socket | None,
        sources: Sources,
        faults: Mapping[str, str],
    ) -> None:
        self._issuer, self._reload = issuer, Reload(settings)
        self._name = settings.name or socket.gethostname()
        codes = (station.code for station in issuer.stations)
        self._intake = Intake(codes, settings.limits, settings.broker.prefix)
        self._inbox: Backlog[tuple[object, float]] = Backlog(_MAX_WAITING)
        self._role = Role(
            f"{self._name}-{secrets.token_hex(4)}", not settings.store.shared, time.monotonic()
        )
        self._health = CoreHealth(faults)
        self._station_returned, self._repeated_at = False, -math.inf
        self._helpers = Helpers(
            lambda: (self._reload.settings, self._issuer.stations),
            lambda: (sources, self._health.background.faults),
            listener,
            self._from_background,
        )
        has_web = listener is not None
        self._link = BrokerLink(settings, self._name, has_web, self._intake, self._put)
        self.client = self._link.client

    def run(self, stopping: threading.Event) -> None:
        watchdog = Watchdog()
        try:
            self.client.start()
            self._helpers.start()
            watchdog.ready()
            self.client.wait_connected(_RECALL_S)  # what was said must be known before we speak
            self._step(self._inbox.take(2 * _MAX_WAITING, 0))
            due: dict[Callable[[float, float], None], float]
            due = dict.fromkeys((self._tick, self._beat, self._send_snapshot), 0.0)
            due[self._save_strays] = time.monotonic() + _STRAYS_S
            while not stopping.is_set():
                self._step(self._inbox.take(_BATCH, max(0, min(due.values()) - time.monotonic())))
                for job, period_s in zip(due, (TICK_S, BEAT_S, 1.0, _STRAYS_S), strict=True):
                    if (clock := time.monotonic()) >= due[job]:
                        due[job] = clock + period_s
                        job(time.time(), clock)
                if not self.client.alive:
                    raise RuntimeError("the MQTT thread has ended")
                watchdog.feed()
        finally:
            watchdog.stopping()
            self.client.stop()
            for item, _ in self._inbox.take(2 * _MAX_WAITING, 0):  # a broker may not keep them
                if isinstance(item, Admitted):
                    self._helpers.tell(Received(item.message, time.time()), vital=False)
            self._save_strays(time.time(), time.monotonic())
            self._helpers.stop()

    def _put(self, item: object, vital: bool = True) -> None:
        """From any thread."""
        self._inbox.put((item, time.monotonic()), vital=vital)

    def _from_background(self, item: object) -> None:
        self._put(_Confirmed(item) if isinstance(item, Checkpoint) else item)

    def _step(self, batch: Sequence[tuple[object, float]]) -> None:
        now = time.time()
        arrived = [(item, clock) for item, clock in batch if isinstance(item, Admitted)]
        for item, clock in batch:
            if not isinstance(item, Admitted):
                self._take_other(item, now, clock)
        self._role.update(self.client.connected, time.monotonic())
        if self._role.leading != self._issuer.leading:
            log.info("this hub %s", "leads" if self._role.leading else "stands by")
            self._helpers.tell(self._leadership(time.monotonic()))
            self._helpers.tell(Known(tuple(self._issuer.published.newest())))
            self._publish(self._issuer.lead(self._role.leading, now))
        if fresh := [(item.message, clock) for item, clock in arrived if item.for_engine]:
            messages = [message for message, _ in fresh]
            self._publish(self._issuer.handle(messages, now), fresh[0][1])
            self._reload.note(messages, now)
        for (message, category), _ in arrived:  # only now, so that the engine had the interpreter
            self._helpers.record(Received(message, now), vital=False)
            self._station_returned |= isinstance(message, m.Presence) and message.online
            shown = isinstance(message, m.Pick | m.Peak | m.OnsiteAlarm) and category == "fresh"
            if shown and message.time < now + _AHEAD_S:
                self._helpers.show(message, vital=False)
        for item, _ in batch:  # last, behind all that came before it
            if isinstance(item, Checkpoint):
                self._helpers.record(item)

    def _take_other(self, item: object, now: float, clock: float) -> None:
        match item:
            case Report() | m.RegionalAlarm() if self._is_history(item, now):
                self._helpers.record(Unsaved(item))
            case Report() | m.RegionalAlarm() if self._issuer.published.learn(item, now):
                self._helpers.record(item)
                self._helpers.show(item)
            case _Confirmed(checkpoint) if self._helpers.confirm(checkpoint):
                self._link.acknowledge(checkpoint.at)
            case Beat():
                self._role.hear(item, clock)
            case Lock():
                self._role.lock = item
            case BackgroundStatus():
                self._health.hear_background(item, clock)
            case Actions():
                self._publish(self._issuer.obey(item, now))
                for logged in item.new:
                    self._helpers.show(logged.entry)
            case SecondPassDone(last, report):
                self._issuer.published.refine(last, report, now)
            case LateReport(last, report) if self._issuer.leading:
                self._publish(self._issuer.published.add_late(last, report, now))
            case StationList():
                self._issuer.set_stations(item.stations)
                self._intake.stations = frozenset(station.code for station in item.stations)
                self._helpers.show(item)
            case NewSettings(settings):
                self._reload.ask(settings, now)
            case BoxMessage():
                self._helpers.record(item, vital=False)
            case BoxTroubles(by_station):
                self._issuer.set_troubles(by_station)
            case Publish(topic, payload):
                self.client.publish(topic, payload)

    def _is_history(self, item: Output, now: float) -> bool:
        """A broker hands a standby what the leader published days ago, and told people of."""
        return self._reload.settings.store.shared and now - item.issued_at > _HISTORY_S

    def _publish(self, outputs: Sequence[Output], received: float | None = None) -> None:
        for alarm in (item for item in outputs if isinstance(item, m.RegionalAlarm)):
            self._link.send(alarm)
            self._health.alarms_sent[alarm.level] += 1
        for report in (item for item in outputs if isinstance(item, Report)):
            self._link.send(report)
            self._health.reports_sent += 1
            if received is not None:
                self._health.latency.observe(time.monotonic() - received)
        for item in outputs:
            self._helpers.record(Issued(item) if isinstance(item, Report) else item)
            self._helpers.show(item)

    def _tick(self, now: float, clock: float) -> None:
        self._issuer.set_flooding(self._intake.flooding(clock))
        self._publish(self._issuer.tick(now))
        if self._station_returned and clock - self._repeated_at >= _REPEAT_S:
            self._station_returned, self._repeated_at = False, clock
            self._repeat_alarms(now)
        self._helpers.repeat_unsaved()
        if checkpoint := self._helpers.checkpoint(self._link.owes_acknowledgements, clock):
            self._put(checkpoint)

    def _repeat_alarms(self, now: float) -> None:
        """The broker keeps nothing for a box that was away. The others know a repeat."""
        if self._role.leading:
            for alarm in self._issuer.published.in_force(now):
                self._link.send(alarm)

    def _beat(self, now: float, clock: float) -> None:
        if self._role.leading:
            self._link.beat(self._role.beat(clock))
        self._helpers.tell(self._leadership(clock))
        self._helpers.brief_new_processes(self._issuer.published, self._issuer.stations)
        self._take_new_settings(now)

    def _take_new_settings(self, now: float) -> None:
        # Records that wait for the store would go with the old background process.
        if not self._health.background.store_ok or self._helpers.renewing:
            return
        if issuer := self._reload.step(self._issuer, now):
            log.info("the new settings are in use")
            self._issuer = issuer
            self._helpers.renew()

    def _leadership(self, clock: float) -> Leadership:
        return Leadership(clock, self._role.leading, self._role.wants_lock)

    def _save_strays(self, now: float, clock: float) -> None:
        """They take a day to learn. A standby may have watched for less long than the leader."""
        if self._role.leading:
            self._helpers.tell(Strays(self._issuer.engine.stray_counts()))

    def _send_snapshot(self, now: float, clock: float) -> None:
        self._health.note_engine_errors(self._issuer.errors, clock)
        for suspicion in self._issuer.new_suspicions(now):
            self._helpers.tell(suspicion)
        causes = {**self._reload.faults, **self._health.background.faults}
        snapshot = Snapshot(
            time=now,
            hub=self._name,
            leader=self._role.leading,
            broker_connected=self.client.connected,
            stations=self._issuer.station_status(now),
            problems=self._health.problems(self.client, clock) + tuple(causes),
            metrics=self._health.metrics(
                self._link, self._intake, self._helpers.children, self._inbox.dropped
            ),
            causes=causes,
        )
        self._helpers.send_snapshot(snapshot)
