"""Everything the hub keeps. Writing a record twice is the same as writing it once."""

import dataclasses
import operator
import typing
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any, Self, TypeVar

import sqlalchemy as sa

from baotin_edge.wire import messages as m
from baotin_hub.engine.report import Report, StationStatus
from baotin_hub.store import schema
from baotin_hub.store.database import Database
from baotin_hub.store.operators import Operators
from baotin_hub.store.records import (
    AuditEntry,
    Delivery,
    EventFilter,
    Received,
    Record,
    Suspicion,
    Waveform,
)

T = TypeVar("T")
_KINDS = {cls.__name__: cls for cls in typing.get_args(m.StationMessage)}
_SIGNS_OF_LIFE = (m.Heartbeat.__name__, m.Presence.__name__)
_SIGNS_OF_LIFE_S = 600.0  # they are kept only so that a restarted hub knows who was listening
_BOUNDS = {
    "start": ("origin_time", operator.ge),
    "end": ("origin_time", operator.le),
    "updated_after": ("issued_at", operator.gt),
    **{f"min_{name}": (name, operator.ge) for name in ("magnitude", "latitude", "depth_km")},
    **{f"max_{name}": (name, operator.le) for name in ("magnitude", "latitude", "depth_km")},
}


class Store:
    """`url` is a SQLite file or a postgresql:// address. Safe to share between threads.

    It connects at once, unless `lazy`. Any method may raise StoreError.
    """

    def __init__(self, url: str | Path, create: bool = True, *, lazy: bool = False) -> None:
        self.database = database = Database(url, create)
        self.operators = Operators(database)
        events, deliveries = schema.events.c, schema.deliveries.c
        self._writes = {
            schema.reports: database.insert_new(schema.reports),
            schema.events: database.upsert(schema.events, lambda new: new.version > events.version),
            schema.alarms: database.insert_new(schema.alarms),
            schema.messages: database.insert_new(schema.messages),
            schema.waveforms: database.insert_new(schema.waveforms),
            schema.deliveries: database.upsert(
                schema.deliveries,
                lambda new: (
                    (deliveries.state == "pending")
                    | (new.state == "sent")
                    | (new.state == "expired")
                ),
            ),
            schema.station_health: database.upsert(schema.station_health),
        }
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
        self.database.engine.dispose()

    def write(self, records: Iterable[Record]) -> None:
        """All of them, or none."""
        rows = defaultdict(list)
        for record in records:
            for table, row in _rows(record):
                rows[table].append(row)
        with self.database.begin() as connection:
            for table, statement in self._writes.items():
                if rows[table]:
                    # In key order, so that two hubs writing the same rows cannot deadlock.
                    key = operator.itemgetter(*table.primary_key.columns.keys())
                    connection.execute(statement, sorted(rows[table], key=key))

    def events(self, wanted: EventFilter | None = None) -> list[Report]:
        """The newest report of each event."""
        wanted, c = wanted or EventFilter(), schema.events.c
        query = _newest_reports()
        for name, (column, compare) in _BOUNDS.items():
            if (bound := getattr(wanted, name)) is not None:
                query = query.where(compare(c[column], bound))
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
        query = _newest_reports().where(schema.events.c.event_id == event_id)
        return next(iter(self._reports(query)), None)

    def reports(self, event_id: str) -> list[Report]:
        c = schema.reports.c
        return self._reports(sa.select(c.body).where(c.event_id == event_id).order_by(c.version))

    def alarms(
        self, event_id: str | None = None, since: float | None = None
    ) -> list[m.RegionalAlarm]:
        """Oldest first."""
        c = schema.alarms.c
        query = sa.select(c.body).order_by(c.issued_at, c.sequence, c.site)
        if event_id is not None:
            query = query.where(c.event_id == event_id)
        if since is not None:
            query = query.where(c.issued_at >= since)
        return self._bodies(m.RegionalAlarm, query)

    def unlocated(self, limit: int = 100) -> list[m.RegionalAlarm]:
        """The first alarm of each event that has no report, newest first."""
        c = schema.alarms.c
        rank = sa.func.row_number().over(partition_by=c.event_id, order_by=(c.issued_at, c.site))
        ranked = (
            sa.select(c.body, c.issued_at, rank.label("rank"))
            .where(~sa.exists().where(schema.events.c.event_id == c.event_id))
            .subquery()
        )
        query = sa.select(ranked.c.body).where(ranked.c.rank == 1)
        return self._bodies(m.RegionalAlarm, query.order_by(ranked.c.issued_at.desc()).limit(limit))

    def messages(self, cls: type[T], start: float, end: float) -> list[T]:
        """Picks, amplitudes, peaks or on-site alarms, by their own time."""
        c = schema.messages.c
        query = sa.select(c.body).where(c.kind == cls.__name__, c.time.between(start, end))
        return self._bodies(cls, query.order_by(c.time, c.station))

    def journal(self, start: float, end: float) -> list[Received]:
        """Station messages of every kind with a time in the span, as they came in."""
        c = schema.messages.c
        query = sa.select(c.kind, c.body, c.received_at).where(
            c.kind.in_(_KINDS), c.time.between(start, end)
        )
        rows = self.database.rows(query.order_by(c.received_at, c.time, c.kind.desc(), c.station))
        return [Received(_build(_KINDS[kind], body), at) for kind, body, at in rows]

    def waveforms(self, event_id: str) -> dict[str, bytes]:
        """miniSEED by station."""
        c = schema.waveforms.c
        query = sa.select(c.station, c.miniseed).where(c.event_id == event_id).order_by(c.station)
        return {station: bytes(data) for station, data in self.database.rows(query)}

    def deliveries(self, event_id: str) -> list[Delivery]:
        return self._deliveries(schema.deliveries.c.event_id == event_id)

    def outbox(self, since: float) -> list[Delivery]:
        """What is still to be sent, and everything made since a time."""
        c = schema.deliveries.c
        return self._deliveries((c.state == "pending") | (c.created_at >= since))

    def station_health(self) -> list[StationStatus]:
        c = schema.station_health.c
        statuses = self._bodies(StationStatus, sa.select(c.body).order_by(c.station))
        return [dataclasses.replace(s, problems=tuple(s.problems)) for s in statuses]

    def muted(self) -> set[str]:
        c = schema.audit.c
        query = sa.select(c.target, c.detail).where(c.action == "mute").order_by(c.id)
        newest = {station: detail["muted"] for station, detail in self.database.rows(query)}
        return {station for station, muted in newest.items() if muted}

    def suspicions(self) -> dict[str, tuple[str, ...]]:
        """Those that stand, by station."""
        c = schema.messages.c
        query = sa.select(c.body).where(c.kind == Suspicion.__name__).order_by(c.time)
        newest = {s.station: tuple(s.problems) for s in self._bodies(Suspicion, query)}
        return {station: problems for station, problems in newest.items() if problems}

    def log(
        self,
        time: float,
        operator: str,
        action: str,
        target: str = "",
        detail: Mapping[str, Any] | None = None,
    ) -> AuditEntry:
        row = {"time": time, "operator": operator, "action": action, "target": target}
        insert = schema.audit.insert().values(**row, detail=dict(detail or {}))
        return AuditEntry(*self.database.rows(insert.returning(schema.audit))[0])

    def audit(
        self, target: str | None = None, limit: int = 200, actions: Iterable[str] | None = None
    ) -> list[AuditEntry]:
        """Newest first."""
        query = sa.select(schema.audit).order_by(schema.audit.c.id.desc()).limit(limit)
        if target is not None:
            query = query.where(schema.audit.c.target == target)
        if actions is not None:
            query = query.where(schema.audit.c.action.in_(list(actions)))
        return [AuditEntry(*row) for row in self.database.rows(query)]

    def prune(self, now: float) -> None:
        """Drop old heartbeats and ended sessions. Nothing else is ever deleted."""
        c = schema.messages.c
        old = c.kind.in_(_SIGNS_OF_LIFE) & (c.received_at < now - _SIGNS_OF_LIFE_S)
        with self.database.begin() as connection:
            connection.execute(schema.messages.delete().where(old))
            connection.execute(schema.sessions.delete().where(schema.sessions.c.expires_at < now))

    def _reports(self, query: sa.Executable) -> list[Report]:
        return [Report.from_json(body) for body in self.database.values(query)]

    def _deliveries(self, condition: sa.ColumnElement[bool]) -> list[Delivery]:
        c = schema.deliveries.c
        query = sa.select(c.body).where(condition).order_by(c.created_at, c.id)
        return self._bodies(Delivery, query)

    def _bodies(self, cls: type[T], query: sa.Executable) -> list[T]:
        return [_build(cls, body) for body in self.database.values(query)]


