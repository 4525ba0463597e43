"""Runs the tasks, and hands each of them what the core sends."""

import contextlib
import importlib
import logging
import threading
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

from baotin_hub.inventory.station import Station
from baotin_hub.monitoring.snapshot import Snapshot
from baotin_hub.service.background.actions import ActionReading
from baotin_hub.service.background.box_orders import BoxOrders
from baotin_hub.service.background.boxes import BoxWatch
from baotin_hub.service.background.file_watch import FileWatch
from baotin_hub.service.background.housekeeping import Housekeeping
from baotin_hub.service.background.late_events import LateEvents
from baotin_hub.service.background.notices import Notices
from baotin_hub.service.background.record_requests import RecordRequests
from baotin_hub.service.background.recorder import Recorder
from baotin_hub.service.background.recording import (
    HealthRecording,
    Recording,
    StationHistory,
)
from baotin_hub.service.background.rep_files import RepFiles
from baotin_hub.service.background.second_pass import SecondPasses
from baotin_hub.service.background.setup_recording import SetupRecording
from baotin_hub.service.background.sirens import Sirens
from baotin_hub.service.background.site_reports import SiteReports
from baotin_hub.service.background.task import Context, Task
from baotin_hub.service.background.waveforms import WaveformFetching
from baotin_hub.service.common.child import Parent, start_worker
from baotin_hub.service.common.messages import BackgroundStatus, Issued, Leadership, Lock
from baotin_hub.service.common.sources import Sources
from baotin_hub.settings import HubSettings
from baotin_hub.store.errors import StoreError
from baotin_hub.store.lease import Lease
from baotin_hub.store.store import Store

log = logging.getLogger(__name__)

_LOCK_POLL_S = 0.1
_CORE_OVERDUE_S = 1.5


class LeaderLock(Task):
    """Holds the store's lock for the core, for as long as the core is alive and wants it."""

    def workers(self) -> Iterable[Callable[[], None]]:
        return [self._keep_lock] if self.context.settings.store.shared else []

    def _keep_lock(self) -> None:
        lease = Lease(self.context.store.database)
        while not self.context.closing.wait(_LOCK_POLL_S):
            clock, held = time.monotonic(), False
            core = self.context.leadership
            if core.wants_lock and clock - core.at < _CORE_OVERDUE_S:
                with contextlib.suppress(StoreError):
                    held = lease.hold()
            else:
                lease.release()
            self.context.to_core(Lock(clock, held))
        lease.release()


TASKS: tuple[type[Task], ...] = (
    Sirens,  # before Notices, which must know whose siren it is when an alarm comes
    Notices,
    Recording,
    WaveformFetching,
    RecordRequests,
    LateEvents,
    SecondPasses,
    SiteReports,
    HealthRecording,
    StationHistory,
    BoxWatch,
    BoxOrders,
    RepFiles,
    ActionReading,
    FileWatch,
    Housekeeping,
    SetupRecording,
    LeaderLock,
)
_SWARM_TASK = "baotin_study.swarm.task"  # loaded by name, since the hub imports no study
_HANDOVER_S = 0.2
_LAST_WRITES_S = 8.0


def main(parent: Parent, *arguments: Any) -> None:
    Background(parent, *arguments).run()


def _tasks(settings: HubSettings) -> tuple[type[Task], ...]:
    monthly = any(subscriber.monthly_report for subscriber in settings.delivery.subscribers)
    if monthly or any(reservoir.has_thresholds for reservoir in settings.reservoirs):
        try:
            return (*TASKS, importlib.import_module(_SWARM_TASK).SwarmTask)
        except ImportError as error:  # this process must still deliver alarms
            log.error("no reservoir states or monthly reports without baotin[study]: %s", error)
    return TASKS


class Background:
    def __init__(
        self,
        parent: Parent,
        settings: HubSettings,
        stations: Sequence[Station],
        sources: Sources,
        faults: Mapping[str, str],
    ) -> None:
        self._parent = parent
        self._taking = threading.RLock()
        store = Store(settings.store.url, lazy=True)
        recorder = Recorder(store, settings.store.backlog, parent.send)
        self._context = Context(
            settings, stations, store, recorder, parent.send, self._to_tasks, sources, faults
        )
        self._tasks = self._context.tasks = [task(self._context) for task in _tasks(settings)]

    def run(self) -> None:
        recorder = self._context.recorder
        writer = start_worker(recorder.run)
        for task in self._tasks:
            for work in task.workers():
                start_worker(work)
        log.info("the background tasks are running")
        for item in self._parent.items():
            self._from_core(item)
        for task in self._tasks:
            task.close()
        recorder.close()
        writer.join(_HANDOVER_S)  # whoever takes over should find what we sent
        self._context.closing.set()
        writer.join(_LAST_WRITES_S)
        if recorder.waiting:
            log.error("stopping with %d records not stored", recorder.waiting)
        self._context.store.close()

    def _from_core(self, item: object) -> None:
        context = self._context
        if isinstance(item, Leadership):
            context.leadership = item
        elif isinstance(item, Issued):
            self._to_tasks(item.report)  # most tasks do not care which hub published it
        self._to_tasks(item)
        if isinstance(item, Snapshot):
            metrics = tuple(metric for task in self._tasks for metric in task.metrics())
            context.to_core(
                BackgroundStatus(
                    context.recorder.ok and context.store_answers, metrics, context.faults
                )
            )

    def _to_tasks(self, item: object) -> None:
        with self._taking:
            for task in self._tasks:
                task.take(item)
