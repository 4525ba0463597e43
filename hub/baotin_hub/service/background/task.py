"""What a task of the background process is, and what it is given."""

import logging
import math
import threading
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from baotin_hub.inventory.station import Station
from baotin_hub.monitoring.metrics import Metric
from baotin_hub.monitoring.snapshot import BACKUP, DISK, MAP, RESTART, SETTINGS, STATION_LIST
from baotin_hub.service.background.recorder import Recorder
from baotin_hub.service.common.messages import Leadership
from baotin_hub.service.common.sources import Sources
from baotin_hub.settings import HubSettings
from baotin_hub.store.data_types import AuditEntry
from baotin_hub.store.store import Store

log = logging.getLogger(__name__)

_LOGGED = {
    SETTINGS: "the settings stay as they were",
    STATION_LIST: "the station list stays as it was",
    RESTART: "the hub needs a restart",
    MAP: "a map file is left out",
    DISK: "the disk is nearly full",
    BACKUP: "the backup has failed",
}


@dataclass
class Context:
    settings: HubSettings
    stations: Sequence[Station]  # replaced when the file changes
    store: Store  # blocks, and raises StoreError: for workers only
    recorder: Recorder  # `put` never blocks, and outlasts an outage of the store
    to_core: Callable[[object], None]
    to_tasks: Callable[[object], None]  # every task's `take`
    sources: Sources
    faults: Mapping[str, str]  # of the files, with their causes; replaced whole
    tasks: Sequence["Task"] = ()
    leadership: Leadership = field(default_factory=lambda: Leadership(-math.inf, False, False))
    store_answers: bool = True
    closing: threading.Event = field(default_factory=threading.Event)
    _showing: threading.Lock = field(default_factory=threading.Lock, init=False)

    def show_fault(self, code: str, cause: str) -> None:
        """One of FILE_FAULTS, for /healthz, the dashboard and subscribers. No cause ends it."""
        with self._showing:
            if cause and cause != self.faults.get(code):
                log.error("%s: %s", _LOGGED[code], cause)
            self.faults = {k: v for k, v in {**self.faults, code: cause}.items() if v}


class Task:
    """One subject of the background process. It runs on every hub, leading or not."""

    def __init__(self, context: Context) -> None:
        self.context = context

    def workers(self) -> Iterable[Callable[[], None]]:
        """Each gets a thread, and may block. If one raises, the process is started afresh."""
        return ()

    def take(self, item: object) -> None:
        """Everything that the core or a task sends, one item at a time. It must not block."""

    def prepare_action(self, entry: AuditEntry) -> None:
        """On a worker's thread, before the core hears of the action, which can come twice."""

    def metrics(self) -> Iterable[Metric]:
        return ()

    def close(self) -> None:
        """The last moment to give the recorder anything."""
