"""Each site's report of an event, and the inspections that followed."""

import time
from typing import Annotated

from fastapi import APIRouter, HTTPException, Query, Response

from baotin_edge.errors import InputError
from baotin_hub.products.site_report.file import load, site_file
from baotin_hub.products.site_report.model import Finding, InspectionRecord, SiteFile, SiteReport
from baotin_hub.products.site_report.owed import CLOSE_DAMAGE, DISMISS, Owed
from baotin_hub.products.words import Language
from baotin_hub.store.subjects.site_reports import StoredInspection
from baotin_hub.web.routes.access import SiteOperator, Visitor
from baotin_hub.web.routes.context import Context, Hub, Name, file, gives
from baotin_hub.web.schemas.operators import LogEntry
from baotin_hub.web.schemas.site_reports import (
    InspectionDue,
    InspectionMade,
    ListedReport,
    Note,
    OwedNow,
)
from baotin_hub.web.views import log_view

router = APIRouter(tags=["Sites' reports"])

REPORT = "/events/{event_id}/sites/{site}"
MOST_INSPECTIONS = 50
CLOCKS_DIFFER_S = 300.0  # a form gives whole minutes, by someone's own watch
Version = Annotated[int | None, Query(ge=1, le=10**6, description="The newest, if left out.")]
Limit = Annotated[int, Query(ge=1, le=10_000)]


def _owed(hub: Context) -> Owed:
    return hub.broadcast.owed.list.read()


def _listed(
    hub: Context, event_id: str | None, site: str | None, limit: int | None
) -> list[ListedReport]:
    counts, owed = hub.store.inspection_counts(), _owed(hub)
    due = {(one.event_id, one.site): one for one in owed.inspections}
    damaged = {(one.event_id, one.site) for one in owed.damage}
    summaries, found = hub.store.site_summaries(event_id, site, limit), []
    sizes = hub.store.sizes({one["event_id"] for one in summaries})
    for one in summaries:
        key = one["event_id"], one["site"]
        state = {
            "magnitude": sizes.get(one["event_id"], (None, None))[1],
            "still_due": due[key].inspection if key in due else "none",
            "due_by": due[key].due_by if key in due else None,
            "inspected": counts.get(key, 0),
            "damage_open": key in damaged,
        }
        found.append(ListedReport.model_validate(one | state))
    return sorted(found, key=lambda one: (-one.time, -one.pga_gal))


def _report(hub: Context, event_id: str, site: str, version: int | None = None) -> SiteReport:
    if report := load(hub.store, event_id, site, version):
        return report
    raise HTTPException(
        404,
        f"there is no such report of {event_id!r} for {site!r}. One is made within two minutes, "
        "if the site was alarmed or passed an inspection threshold",
    )


@router.get("/owed", summary="All that is still owed, and the earthquakes of the last day")
def owed_now(hub: Hub) -> OwedNow:
    return hub.broadcast.owed.read()


@router.get("/inspections/due", summary="The inspections still owed, the nearest deadline first")
def inspections_due(hub: Hub) -> list[InspectionDue]:
    return hub.broadcast.owed.read().inspections


@router.get("/site-reports", summary="The reports of every site, the latest event first")
def site_reports(hub: Hub, limit: Limit = 200) -> list[ListedReport]:
    return _listed(hub, None, None, limit)


@router.get("/sites/{site}/reports", summary="Those of one site")
def reports_of_site(hub: Hub, site: Name, limit: Limit = 200) -> list[ListedReport]:
    return _listed(hub, None, site, limit)


@router.get("/events/{event_id}/sites", summary="Those of one event, the hardest shaken first")
def reports_of_event(hub: Hub, event_id: Name) -> list[ListedReport]:
    return _listed(hub, event_id, None, None)


@router.get(f"{REPORT}.html", summary="A site's report, to print", **gives("text/html"))
async def printable_report(
    hub: Hub,
    event_id: Name,
    site: Name,
    visitor: Visitor,
    language: Language = "vi",
    version: Version = None,
) -> Response:
    def write() -> Response:
        from baotin_hub.products.site_report import page  # Matplotlib is slow to import

        whole = site_report(hub, event_id, site, visitor, version)
        text = page.printable(whole, hub.bulletins, language)
        answer = file(text, "text/html", f"{event_id}-{site}-{language}.html")
        answer.headers["Content-Security-Policy"] = page.POLICY
        return answer

    return await hub.download_jobs.run(write)


@router.get(REPORT, summary="A site's report: the shaking, what to inspect, and the timeline")
def site_report(
    hub: Hub, event_id: Name, site: Name, visitor: Visitor, version: Version = None
) -> SiteFile:
    """Operators' names and what inspections found are shown only to those signed in."""
    report = _report(hub, event_id, site, version)
    return site_file(hub.store, report, _owed(hub), named=visitor is not None)


@router.post(f"{REPORT}/inspections", summary="Record who inspected the site and what they found")
def record_inspection(
    hub: Hub, operator: SiteOperator, event_id: Name, site: Name, given: InspectionMade
) -> InspectionRecord:
    report, now = _report(hub, event_id, site), time.time()
    at = given.inspected_at.timestamp() if given.inspected_at else now
    if not report.time - CLOCKS_DIFFER_S <= at <= now + CLOCKS_DIFFER_S:
        raise InputError("inspected_at must lie between the earthquake and now")
    checklist = report.checklists[given.level]
    if given.items and len(given.items) != len(checklist):
        raise InputError(f"items must answer the {len(checklist)} of the {given.level} checklist")
    if len(hub.store.inspections(event_id, site)) >= MOST_INSPECTIONS:
        raise InputError(f"a report takes at most {MOST_INSPECTIONS} inspections")
    states = given.items or ["not_checked"] * len(checklist)
    record = InspectionRecord(
        inspected_at=at,
        inspector=given.inspector,
        level=given.level,
        damage=given.damage or "damaged" in given.items,
        findings=given.findings,
        items=[Finding(item=item, state=s) for item, s in zip(checklist, states, strict=True)],
        recorded_at=now,
        recorded_by=operator.name,
    )
    body = record.model_dump(mode="json")
    hub.store.write([StoredInspection(event_id, site, now, operator.name, body)])
    hub.store.log(now, operator.name, "inspect", event_id, {"site": site})
    return record


@router.post(f"{REPORT}/damage/close", summary="Say that the damage found has been dealt with")
def close_damage(
    hub: Hub, operator: SiteOperator, event_id: Name, site: Name, given: Note
) -> LogEntry:
    if not site_file(hub.store, _report(hub, event_id, site)).damage_open:
        raise InputError("this report has no damage that is open")
    return _log(hub, operator.name, CLOSE_DAMAGE, event_id, site, given)


@router.post(f"{REPORT}/dismiss", summary="Drop an inspection that no earthquake stands behind")
def dismiss_inspection(
    hub: Hub, operator: SiteOperator, event_id: Name, site: Name, given: Note
) -> LogEntry:
    due = [one for one in _owed(hub).inspections if (one.event_id, one.site) == (event_id, site)]
    if not any(one.dismissible for one in due):
        raise InputError(
            "only an inspection that is due with no earthquake behind it can be dismissed"
        )
    return _log(hub, operator.name, DISMISS, event_id, site, given)


def _log(hub: Context, who: str, action: str, event_id: str, site: str, given: Note) -> LogEntry:
    entry = hub.store.log(time.time(), who, action, event_id, {"site": site, "note": given.note})
    return log_view(entry, signed_in=True)
