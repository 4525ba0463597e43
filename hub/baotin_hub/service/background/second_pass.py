"""Runs the second pass on each event once its records are in."""

import logging
import threading
import time
from collections.abc import Callable, Iterable, Set
from dataclasses import dataclass, field

from baotin_hub.engine.report import Report
from baotin_hub.service.background.late_events import LateEvidence
from baotin_hub.service.background.task import Context, Task
from baotin_hub.service.common.messages import SecondPassDone
from baotin_hub.store.data_types import Waveform
from baotin_hub.store.errors import StoreError

log = logging.getLogger(__name__)

_POLL_S = 0.5
_QUIET_S = 20.0  # with no new record, when some are still missing
_GIVE_UP_S = 3600.0


@dataclass
class _Waiting:
    heard_at: float
    stations: set[str] = field(default_factory=set)  # whose records have come since the last pass


class SecondPasses(Task):
    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._waiting: dict[str, _Waiting] = {}
        self._lock = threading.Lock()

    def workers(self) -> Iterable[Callable[[], None]]:
        return [self._work] if self.context.settings.review.second_pass else []

    def take(self, item: object) -> None:
        match item:
            case Waveform(event_id, station):
                self._expect(event_id, {station})
            case LateEvidence(report, recorded) if recorded and not report.revision:
                self._expect(report.event_id, recorded)

    def _expect(self, event_id: str, stations: Set[str]) -> None:
        if self.context.settings.review.second_pass:
            with self._lock:
                before = self._waiting.get(event_id, _Waiting(0)).stations
                self._waiting[event_id] = _Waiting(time.monotonic(), before.union(stations))

    def _work(self) -> None:
        while not self.context.closing.wait(_POLL_S):
            with self._lock:
                events = list(self._waiting.items())
            for event_id, waiting in events:
                try:
                    done = self._attempt(event_id, waiting)
                except StoreError:
                    done = False
                except Exception:  # one odd record must not stop the process that delivers alarms
                    log.exception("the second pass failed", extra={"event_id": event_id})
                    done = True
                with self._lock:
                    old = time.monotonic() - waiting.heard_at > _GIVE_UP_S
                    if (done or old) and self._waiting[event_id] is waiting:
                        del self._waiting[event_id]

    def _attempt(self, event_id: str, waiting: _Waiting) -> bool:
        """False while it is too early."""
        context = self.context
        expected = min(len(context.stations), context.settings.waveforms.stations)
        all_in = len(waiting.stations) >= expected
        if not all_in and time.monotonic() - waiting.heard_at < _QUIET_S:
            return False
        last = context.store.event(event_id)
        if last is None or last.reviewed or last.status == "cancelled":
            return True
        if last.status == "active" or not context.leadership.leading:
            return False
        if not waiting.stations <= context.store.waveforms(event_id).keys():
            return False
        self._solve(last)
        return True

    def _solve(self, last: Report) -> None:
        from baotin_hub.review.second_pass import second_pass  # SciPy is slow to import
        from baotin_hub.review.stored import event_data

        context = self.context
        # Late records start from the live report again, so that their order changes nothing.
        live = [r for r in context.store.reports(last.event_id) if not r.revision] or [last]
        found = second_pass(event_data(context.store, live[-1], context.settings, context.stations))
        if found and not found.repeats(last):
            revision = found.named(time.time())
            context.store.write([revision])
            context.to_core(SecondPassDone(last, revision.report))
