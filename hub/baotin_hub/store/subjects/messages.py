"""What stations sent, and the engine's suspicions of them."""

import typing
from collections.abc import Mapping
from typing import TypeVar

import sqlalchemy as sa

from baotin_edge.wire import messages as m
from baotin_hub.store.data_types import Received, Suspicion
from baotin_hub.store.schema import column, key, metadata
from baotin_hub.store.subject import Queries, Rows, build, row, rows_of
from baotin_hub.store.subjects.events import EVENTS

T = TypeVar("T")
_KINDS = {cls.__name__: cls for cls in typing.get_args(m.StationMessage)}
_SIGNS_OF_LIFE = (m.Heartbeat.__name__, m.Presence.__name__)
_SIGNS_OF_LIFE_S = 600.0  # they are kept only so that a restarted hub knows who was listening
# Those about an earthquake are kept under this kind, since they show which boxes felt nothing.
EVENT_HEARTBEAT = "EventHeartbeat"
_EVENT_BEFORE_S, _EVENT_AFTER_S = 25.0, 75.0
LATE_S = 15.0  # an event may have been closed without a message that is delayed for longer
MINUTE_S = 60.0
_OLDEST_LATE_S = 90 * 86_400.0  # anything older is taken for a wrong clock

# `part` tells apart two messages of one kind, time and station.
MESSAGES = sa.Table(
    "messages",
    metadata,
    key("kind"),
    key("time", sa.Double),
    key("station"),
    key("part"),
    column("received_at", sa.Double),
    column("body", sa.JSON),
)
# The minutes, by the messages' own time, that have yet to be searched for late events.
LATE_MINUTES = sa.Table(
    "late_minutes",
    metadata,
    key("start", sa.Double),
    column("noted_at", sa.Double),
    info={"replace_if": lambda old, new: new.noted_at > old.noted_at},
)


@rows_of.register
def _message_rows(record: Received) -> Rows:
    message = record.message
    names = ("pick_time", "level", "cause", "online", "instance")
    part = " ".join(str(getattr(message, n)) for n in names if hasattr(message, n))
    yield row(MESSAGES, message, kind=type(message).__name__, part=part, received_at=record.at)
    is_evidence = isinstance(message, m.Pick | m.Amplitude | m.Peak)
    if is_evidence and LATE_S < record.at - message.time < _OLDEST_LATE_S:
        yield LATE_MINUTES, {"start": message.time // MINUTE_S * MINUTE_S, "noted_at": record.at}


@rows_of.register
def _suspicion_rows(record: Suspicion) -> Rows:
    yield row(MESSAGES, record, kind=Suspicion.__name__, part="", received_at=record.time)


class MessageQueries(Queries):
    def messages(self, cls: type[T], start: float, end: float) -> list[T]:
        """Picks, amplitudes, peaks or on-site alarms, by their own time."""
        c = MESSAGES.c
        query = sa.select(c.body).where(c.kind == cls.__name__, c.time.between(start, end))
        return self._bodies(cls, query.order_by(c.time, c.station))

    def journal(self, start: float, end: float) -> list[Received]:
        """Station messages of every kind with a time in the span, as they came in."""
        c = MESSAGES.c
        query = sa.select(c.kind, c.body, c.received_at).where(
            c.kind.in_(_KINDS), c.time.between(start, end)
        )
        rows = self.database.rows(query.order_by(c.received_at, c.time, c.kind.desc(), c.station))
        return [Received(build(_KINDS[kind], body), at) for kind, body, at in rows]

    def late_minutes(self) -> dict[float, float]:
        """By the start of each, when its newest late message came."""
        rows = self.database.rows(sa.select(LATE_MINUTES.c.start, LATE_MINUTES.c.noted_at))
        return {row[0]: row[1] for row in rows}

    def clear_late_minutes(self, searched: Mapping[float, float]) -> None:
        """Takes what `late_minutes` gave. A minute that has had a message since then stays."""
        c = LATE_MINUTES.c
        with self.database.begin() as connection:
            for start, at in sorted(searched.items()):
                connection.execute(LATE_MINUTES.delete().where(c.start == start, c.noted_at <= at))

    def suspicions(self) -> dict[str, tuple[str, ...]]:
        """Those that stand, by station."""
        c = MESSAGES.c
        query = sa.select(c.body).where(c.kind == Suspicion.__name__).order_by(c.time)
        newest = {s.station: tuple(s.problems) for s in self._bodies(Suspicion, query)}
        return {station: problems for station, problems in newest.items() if problems}

    def prune_messages(self, now: float) -> None:
        c = MESSAGES.c
        old = c.kind.in_(_SIGNS_OF_LIFE) & (c.received_at < now - _SIGNS_OF_LIFE_S)
        origin, kept = EVENTS.c.origin_time, MESSAGES.alias().c
        near = origin.between(c.received_at - _EVENT_AFTER_S, c.received_at + _EVENT_BEFORE_S)
        same = (kept.time == c.time) & (kept.station == c.station) & (kept.part == c.part)
        keep = old & (c.kind == m.Heartbeat.__name__) & sa.exists().where(near)
        keep &= ~sa.exists().where(same, kept.kind == EVENT_HEARTBEAT)
        with self.database.begin() as connection:
            connection.execute(MESSAGES.update().where(keep).values(kind=EVENT_HEARTBEAT))
            connection.execute(MESSAGES.delete().where(old))
