"""Each notice to a subscriber, and what became of it."""

from dataclasses import replace

import sqlalchemy as sa

from baotin_hub.store.data_types import Delivery
from baotin_hub.store.schema import column, key, metadata
from baotin_hub.store.subject import Queries, Rows, row, rows_of

DELIVERIES = sa.Table(
    "deliveries",
    metadata,
    key("id"),
    column("event_id", index=True),
    column("state", index=True),
    column("attempts", sa.Integer),
    column("created_at", sa.Double, index=True),
    column("body", sa.JSON),
    info={
        "replace_if": lambda old, new: (
            (old.state == "pending") | (new.state == "sent") | (new.state == "expired")
        )
    },
)


@rows_of.register
def _rows(record: Delivery) -> Rows:
    yield row(DELIVERIES, record)


class DeliveryQueries(Queries):
    def deliveries(self, event_id: str) -> list[Delivery]:
        return self._deliveries(DELIVERIES.c.event_id == event_id)

    def outbox(self, since: float) -> list[Delivery]:
        """What is still to be sent, and everything made since a time."""
        c = DELIVERIES.c
        return self._deliveries((c.state == "pending") | (c.created_at >= since))

    def announcements(self) -> list[Delivery]:
        """The last notices that were about no event, oldest first."""
        c = DELIVERIES.c
        last = sa.select(c.id).where(c.event_id == "").order_by(c.created_at.desc()).limit(2000)
        return self._deliveries(c.id.in_(last))

    def _deliveries(self, condition: sa.ColumnElement[bool]) -> list[Delivery]:
        c = DELIVERIES.c
        query = sa.select(c.body).where(condition).order_by(c.created_at, c.id)
        return [replace(d, sites=tuple(d.sites)) for d in self._bodies(Delivery, query)]
