"""Keeps a record of each box's own alarm, and hands it to the other tasks with its site."""

import contextlib
import logging
import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace

from baotin_edge.wire.messages import OnsiteAlarm, RegionalAlarm
from baotin_hub.delivery.watch.sirens import CAUSES_S, REMEMBERED_S, SirenWatch
from baotin_hub.engine.report import Report
from baotin_hub.inventory.station import Station
from baotin_hub.monitoring.snapshot import Snapshot
from baotin_hub.products.site_report.heartbeats import ON_TIME_S
from baotin_hub.service.background.task import Context, Task
from baotin_hub.store.data_types import EventFilter, Received
from baotin_hub.store.errors import StoreError
from baotin_hub.store.subjects.sirens import Siren

log = logging.getLogger(__name__)


@dataclass(frozen=True, slots=True)
class _Stored:
    sirens: Sequence[Siren]
    causes: Sequence[Report | RegionalAlarm]


class Sirens(Task):
    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._stations: Sequence[Station] = context.stations
        self._watch = SirenWatch(context.settings.sites, self._stations)
        self._muted: set[str] = set()

    def workers(self) -> Iterable[Callable[[], None]]:
        return [self._recall]

    def take(self, item: object) -> None:
        match item:
            case Received(OnsiteAlarm() as alarm, at):
                if (ahead_s := alarm.time - at) > ON_TIME_S:  # or it would sound until tomorrow
                    alarm = replace(alarm, time=at, expires_at=alarm.expires_at - ahead_s)
                if self._stations is not self.context.stations:
                    self._stations = self.context.stations
                    self._watch.set_stations(self._stations)
                self._hand_on(self._watch.hear(alarm, self._muted, time.time()))
            case Report() | RegionalAlarm():
                self._hand_on(self._watch.learn(item, time.time()))
            case Snapshot():
                self._muted = {s.station for s in item.stations if s.state == "muted"}
            case _Stored(sirens, causes):
                self._watch.recall(sirens, causes, time.time())
                for siren in sirens:
                    self.context.to_tasks(siren)

    def _hand_on(self, sirens: Iterable[Siren]) -> None:
        for siren in sirens:
            self.context.recorder.put(siren)
            self.context.to_tasks(siren)
            if siren.revision == 1:
                names = ("event_id", "mode", "station", "site", "pga_gal")
                log.warning("siren: %s", siren.level, extra={n: getattr(siren, n) for n in names})

    def _recall(self) -> None:
        """So that a siren which is still sounding stays one, and can still be escalated."""
        store, now = self.context.store, time.time()
        with contextlib.suppress(StoreError):
            sirens = store.sirens(since=now - REMEMBERED_S)[::-1]
            reports = store.events(EventFilter(start=now - CAUSES_S, order="time-asc"))
            alarms = store.alarms(since=now - CAUSES_S)[::-1]
            self.context.to_tasks(_Stored(sirens, [*reports, *alarms]))
