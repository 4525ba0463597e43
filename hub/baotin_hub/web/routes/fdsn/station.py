"""The FDSN station web service, version 1.1."""

import math
from collections import Counter
from datetime import datetime
from typing import Annotated, ClassVar, Literal

from fastapi import HTTPException, Query, Request, Response
from pydantic import Field

from baotin_hub.geo.geodesy import KM_PER_DEGREE, distance_km
from baotin_hub.inventory.epochs import Epoch
from baotin_hub.inventory.station import Station
from baotin_hub.web.routes.context import Context, Hub, gives
from baotin_hub.web.routes.events import Latitude, Longitude, Moment
from baotin_hub.web.routes.fdsn.service import XML, service
from baotin_hub.web.routes.fdsn.streams import StreamParameters, Wanted, parse_post

MOST_RESPONSES = 3000


class Search(StreamParameters):
    only_at: ClassVar[dict[str, str]] = {
        "includeavailability": "false",
        "matchtimeseries": "false",
        "includecomments": "true",
        "formatted": "false",
    }

    startbefore: Moment | None = None
    startafter: Moment | None = None
    endbefore: Moment | None = None
    endafter: Moment | None = None
    minlatitude: Latitude = -90
    maxlatitude: Latitude = 90
    minlongitude: Longitude = -180
    maxlongitude: Longitude = 180
    latitude: Latitude = 0
    longitude: Longitude = 0
    minradius: float = Field(0, ge=0, le=180, description="Degrees.")
    maxradius: float = Field(180, ge=0, le=180, description="Degrees.")
    level: Literal["network", "station", "channel", "response"] = "station"
    includerestricted: bool = True
    format: Literal["xml", "text"] = "xml"

    def has_place(self, at: Station) -> bool:
        east, west = at.longitude >= self.minlongitude, at.longitude <= self.maxlongitude
        degrees = (
            distance_km(self.latitude, self.longitude, at.latitude, at.longitude) / KM_PER_DEGREE
        )
        return bool(
            self.minlatitude <= at.latitude <= self.maxlatitude
            and ((east and west) if self.minlongitude <= self.maxlongitude else (east or west))
            and self.minradius <= min(degrees, 180) <= self.maxradius
        )

    def has_times(self, start: float, end: float) -> bool:
        def seconds(at: datetime | None, otherwise: float) -> float:
            return at.timestamp() if at else otherwise

        return (
            (self.startbefore is None or start < self.startbefore.timestamp())
            and (self.endbefore is None or end < self.endbefore.timestamp())
            and start > seconds(self.startafter, -math.inf)
            and end > seconds(self.endafter, -math.inf)
        )


router = service("station", Search)


def _answer(hub: Context, search: Search, lines: list[Wanted]) -> Response:
    from baotin_hub.products.station_xml import write_inventory  # ObsPy is slow to import

    if (search.level, search.format) == ("response", "text"):
        raise HTTPException(400, "responses are given as XML only")

    def matches(epoch: Epoch, line: Wanted) -> bool:
        own = epoch.channel
        return (
            line.has_channel(own.location, own.code)
            and own.start <= line.end
            and own.end >= line.start
        )

    source, restricted = hub.bulletins.settings.sender, not hub.link.settings.web.public
    codes = sorted(hub.inventory.history()) if search.includerestricted or not restricted else []
    totals = Counter(code.partition(".")[0] for code in codes)
    found = [
        epoch
        for code in codes
        if (own := [line for line in lines if line.has_station(code)])
        for epoch in hub.inventory.epochs(code)
        if any(matches(epoch, line) for line in own)
        and search.has_place(epoch.station)
        and search.has_times(epoch.channel.start, epoch.channel.end)
    ]
    if not found:
        return search.nothing("no station matches")
    if search.level == "response" and len(found) > MOST_RESPONSES:
        raise HTTPException(413, f"more than {MOST_RESPONSES} channels match; narrow it")
    listed = hub.inventory.listed_xml()
    text = write_inventory(found, totals, listed, source, restricted, search.level, search.format)
    return Response(text, media_type=XML if search.format == "xml" else "text/plain")


@router.get("/query", summary="Stations, channels and responses", **gives(XML, "text/plain"))
async def stations(hub: Hub, search: Annotated[Search, Query()]) -> Response:
    return await hub.download_jobs.run(_answer, hub, search, [search.wanted()])


@router.post("/query", summary="The same, for many lines", **gives(XML, "text/plain"))
async def many_stations(hub: Hub, request: Request) -> Response:
    return await hub.download_jobs.run(_answer, hub, *parse_post(Search, await request.body()))
