"""Every version of each site's report, and the inspections that followed."""

from dataclasses import dataclass
from typing import Any

import sqlalchemy as sa

from baotin_edge.wire.messages import Heartbeat
from baotin_hub.store.schema import column, key, metadata
from baotin_hub.store.subject import Queries, Rows, build, row, rows_of
from baotin_hub.store.subjects.messages import EVENT_HEARTBEAT, MESSAGES

_SLACK_S = 60.0

SITE_REPORTS = sa.Table(
    "site_reports",
    metadata,
    key("event_id"),
    key("site"),
    key("version", sa.Integer),
    column("time", sa.Double, index=True),
    column("summary", sa.JSON),  # so that a list need not read the traces
    column("body", sa.JSON),
)
INSPECTIONS = sa.Table(
    "inspections",
    metadata,
    key("event_id"),
    key("site"),
    key("recorded_at", sa.Double),
    key("recorded_by"),
    column("body", sa.JSON),
)


@dataclass(frozen=True, slots=True)
class StoredSiteReport:
    event_id: str
    site: str
    version: int
    time: float  # of the event
    summary: dict[str, Any]
    body: dict[str, Any]


@dataclass(frozen=True, slots=True)
class StoredInspection:
    event_id: str
    site: str
    recorded_at: float
    recorded_by: str
    body: dict[str, Any]


@rows_of.register
def _report_rows(record: StoredSiteReport) -> Rows:
    yield row(SITE_REPORTS, record, body=record.body)


@rows_of.register
def _inspection_rows(record: StoredInspection) -> Rows:
    yield row(INSPECTIONS, record, body=record.body)


def is_newest_report() -> sa.ColumnElement[bool]:
    c, later = SITE_REPORTS.c, SITE_REPORTS.alias().c
    same = (later.event_id == c.event_id) & (later.site == c.site)
    return ~sa.exists().where(same, later.version > c.version)


class SiteReportQueries(Queries):
    def site_report(
        self, event_id: str, site: str, version: int | None = None
    ) -> dict[str, Any] | None:
        """The newest version, unless one is named."""
        c = SITE_REPORTS.c
        query = sa.select(c.body).where(c.event_id == event_id, c.site == site)
        if version is not None:
            query = query.where(c.version == version)
        return next(iter(self.database.values(query.order_by(c.version.desc()).limit(1))), None)

    def site_summaries(
        self, event_id: str | None = None, site: str | None = None, limit: int | None = None
    ) -> list[dict[str, Any]]:
        """Of the newest version of each report, the latest event first."""
        c = SITE_REPORTS.c
        query = sa.select(c.summary).where(is_newest_report())
        if event_id is not None:
            query = query.where(c.event_id == event_id)
        if site is not None:
            query = query.where(c.site == site)
        return list(self.database.values(query.order_by(c.time.desc(), c.site).limit(limit)))

    def inspections(self, event_id: str, site: str) -> list[dict[str, Any]]:
        """In the order of their recording."""
        c = INSPECTIONS.c
        query = sa.select(c.body).where(c.event_id == event_id, c.site == site)
        return list(self.database.values(query.order_by(c.recorded_at)))

    def heartbeats(self, start: float, end: float) -> list[tuple[Heartbeat, float]]:
        """With the time at which each came, and chosen by that.

        After ten minutes only those about an earthquake are left.
        """
        c = MESSAGES.c
        # The key's time spares a scan of years. A kept heartbeat from a wrong clock is passed over.
        is_kept = (c.kind == EVENT_HEARTBEAT) & c.time.between(start - _SLACK_S, end + _SLACK_S)
        query = sa.select(c.body, c.received_at).where(
            (c.kind == Heartbeat.__name__) | is_kept, c.received_at.between(start, end)
        )
        return [(build(Heartbeat, body), at) for body, at in self.database.rows(query)]

    def inspection_counts(self) -> dict[tuple[str, str], int]:
        """By event and site."""
        c = INSPECTIONS.c
        query = sa.select(c.event_id, c.site, sa.func.count()).group_by(c.event_id, c.site)
        return {(event_id, site): count for event_id, site, count in self.database.rows(query)}
