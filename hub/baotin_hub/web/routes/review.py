"""The queue of unreviewed events, an event's picks and records, relocation, and the verdict."""

import base64
import time
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Annotated, Literal

import numpy as np
from fastapi import APIRouter, HTTPException, Query

from baotin_edge.errors import InputError
from baotin_hub.engine.report import Report
from baotin_hub.review.history import revisions_of
from baotin_hub.review.publish import WITHDRAWN, publish, reviewed
from baotin_hub.store.revision import PhasePick, Revision
from baotin_hub.web.routes.access import Seismologist
from baotin_hub.web.routes.context import Context, Hub, Name
from baotin_hub.web.schemas import review as schemas
from baotin_hub.web.schemas.operators import LogEntry
from baotin_hub.web.views import log_view

if TYPE_CHECKING:  # these bring SciPy, which is slow to import
    from baotin_hub.review.ground_motion import Record
    from baotin_hub.review.locate import Origin
    from baotin_hub.review.solve import EventData, Solution

router = APIRouter(prefix="/review", tags=["Review"])

MOST_STATIONS = 60
_FARTHEST_PICK_S = 600.0


@router.get("/queue", summary="The events that nobody has reviewed")
def queue(
    hub: Hub,
    order: Literal["time", "magnitude"] = "time",
    limit: Annotated[int, Query(ge=1, le=1000)] = 100,
) -> schemas.Queue:
    reports, count = hub.store.unreviewed(hub.link.settings.mode, limit, order == "magnitude")
    return schemas.Queue(waiting=count, events=[hub.views.event(report) for report in reports])


@router.get("/events/{event_id}", summary="An event's records, picks and versions")
async def workspace(hub: Hub, _: Seismologist, event_id: Name) -> schemas.Workspace:
    return await hub.review_jobs.run(_workspace, hub, event_id)


@router.post("/events/{event_id}/solve", summary="Locate and size from picks, publishing nothing")
async def relocate(
    hub: Hub, _: Seismologist, event_id: Name, given: schemas.Picks
) -> schemas.Relocation:
    def work() -> schemas.Relocation:
        data = _data(hub, hub.solution(event_id))
        found = _solve(data, given)
        revision = found.revision
        return schemas.Relocation.model_validate(
            {name: getattr(revision, name) for name in ("picks", "amplitudes", "ellipse")}
            | {"solution": hub.views.solution(revision.report), "unfit": found.unfit}
            | {"paths": _paths(data, found.origin, _shown(data, revision.picks))}
            | {"speed_percent": 100 / found.origin.slowness_factor}
            | {"vp_vs": data.paths.travel.vp_vs * found.origin.vp_vs_factor}
        )

    return await hub.review_jobs.run(work)


@router.post("/events/{event_id}", summary="Publish a review")
async def confirm(hub: Hub, who: Seismologist, event_id: Name, given: schemas.Verdict) -> LogEntry:
    """409 if somebody else has reviewed or cancelled the event since `version`."""

    def work() -> LogEntry:
        last = hub.solution(event_id)
        if last.version > given.version and (last.reviewed or last.status == "cancelled"):
            raise HTTPException(409, f"the event has changed: open version {last.version} first")
        revision = hub.store.revisions(event_id).get(last.revision) or Revision(last, "page")
        if given.solution and given.event_type not in WITHDRAWN:
            revision = _solve(_data(hub, last), given.solution).revision
        revision = reviewed(replace(revision, source="page", author=who.name), given.event_type)
        return log_view(publish(hub.store, revision.named(time.time()), who.name), signed_in=True)

    return await hub.review_jobs.run(work)


def _data(hub: Context, last: Report) -> "EventData":
    from baotin_hub.review.stored import event_data

    return event_data(hub.store, last, hub.link.settings, hub.link.stations)


def _solve(data: "EventData", given: schemas.Picks) -> "Solution":
    from baotin_hub.review.solve import solve

    picks = [
        PhasePick(p.station, p.phase, p.time.timestamp(), p.error_s, p.channel, p.manual)
        for p in given.picks
    ]
    if any(abs(pick.time - data.last.origin_time) > _FARTHEST_PICK_S for pick in picks):
        raise InputError("a pick is far from the event's time: check the date and the time zone")
    return solve(data, picks, given.fixed_depth_km, given.left_out, given.keep_magnitude)


def _workspace(hub: Context, event_id: str) -> schemas.Workspace:
    from baotin_hub.review.second_pass import SATURATES_FROM, automatic_picks
    from baotin_hub.review.solve import live_picks, origin_of

    last, history = hub.solution(event_id), hub.history(event_id)[0]
    data, revisions = _data(hub, last), revisions_of(hub.store, history, named=True)
    start = next((r for r in reversed(revisions.values()) if r.picks), None)
    picks = start.picks if start else automatic_picks(data) or live_picks(last, data.paths.stations)
    picks = [pick for pick in picks if pick.station in data.paths.stations]
    shown = [data.paths.stations[code] for code in _shown(data, picks)]
    return schemas.Workspace(
        published=hub.views.solution(last),
        versions=[
            schemas.Version(
                report=hub.views.event(report),
                source=made.source if (made := revisions.get(report.version)) else "live",
                author=made.author if made else "",
            )
            for report in history
        ],
        stations=[
            schemas.ReviewStation(
                code=station.code,
                latitude=station.latitude,
                longitude=station.longitude,
                distrusted=station.code in data.distrusted,
                record=_record(data.records[station.code])
                if station.code in data.records
                else None,
            )
            for station in shown
        ],
        picks=[schemas.Pick.model_validate(pick) for pick in picks],
        fixed_depth_km=start.report.depth_km if start and start.depth_fixed else None,
        left_out=list(start.left_out if start else data.distrusted),
        keep_magnitude=last.magnitude >= SATURATES_FROM,
        paths=_paths(data, origin_of(last), [station.code for station in shown]),
    )


def _shown(data: "EventData", picks: Sequence[PhasePick]) -> list[str]:
    """Those with a pick, and the nearest with a record."""
    from baotin_hub.review.solve import origin_of

    origin = origin_of(data.last)
    nearest = sorted(data.records, key=lambda code: data.paths.distance_km(origin, code))
    return list(dict.fromkeys([*nearest[:MOST_STATIONS], *(pick.station for pick in picks)]))


def _paths(data: "EventData", origin: "Origin", codes: Sequence[str]) -> dict[str, schemas.Path]:
    return {
        code: schemas.Path(
            distance_km=round(data.paths.distance_km(origin, code), 2),
            p_time=data.paths.due(origin, code, "P"),
            s_time=data.paths.due(origin, code, "S"),
        )
        for code in codes
    }


def _record(record: "Record") -> schemas.StationRecord:
    rows = np.where(record.present, record.motion, np.nan).astype("<f4")
    texts = (base64.b64encode(row.tobytes()).decode() for row in rows)
    channels = dict(zip(record.channels, texts, strict=True))
    return schemas.StationRecord(
        kind=record.kind, start=record.start, rate_hz=record.rate_hz, channels=channels
    )
