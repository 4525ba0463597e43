"""One miniSEED record as a piece of a stream."""

import functools
import math

from pymseed import MS3Record, PymseedError, sourceid2nslc

from baotin_edge.errors import InputError
from baotin_edge.signal.block import Block
from baotin_hub.gateway.piece import UNLOCKED_CLOCK_ERROR_S, Piece

_TIME_IS_QUESTIONABLE = 0x02


def parse_record(data: bytes) -> tuple[str, Piece] | None:
    try:
        record = MS3Record.parse(data)
    except (PymseedError, ValueError) as error:
        raise InputError(f"not a miniSEED record: {error}") from None
    return unpack(record)


def unpack(record: MS3Record) -> tuple[str, Piece] | None:
    """The station's code and the samples. None for a record of text or of no samples."""
    try:
        station, location, channel = _codes(record.sourceid)
        rate_hz = record.samprate
        if not 0 < rate_hz < math.inf or not record.samplecnt or not record.unpack_data():
            return None
        counts = record.np_datasamples
    except (PymseedError, ValueError) as error:
        raise InputError(f"a miniSEED record cannot be decoded: {error}") from None
    if counts.dtype.kind not in "if":
        return None
    start, counts = record.starttime / 10**9, counts[None].copy()  # the view dies with the record
    if record.flags & _TIME_IS_QUESTIONABLE:
        block = Block(start, rate_hz, counts, "none", UNLOCKED_CLOCK_ERROR_S)
    else:
        block = Block(start, rate_hz, counts)
    return station, Piece(block, location, channel)


@functools.lru_cache(maxsize=65_536)
def _codes(source_id: str) -> tuple[str, str, str]:
    network, station, location, channel = sourceid2nslc(source_id)
    return f"{network}.{station}".upper(), location, channel
