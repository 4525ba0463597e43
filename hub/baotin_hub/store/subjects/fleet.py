"""What boxes say of themselves, their history, and the orders and bundles sent to them."""

import dataclasses
import json
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from typing import Any, Literal

import sqlalchemy as sa

from baotin_edge.fleet.signing import Order
from baotin_edge.wire.fleet import Confirmation, FromBox, Health, Spectrum, from_body
from baotin_hub.store.schema import column, key, metadata
from baotin_hub.store.subject import Queries, Rows, row, rows_of
from baotin_hub.store.subjects.audit import AUDIT
from baotin_hub.store.subjects.messages import MESSAGES

OrderState = Literal[
    "waiting", "sent", "working", "done", "refused", "undone", "expired", "cancelled", "unanswered"
]
OPEN: tuple[OrderState, ...] = ("waiting", "sent", "working")


@dataclass(frozen=True, slots=True)
class BoxMessage:
    """Like `Received`, for what the engine never sees."""

    message: FromBox
    at: float


@dataclass(frozen=True, slots=True)
class BoxReport:
    health: Health
    at: float  # by the hub's clock


@dataclass(frozen=True, slots=True)
class Exclusion:
    """What a box's faults spoil, from this time on. The words are those of `Engine.exclude`."""

    station: str
    time: float
    spoiled: tuple[str, ...]  # none once it is mended


@dataclass(frozen=True, slots=True)
class StationHour:
    """What one hub saw of a station within one hour of UTC, from `start` on."""

    station: str
    start: float
    watched_s: float
    available_s: float
    heard_s: float  # the part of `watched_s` that the figures below are of
    delay_s: float | None  # mean
    worst_delay_s: float | None
    clock_error_s: float | None  # worst
    noise_gal: float | None  # mean


@dataclass(frozen=True, slots=True)
class BoxOrder:
    order: Order
    signature: str
    text: str  # as it was signed
    after: str = ""  # the id of an order that must be done first
    state: OrderState = "waiting"
    code: str = ""  # as in the box's Answer
    result: dict[str, Any] = field(default_factory=dict)
    updated_at: float = 0.0


BOX_REPORTS = sa.Table(
    "box_reports",
    metadata,
    key("station"),
    column("received_at", sa.Double),
    column("body", sa.JSON),
    info={"replace_if": lambda old, new: sa.true()},
)
CONFIRMATIONS = sa.Table(
    "confirmations",
    metadata,
    key("time", sa.Double),
    key("station"),
    key("relay"),
    key("site"),
    key("event_id"),
    column("body", sa.JSON),
)
sa.Index("ix_confirmations_event_id", CONFIRMATIONS.c.event_id)
NOISE_SPECTRA = sa.Table(
    "noise_spectra", metadata, key("station"), key("time", sa.Double), column("body", sa.JSON)
)
STATION_HOURS = sa.Table(
    "station_hours",
    metadata,
    key("station"),
    key("start", sa.Double),
    *(column(name, sa.Double) for name in ("watched_s", "available_s", "heard_s")),
    *(
        column(name, sa.Double, nullable=True)
        for name in ("delay_s", "worst_delay_s", "clock_error_s", "noise_gal")
    ),
    info={"replace_if": lambda old, new: old.watched_s < new.watched_s},
)
BOX_ORDERS = sa.Table(
    "box_orders",
    metadata,
    key("id"),
    column("station", index=True),
    column("issued_at", sa.Double, index=True),
    column("state", index=True),
    column("code"),
    column("result", sa.JSON),
    column("updated_at", sa.Double),
    column("body", sa.JSON),
)
BUNDLES = sa.Table("bundles", metadata, key("sha256"), column("data", sa.LargeBinary))


@rows_of.register
def _message_rows(record: BoxMessage) -> Rows:
    if isinstance(record.message, Confirmation | Spectrum):
        yield from rows_of(record.message)


@rows_of.register
def _report_rows(record: BoxReport) -> Rows:
    health = record.health
    yield row(BOX_REPORTS, health, received_at=record.at, body=dataclasses.asdict(health))


@rows_of.register
def _exclusion_rows(record: Exclusion) -> Rows:
    yield row(MESSAGES, record, kind=Exclusion.__name__, part="", received_at=record.time)


@rows_of.register
def _confirmation_rows(record: Confirmation) -> Rows:
    yield row(CONFIRMATIONS, record)


@rows_of.register
def _spectrum_rows(record: Spectrum) -> Rows:
    yield row(NOISE_SPECTRA, record)


@rows_of.register
def _hour_rows(record: StationHour) -> Rows:
    yield row(STATION_HOURS, record)


