"""Everything the hub keeps. Writing a record twice is the same as writing it once."""

import operator
from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path
from typing import Self

import sqlalchemy as sa

from baotin_hub.store.actions import ACKNOWLEDGEMENTS
from baotin_hub.store.data_types import AuditEntry, Delivery
from baotin_hub.store.database import Database
from baotin_hub.store.subject import rows_of
from baotin_hub.store.subjects.audit import AuditQueries
from baotin_hub.store.subjects.deliveries import DeliveryQueries
from baotin_hub.store.subjects.fleet import FleetQueries
from baotin_hub.store.subjects.messages import MessageQueries
from baotin_hub.store.subjects.operators import Operators
from baotin_hub.store.subjects.owed import OwedQueries
from baotin_hub.store.subjects.requested_records import RequestedRecordQueries
from baotin_hub.store.subjects.reservoirs import ReservoirQueries
from baotin_hub.store.subjects.revisions import RevisionQueries
from baotin_hub.store.subjects.setups import SetupQueries
from baotin_hub.store.subjects.sirens import SirenQueries
from baotin_hub.store.subjects.site_reports import SiteReportQueries
from baotin_hub.store.subjects.station_health import HealthQueries


class SiteLogQueries(AuditQueries, DeliveryQueries, OwedQueries, SirenQueries):
    """Who was told of an event at one site, and who acknowledged it, from several subjects.

    Oldest first, with what was said of the site's siren before the hub knew the event.
    """

    def told(self, event_id: str, site: str) -> list[Delivery]:
        found = (
            delivery
            for name in self._names(event_id, site)
            for delivery in self.deliveries(name)
            if site == delivery.site or site in delivery.sites
        )
        return sorted(found, key=lambda delivery: delivery.created_at)

    def acknowledgements(self, event_id: str, site: str) -> list[AuditEntry]:
        """One that names no site is for all of them."""
        found = (
            entry
            for name in self._names(event_id, site)
            for entry in self.audit(name, limit=10_000, actions=ACKNOWLEDGEMENTS)
            if entry.detail.get("site", site) == site
        )
        return sorted(found, key=lambda entry: entry.time)

    def _names(self, event_id: str, site: str) -> set[str]:
        sirens = self.sirens(event_id=event_id, site=site)
        return {event_id, *(s.first_id for s in sirens), *(s.event_id for s in sirens)}


class Store(
    SiteLogQueries,  # with the audit log, deliveries and sirens
    RevisionQueries,  # with the events
    FleetQueries,
    MessageQueries,
    HealthQueries,
    ReservoirQueries,
    SetupQueries,
    SiteReportQueries,
    RequestedRecordQueries,  # with the events' waveforms
):
    """`url` is a SQLite file or a postgresql:// address. Safe to share between threads.

    It connects at once, unless `lazy`. Any method may raise StoreError.
    """

    def __init__(self, url: str | Path, create: bool = True, *, lazy: bool = False) -> None:
        self.database = database = Database(url, create)
        self.operators = Operators(database)
        if not lazy:
            try:
                database.rows(sa.select(1))
            except BaseException:
                self.close()
                raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self.database.close()

    def write(self, records: Iterable[object]) -> None:
        """All of them, or none."""
        rows = defaultdict(list)
        for record in records:
            for table, row in rows_of(record):
                rows[table].append(row)
        with self.database.begin() as connection:
            # Tables and keys in order, so that two hubs writing the same rows cannot deadlock.
            for table in sorted(rows, key=operator.attrgetter("name")):
                key = operator.itemgetter(*table.primary_key.columns.keys())
                connection.execute(self.database.insert(table), sorted(rows[table], key=key))

    def prune(self, now: float) -> None:
        """Drop old heartbeats and ended sessions. Nothing else is ever deleted."""
        self.prune_messages(now)
        self.operators.prune_sessions(now)