def _newest_reports() -> sa.Select[Any]:
    events, reports = schema.events.c, schema.reports.c
    same = (reports.event_id == events.event_id) & (reports.version == events.version)
    return sa.select(reports.body).select_from(schema.events.join(schema.reports, same))


def _build(cls: Any, body: Mapping[str, Any]) -> Any:
    """Fields that a later release added are passed over, as on the wire."""
    return cls(**{name: body[name] for name in cls.__slots__ if name in body})


def _rows(record: Record) -> Iterator[tuple[sa.Table, dict[str, Any]]]:
    def row(table: sa.Table, source: Any, **given: Any) -> tuple[sa.Table, dict[str, Any]]:
        if "body" in table.c and "body" not in given:
            given["body"] = {name: getattr(source, name) for name in source.__slots__}
        rest = {c.name: getattr(source, c.name) for c in table.c if c.name not in given}
        return table, rest | given

    match record:
        case Report():
            yield row(schema.reports, record, body=record.to_json())
            yield row(schema.events, record)
        case m.RegionalAlarm():
            yield row(schema.alarms, record)
        case Received(message, at):
            names = ("pick_time", "level", "cause", "online", "instance")
            part = " ".join(str(getattr(message, n)) for n in names if hasattr(message, n))
            kind = type(message).__name__
            yield row(schema.messages, message, kind=kind, part=part, received_at=at)
        case Suspicion():
            kind = Suspicion.__name__
            yield row(schema.messages, record, kind=kind, part="", received_at=record.time)
        case Waveform():
            yield row(schema.waveforms, record)
        case Delivery():
            yield row(schema.deliveries, record)
        case StationStatus():
            yield row(schema.station_health, record)