class FleetQueries(Queries):
    def box_reports(self) -> dict[str, BoxReport]:
        """The newest of each station."""
        rows = self.database.rows(sa.select(BOX_REPORTS).order_by(BOX_REPORTS.c.station))
        return {code: BoxReport(from_body(Health, body), at) for code, at, body in rows}

    def exclusions(self, time: float) -> dict[str, frozenset[str]]:
        """Those that stood at that time: a box that an earthquake knocks over was sound before."""
        c = MESSAGES.c
        query = sa.select(c.body).where(c.kind == Exclusion.__name__, c.time <= time)
        newest = {e.station: e.spoiled for e in self._bodies(Exclusion, query.order_by(c.time))}
        return {station: frozenset(spoiled) for station, spoiled in newest.items() if spoiled}

    def unfit_for_amplitudes(self, time: float) -> set[str]:
        return {code for code, why in self.exclusions(time).items() if why & {"gain", "sensor"}}

    def confirmations(
        self,
        event_id: str | None = None,
        stations: Collection[str] | None = None,
        start: float | None = None,
        end: float | None = None,
    ) -> list[Confirmation]:
        """Oldest first. The event id "" selects those of on-site alarms."""
        c = CONFIRMATIONS.c
        query = sa.select(c.body).order_by(c.time, c.station, c.relay)
        query = query if event_id is None else query.where(c.event_id == event_id)
        query = query if stations is None else query.where(c.station.in_(list(stations)))
        query = query if start is None else query.where(c.time >= start)
        return self._bodies(Confirmation, query if end is None else query.where(c.time <= end))

    def noise_spectra(self, station: str, start: float) -> list[Spectrum]:
        c = NOISE_SPECTRA.c
        query = sa.select(c.body).where(c.station == station, c.time >= start).order_by(c.time)
        return [from_body(Spectrum, body) for body in self.database.values(query)]

    def station_hours(self, station: str, start: float, end: float) -> list[StationHour]:
        c = STATION_HOURS.c
        query = sa.select(STATION_HOURS).where(
            c.station == station, c.start >= start, c.start < end
        )
        return [StationHour(*values) for values in self.database.rows(query.order_by(c.start))]

    def station_totals(self, start: float, end: float) -> dict[str, tuple[float, float]]:
        """For each station, the seconds in which it was watched and in which it was available."""
        c = STATION_HOURS.c
        query = sa.select(c.station, sa.func.sum(c.watched_s), sa.func.sum(c.available_s))
        query = query.where(c.start >= start, c.start < end).group_by(c.station)
        return {code: (watched, well) for code, watched, well in self.database.rows(query)}

    def watched_stations(self, start: float, end: float) -> list[str]:
        c = STATION_HOURS.c
        query = sa.select(c.station).where(c.start >= start, c.start < end).distinct()
        return sorted(self.database.values(query))

    def place_orders(self, orders: Iterable[BoxOrder]) -> None:
        """All of them with their entries in the log, or none."""
        with self.database.begin() as connection:
            for placed in orders:
                order = placed.order
                body = {"text": placed.text, "signature": placed.signature, "after": placed.after}
                given = {"id": order.id, "station": order.station, "issued_at": order.issued_at}
                connection.execute(
                    BOX_ORDERS.insert(), row(BOX_ORDERS, placed, body=body, **given)[1]
                )
                entry = {"time": order.issued_at, "operator": order.operator, "action": "order"}
                detail = {"id": order.id, "words": " ".join(order.words)}
                connection.execute(
                    AUDIT.insert(), entry | {"target": order.station, "detail": detail}
                )

    def box_orders(
        self,
        *,
        station: str | None = None,
        ids: Collection[str] | None = None,
        open_only: bool = False,
        limit: int | None = None,
    ) -> list[BoxOrder]:
        """Newest first."""
        c = BOX_ORDERS.c
        query = sa.select(c.body, c.state, c.code, c.result, c.updated_at)
        query = query if station is None else query.where(c.station == station)
        query = query if ids is None else query.where(c.id.in_(list(ids)))
        query = query.where(c.state.in_(OPEN)) if open_only else query
        return [
            BoxOrder(_order(body["text"]), body["signature"], body["text"], body["after"], *rest)
            for body, *rest in self.database.rows(
                query.order_by(c.issued_at.desc(), c.station).limit(limit)
            )
        ]

    def last_order_times(self) -> dict[str, float]:
        c = BOX_ORDERS.c
        query = sa.select(c.station, sa.func.max(c.issued_at)).group_by(c.station)
        return {values[0]: values[1] for values in self.database.rows(query)}

    def move_order(
        self,
        order_id: str,
        station: str,
        from_states: Collection[OrderState],
        state: str,
        now: float,
        code: str = "",
        result: dict[str, Any] | None = None,
    ) -> bool:
        """False if there is no such order in one of `from_states`."""
        c = BOX_ORDERS.c
        update = BOX_ORDERS.update().where(
            c.id == order_id, c.station == station, c.state.in_(list(from_states))
        )
        values = {"state": state, "code": code, "result": result or {}, "updated_at": now}
        return bool(self.database.rows(update.values(values).returning(c.id)))

    def keep_bundle(self, sha256: str, data: bytes) -> None:
        """Also drops the bundles that no open order needs."""
        orders = [placed.order.words for placed in self.box_orders(open_only=True)]
        needed = [sha256, *(words[1] for words in orders if words[0] == "upgrade")]
        with self.database.begin() as connection:
            connection.execute(BUNDLES.delete().where(BUNDLES.c.sha256.not_in(needed)))
            connection.execute(self.database.insert(BUNDLES), {"sha256": sha256, "data": data})

    def bundle(self, sha256: str) -> bytes:
        found = self.database.values(sa.select(BUNDLES.c.data).where(BUNDLES.c.sha256 == sha256))
        return bytes(found[0]) if found else b""


def _order(text: str) -> Order:
    return from_body(Order, json.loads(text))
