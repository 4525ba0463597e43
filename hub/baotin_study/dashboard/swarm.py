"""The swarm's findings and charts for the seismicity page, and its printable report."""

import time
from typing import Annotated, Any

from fastapi import APIRouter, Query, Response
from pydantic import BaseModel, ConfigDict, Field

from baotin_edge.errors import InputError
from baotin_edge.times import DAY_S, iso
from baotin_hub.products.words import Language
from baotin_hub.tables.dates import parse_end, parse_time
from baotin_hub.web.job_queue import JobQueue
from baotin_hub.web.routes.access import Visitor
from baotin_hub.web.routes.context import file, gives
from baotin_study.plain import FORMAT, plain
from baotin_study.seismicity.layer import seismogenic_layer
from baotin_study.swarm.choice import Choice, hub_report
from baotin_study.swarm.report.charts import chart_groups
from baotin_study.swarm.report.page import POLICY
from baotin_study.swarm.report.voice import Voice
from baotin_study.swarm.sources import Origin, Sources

Date = Annotated[str | None, Field(max_length=40, description="A year, month, day or time")]
_EARLIEST = -2.2e9  # 1900


class Asked(BaseModel):
    model_config = ConfigDict(extra="forbid")

    origin: Origin = "all"
    days: Annotated[int | None, Field(ge=1, le=40_000, description="Back from now")] = None
    start: Date = None
    end: Date = None
    min_magnitude: Annotated[float | None, Field(ge=-5, le=10)] = None
    reservoir: Annotated[str, Field(max_length=100, description="Its id")] = ""
    district: Annotated[str, Field(max_length=200, description="Its name on the map")] = ""
    latitude: Annotated[float | None, Field(ge=-90, le=90)] = None
    longitude: Annotated[float | None, Field(ge=-180, le=180)] = None
    radius_km: Annotated[float | None, Field(gt=0, le=2000)] = None
    language: Language = "vi"

    def choice(self, sources: Sources, now: float) -> Choice:
        start = parse_time(self.start, sources.zone, "dmy") if self.start else None
        end = parse_end(self.end, sources.zone, "dmy") if self.end else None
        if min(start or 0, end or 0) < _EARLIEST:
            raise InputError("a period cannot begin or end before 1900")
        if self.days:
            start = min(end or now, now) - self.days * DAY_S
        circle = [v for v in (self.latitude, self.longitude, self.radius_km) if v is not None]
        if len(circle) not in (0, 3):
            raise InputError("a circle takes latitude, longitude and radius_km")
        around = (circle[0], circle[1], circle[2]) if circle else None
        least = self.min_magnitude
        return Choice(self.origin, start, end, least, self.reservoir, self.district, around)


def add_routes(router: APIRouter, sources: Sources, jobs: JobQueue) -> None:
    @router.get("/swarm", summary="Whether the swarm is growing, moving or following the water")
    async def swarm(asked: Annotated[Asked, Query()], visitor: Visitor) -> Any:
        return await jobs.run(_page_data, sources, asked, visitor is not None)

    @router.get("/swarm.html", summary="The same as a report, to print", **gives("text/html"))
    async def printable_report(asked: Annotated[Asked, Query()], visitor: Visitor) -> Response:
        """What inspections found is shown only to those signed in."""
        return await jobs.run(_printable, sources, asked, visitor is not None)


def _page_data(sources: Sources, asked: Asked, named: bool) -> Any:
    now, say = time.time(), Voice(asked.language, sources.zone)
    report = hub_report(sources, asked.choice(sources, now), now, named=named)
    study, events = report.study, report.study.activity.events
    layer, b = seismogenic_layer(events.depth_km), study.b_positive
    return {
        "v": FORMAT,
        "count": len(events),
        "largest": study.activity.largest and study.activity.largest.magnitude,
        "b_positive": b and list(b),
        "layer_km": layer and [layer.top_km, layer.bottom_km],
        "findings": plain(report.findings(say)),
        "charts": [vars(group) for group in chart_groups(study, say, report.shores)],
        "problems": report.problems,
        "notes": report.notes,
    }


def _printable(sources: Sources, asked: Asked, named: bool) -> Response:
    now, say = time.time(), Voice(asked.language, sources.zone)
    report = hub_report(sources, asked.choice(sources, now), now, named=named)
    name = f"earthquakes-{iso(report.study.end - 1)[:10]}-{asked.language}.html"
    answer = file(report.printable(say, sources.settings), "text/html", name)
    answer.headers["Content-Security-Policy"] = POLICY
    return answer
