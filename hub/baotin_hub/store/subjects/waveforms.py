"""The stations' records of each event."""

import sqlalchemy as sa

from baotin_hub.store.data_types import Waveform
from baotin_hub.store.schema import column, key, metadata
from baotin_hub.store.subject import Queries, Rows, row, rows_of

WAVEFORMS = sa.Table(
    "waveforms", metadata, key("event_id"), key("station"), column("miniseed", sa.LargeBinary)
)


@rows_of.register
def _rows(record: Waveform) -> Rows:
    yield row(WAVEFORMS, record)


class WaveformQueries(Queries):
    def waveforms(self, event_id: str) -> dict[str, bytes]:
        """miniSEED by station."""
        c = WAVEFORMS.c
        query = sa.select(c.station, c.miniseed).where(c.event_id == event_id).order_by(c.station)
        return {station: bytes(data) for station, data in self.database.rows(query)}
