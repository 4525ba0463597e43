"""A miniSEED file, played in real time as if it came from a sensor."""

import math
import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pymseed import MS3TraceList, PymseedError

from baotin_edge.errors import InputError
from baotin_edge.sensors.settings import FileSettings
from baotin_edge.sensors.source import Source
from baotin_edge.signal.block import MAX_RATE_HZ, MIN_RATE_HZ, Block

MAX_BYTES = 64_000_000
_BLOCK_S = 0.1
_ROWS = {"Z": 0, "3": 0, "N": 1, "1": 1, "E": 2, "2": 2}
_Segment = tuple[float, float, NDArray[Any]]  # start, rate, samples


class FileSource(Source):
    def __init__(self, settings: FileSettings) -> None:
        super().__init__("file")
        self._settings = settings
        self._runs = read_runs(Path(settings.path))
        self._origin = self._runs[0].start
        self._blocks = self._play()
        self._next: Block | None = next(self._blocks)
        self._began: tuple[float, float] | None = None  # monotonic and Unix

    def _poll(self, wait_s: float) -> list[Block]:
        self._began = self._began or (time.monotonic(), time.time())
        block = self._next
        if block is None:
            self._fault = ("ended", f"{self._settings.path} has been played to its end")
        due_s = block.end - self._origin + self._began[0] - time.monotonic() if block else math.inf
        time.sleep(min(max(due_s, 0), wait_s))
        if block is None or due_s > wait_s:
            return []
        self._next = next(self._blocks, None)
        shift_s = self._began[1] - self._origin if self._settings.restamp else 0.0
        return [replace(block, start=block.start + shift_s)]

    def _release(self) -> None:
        """The file was read whole at the start."""

    def _play(self) -> Iterator[Block]:
        shift_s = 0.0
        while True:
            for run in self._runs:
                size = round(_BLOCK_S * run.rate_hz)
                for at in range(0, run.counts.shape[1], size):
                    start = run.start + shift_s + at / run.rate_hz
                    yield Block(start, run.rate_hz, run.counts[:, at : at + size])
            if not self._settings.loop:
                return
            # A gap, so that the chain starts afresh and takes the seam for no onset.
            shift_s += self._runs[-1].end - self._origin + 2.0


def read_runs(path: Path) -> list[Block]:
    """The spans in which every component of the file's one sensor has samples."""
    rows = _read_rows(path)
    spans = [(start, rate_hz, {0: samples}) for start, rate_hz, samples in rows.pop(0)]
    for row, segments in rows.items():
        spans = [
            shared
            for span in spans
            for segment in segments
            if (shared := _overlap(span, row, segment))
        ]
    if not spans:
        raise InputError(f"{path}: its components share no time span at one sample rate")
    runs = []
    for start, rate_hz, parts in sorted(spans, key=lambda span: span[0]):
        counts = np.stack([parts.get(row, np.zeros_like(parts[0])) for row in range(3)])
        runs.append(Block(start, rate_hz, counts))
    return runs


def _overlap(
    span: tuple[float, float, dict[int, NDArray[Any]]], row: int, segment: _Segment
) -> tuple[float, float, dict[int, NDArray[Any]]] | None:
    start, rate_hz, parts = span
    lead = round((segment[0] - start) * rate_hz)
    first, last = max(lead, 0), min(len(parts[0]), lead + len(segment[2]))
    if first >= last or not math.isclose(segment[1], rate_hz, rel_tol=1e-4):
        return None
    cut = {key: part[first:last] for key, part in parts.items()}
    return start + first / rate_hz, rate_hz, {**cut, row: segment[2][first - lead : last - lead]}


def _read_rows(path: Path) -> dict[int, list[_Segment]]:
    try:
        if path.stat().st_size > MAX_BYTES:
            raise InputError(f"{path}: larger than the limit of {MAX_BYTES:,} bytes")
        data = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from error
    try:
        sensors = _sensors(data)
    except (PymseedError, ValueError) as error:
        raise InputError(f"{path}: not miniSEED ({error})") from error
    if len(sensors) > 1:
        raise InputError(
            f"{path}: holds {len(sensors)} sensors, not one: {', '.join(sensors):.200}"
        )
    if not any(0 in rows for rows in sensors.values()):
        raise InputError(f"{path}: holds no miniSEED of a vertical channel at 20 to 250 Hz")
    return next(iter(sensors.values()))


def _sensors(data: bytes) -> dict[str, dict[int, list[_Segment]]]:
    sensors: dict[str, dict[int, list[_Segment]]] = {}
    for trace in MS3TraceList.from_buffer(data, unpack_data=True):
        for segment in trace:
            usable = MIN_RATE_HZ <= segment.samprate <= MAX_RATE_HZ and segment.numsamples
            if usable and segment.sampletype != "t" and trace.sourceid[-1:] in _ROWS:
                rows = sensors.setdefault(trace.sourceid[:-2].removeprefix("FDSN:"), {})
                rows.setdefault(_ROWS[trace.sourceid[-1]], []).append(
                    (segment.starttime_seconds, segment.samprate, segment.np_datasamples.copy())
                )
    return sensors
