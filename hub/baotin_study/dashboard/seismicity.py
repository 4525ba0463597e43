"""A catalogue's plain statistics over time, for programs."""

import time
from dataclasses import replace
from datetime import datetime
from typing import Annotated, Any

import numpy as np
from fastapi import APIRouter, Query

from baotin_edge.times import DAY_S
from baotin_hub.catalogue.select import Selection, select
from baotin_hub.web.job_queue import JobQueue
from baotin_study.plain import plain
from baotin_study.seismicity.history import history
from baotin_study.seismicity.layer import seismogenic_layer
from baotin_study.seismicity.water import WaterLevel
from baotin_study.swarm.sources import Origin, Sources

_MOST_DOTS, _MOST_LEVELS = 3000, 1000


def add_routes(router: APIRouter, sources: Sources, jobs: JobQueue) -> None:
    @router.get(
        "/seismicity", summary="Rate, magnitudes, b-value, depths and water level over time"
    )
    async def seismicity(
        origin: Origin = "all",
        days: Annotated[int | None, Query(ge=1, le=40_000, description="Back from now")] = None,
        min_magnitude: Annotated[float | None, Query(ge=-5, le=10)] = None,
    ) -> Any:
        return await jobs.run(_seismicity, sources, origin, days, min_magnitude)


def _seismicity(sources: Sources, origin: Origin, days: int | None, least: float | None) -> Any:
    problems: list[str] = []
    now = time.time()
    since = None if days is None else now - days * DAY_S
    events = select(sources.events(origin, problems), Selection(since, min_magnitude=least))
    levels = [replace(lake.level, reservoir=lake.name) for lake in sources.lakes(problems)]
    answer = {
        "count": len(events),
        "has_file": bool(sources.settings.web.catalogue_file),
        "problems": problems,
        "notes": sources.notes(events, []),
    }
    if not len(events):
        return answer
    start, end = (float(events.time[0]), float(events.time[-1])) if since is None else (since, now)
    offset = datetime.now(sources.zone).utcoffset()
    changes = history(
        events, start, max(end, events.time[-1]), offset.total_seconds() if offset else 0
    )
    largest = np.argsort(-events.magnitude, kind="stable")
    dots = events.take(np.sort(largest[:_MOST_DOTS]))
    layer = seismogenic_layer(events.depth_km)
    # A reservoir's filling comes before its earthquakes, so some of that time is shown too.
    lead_s = 0.0 if since else max(0.15 * (end - start), 7 * DAY_S)
    series = [_thinned(level, start - lead_s, end + lead_s / 5) for level in levels]
    return plain(
        answer
        | plain(changes)
        | {
            "start": start,
            "end": end,
            "largest": events.magnitude[largest[0]],
            "layer_km": layer and (layer.top_km, layer.bottom_km),
            "events": np.column_stack([dots.time, dots.magnitude, dots.depth_km]).round(2),
            "water": [one for one in series if len(one["points"])],
        }
    )


def _thinned(level: WaterLevel, start: float, end: float) -> dict[str, Any]:
    points = np.column_stack([level.time, level.level_m])[
        (level.time >= start) & (level.time <= end)
    ]
    return {"reservoir": level.reservoir, "points": points[:: len(points) // _MOST_LEVELS + 1]}
