"""Drops old records by their kind, a few at a time, so that the hub's own writes never wait long.

An event that matters is kept with everything that belongs to it; see `_kept_events`.
"""

import math
from collections.abc import Collection, Iterator, Sequence
from typing import Any

import sqlalchemy as sa

from baotin_edge.times import DAY_S
from baotin_edge.wire import messages as m
from baotin_hub.settings.store import RetentionSettings
from baotin_hub.store.actions import DRILL_PREFIX
from baotin_hub.store.data_types import EventFilter
from baotin_hub.store.store import Store
from baotin_hub.store.subjects.deliveries import DELIVERIES
from baotin_hub.store.subjects.events import ALARMS, EVENTS, REPORTS
from baotin_hub.store.subjects.fleet import (
    BOX_ORDERS,
    CONFIRMATIONS,
    NOISE_SPECTRA,
    OPEN,
    STATION_HOURS,
)
from baotin_hub.store.subjects.messages import EVENT_HEARTBEAT, MESSAGES
from baotin_hub.store.subjects.requested_records import REQUESTED_RECORDS
from baotin_hub.store.subjects.revisions import REVISIONS
from baotin_hub.store.subjects.sirens import SIRENS
from baotin_hub.store.subjects.site_reports import INSPECTIONS, SITE_REPORTS
from baotin_hub.store.subjects.waveforms import WAVEFORMS

# What lies this near to a kept event's time belongs to it.
_BEFORE_EVENT_S, _AFTER_EVENT_S = 240.0, 720.0
_LONGEST_RECORD_S = 600.0
_ROWS_AT_ONCE, _RECORDS_AT_ONCE = 2000, 50
_MEASUREMENTS = (m.Pick, m.Amplitude, m.Peak, m.OnsiteAlarm)
_OF_AN_EVENT = (WAVEFORMS, DELIVERIES, REVISIONS, SITE_REPORTS, SIRENS, ALARMS, REPORTS, EVENTS)

Condition = sa.ColumnElement[bool]
Dropped = Iterator[tuple[str, int]]  # a table's name, and a number of its rows


def drop_old(store: Store, settings: RetentionSettings, now: float, dry: bool = False) -> Dropped:
    """Each step is one short transaction, and the caller may stop after any of them.

    With `dry` the rows are only counted.
    """
    # A server whose clock has jumped years ahead must not empty its store.
    heard = sa.select(sa.func.max(MESSAGES.c.time)).where(MESSAGES.c.time <= now)
    newest = [
        store.database.values(heard.where(MESSAGES.c.kind == kind.__name__))[0]
        for kind in (m.Heartbeat, m.Pick)
    ]
    if settings.drops_anything and any(newest):
        yield from _Pass(store, settings, max(filter(None, newest)), dry).run()


