"""The newest status of each station, and how often it picks with no earthquake."""

import dataclasses
from collections.abc import Mapping

import sqlalchemy as sa

from baotin_hub.engine.report import StationStatus, StrayCounts
from baotin_hub.store.schema import column, key, metadata
from baotin_hub.store.subject import Queries, Rows, row, rows_of

STATION_HEALTH = sa.Table(
    "station_health",
    metadata,
    key("station"),
    column("body", sa.JSON),
    info={"replace_if": lambda old, new: sa.true()},
)
STRAY_COUNTS = sa.Table(
    "stray_counts",
    metadata,
    key("station"),
    column("body", sa.JSON),
    info={"replace_if": lambda old, new: sa.true()},
)


@dataclasses.dataclass(frozen=True, slots=True)
class Strays:
    by_station: Mapping[str, StrayCounts]


@rows_of.register
def _stray_rows(record: Strays) -> Rows:
    for station, counts in record.by_station.items():
        yield row(STRAY_COUNTS, counts, station=station)


@rows_of.register
def _rows(record: StationStatus) -> Rows:
    yield row(STATION_HEALTH, record)


class HealthQueries(Queries):
    def stray_counts(self) -> dict[str, StrayCounts]:
        rows = self.database.rows(sa.select(STRAY_COUNTS))
        return {
            code: StrayCounts(tuple(body["counts"]), body["watched_s"], body.get("machinery", 0.0))
            for code, body in rows
        }

    def station_health(self) -> list[StationStatus]:
        c = STATION_HEALTH.c
        statuses = self._bodies(StationStatus, sa.select(c.body).order_by(c.station))
        return [dataclasses.replace(s, problems=tuple(s.problems)) for s in statuses]
