"""Each reservoir with its levels, its earthquakes and its green, amber or red state."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from baotin_edge.times import DAY_S
from baotin_hub.catalogue.events import Catalogue
from baotin_hub.catalogue.select import Selection, select
from baotin_hub.settings.reservoirs import Reservoir
from baotin_hub.store.subjects.reservoirs import Colour, ReservoirState
from baotin_study.seismicity.recurrence import BIN, bins
from baotin_study.seismicity.water import WaterLevel, no_levels, plain_name
from baotin_study.swarm.magnitudes import reaches

MOST_UNPLACED = 6


@dataclass(frozen=True, eq=False)
class Lake:
    level: WaterLevel
    reservoir: Reservoir | None = None  # without it, every earthquake counts as the lake's
    states: Sequence[ReservoirState] = ()  # as the hub has recorded them

    @property
    def id(self) -> str:
        return self.reservoir.id if self.reservoir else self.level.reservoir

    @property
    def name(self) -> str:
        return self.reservoir.title if self.reservoir else self.level.reservoir

    def near(self, events: Catalogue) -> Catalogue:
        if not (at := self.reservoir):
            return events
        return select(events, Selection(circle=(at.latitude, at.longitude, at.radius_km)))


def reservoir_named(name: str, reservoirs: Sequence[Reservoir]) -> Reservoir | None:
    """A table that names none is of the only one."""
    if not name:
        return reservoirs[0] if len(reservoirs) == 1 else None
    for reservoir in reservoirs:
        names = reservoir.name_in_tables, reservoir.name, reservoir.id
        if plain_name(name) in map(plain_name, filter(None, names)):
            return reservoir
    return None


def lakes_of(
    levels: Sequence[WaterLevel], reservoirs: Sequence[Reservoir], notes: list[str]
) -> list[Lake]:
    """The reservoirs with their levels or, if none is listed, each lake that the levels name."""
    joined: dict[str, WaterLevel] = {}
    unknown = []
    for series in levels:
        if not reservoirs:
            key = plain_name(series.reservoir)
        elif found := reservoir_named(series.reservoir, reservoirs):
            key = found.id
        else:
            unknown.append(series.reservoir or "(no name)")
            continue
        joined[key] = joined.get(key, series).overlaid(series.time, series.level_m)
    if unknown and len(joined) < len(reservoirs):
        notes.append(f"these levels are of no listed reservoir: {some_of(unknown)}")
    if reservoirs:
        return [Lake(joined.get(one.id, no_levels()), one) for one in reservoirs]
    lakes = [Lake(series) for series in joined.values()]
    if left_out := [lake.name for lake in lakes[MOST_UNPLACED:]]:
        notes.append(f"list the reservoirs that you want; these were left out: {some_of(left_out)}")
    return lakes[:MOST_UNPLACED]


def some_of(names: Sequence[str], most: int = 8) -> str:
    return ", ".join(names[:most]) + (f" (+{len(names) - most})" if len(names) > most else "")


def state_at(reservoir: Reservoir, events: Catalogue, time: float) -> ReservoirState | None:
    """By the magnitudes as they are printed. None if the owner has set no threshold."""
    if not reservoir.has_thresholds:
        return None
    recent = select(events, Selection(time - reservoir.state_days * DAY_S, time))
    sizes = Lake(no_levels(), reservoir).near(recent).magnitude
    sizes = sizes[np.isfinite(sizes)]
    least = reservoir.count_from_magnitude
    count = len(sizes) if least is None else int(reaches(sizes, least).sum())

    def is_reached(magnitude: float | None, many: int | None) -> bool:
        by_size = magnitude is not None and bool(reaches(sizes, magnitude).any())
        return by_size or (many is not None and count >= many)

    colour: Colour = "green"
    if is_reached(reservoir.red_magnitude, reservoir.red_count):
        colour = "red"
    elif is_reached(reservoir.amber_magnitude, reservoir.amber_count):
        colour = "amber"
    largest = round(float(bins(sizes).max() * BIN), 1) if len(sizes) else None
    return ReservoirState(reservoir.id, time, colour, count, largest)
