"""The archive's files: appended to, never rewritten, and deleted oldest first."""

import errno
import os
import re
import shutil
from collections.abc import Iterator
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path

from baotin_edge.archive.header import Record, parse_record
from baotin_edge.archive.packer import RECORD_BYTES
from baotin_edge.errors import InputError

_LAYOUT = "v1"
_LONGEST_RECORD_S = 60  # 721 samples at 19 Hz last 38 s
# The serial number, not the date, says which is oldest: the clock may have been wrong.
_NAME = re.compile(r"(\d{8})_(\d{4}-\d\d-\d\dT\d\d)\.mseed")


class ArchiveFolder:
    """Methods raise OSError. Files with other names are neither counted nor touched."""

    def __init__(self, path: Path, max_bytes: int, keep_free_bytes: int) -> None:
        self._path = path / _LAYOUT
        self._max_bytes, self._keep_free_bytes = max_bytes, keep_free_bytes
        self._sizes: dict[str, int] | None = None  # by name, oldest first
        self._current = ""
        self.used_bytes = self.free_bytes = 0

    def survey(self) -> dict[str, int]:
        if self._sizes is None:
            self._path.mkdir(parents=True, exist_ok=True)
            self._sizes = {path.name: path.stat().st_size for path in self._files()}
        self.used_bytes = sum(self._sizes.values())
        self.free_bytes = shutil.disk_usage(self._path).free
        return self._sizes

    def append(self, hour: str, data: bytes) -> None:
        """All of `data` or none of it."""
        try:
            self._append(hour, data)
        except OSError:
            self._sizes, self._current = None, ""  # the card may come back different
            raise

    def read(self, start: float, end: float) -> Iterator[Record]:
        first, last = hour_of(start - _LONGEST_RECORD_S), hour_of(end)
        for path in self._files():
            if first <= path.stem.partition("_")[2] <= last:
                with suppress(FileNotFoundError):  # deleted meanwhile, to make room
                    yield from _records(path.read_bytes())

    def _files(self) -> list[Path]:
        return sorted(path for path in self._path.glob("*.mseed") if _NAME.fullmatch(path.name))

    def _append(self, hour: str, data: bytes) -> None:
        sizes = self.survey()
        serial = int(max(sizes, default="0")[:8]) + 1
        self._make_room(sizes, len(data))
        # A new file after every start, so that a tail torn by a power cut shifts nothing.
        # A tenth of the cap at most, so that making room never empties a small archive.
        size = sizes.get(self._current)
        if size is None or hour not in self._current or size > self._max_bytes / 10:
            self._current, size = f"{serial:08d}_{hour}.mseed", 0
        path = self._path / self._current
        try:
            with path.open("ab") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
        except OSError:
            with suppress(OSError):
                os.truncate(path, size) if size else path.unlink()
            raise
        sizes[self._current] = size + len(data)
        self.used_bytes += len(data)

    def _make_room(self, sizes: dict[str, int], wanted: int) -> None:
        short = self._keep_free_bytes + wanted - self.free_bytes
        if short > self.used_bytes:  # deleting every recording would not help
            raise OSError(errno.ENOSPC, "the disk is full of other files")
        excess = max(short, self.used_bytes + wanted - self._max_bytes)
        while excess > 0 and sizes:
            name = next(iter(sizes))
            (self._path / name).unlink(missing_ok=True)
            excess -= sizes[name]
            self.used_bytes -= sizes.pop(name)


def hour_of(time: float) -> str:
    return datetime.fromtimestamp(max(time, 0), UTC).strftime("%Y-%m-%dT%H")


def _records(data: bytes) -> Iterator[Record]:
    for at in range(0, len(data), RECORD_BYTES):
        with suppress(InputError):
            yield parse_record(data[at : at + RECORD_BYTES])
