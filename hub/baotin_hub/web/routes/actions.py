"""Operators' actions. Each answers with its entry in the log."""

from typing import Annotated

from fastapi import APIRouter, Query

from baotin_hub.store.actions import (
    Acknowledge,
    AcknowledgeSite,
    Action,
    Cancel,
    Drill,
    Mute,
    Review,
)
from baotin_hub.store.subjects.operators import Account
from baotin_hub.web.routes.access import Operator, Seismologist, SiteOperator, demand_site
from baotin_hub.web.routes.context import Context, Hub, Name
from baotin_hub.web.schemas.operators import (
    Cancellation,
    LogEntry,
    Muting,
    ReviewedSolution,
    Source,
)
from baotin_hub.web.views import log_view

router = APIRouter(tags=["Operators"])


def _act(hub: Context, who: Account, action: Action) -> LogEntry:
    return log_view(hub.link.act(who.name, action), signed_in=True)


@router.post("/events/{event_id}/acknowledge", summary="Say that an event has been seen")
def acknowledge(hub: Hub, who: Operator, event_id: Name) -> LogEntry:
    """For every site, so an operator must act for them all."""
    for site in hub.link.settings.sites:
        demand_site(who, site.id)
    return _act(hub, who, Acknowledge(event_id))


@router.post("/events/{event_id}/sites/{site}/acknowledge", summary="The same for one site")
def acknowledge_site(hub: Hub, who: SiteOperator, event_id: Name, site: Name) -> LogEntry:
    return _act(hub, who, AcknowledgeSite(event_id, site))


@router.post("/events/{event_id}/cancel", summary="Withdraw an event and its alarms")
def cancel(hub: Hub, who: Seismologist, event_id: Name, given: Cancellation) -> LogEntry:
    return _act(hub, who, Cancel(event_id, given.reason))


@router.post("/events/{event_id}/review", summary="Publish a reviewed solution")
def review(hub: Hub, who: Seismologist, event_id: Name, given: ReviewedSolution) -> LogEntry:
    solution = given.model_dump() | {"origin_time": given.origin_time.timestamp()}
    return _act(hub, who, Review(event_id, **solution))


@router.post("/stations/{station}/mute", summary="Ignore a station, or use it again")
def mute(hub: Hub, who: Seismologist, station: Name, given: Muting) -> LogEntry:
    return _act(hub, who, Mute(station, given.muted))


@router.post("/drills", summary="Start a drill; the entry's target is its event id")
def drill(hub: Hub, who: Seismologist, given: Source) -> LogEntry:
    return _act(hub, who, Drill(**given.model_dump()))


@router.get("/log", summary="What operators did, newest first")
def operator_log(
    hub: Hub, _: Operator, limit: Annotated[int, Query(ge=1, le=10_000)] = 200
) -> list[LogEntry]:
    return [log_view(entry, signed_in=True) for entry in hub.store.audit(limit=limit)]