class _Pass:
    def __init__(self, store: Store, settings: RetentionSettings, now: float, dry: bool) -> None:
        self._database, self._settings, self._now, self._dry = store.database, settings, now, dry
        times, kept = _event_times(store), _kept_events(store, settings)
        self._kept_times = sorted(times[name] for name in kept if name in times)
        self._times = {name: time for name, time in times.items() if name not in kept}

    def run(self) -> Dropped:
        s = self._settings
        whole = self._events_before(self._limit(s.events_days))
        for name in sorted(whole):
            yield from self._delete({table: table.c.event_id == name for table in _OF_AN_EVENT})
        yield from self._of_events(WAVEFORMS, self._limit(s.waveforms_days), whole)
        yield from self._by_time(
            REQUESTED_RECORDS.c.start,
            self._gaps(self._limit(s.waveforms_days), _LONGEST_RECORD_S),
            at_once=_RECORDS_AT_ONCE,
        )
        yield from self._messages(self._limit(s.messages_days))
        yield from self._deliveries(self._limit(s.deliveries_days), whole)
        for column in (NOISE_SPECTRA.c.time, STATION_HOURS.c.start):
            yield from self._by_time(column, [(-math.inf, self._limit(s.station_history_days))])

    def _messages(self, limit: float) -> Dropped:
        for kind in (*(one.__name__ for one in _MEASUREMENTS), EVENT_HEARTBEAT):
            # One that came late may still be waiting to be searched for an event.
            only = (MESSAGES.c.kind == kind) & (MESSAGES.c.received_at < limit)
            yield from self._by_time(MESSAGES.c.time, self._gaps(limit), only)

    def _deliveries(self, limit: float, gone: Collection[str]) -> Dropped:
        c, until = DELIVERIES.c, [(-math.inf, limit)]
        yield from self._of_events(DELIVERIES, limit, gone, c.state != "pending")
        yield from self._by_time(c.created_at, until, (c.event_id == "") & (c.state != "pending"))
        yield from self._by_time(CONFIRMATIONS.c.time, self._gaps(limit))
        yield from self._by_time(BOX_ORDERS.c.issued_at, until, BOX_ORDERS.c.state.not_in(OPEN))

    def _limit(self, days: float | None) -> float:
        return -math.inf if days is None else self._now - days * DAY_S

    def _events_before(self, limit: float) -> set[str]:
        return {name for name, time in self._times.items() if time < limit}

    def _gaps(self, limit: float, length_s: float = 0.0) -> list[tuple[float, float]]:
        """The times before `limit` at which a row of this length touches no kept event."""
        starts = [-math.inf, *(time + _AFTER_EVENT_S for time in self._kept_times)]
        ends = [*(time - _BEFORE_EVENT_S - length_s for time in self._kept_times), math.inf]
        return [(start, min(end, limit)) for start, end in zip(starts, ends, strict=True)]

    def _of_events(
        self, table: sa.Table, limit: float, gone: Collection[str], *only: Condition
    ) -> Dropped:
        if old := self._events_before(limit).difference(gone):
            present = self._database.values(sa.select(table.c.event_id).distinct())
            for name in sorted(old.intersection(present)):
                yield from self._delete({table: sa.and_(table.c.event_id == name, *only)})

    def _by_time(
        self,
        column: sa.Column[Any],
        spans: list[tuple[float, float]],
        *only: Condition,
        at_once: int = _ROWS_AT_ONCE,
    ) -> Dropped:
        for start, end in spans:
            while start < end:
                wanted = sa.and_(column > start, column < end, *only)
                times = sa.select(column).where(wanted).order_by(column).limit(at_once)
                if not (found := self._database.values(times)):
                    break
                start = found[-1]
                yield from self._delete({column.table: wanted & (column <= start)})

    def _delete(self, conditions: dict[sa.Table, Condition]) -> Dropped:
        counts: dict[str, int] = {}
        with self._database.begin() as connection:
            for table, condition in conditions.items():
                if self._dry:
                    count = sa.select(sa.func.count()).select_from(table).where(condition)
                    counts[table.name] = connection.execute(count).scalar_one()
                else:
                    counts[table.name] = connection.execute(
                        table.delete().where(condition)
                    ).rowcount
        yield from ((name, count) for name, count in counts.items() if count)


def _event_times(store: Store) -> dict[str, float]:
    """The origin time, or for an event that was never located, its first alarm."""
    times: dict[str, float] = {}
    for name, time in (
        (SIRENS.c.first_id, SIRENS.c.time),
        (SIRENS.c.event_id, SIRENS.c.time),
        (ALARMS.c.event_id, ALARMS.c.issued_at),
        (EVENTS.c.event_id, EVENTS.c.origin_time),
    ):
        rows = store.database.rows(sa.select(name, sa.func.min(time)).group_by(name))
        times |= {row[0]: row[1] for row in rows}
    return times | {first: times[name] for name, first in _renamed(store) if name in times}


def _renamed(store: Store) -> Sequence[Sequence[str]]:
    """A siren is told under an id of its own until the hub's event explains it."""
    return store.database.rows(sa.select(SIRENS.c.event_id, SIRENS.c.first_id).distinct())


def _kept_events(store: Store, settings: RetentionSettings) -> set[str]:
    """Those that were reviewed, inspected or large, warned a site, or call for an inspection.

    That takes in everything that can still be owed.
    """

    def names(table: sa.Table, *conditions: Condition) -> set[str]:
        return set(store.database.values(sa.select(table.c.event_id).where(*conditions).distinct()))

    kept = names(REPORTS, REPORTS.c.body["reviewed"].as_boolean()) | names(INSPECTIONS)
    shaken = names(SITE_REPORTS, SITE_REPORTS.c.summary["inspection"].as_string() != "none")
    for table in (ALARMS, SIRENS):
        shaken |= names(table, table.c.body["level"].as_string() == "warning")
    if settings.keep_from_magnitude is not None:
        shaken |= names(EVENTS, EVENTS.c.magnitude >= settings.keep_from_magnitude)
    kept |= {name for name in shaken if not name.startswith(DRILL_PREFIX)}
    # A hub that starts looks at these again, and would tell of them anew if it found no notice.
    kept |= {last.event_id for last in store.events(EventFilter(limit=1))}
    kept |= {last.event_id for last in store.sirens(limit=1)}
    renamed = _renamed(store)
    kept |= {name for name, first in renamed if first in kept}
    return kept | {first for name, first in renamed if name in kept}
