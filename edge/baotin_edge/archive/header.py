"""The few header fields by which records are filed and served."""

from dataclasses import dataclass

from pymseed import MS3Record, PymseedError, sourceid2nslc

from baotin_edge.archive.packer import RECORD_BYTES
from baotin_edge.errors import InputError


@dataclass(frozen=True, slots=True)
class Record:
    network: str
    station: str
    location: str
    channel: str
    start: float
    end: float  # of the last sample
    data: bytes


def parse_record(data: bytes) -> Record:
    try:
        header = MS3Record.parse(data)
        if header.formatversion != 2 or not header.reclen == len(data) == RECORD_BYTES:
            raise ValueError("wrong version or length")
        network, station, location, channel = sourceid2nslc(header.sourceid)
        start, end = header.starttime_seconds, header.endtime_seconds
    except (PymseedError, ValueError) as error:
        raise InputError(f"not a {RECORD_BYTES}-byte miniSEED 2 record: {error}") from error
    return Record(network, station, location, channel, start, end, data)
