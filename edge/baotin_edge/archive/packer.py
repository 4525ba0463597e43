"""Packs blocks into 512-byte miniSEED 2 records, which every seismic program reads."""

import numpy as np
from pymseed import DataEncoding, MS3Record, nslc2sourceid

from baotin_edge.signal.block import Block
from baotin_edge.signal.settings import SensorKind

RECORD_BYTES = 512
_TIME_QUESTIONABLE, _CLOCK_LOCKED = 0x02, 0x04  # miniSEED 3's flags; libmseed maps them to 2
_QUESTIONABLE_S = 0.1
_STEIM2_LIMIT = 1 << 28  # a difference has 30 bits


def seed_codes(station: str) -> tuple[str, str]:
    """Network and station of `NET.STA`, cut to the 2 and 5 characters that miniSEED 2 has."""
    network, _, name = station.replace("_", "-").partition(".")
    return network[:2], name[:5]


class Packer:
    """Gathers `span_s` of unbroken samples before it packs them."""

    def __init__(self, station: str, kind: SensorKind, span_s: float) -> None:
        self._codes = seed_codes(station)
        self._instrument = "N" if kind == "accelerometer" else "H"
        self._span_s = span_s
        self._blocks: list[Block] = []
        self._samples = 0

    def add(self, block: Block) -> list[bytes]:
        records = [] if self._continues(block) else self.flush()
        if block.counts.size:
            self._blocks.append(block)
            self._samples += block.counts.shape[1]
        return records + self.flush() if self._samples >= self._span_s * block.rate_hz else records

    def flush(self) -> list[bytes]:
        blocks, self._blocks, self._samples = self._blocks, [], 0
        return self._pack(blocks)

    def peek(self) -> list[bytes]:
        """What `flush` would give now."""
        return self._pack(self._blocks)

    def _continues(self, block: Block) -> bool:
        if not self._blocks:
            return True
        first = self._blocks[0]
        slip = (block.start - first.start) * first.rate_hz - self._samples
        return abs(slip) < 0.5 and block.rate_hz == first.rate_hz and _flags(block) == _flags(first)

    def _pack(self, blocks: list[Block]) -> list[bytes]:
        if not blocks:
            return []
        first = blocks[0]
        counts = np.concatenate([block.counts for block in blocks], axis=1)
        record = MS3Record()
        record.formatversion = 2
        record.reclen = RECORD_BYTES
        record.samprate = first.rate_hz
        record.starttime = round(first.start * 1e6) * 1000
        record.flags = _flags(first)
        if not np.array_equal(counts, np.rint(counts)):
            record.encoding, sample_type, counts = DataEncoding.FLOAT32, "f", counts.astype("f4")
        else:
            small = counts.min() > -_STEIM2_LIMIT and counts.max() < _STEIM2_LIMIT
            record.encoding = DataEncoding.STEIM2 if small else DataEncoding.INT32
            sample_type, counts = "i", counts.astype("i4")
        band = "H" if first.rate_hz >= 80 else "B"
        records: list[bytes] = []
        for component, row in zip("ZNE", counts, strict=True):
            record.sourceid = nslc2sourceid(*self._codes, "", band + self._instrument + component)
            records += record.generate(np.ascontiguousarray(row), sample_type)
        return records


def _flags(block: Block) -> int:
    if block.clock_error_s > _QUESTIONABLE_S:
        return _TIME_QUESTIONABLE
    return _CLOCK_LOCKED if block.clock == "gps" else 0
