"""The report on what a hub knows, for a chosen area, period and reservoir."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import shapely

from baotin_edge.errors import InputError
from baotin_edge.times import DAY_S
from baotin_hub.catalogue.events import Catalogue
from baotin_hub.catalogue.select import Selection, select
from baotin_hub.products.region import Region, hub_region
from baotin_study.swarm import growth
from baotin_study.swarm.lakes import Lake
from baotin_study.swarm.report.network import network
from baotin_study.swarm.report.page import SwarmReport
from baotin_study.swarm.sources import Origin, Sources
from baotin_study.swarm.study import study

_ENDED_S = 365 * DAY_S  # a record with nothing newer is history, and ends at its last event
_SHORE_DEG = 0.002  # finer bends of a shore would not show
_MOST_SHORES = 60


@dataclass(frozen=True)
class Choice:
    origin: Origin = "all"
    start: float | None = None
    end: float | None = None
    min_magnitude: float | None = None
    reservoir: str = ""  # its id
    district: str = ""  # its name on the hub's map
    circle: tuple[float, float, float] | None = None  # latitude, longitude, radius_km


def hub_report(sources: Sources, choice: Choice, now: float, *, named: bool) -> SwarmReport:
    """`named` if the reader may know what inspections found."""
    settings = sources.settings
    problems: list[str] = []
    everywhere = select(
        sources.events(choice.origin, problems), Selection(event_types=("earthquake",))
    )
    region, lakes = hub_region(settings), sources.lakes(problems)
    events = select(everywhere, _selection(choice, region))
    subject = [choice.district]
    if choice.circle:
        subject.append("{:.3f}°, {:.3f}°, {:g} km".format(*choice.circle))
    if choice.reservoir:
        lakes = [_lake(lakes, choice.reservoir)]
        events, subject = lakes[0].near(events), [lakes[0].name, *subject]
    elif choice.district or choice.circle:
        lakes = [lake for lake in lakes if len(lake.near(events))]

    first = float(min(everywhere.time[:1], default=now - DAY_S))
    start, end = _period(choice, everywhere, first, now)
    mc = choice.min_magnitude
    if mc is not None and (found := growth.lasting_mc(everywhere)) is not None:
        mc = max(mc, found)
    result = study(events, lakes, first, (start, end), mc)
    during = select(everywhere, Selection(start, end))
    return SwarmReport(
        result,
        ", ".join(filter(None, subject)),
        network(settings, sources.store, during, start, end),
        _shores(region, result.activity.events.located()),
        problems=problems,
        notes=sources.notes(everywhere, lakes),
        named=named,
    )


def _selection(choice: Choice, region: Region) -> Selection:
    wanted = Selection(min_magnitude=choice.min_magnitude, circle=choice.circle)
    if not choice.district:
        return wanted
    shapes = [s.geometry for s in region.shapes("district") if s.name == choice.district]
    if not shapes:
        raise InputError(f"the map has no district {choice.district!r:.80}")
    return replace(wanted, polygon=shapely.union_all(shapely.make_valid(shapes)))


def _lake(lakes: list[Lake], wanted: str) -> Lake:
    for lake in lakes:
        if lake.id == wanted:
            return lake
    raise InputError(f"there is no reservoir {wanted!r:.80}")


def _period(choice: Choice, events: Catalogue, first: float, now: float) -> tuple[float, float]:
    end = min(choice.end or now, now)
    if choice.start is None and choice.end is None and len(events):
        last = float(events.time[-1]) + 1
        end = min(last, now) if choice.origin == "file" or now - last > _ENDED_S else now
    if choice.start is not None and choice.start >= end:
        raise InputError("the period must begin before it ends, and before now")
    return min(first, end - DAY_S) if choice.start is None else choice.start, end


def _shores(region: Region, events: Catalogue) -> list[Any]:
    """The longest outlines of water near the events."""
    if not len(events):
        return []
    near = shapely.multipoints(np.column_stack([events.longitude, events.latitude])).envelope
    water = [s.geometry for s in region.shapes("water") if s.geometry.dwithin(near, 0.1)]
    lines = (
        shapely.get_parts(shapely.boundary(shapely.simplify(water, _SHORE_DEG))) if water else []
    )
    return sorted(lines, key=lambda line: -line.length)[:_MOST_SHORES]
