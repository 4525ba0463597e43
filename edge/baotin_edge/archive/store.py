"""Keeps the node's samples on disk, behind a queue so that the disk can delay no alarm."""

import logging
import queue
import threading
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from pymseed import PymseedError

from baotin_edge.archive.folder import ArchiveFolder, hour_of
from baotin_edge.archive.header import Record, parse_record
from baotin_edge.archive.packer import Packer
from baotin_edge.errors import InputError
from baotin_edge.signal.block import Block
from baotin_edge.signal.settings import SensorKind
from baotin_edge.strict_toml import setting

MAX_SPAN_S = 3600.0
_MB = 1_000_000
_LATEST = 1e10  # the year 2286
_PACK_EVERY_S = 2.0  # a waking costs more than the packing; a record takes as long to fill
_QUEUED_BLOCKS = 6000  # ten minutes of a stalled card
_UNWRITTEN_RECORDS = 8192  # 4 MB: over an hour of a full disk
_BATCH_RECORDS = 256  # over a minute of samples, and well under the smallest cap
_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class ArchiveSettings:
    enabled: bool = setting(True, "Keep the waveforms on the node's disk.")
    max_mb: int = setting(
        4000, "The oldest files go when the archive reaches this size.", 1, needs=("enabled",)
    )
    keep_free_mb: int = setting(
        200, "They also go to leave this much of the disk free.", 0, needs=("enabled",)
    )
    flush_s: float = setting(
        60.0,
        "Seconds between writes: longer spares the card, but a power cut loses more.",
        1,
        600,
        needs=("enabled",),
    )


@dataclass(frozen=True, slots=True)
class ArchiveStatus:
    error: str  # empty while all is well
    used_mb: float
    free_mb: float
    dropped_blocks: int


class Archive:
    def __init__(
        self,
        folder: Path,
        station: str,
        settings: ArchiveSettings,
        kind: SensorKind = "accelerometer",
    ) -> None:
        self._enabled = settings.enabled
        self._folder = ArchiveFolder(folder, settings.max_mb * _MB, settings.keep_free_mb * _MB)
        self._packer = Packer(station, kind, settings.flush_s)
        self._queue: queue.Queue[Block] = queue.Queue(_QUEUED_BLOCKS)
        self._unwritten: deque[Record] = deque(maxlen=_UNWRITTEN_RECORDS)
        self._lock = threading.Lock()  # over the packer and `_unwritten`; never held for the disk
        self._error = ""
        self._dropped_blocks = 0
        self._due = False  # new records wait; a failed write is tried again only then
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._run, name="archive", daemon=True)
        self._thread.start()

    @property
    def alive(self) -> bool:
        return self._thread.is_alive()

    def add(self, block: Block) -> None:
        if self._enabled:
            try:
                self._queue.put_nowait(block)
            except queue.Full:
                self._dropped_blocks += 1

    def read(self, start: float, end: float) -> bytes:
        """Whole records that touch the span, by channel and time; the newest samples too."""
        if not 0 <= start <= end <= min(start + MAX_SPAN_S, _LATEST):
            raise InputError(f"a span must run forwards, for at most {MAX_SPAN_S:.0f} s")
        with self._lock:
            self._pack_queued()
            records = list(self._unwritten)
            with suppress(PymseedError, ValueError):
                records += map(parse_record, self._packer.peek())
        with suppress(OSError):  # what is in memory is still worth having
            records += self._folder.read(start, end)
        # A record may be written while we look, and then the longer copy is the one to keep.
        wanted = {
            (record.channel, record.start): record.data
            for record in sorted(records, key=lambda record: record.end)
            if record.start <= end and record.end >= start
        }
        return b"".join(wanted[key] for key in sorted(wanted))

    def status(self) -> ArchiveStatus:
        used_mb, free_mb = self._folder.used_bytes / _MB, self._folder.free_bytes / _MB
        return ArchiveStatus(self._error, used_mb, free_mb, self._dropped_blocks)

    def close(self) -> None:
        """Write what is left, but do not wait long for a card that hangs."""
        self._closing.set()
        self._thread.join(10)

    def _run(self) -> None:
        try:
            self._folder.survey()
        except OSError as error:
            self._fail(error)
        closing = False
        while not closing:
            closing = self._closing.wait(_PACK_EVERY_S)
            with self._lock:
                self._pack_queued()
                if closing:
                    self._keep(self._packer.flush)
                records = list(self._unwritten) if self._due or closing else []
                self._due = False
            self._write(records)

    def _pack_queued(self) -> None:
        while not self._queue.empty():
            self._keep(partial(self._packer.add, self._queue.get_nowait()))

    def _keep(self, pack: Callable[[], list[bytes]]) -> None:
        try:
            records = [parse_record(data) for data in pack()]
        except (PymseedError, ValueError, OverflowError) as error:
            self._dropped_blocks += 1
            self._fail(error)
        else:
            self._unwritten += records
            self._due |= bool(records)

    def _write(self, records: list[Record]) -> None:
        while records:
            hour = hour_of(records[0].start)
            batch = [r for r in records if hour_of(r.start) == hour][:_BATCH_RECORDS]
            try:
                self._folder.append(hour, b"".join(record.data for record in batch))
            except OSError as error:
                self._fail(error)
                return
            self._error = ""
            written = set(batch)
            records = [record for record in records if record not in written]
            with self._lock:
                left = [record for record in self._unwritten if record not in written]
                self._unwritten = deque(left, _UNWRITTEN_RECORDS)

    def _fail(self, error: Exception) -> None:
        if str(error) != self._error:
            _log.warning("The archive cannot be written: %s", error)
        self._error = str(error)
