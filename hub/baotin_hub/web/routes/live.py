"""The present state: the stream, stations, the base map, and what monitoring reads."""

from collections.abc import Iterable
from typing import get_args

from fastapi import APIRouter, Response
from fastapi.responses import StreamingResponse

from baotin_edge.signal.intensity import ROMAN
from baotin_edge.wire.messages import Level
from baotin_hub.inventory.station import Station
from baotin_hub.products.region import edition
from baotin_hub.products.words import INTENSITY_COLOURS, INTENSITY_NAMES, LANGUAGES
from baotin_hub.settings.sites import HubSite
from baotin_hub.web.routes.access import Operator, Token, may_read
from baotin_hub.web.routes.context import Hub, gives
from baotin_hub.web.schemas.live import Configuration, Grade, HubStatus, WatchedSite
from baotin_hub.web.schemas.places import Site
from baotin_hub.web.schemas.stations import StationHealth

router = APIRouter(tags=["Live"])
monitoring = APIRouter(tags=["Monitoring"])


@router.get("/config", summary="The sites, the time zone and the intensity scale")
async def configuration(hub: Hub) -> Configuration:
    settings = hub.link.settings
    scale = zip(ROMAN[1:], INTENSITY_COLOURS, INTENSITY_NAMES, strict=True)
    return Configuration(
        title=settings.web.title,
        language=settings.web.language,
        timezone=settings.bulletin.timezone,
        mode=settings.mode,
        public=settings.web.public,
        sites=[_site(site, hub.link.stations) for site in settings.sites],
        intensities=[
            Grade(roman=roman, colour=colour, name={"vi": vi, "en": en})
            for roman, colour, (vi, en) in scale
        ],
        extensions=hub.extensions,
        map_edition=edition(settings),
    )


def _site(site: HubSite, stations: Iterable[Station]) -> WatchedSite:
    return WatchedSite(
        **Site.model_validate(site).model_dump(),
        stations=[station.code for station in site.tied(stations)],
        actions={
            level: {language: site.action(level, language) for language in LANGUAGES}
            for level in get_args(Level)
        },
    )


@router.get("/faults", summary="The cause of each fault in the hub's files, by its code")
async def faults(hub: Hub, _: Operator) -> dict[str, str]:
    return dict(hub.link.snapshot.causes) if hub.link.snapshot else {}


@router.get("/stations", summary="Every station and its health")
async def stations(hub: Hub) -> list[StationHealth]:
    return hub.views.stations()


@router.get("/stream", summary="Everything as it happens", **gives("text/event-stream"))
async def stream(hub: Hub, token: Token) -> Response:
    """Server-sent events: the last ten minutes' state first, then report, alarm, pick, peak,
    onsite, shaking, owed and action as they come, and status and stations every second."""
    headers = {"X-Accel-Buffering": "no"}  # nginx would hold alarms back to fill a buffer
    frames = hub.broadcast.open(lambda: may_read(hub, token))
    return StreamingResponse(frames, media_type="text/event-stream", headers=headers)


@monitoring.head("/healthz", include_in_schema=False)
@monitoring.get("/healthz", summary="200 if the hub can warn and record, else 503")
async def health(hub: Hub, response: Response) -> HubStatus:
    status = hub.views.status()
    response.status_code = 200 if status.ok else 503
    return status


@monitoring.get("/metrics", summary="Counters and gauges for Prometheus", **gives("text/plain"))
async def metrics(hub: Hub) -> Response:
    return Response(hub.link.metrics(), media_type="text/plain; version=0.0.4")
