"""The newest records of each station, numbered so that a client can resume."""

import itertools
import random
import threading
from collections import deque

from baotin_edge.archive.header import Record

SEQUENCE_WRAP = 1 << 24
Station = tuple[str, str]  # network and station codes


class Ring:
    """Positions count a station's records without end; a sequence number is their low 24 bits."""

    def __init__(self, size: int) -> None:
        self._lock = threading.RLock()
        self._size = size
        self._records: dict[Station, deque[Record]] = {}
        self._ends: dict[Station, int] = {}

    def declare(self, station: Station) -> None:
        with self._lock:
            if station not in self._records:
                self._records[station] = deque(maxlen=self._size)
                # Not from 0, lest a number from before a restart be taken for one of ours.
                self._ends[station] = random.SystemRandom().randrange(SEQUENCE_WRAP)

    def extend(self, records: list[Record]) -> None:
        with self._lock:
            for record in records:
                station = (record.network, record.station)
                self.declare(station)
                self._records[station].append(record)
                self._ends[station] += 1

    def stations(self) -> list[Station]:
        with self._lock:
            return sorted(self._records)

    def span(self, station: Station) -> range:
        """The positions held."""
        with self._lock:
            return range(self._ends[station] - len(self._records[station]), self._ends[station])

    def position_of(self, station: Station, sequence: int) -> int:
        """Where to resume. A number that we do not hold gets all that we do."""
        span = self.span(station)
        position = span.start + (sequence - span.start) % SEQUENCE_WRAP
        return position if position <= span.stop else span.start

    def since(self, station: Station, position: int) -> list[tuple[int, Record]]:
        with self._lock:
            span = self.span(station)
            count = span.stop - max(position, span.start)
            newest = itertools.islice(reversed(self._records[station]), count)
            return list(zip(reversed(span), newest, strict=False))[::-1]
