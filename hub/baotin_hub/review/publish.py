"""How a person's solution reaches the catalogue."""

import dataclasses
from dataclasses import replace

from baotin_hub.engine.report import Report
from baotin_hub.store.actions import Revise
from baotin_hub.store.data_types import AuditEntry
from baotin_hub.store.revision import Revision
from baotin_hub.store.store import Store

WITHDRAWN = ("distant", "false")  # the hub's solution of either is no earthquake here


def reviewed(revision: Revision, event_type: str) -> Revision:
    report = replace(revision.report, reviewed=True, event_type=event_type, status="final")
    return replace(
        revision, report=replace(report, status="cancelled") if event_type in WITHDRAWN else report
    )


def publish(store: Store, revision: Revision, operator: str) -> AuditEntry:
    """The running hub publishes it as the next version, and tells subscribers."""
    store.write([revision])
    return _log(store, revision.report, operator, "revise")


def store_silently(store: Store, revision: Revision, last: Report, operator: str) -> None:
    """Straight into the catalogue, telling nobody."""
    store.write([revision, replace(revision.report, version=last.version + 1)])
    _log(store, revision.report, operator, "import")


def _log(store: Store, report: Report, operator: str, action: str) -> AuditEntry:
    detail = dataclasses.asdict(Revise(report.event_id, report.revision, report.event_type))
    return store.log(report.issued_at, operator, action, report.event_id, detail)
