"""Lists of events, and one event's record."""

import json
from collections.abc import Callable
from datetime import UTC, datetime
from typing import Annotated, Literal

from fastapi import APIRouter, Query, Response
from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field

from baotin_edge.errors import InputError
from baotin_edge.wire.messages import Mode
from baotin_hub.delivery.content import is_gathered
from baotin_hub.engine.report import Report, Status
from baotin_hub.products.export import events_csv, events_geojson
from baotin_hub.products.quakeml import quakeml
from baotin_hub.products.words import LANGUAGES, Language
from baotin_hub.store.data_types import EventFilter
from baotin_hub.store.subjects.sirens import LONE_SUFFIX
from baotin_hub.web.maps import time_of
from baotin_hub.web.routes.access import Visitor
from baotin_hub.web.routes.context import Context, Hub, Name, file, gives
from baotin_hub.web.schemas.base import PRINTABLE
from baotin_hub.web.schemas.events import Alarm, Bulletin, Event, EventRecord, Notice
from baotin_hub.web.schemas.places import Site, StationPlace
from baotin_hub.web.schemas.sirens import SirenRecord
from baotin_hub.web.views import alarm_view, fields, log_view

router = APIRouter(tags=["Events"])

MOST_EVENTS = 20_000
PAGE = 100
Sorting = Literal["time", "time-asc", "magnitude", "magnitude-asc"]
# Only ISO 8601: Pydantic alone would read the year 2024 as seconds since 1970.
Moment = Annotated[
    datetime,
    BeforeValidator(lambda text: datetime.fromisoformat(str(text))),
    AfterValidator(lambda at: at if at.tzinfo else at.replace(tzinfo=UTC)),
]
Latitude = Annotated[float, Field(ge=-90, le=90)]
Longitude = Annotated[float, Field(ge=-180, le=180)]
Wanted = Annotated[str | None, Query(max_length=100, pattern=PRINTABLE)]


class Selection(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)

    start: Moment | None = Field(None, description="ISO 8601; UTC unless it gives a zone.")
    end: Moment | None = None
    min_magnitude: float | None = None
    max_magnitude: float | None = None
    min_latitude: Latitude | None = None
    max_latitude: Latitude | None = None
    min_longitude: Longitude | None = None
    max_longitude: Longitude | None = None
    mode: list[Mode] = Field([], description="Default: every mode, drills included.")
    status: list[Status] = Field([], description="Default: every status, cancelled included.")
    order: Sorting = "time"
    limit: int | None = Field(None, ge=1, le=MOST_EVENTS)
    offset: int = Field(0, ge=0)

    def find(self, hub: Context, usual_limit: int) -> list[Report]:
        given = self.model_dump(exclude={"mode", "status", "language"}, exclude_none=True)
        given |= {key: given[key].timestamp() for key in ("start", "end") if key in given}
        given.setdefault("limit", usual_limit)
        wanted = EventFilter(modes=tuple(self.mode), statuses=tuple(self.status), **given)
        if len(reports := hub.store.events(wanted)) > MOST_EVENTS:
            raise InputError(f"more than {MOST_EVENTS} events match; narrow it or give a limit")
        return reports


class Export(Selection):
    language: Language = Field("en", description="Of the place names.")


@router.get("/events", summary=f"The newest solution of each event, {PAGE} unless told")
def events(hub: Hub, wanted: Annotated[Selection, Query()]) -> list[Event]:
    return [hub.views.event(report) for report in wanted.find(hub, PAGE)]


async def _export(
    hub: Context, wanted: Export, write: Callable[[list[Report]], str | bytes]
) -> str | bytes:
    return await hub.download_jobs.run(lambda: write(wanted.find(hub, MOST_EVENTS + 1)))


@router.get("/events.csv", summary="The same as CSV", **gives("text/csv"))
async def as_csv(hub: Hub, wanted: Annotated[Export, Query()]) -> Response:
    text = await _export(hub, wanted, lambda rows: events_csv(hub.bulletins, rows, wanted.language))
    return file(text, "text/csv", "events.csv")


@router.get("/events.geojson", summary="The same as GeoJSON", **gives("application/geo+json"))
async def as_geojson(hub: Hub, wanted: Annotated[Export, Query()]) -> Response:
    def write(found: list[Report]) -> str:
        return json.dumps(events_geojson(hub.bulletins, found, wanted.language))

    return file(await _export(hub, wanted, write), "application/geo+json", "events.geojson")


@router.get("/events.xml", summary="The same as QuakeML 1.2", **gives("application/xml"))
async def as_quakeml(hub: Hub, wanted: Annotated[Export, Query()]) -> Response:
    def write(found: list[Report]) -> bytes:
        return quakeml(hub.bulletins, ([report] for report in found), arrivals=False)

    return file(await _export(hub, wanted, write), "application/xml", "events.xml")


@router.get("/unlocated", summary="The first alarm of recent events known from shaking alone")
def unlocated(hub: Hub) -> list[Alarm]:
    return [alarm_view(alarm) for alarm in hub.store.unlocated()]


@router.get("/events/{event_id}", summary="Every report, alarm, delivery and action of an event")
def event(hub: Hub, event_id: Name, visitor: Visitor) -> EventRecord:
    sirens = hub.store.sirens(event_id=event_id)[::-1]
    lone = sirens and event_id.endswith(LONE_SUFFIX)
    reports, alarms = ([], []) if lone else hub.history(event_id)
    solutions = [hub.views.solution(report) for report in reports]
    bulletin = None
    if reports:
        cancelled = reports[-1].status == "cancelled"
        then = hub.bulletins.at(reports[-1].origin_time)
        texts = {language: then.event(reports[-1], language) for language in LANGUAGES}
        bulletin = {key: Bulletin.model_validate(text) for key, text in texts.items()}
    else:
        cancelled = {last.level for last in {a.site: a for a in alarms}.values()} == {"cancel"}
    trusted = visitor is not None and visitor.has("operator")
    hidden = {} if trusted else {"error": ""}  # an error may name a receiver's address
    first = reports[-1] if reports else alarms[0] if alarms else None
    setup = hub.link.setup_at(time_of(first) if first else sirens[0].time)
    return EventRecord(
        event_id=event_id,
        mode=reports[-1].mode if reports else alarms[0].mode if alarms else sirens[0].mode,
        cancelled=cancelled,
        sites=[Site.model_validate(site) for site in setup.sites],
        stations=[StationPlace.model_validate(station) for station in setup.stations],
        solution=solutions[-1] if solutions else None,
        bulletin=bulletin,
        reports=solutions,
        alarms=[alarm_view(alarm) for alarm in alarms],
        sirens=[SirenRecord.model_validate(siren) for siren in sirens],
        deliveries=[
            Notice.model_validate(
                fields(d) | hidden | ({"state": "gathered"} if is_gathered(d) else {})
            )
            for d in hub.store.deliveries(event_id)
        ],
        actions=[log_view(entry, trusted) for entry in reversed(hub.store.audit(event_id))],
    )


@router.get("/sirens", summary="Boxes' own alarms, newest first")
def list_sirens(
    hub: Hub,
    lone: bool | None = None,
    site: Wanted = None,
    event_id: Wanted = None,
    limit: Annotated[int, Query(ge=1, le=10_000)] = 100,
) -> list[SirenRecord]:
    found = hub.store.sirens(event_id=event_id, site=site, lone=lone, limit=limit)
    return [SirenRecord.model_validate(siren) for siren in found]
