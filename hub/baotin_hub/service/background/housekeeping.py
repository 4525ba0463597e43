"""Makes the scheduled backups, drops old records, and watches the room on the disk."""

import logging
import math
import time
from collections import Counter
from collections.abc import Callable, Iterable

from baotin_edge.times import DAY_S
from baotin_edge.wire.messages import RegionalAlarm
from baotin_hub.engine.report import Report
from baotin_hub.monitoring.metrics import Metric, counter, gauge
from baotin_hub.monitoring.snapshot import BACKUP, DISK
from baotin_hub.service.background.task import Context, Task
from baotin_hub.store.backup_folder import BackupFolder
from baotin_hub.store.retention import drop_old
from baotin_hub.store.room import free_bytes, shortage

log = logging.getLogger(__name__)

_LOOK_EVERY_S = 10.0
_RETRY_S = 3600.0
_QUIET_S = 300.0  # after a report or an alarm, the disk is left to that earthquake's records
_PATIENCE_S = 3600.0  # a swarm may never be quiet
_PAUSE_S = 0.05  # between deletions, for other writers


class Housekeeping(Task):
    """Only the leader makes backups and drops records. Every hub watches its own disk."""

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._backups = BackupFolder(context.settings.backup)
        self._busy_from = self._busy_until = -math.inf  # these four are monotonic
        self._backup_from = self._drop_from = -math.inf
        self._backed_up_at = 0.0
        self._free_bytes: dict[str, float] = {}
        self._dropped: Counter[str] = Counter()

    def workers(self) -> Iterable[Callable[[], None]]:
        return [self._work]

    def take(self, item: object) -> None:
        if isinstance(item, Report | RegionalAlarm) and time.time() - item.issued_at < _QUIET_S:
            clock = time.monotonic()
            if clock > self._busy_until:
                self._busy_from = clock
            self._busy_until = clock + _QUIET_S

    def metrics(self) -> Iterable[Metric]:
        yield gauge("disk_free_bytes", "Room left, by use.", self._free_bytes, "use")
        yield gauge("backup_time_seconds", "Of the newest scheduled backup.", self._backed_up_at)
        yield counter("retention_rows_total", "Old rows dropped.", dict(self._dropped), "table")

    def _work(self) -> None:
        while not self.context.closing.wait(_LOOK_EVERY_S):
            self.step(time.time(), time.monotonic())

    def step(self, now: float, clock: float) -> None:
        context = self.context
        self._free_bytes = {use: room for use, (_, room) in free_bytes(context.settings).items()}
        context.show_fault(DISK, shortage(context.settings))
        if not context.leadership.leading:
            context.show_fault(BACKUP, "")
        elif not self._busy_from <= clock < min(self._busy_until, self._busy_from + _PATIENCE_S):
            self._back_up(now, clock)
            self._drop_old(now, clock)

    def _back_up(self, now: float, clock: float) -> None:
        if clock < self._backup_from:
            return
        try:
            if self._backups.is_due(now):
                made = self._backups.make(self.context.store, self.context.settings.store.url, now)
                log.info("%s is written and checked", made)
            self._backed_up_at = self._backups.newest_time(now)
        except Exception as error:  # a new process would only meet the same fault again
            self._backup_from = clock + _RETRY_S
            self.context.show_fault(BACKUP, str(error))
        else:
            self.context.show_fault(BACKUP, "")

    def _drop_old(self, now: float, clock: float) -> None:
        context, dropped = self.context, Counter[str]()
        if clock < self._drop_from or not context.settings.retention.drops_anything:
            return
        self._drop_from = clock + DAY_S
        try:
            for table, count in drop_old(context.store, context.settings.retention, now):
                dropped[table] += count
                if context.closing.wait(_PAUSE_S):
                    break
        except Exception as error:
            self._drop_from = clock + _RETRY_S
            log.warning("old records are not dropped yet: %s", error)
        if dropped:
            self._dropped = self._dropped + dropped
            log.info("old records are dropped", extra={"rows": dict(dropped)})
