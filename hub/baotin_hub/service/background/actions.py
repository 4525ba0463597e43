"""Reads operators' actions from the audit log, and hands them to the tasks and the core."""

import logging
import time
from collections.abc import Callable, Iterable

from baotin_edge.wire.messages import RegionalAlarm
from baotin_hub.engine.report import Report
from baotin_hub.service.background.task import Task
from baotin_hub.service.common.messages import REMEMBER_S, Actions
from baotin_hub.store.actions import ACTIONS, LoggedAction
from baotin_hub.store.data_types import AuditEntry
from baotin_hub.store.errors import StoreError

log = logging.getLogger(__name__)

_POLL_S = 0.2
_AUDIT_WINDOW = 100


class ActionReading(Task):
    def workers(self) -> Iterable[Callable[[], None]]:
        return [self._read_actions]

    def _read_actions(self) -> None:
        """Ids can commit out of turn, so this looks for unseen ones, not for higher ones."""
        store, started = self.context.store, time.time()
        seen: set[int] | None = None
        while not self.context.closing.wait(_POLL_S):
            try:
                entries = store.audit(limit=_AUDIT_WINDOW, actions=ACTIONS)
                new = [entry for entry in reversed(entries) if entry.id not in (seen or ())]
                if seen is None:  # obeyed again, for a new core, but logged once
                    new = [entry for entry in new if time.time() - entry.time < REMEMBER_S]
                for entry in new:
                    if seen is not None or entry.time > started:
                        who = {"operator": entry.operator}
                        log.info("action: %s %s", entry.action, entry.target, extra=who)
                if new or seen is None:
                    actions, muted = tuple(map(self._with_history, new)), frozenset(store.muted())
                    self.context.to_core(Actions(actions, muted, store.suspicions()))
                seen, self.context.store_answers = {entry.id for entry in entries}, True
            except StoreError:
                self.context.store_answers = False

    def _with_history(self, entry: AuditEntry) -> LoggedAction:
        for task in self.context.tasks:
            task.prepare_action(entry)
        if entry.action not in ("cancel", "review", "revise"):
            return LoggedAction(entry)
        store = self.context.store
        report = store.event(entry.target)
        alarms = store.alarms(entry.target)
        history: list[Report | RegionalAlarm] = [report, *alarms] if report else [*alarms]
        by_people = [r.report for r in store.revisions(entry.target).values() if r.report.reviewed]
        current = by_people and by_people[-1].revision == entry.detail.get("revision")
        return LoggedAction(entry, tuple(history), by_people[-1] if current else None)
