"""The water levels that operators have entered, and each change of a reservoir's state."""

from dataclasses import dataclass
from typing import Literal

import sqlalchemy as sa

from baotin_hub.store.schema import column, key, metadata
from baotin_hub.store.subject import Queries, Rows, row, rows_of

Colour = Literal["green", "amber", "red"]

WATER_LEVELS = sa.Table(
    "water_levels",
    metadata,
    key("reservoir"),
    key("time", sa.Double),
    column("level_m", sa.Double, nullable=True),
    info={"replace_if": lambda old, new: sa.true()},
)
RESERVOIR_STATES = sa.Table(
    "reservoir_states",
    metadata,
    key("reservoir"),
    key("time", sa.Double),
    column("body", sa.JSON),
)


@dataclass(frozen=True, slots=True)
class LevelReading:
    reservoir: str
    time: float
    level_m: float | None  # None withdraws the reading of that time


@dataclass(frozen=True, slots=True)
class ReservoirState:
    reservoir: str
    time: float
    colour: Colour
    count: int  # of the earthquakes that the thresholds count
    largest: float | None  # magnitude


@rows_of.register
def _level_rows(record: LevelReading) -> Rows:
    yield row(WATER_LEVELS, record)


@rows_of.register
def _state_rows(record: ReservoirState) -> Rows:
    yield row(RESERVOIR_STATES, record)


class ReservoirQueries(Queries):
    def water_levels(self, reservoir: str) -> list[LevelReading]:
        """Oldest first."""
        c = WATER_LEVELS.c
        query = sa.select(WATER_LEVELS).where(c.reservoir == reservoir).order_by(c.time)
        return [LevelReading(*values) for values in self.database.rows(query)]

    def reservoir_states(self, reservoir: str) -> list[ReservoirState]:
        """Its first state and every change since, oldest first."""
        c = RESERVOIR_STATES.c
        query = sa.select(c.body).where(c.reservoir == reservoir).order_by(c.time)
        return self._bodies(ReservoirState, query)
