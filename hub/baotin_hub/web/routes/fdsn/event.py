"""The FDSN event web service, version 1.2."""

import fnmatch
import typing
from dataclasses import replace
from datetime import datetime
from typing import Annotated, ClassVar, Literal
from xml.etree.ElementTree import Element

from fastapi import HTTPException, Query, Response
from fastapi.responses import PlainTextResponse
from pydantic import Field

from baotin_edge.wire.messages import Mode
from baotin_hub.catalogue.events import is_of_type
from baotin_hub.engine.report import Report
from baotin_hub.geo.geodesy import KM_PER_DEGREE, distance_km
from baotin_hub.products.export import events_fdsn_text
from baotin_hub.products.markup import add, document
from baotin_hub.products.quakeml import event_type, quakeml
from baotin_hub.review.history import pick_channels
from baotin_hub.store.data_types import EventFilter
from baotin_hub.store.subjects.operators import Account
from baotin_hub.web.routes.access import Visitor
from baotin_hub.web.routes.context import Context, Hub, gives
from baotin_hub.web.routes.events import MOST_EVENTS, Latitude, Longitude, Moment, Sorting
from baotin_hub.web.routes.fdsn.service import XML, Parameters, service
from baotin_hub.web.schemas.base import PRINTABLE

MOST_DETAILED = 500  # events in an answer that has picks or every origin


class Search(Parameters):
    only_at: ClassVar[dict[str, str]] = {
        "includedeleted": "false",
        "includesuperseded": "false",
        "includefocalmechanism": "false",
        "includecomments": "true",
        "formatted": "false",
    }

    starttime: Moment | None = None
    endtime: Moment | None = None
    minlatitude: Latitude | None = None
    maxlatitude: Latitude | None = None
    minlongitude: Longitude | None = None
    maxlongitude: Longitude | None = None
    latitude: Latitude = 0
    longitude: Longitude = 0
    minradius: float = Field(0, ge=0, le=180, description="Degrees.")
    maxradius: float = Field(180, ge=0, le=180, description="Degrees.")
    mindepth: float | None = Field(None, description="Kilometres.")
    maxdepth: float | None = Field(None, description="Kilometres.")
    minmagnitude: float | None = None
    maxmagnitude: float | None = None
    magnitudetype: str | None = None
    eventtype: str | None = Field(None, description="'not existing' finds cancelled events.")
    includeallorigins: bool = False
    includeallmagnitudes: bool = False
    includearrivals: bool = False
    eventid: str | None = Field(None, max_length=100, pattern=PRINTABLE)
    limit: int | None = Field(None, ge=1, le=2**31 - 1)
    offset: int = Field(1, ge=1, le=2**31 - 1)
    orderby: Sorting = "time"
    catalog: Mode | None = Field(None, description="Default: the mode that the hub runs in.")
    contributor: str | None = None
    updatedafter: Moment | None = None
    format: Literal["xml", "text"] = "xml"


router = service("event", Search, "catalogs", "contributors")


def _seconds(at: datetime | None) -> float | None:
    return at.timestamp() if at else None


def _find(hub: Context, s: Search) -> list[Report]:
    if s.contributor not in (None, hub.bulletins.settings.sender):
        return []
    named = None if s.eventid is None else hub.store.event(s.eventid)
    if s.eventid is not None and not named:
        return []
    types = {kind.strip().lower() for kind in (s.eventtype or "*").split(",")}
    wanted = EventFilter(
        *(_seconds(s.starttime), _seconds(s.endtime), s.minmagnitude, s.maxmagnitude),
        *(s.minlatitude, s.maxlatitude, s.minlongitude, s.maxlongitude, s.mindepth, s.maxdepth),
        updated_after=_seconds(s.updatedafter),
        modes=(s.catalog or (named.mode if named else hub.link.settings.mode),),
        # Whoever keeps a copy by `updatedafter` has to learn of a cancellation.
        statuses=() if s.eventtype or s.updatedafter or named else ("active", "final"),
        order=s.orderby,
    )
    limit = min(s.limit or MOST_EVENTS + 1, MOST_EVENTS + 1)
    scale = (s.magnitudetype or "all").lower().replace("preferred", "all")
    if named:  # the other options still hold
        since, until = named.origin_time - 1, named.origin_time + 1
        wanted = replace(
            wanted, start=max(since, wanted.start or since), end=min(until, wanted.end or until)
        )
    elif (s.minradius, s.maxradius, types, scale) == (0, 180, {"*"}, "all"):
        return hub.store.events(replace(wanted, offset=s.offset - 1, limit=limit))

    def fits(report: Report) -> bool:
        reach_km = distance_km(s.latitude, s.longitude, report.latitude, report.longitude)
        near = s.minradius <= reach_km / KM_PER_DEGREE <= s.maxradius
        sized = scale in ("all", report.magnitude_type.lower())
        own = event_type(report)  # the hub has one type for every kind of blast
        typed = any(
            fnmatch.fnmatchcase(own, kind) or (own == "explosion" and is_of_type(kind, own))
            for kind in types
        )
        return near and sized and typed and s.eventid in (None, report.event_id)

    return list(filter(fits, hub.store.events(wanted)))[s.offset - 1 :][:limit]


def _answer(hub: Context, search: Search, visitor: Account | None) -> Response:
    every = search.includeallorigins or search.includeallmagnitudes
    if search.format == "text" and (every or search.includearrivals):
        raise HTTPException(400, "text has one line an event; for picks and origins ask for XML")
    reports = _find(hub, search)
    most = MOST_DETAILED if every or search.includearrivals else MOST_EVENTS
    if len(reports) > most:
        raise HTTPException(413, f"more than {most} events match; narrow it or give a limit")
    if not reports:
        return search.nothing("no event matches")
    if search.format == "text":
        return PlainTextResponse(events_fdsn_text(hub.bulletins, reports))
    histories = [hub.store.reports(last.event_id) if every else [last] for last in reports]
    details = hub.revisions(visitor) if most == MOST_DETAILED else None
    text = quakeml(
        hub.bulletins,
        histories,
        arrivals=search.includearrivals,
        revisions=details,
        channel_of=pick_channels(hub.store, hub.link.stations),
    )
    return Response(text, media_type=XML)


@router.get("/query", summary="Search the catalogue", **gives(XML, "text/plain"))
async def query(hub: Hub, search: Annotated[Search, Query()], visitor: Visitor) -> Response:
    return await hub.download_jobs.run(_answer, hub, search, visitor)


@router.get("/catalogs", summary="The catalogues: one for each mode", **gives(XML))
async def catalogs() -> Response:
    return _listing("Catalog", *typing.get_args(Mode))


@router.get("/contributors", summary="The one contributor", **gives(XML))
async def contributors(hub: Hub) -> Response:
    return _listing("Contributor", hub.bulletins.settings.sender)


def _listing(tag: str, *names: str) -> Response:
    root = Element(f"{tag}s")
    for name in names:
        add(root, tag, name)
    return Response(document(root), media_type=XML)
