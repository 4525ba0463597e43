"""A stored report with what came of it: relays, messages, acknowledgements and inspections."""

from collections.abc import Iterator
from typing import Any

from baotin_hub.products.site_report.model import (
    InspectionRecord,
    SiteFile,
    SiteReport,
    Step,
    StepKind,
    Summary,
)
from baotin_hub.products.site_report.owed import CLOSE_DAMAGE, DISMISS, Owed
from baotin_hub.store.store import Store
from baotin_hub.store.subjects.site_reports import StoredSiteReport

_RELAY_S = 5.0  # an on-site alarm's relay closes well within this
_ACTIONS: dict[str, StepKind] = {CLOSE_DAMAGE: "damage_closed", DISMISS: "dismissed"}
_TOLD_OF = {"site_report": "report", **{kind: kind for kind in ("cancel", "damage", "inspection")}}


def summary(report: SiteReport) -> dict[str, Any]:
    return report.model_dump(mode="json", include=set(Summary.model_fields))


def stored(report: SiteReport) -> StoredSiteReport:
    body = report.model_dump(mode="json")
    return StoredSiteReport(
        report.event_id, report.site, report.version, report.time, summary(report), body
    )


def load(store: Store, event_id: str, site: str, version: int | None = None) -> SiteReport | None:
    body = store.site_report(event_id, site, version)
    return SiteReport.model_validate(body) if body else None


def site_file(
    store: Store, report: SiteReport, owed: Owed | None = None, *, named: bool = True
) -> SiteFile:
    """Unless `named`, without operators' names or what the inspections found."""
    event_id, site = report.event_id, report.site
    records = [InspectionRecord.model_validate(one) for one in store.inspections(event_id, site)]
    owed = owed or Owed()
    due = [
        one.inspection for one in owed.inspections if (one.event_id, one.site) == (event_id, site)
    ]
    log = [e for e in store.audit(event_id, actions=_ACTIONS) if e.detail.get("site") == site]
    closed_at = max((entry.time for entry in log if entry.action == CLOSE_DAMAGE), default=0.0)
    steps = [
        *(
            Step(
                time=entry.time,
                kind=_ACTIONS[entry.action],
                who=entry.operator * named,
                detail=entry.detail["note"] * named,
            )
            for entry in log
        ),
        *(
            Step(time=done.record.inspected_at, kind="settled", detail=done.event_id)
            for done in owed.done
            if done.site == site and done.event_id != event_id
            if any(one.event_id == event_id for one in done.settled)
        ),
        *report.timeline,
        *_relays(store, report),
        *_messages(store, report),
        *(
            Step(time=entry.time, kind="acknowledged", who=entry.operator * named)
            for entry in store.acknowledgements(event_id, site)
        ),
        Step(time=report.made_at, kind="report", detail=str(report.version)),
        *(Step(time=r.inspected_at, kind="inspected", who=r.inspector * named) for r in records),
    ]
    added = {
        "timeline": sorted(steps, key=lambda step: step.time),
        "inspections": records if named else [],
        "inspections_withheld": 0 if named else len(records),
        "still_due": next(iter(due), "none"),
        "damage_open": any(one.damage and one.recorded_at > closed_at for one in records),
    }
    return SiteFile.model_validate(dict(report) | added)


def _relays(store: Store, report: SiteReport) -> Iterator[Step]:
    """Each relay once: when it closed, or else why it did not."""
    answers = [one for one in store.confirmations(report.event_id) if one.site == report.site]
    for step in (step for step in report.timeline if step.kind == "onsite_alarm"):
        span = step.time - _RELAY_S, step.time + _RELAY_S
        answers += store.confirmations("", [step.who], *span)
    seen: set[tuple[str, str]] = set()
    for one in sorted(answers, key=lambda one: (one.closed_at is None, one.closed_at or one.time)):
        if (one.station, one.relay) not in seen and (one.relay or one.station not in dict(seen)):
            seen.add((one.station, one.relay))
            yield Step(
                time=one.closed_at or one.time,
                kind="relay" if one.closed_at else "relay_refused",
                who=one.station,
                what=one.relay,
                detail=one.refusal,
            )


def _messages(store: Store, report: SiteReport) -> Iterator[Step]:
    """The first of each kind that reached a subscriber by each channel, or its failure."""
    seen = set()
    told = store.told(report.event_id, report.site)
    for one in sorted(told, key=lambda one: (one.state != "sent", one.sent_at or one.created_at)):
        about = _TOLD_OF.get(one.kind, "alarm")
        sent = one.state == "sent"
        under_way = one.state == "superseded" or (one.state == "pending" and not one.error)
        if (key := (one.subscriber, one.channel, about)) not in seen and not under_way:
            seen.add(key)
            yield Step(
                time=one.sent_at or one.created_at,
                kind="told" if sent else "not_told",
                who=one.subscriber,
                what=one.channel,
                detail=about,
            )
