"""Every report and regional alarm, and the newest report of each event."""

import operator
from typing import Any

import sqlalchemy as sa

from baotin_edge.wire import messages as m
from baotin_hub.engine.report import Report
from baotin_hub.store.data_types import EventFilter
from baotin_hub.store.schema import column, key, metadata
from baotin_hub.store.subject import Queries, Rows, row, rows_of

_BOUNDS = {
    "start": ("origin_time", operator.ge),
    "end": ("origin_time", operator.le),
    "updated_after": ("issued_at", operator.gt),
    **{f"min_{name}": (name, operator.ge) for name in ("magnitude", "latitude", "depth_km")},
    **{f"max_{name}": (name, operator.le) for name in ("magnitude", "latitude", "depth_km")},
}


# The newest report of each event.
EVENTS = sa.Table(
    "events",
    metadata,
    key("event_id"),
    column("version", sa.Integer),
    column("status"),
    column("mode"),
    column("issued_at", sa.Double, index=True),
    column("origin_time", sa.Double, index=True),
    column("latitude", sa.Double),
    column("longitude", sa.Double),
    column("depth_km", sa.Double),
    column("magnitude", sa.Double),
    info={"replace_if": lambda old, new: new.version > old.version},
)
REPORTS = sa.Table(
    "reports", metadata, key("event_id"), key("version", sa.Integer), column("body", sa.JSON)
)
ALARMS = sa.Table(
    "alarms",
    metadata,
    key("event_id"),
    key("site"),
    key("sequence", sa.Integer),
    column("issued_at", sa.Double, index=True),
    column("body", sa.JSON),
)


@rows_of.register
def _report_rows(record: Report) -> Rows:
    yield row(REPORTS, record, body=record.to_json())
    yield row(EVENTS, record)


@rows_of.register
def _alarm_rows(record: m.RegionalAlarm) -> Rows:
    yield row(ALARMS, record)


class EventQueries(Queries):
    def events(self, wanted: EventFilter | None = None) -> list[Report]:
        """The newest report of each event."""
        wanted, c = wanted or EventFilter(), EVENTS.c
        query = _newest_reports()
        for name, (field, compare) in _BOUNDS.items():
            if (bound := getattr(wanted, name)) is not None:
                query = query.where(compare(c[field], bound))
        west = -180.0 if wanted.min_longitude is None else wanted.min_longitude
        east = 180.0 if wanted.max_longitude is None else wanted.max_longitude
        join = sa.and_ if west <= east else sa.or_
        query = query.where(join(c.longitude >= west, c.longitude <= east))
        if wanted.modes:
            query = query.where(c.mode.in_(wanted.modes))
        if wanted.statuses:
            query = query.where(c.status.in_(wanted.statuses))
        by = c.magnitude if wanted.order.startswith("magnitude") else c.origin_time
        query = query.order_by(by if wanted.order.endswith("-asc") else by.desc(), c.event_id)
        return self._reports(query.limit(wanted.limit).offset(min(wanted.offset, 2**31 - 1)))

    def event(self, event_id: str) -> Report | None:
        query = _newest_reports().where(EVENTS.c.event_id == event_id)
        return next(iter(self._reports(query)), None)

    def reports(self, event_id: str) -> list[Report]:
        c = REPORTS.c
        return self._reports(sa.select(c.body).where(c.event_id == event_id).order_by(c.version))

    def alarms(
        self, event_id: str | None = None, since: float | None = None
    ) -> list[m.RegionalAlarm]:
        """Oldest first."""
        c = ALARMS.c
        query = sa.select(c.body).order_by(c.issued_at, c.sequence, c.site)
        if event_id is not None:
            query = query.where(c.event_id == event_id)
        if since is not None:
            query = query.where(c.issued_at >= since)
        return self._bodies(m.RegionalAlarm, query)

    def unlocated(self, limit: int = 100) -> list[m.RegionalAlarm]:
        """The first alarm of each event that has no report, newest first."""
        c = ALARMS.c
        rank = sa.func.row_number().over(partition_by=c.event_id, order_by=(c.issued_at, c.site))
        ranked = (
            sa.select(c.body, c.issued_at, rank.label("rank"))
            .where(~sa.exists().where(EVENTS.c.event_id == c.event_id))
            .subquery()
        )
        query = sa.select(ranked.c.body).where(ranked.c.rank == 1)
        return self._bodies(m.RegionalAlarm, query.order_by(ranked.c.issued_at.desc()).limit(limit))

    def _reports(self, query: sa.Executable) -> list[Report]:
        return [Report.from_json(body) for body in self.database.values(query)]


def _newest_reports() -> sa.Select[Any]:
    events, reports = EVENTS.c, REPORTS.c
    same = (reports.event_id == events.event_id) & (reports.version == events.version)
    return sa.select(reports.body).select_from(EVENTS.join(REPORTS, same))
