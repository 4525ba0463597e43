"""Answers to SeedLink's INFO: XML, carried in miniSEED text records."""

from datetime import UTC, datetime
from xml.etree.ElementTree import Element, SubElement, tostring

from pymseed import DataEncoding, MS3Record

from baotin_edge.archive.packer import RECORD_BYTES
from baotin_edge.seedlink.ring import SEQUENCE_WRAP, Ring, Station

SOFTWARE = "SeedLink v3.1 (Baotin) :: SLPROTO:3.1 NSWILDCARD"
ORGANIZATION = "Baotin"
_LEVELS = ("ID", "CAPABILITIES", "STATIONS", "STREAMS")
_CAPABILITIES = ("dialup", "multistation", "window-extraction")


def info_packets(level: str, ring: Ring, started: float) -> bytes:
    root = Element("seedlink", software=SOFTWARE, organization=ORGANIZATION, started=_date(started))
    if level == "CAPABILITIES":
        for name in (*_CAPABILITIES, *(f"info:{known.lower()}" for known in _LEVELS)):
            SubElement(root, "capability", name=name)
    elif level in ("STATIONS", "STREAMS"):
        root.extend([_station(ring, station, level == "STREAMS") for station in ring.stations()])
    record = MS3Record()
    record.formatversion = 2
    record.reclen = RECORD_BYTES
    record.encoding = DataEncoding.TEXT
    record.sourceid = "FDSN:SL_INFO__I_N_F" if level in _LEVELS else "FDSN:SL_INFO__E_R_R"
    record.starttime = int(started) * 10**9
    *more, last = record.generate(b'<?xml version="1.0"?>' + tostring(root), "t")
    return b"".join(b"SLINFO *" + data for data in more) + b"SLINFO  " + last


def _station(ring: Ring, station: Station, with_streams: bool) -> Element:
    span = ring.span(station)
    element = Element(
        "station",
        name=station[1],
        network=station[0],
        description="",
        begin_seq=f"{span.start % SEQUENCE_WRAP:06X}",
        end_seq=f"{max(span.start, span.stop - 1) % SEQUENCE_WRAP:06X}",
        stream_check="enabled",
    )
    streams: dict[tuple[str, str], tuple[float, float]] = {}
    for _, record in ring.since(station, span.start) if with_streams else []:
        key = (record.location, record.channel)
        streams[key] = (streams.get(key, (record.start,))[0], record.end)
    for (location, channel), (start, end) in sorted(streams.items()):
        times = {"begin_time": _date(start), "end_time": _date(end)}
        SubElement(element, "stream", times, location=location, seedname=channel, type="D")
    return element


def _date(time: float) -> str:
    return datetime.fromtimestamp(time, UTC).strftime("%Y/%m/%d %H:%M:%S.%f")[:-2]
