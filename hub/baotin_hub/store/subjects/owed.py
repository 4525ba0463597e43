"""What the list of owed work is made from. It has no table of its own."""

from collections.abc import Collection
from typing import Any, NamedTuple

import sqlalchemy as sa

from baotin_edge.wire.messages import Mode
from baotin_hub.store.subject import Queries
from baotin_hub.store.subjects.audit import AUDIT
from baotin_hub.store.subjects.deliveries import DELIVERIES
from baotin_hub.store.subjects.events import ALARMS, EVENTS
from baotin_hub.store.subjects.sirens import SIRENS
from baotin_hub.store.subjects.site_reports import INSPECTIONS, SITE_REPORTS, is_newest_report


class Warned(NamedTuple):
    """A site's warning that was neither lowered nor cancelled."""

    site: str
    event_id: str
    first_id: str  # the event id under which it was first told
    since: float


class OwedQueries(Queries):
    def change_mark(self) -> tuple[Any, ...]:
        """Cheap to read, and different whenever what is owed may have changed."""
        marks = (
            sa.select(sa.func.max(AUDIT.c.id)),
            sa.select(sa.func.max(EVENTS.c.issued_at)),
            sa.select(sa.func.sum(SIRENS.c.revision)),
            *(sa.select(sa.func.count()).select_from(t) for t in (ALARMS, SITE_REPORTS)),
            sa.select(sa.func.count()).select_from(INSPECTIONS),
        )
        return tuple(self.database.rows(sa.select(*(m.scalar_subquery() for m in marks)))[0])

    def summaries_to_follow_up(self, mode: Mode) -> list[dict[str, Any]]:
        """Of the reports that call for an inspection or have had one, the earliest first."""
        c, visit = SITE_REPORTS.c, INSPECTIONS.c
        inspected = sa.exists().where(visit.event_id == c.event_id, visit.site == c.site)
        query = sa.select(c.summary).where(
            c.summary["mode"].as_string() == mode,
            (c.summary["inspection"].as_string() != "none") | inspected,
            is_newest_report(),
        )
        return list(self.database.values(query.order_by(c.time, c.site)))

    def all_inspections(self) -> list[tuple[str, str, dict[str, Any]]]:
        """The event id, the site and the record, in the order of recording."""
        c = INSPECTIONS.c
        query = sa.select(c.event_id, c.site, c.body).order_by(c.recorded_at)
        return [(event_id, site, body) for event_id, site, body in self.database.rows(query)]

    def standing_warnings(self, mode: Mode) -> list[Warned]:
        """The hub's and the boxes' own, the latest first."""
        a, s = ALARMS.c, SIRENS.c
        is_warning = a.body["level"].as_string() == "warning"
        of_hub = (
            sa.select(a.site, a.event_id, sa.func.min(sa.case((is_warning, a.issued_at))))
            .where(a.body["mode"].as_string() == mode)
            .group_by(a.site, a.event_id)
            .having(sa.func.max(sa.case((is_warning, a.sequence))) == sa.func.max(a.sequence))
        )
        of_boxes = sa.select(s.site, s.event_id, s.first_id, s.time).where(
            s.site != "",
            s.body["level"].as_string() == "warning",
            s.body["mode"].as_string() == mode,
            ~sa.func.coalesce(s.body["muted"].as_boolean(), False),
        )
        found = [
            Warned(site, name, name, since) for site, name, since in self.database.rows(of_hub)
        ]
        found += [Warned(*row) for row in self.database.rows(of_boxes)]
        return sorted(found, key=lambda warned: -warned.since)

    def sizes(self, event_ids: Collection[str]) -> dict[str, tuple[float, float]]:
        """The origin time and the magnitude of those events that stand."""
        c = EVENTS.c
        query = sa.select(c.event_id, c.origin_time, c.magnitude)
        rows = self.database.rows(query.where(c.event_id.in_(event_ids), c.status != "cancelled"))
        return {event_id: (time, magnitude) for event_id, time, magnitude in rows}

    def known_deliveries(self, ids: Collection[str]) -> set[str]:
        c = DELIVERIES.c
        return set(self.database.values(sa.select(c.id).where(c.id.in_(ids))))
