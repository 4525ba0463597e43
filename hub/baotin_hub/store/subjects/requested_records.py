"""Records requested from the stations' archives, and all stored records by time."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass

import sqlalchemy as sa

from baotin_hub.engine.report import Report
from baotin_hub.store.schema import column, key, metadata
from baotin_hub.store.subject import Rows, row, rows_of
from baotin_hub.store.subjects.events import ALARMS, EVENTS
from baotin_hub.store.subjects.sirens import SIRENS
from baotin_hub.store.subjects.waveforms import WAVEFORMS, WaveformQueries

# How far an event's records can reach from its time, which may have been revised since.
_BEFORE_EVENT_S, _AFTER_EVENT_S = 240.0, 720.0
_WAVES_S = 120.0  # after the origin

# The table and its first column keep their released names.
REQUESTED_RECORDS = sa.Table(
    "stretches",
    metadata,
    key("order_id", sa.Integer),
    key("station"),
    key("start", sa.Double),
    column("stop", sa.Double, index=True),
    column("miniseed", sa.LargeBinary),
)


@dataclass(frozen=True, slots=True)
class RequestedRecord:
    request_id: int  # in the audit log
    station: str
    start: float
    stop: float
    miniseed: bytes  # empty if the station has nothing of that time


@rows_of.register
def _rows(record: RequestedRecord) -> Rows:
    yield row(REQUESTED_RECORDS, record, order_id=record.request_id)


class RequestedRecordQueries(WaveformQueries):
    def answer_sizes(self, request_id: int) -> dict[str, dict[float, int]]:
        """The bytes of each answer, by station and start."""
        c = REQUESTED_RECORDS.c
        query = sa.select(c.station, c.start, sa.func.length(c.miniseed))
        sizes: dict[str, dict[float, int]] = defaultdict(dict)
        for station, start, size in self.database.rows(query.where(c.order_id == request_id)):
            sizes[station][start] = size
        return dict(sizes)

    def event_records(self, report: Report) -> dict[str, bytes]:
        """miniSEED by station. A requested record stands in for one that never came."""
        c, time = REQUESTED_RECORDS.c, report.origin_time
        query = sa.select(c.station, c.miniseed).where(c.start <= time + _WAVES_S, c.stop >= time)
        requested: dict[str, bytes] = defaultdict(bytes)
        for station, data in self.database.rows(query.order_by(c.start)):
            requested[station] += bytes(data)
        found = {station: data for station, data in requested.items() if data}
        return found | self.waveforms(report.event_id)

    def recorded_bytes(self, stations: Collection[str], start: float, end: float) -> int:
        """The size of what `recorded` gives for these stations."""
        pieces = _pieces(stations, start, end).subquery()
        query = sa.select(sa.func.sum(sa.func.length(pieces.c.miniseed)))
        return int(self.database.values(query)[0] or 0)

    def recorded(self, station: str, start: float, end: float) -> list[bytes]:
        """Every piece of miniSEED that may reach into this time. They can overlap."""
        return [bytes(data) for data in self.database.values(_pieces([station], start, end))]

    def newest_record(self, station: str) -> bytes:
        c, e, s = WAVEFORMS.c, EVENTS.c, REQUESTED_RECORDS.c
        for query in (
            sa.select(c.miniseed)
            .where(c.station == station, c.event_id == e.event_id)
            .order_by(e.origin_time.desc()),
            sa.select(s.miniseed)
            .where(s.station == station, sa.func.length(s.miniseed) > 0)
            .order_by(s.stop.desc()),
        ):
            for data in self.database.values(query.limit(1)):
                return bytes(data)
        return b""


def _pieces(stations: Collection[str], start: float, end: float) -> sa.CompoundSelect[tuple[bytes]]:
    span = start - _AFTER_EVENT_S, end + _BEFORE_EVENT_S
    events = sa.union(
        sa.select(EVENTS.c.event_id).where(EVENTS.c.origin_time.between(*span)),
        sa.select(ALARMS.c.event_id).where(ALARMS.c.issued_at.between(*span)),
        sa.select(SIRENS.c.first_id).where(SIRENS.c.time.between(*span)),
    )
    w, s = WAVEFORMS.c, REQUESTED_RECORDS.c
    return sa.union_all(
        sa.select(w.miniseed).where(w.station.in_(stations), w.event_id.in_(events)),
        sa.select(s.miniseed).where(s.station.in_(stations), s.start <= end, s.stop >= start),
    )
