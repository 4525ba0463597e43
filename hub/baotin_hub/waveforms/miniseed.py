"""miniSEED 2 and 3 in slabs of whole records, so that an hour is read without its whole day."""

import contextlib
import itertools
import math
import re
from collections import defaultdict
from collections.abc import Iterator
from typing import Any, BinaryIO

import numpy as np
from pymseed import MS3TraceList, PymseedError, get_error_messages, sourceid2nslc
from pymseed.clib import clibmseed, ffi

from baotin_edge.times import iso
from baotin_hub.waveforms import clocks
from baotin_hub.waveforms.trace import Trace

SLAB_BYTES = 2**20
_SIGNATURE = re.compile(rb"[0-9 \0]{6}[DRQM][ \0]|MS\x03")
_PADDING = b"\0 \n0123456789"  # empty records, with or without a sequence number


def is_miniseed(head: bytes) -> bool:
    return _record_length(head, 0) > 0


def slabs(file: BinaryIO, name: str, problems: list[str]) -> Iterator[tuple[int, bytes]]:
    """Runs of whole records, each with its place in the file. What lies between is passed over."""
    offset = lost = 0
    while data := file.read(SLAB_BYTES):
        if length := _whole_records(data):
            yield offset, data[:length]
        else:
            length = _next_record(data)
            lost += length if data[:length].strip(_PADDING) else 0
        offset += length
        file.seek(offset)
    if lost:
        problems.append(f"{name} is damaged: {lost:,} bytes that are no records were passed over")


def read_headers(data: bytes, name: str, problems: list[str]) -> list[Trace]:
    return _read(data, name, problems, {"validate_crc": False})


def doubtful_times(data: bytes) -> list[Trace]:
    """The headers of those records of a slab that say that their time cannot be trusted."""
    if length := _common_length(data):
        starts = np.arange(0, len(data), length)
    else:
        starts = np.array([at for at, _ in _records(data)], int)
    padded = np.frombuffer(data + bytes(clocks.HEADER_BYTES), np.uint8)
    headers = np.lib.stride_tricks.sliding_window_view(padded, clocks.HEADER_BYTES)[starts]
    chosen = zip(starts.tolist(), [*starts[1:].tolist(), len(data)], strict=True)
    records = [data[a:b] for a, b in itertools.compress(chosen, clocks.doubted(headers))]
    return read_headers(b"".join(records), "", []) if records else []


def read_all(data: bytes, name: str, problems: list[str]) -> list[Trace]:
    return _read(data, name, problems, {"unpack_data": True})


def read_samples(
    data: bytes, name: str, problems: list[str], codes: tuple[str, str], start: float, stop: float
) -> list[Trace]:
    """The records of one network and station that reach into this time."""
    options = {
        "unpack_data": True,
        "sourceid": f"FDSN:{codes[0]}_{codes[1]}_*",
        "starttime": iso(start) if math.isfinite(start) else None,
        "endtime": iso(stop) if math.isfinite(stop) else None,
    }
    return _read(data, name, problems, options)


def _read(data: bytes, name: str, problems: list[str], options: dict[str, Any]) -> list[Trace]:
    traces, complaint = _parse(data, options, problems)
    if traces is not None and "integrity" not in complaint:
        return traces
    records = [data[at : at + length] for at, length in _records(data)]
    verdicts = [_parse(record, options, []) for record in records]
    doubted = sum(bool(found and "integrity" in text) for found, text in verdicts)
    # Some recorders get every checksum wrong. Where only a few are, the samples are wrong too.
    habit = doubted > max(sum(bool(found) for found, _ in verdicts) / 2, 3)
    sound = defaultdict(list)  # by the type of their samples, as libmseed joins no two types
    for record, (found, text) in zip(records, verdicts, strict=True):
        if found is not None and (habit or "integrity" not in text):
            sound[found[0].samples.dtype.str if found else ""].append(record)
    if habit:
        problems.append(f"{name}: most records fail their Steim check, and are used as they are")
    if sum(map(len, sound.values())) < len(records):
        problems.append(f"{name} is damaged: records that cannot be decoded were passed over")
    joined = (_parse(b"".join(alike), options, problems)[0] for alike in sound.values())
    return [trace for found in joined for trace in found or ()]


def _parse(
    data: bytes, options: dict[str, Any], problems: list[str]
) -> tuple[list[Trace] | None, str]:
    """The traces, or None, and what libmseed had to say."""
    traces = []
    with MS3TraceList() as found:
        try:
            found.add_buffer(data, **options)
        except (PymseedError, ValueError):
            return None, ""
        complaint = " ".join(get_error_messages())
        for channel in found:
            with contextlib.suppress(PymseedError, ValueError):  # a name that is no FDSN code
                network, station, location, code = sourceid2nslc(channel.sourceid)
                if len(letters := code.replace("_", "")) < 3:  # libmseed gives V as V__
                    code = letters
                for run in channel:
                    if not (0 < run.samprate < math.inf and run.samplecnt) or run.sampletype == "t":
                        continue
                    # libmseed joins records that nearly follow on, and their small steps add up.
                    span = (run.endtime - run.starttime) / 10**9 * run.samprate
                    drifts = abs(span - (run.samplecnt - 1)) > clocks.MOST_DRIFT_SAMPLES
                    if drifts and not options.get("record_list"):  # which is slow, so only now
                        return _parse(data, options | {"record_list": True}, problems)[0], complaint
                    timing = run.starttime / 10**9, run.samprate, run.samplecnt
                    records = _dates(run) if drifts else []
                    samples = run.take_np_datasamples()
                    trace = Trace(network, station, location, code, *timing, samples)
                    if len(records) < 2:
                        traces.append(trace)
                        continue
                    traces += clocks.on_record_times(trace, records)
                    problems.append(
                        f"{network}.{station}: its sampling drifts from the stated "
                        f"{trace.rate_hz:g} Hz, so the dates of its records were followed"
                    )
    return traces, complaint


def _dates(run: Any) -> list[tuple[int, float]]:
    """Each record's number of samples, and the time of its first."""
    records = (entry.record for entry in run.recordlist)
    return [(one.samplecnt, one.starttime / 10**9) for one in records if one.samplecnt]


def _record_length(data: bytes, at: int) -> int:
    """0 or less unless a record starts here."""
    with ffi.from_buffer(data) as buffer:
        return int(clibmseed.ms3_detect(buffer + at, len(data) - at, ffi.new("uint8_t *")))


def _records(data: bytes) -> Iterator[tuple[int, int]]:
    """The start and length of each, up to the first that is not whole."""
    at = 0
    while 0 < (length := _record_length(data, at)) <= len(data) - at:
        yield at, length
        at += length


def _common_length(data: bytes) -> int:
    """Of the usual file, whose records are all of one length. Otherwise 0."""
    length = _record_length(data, 0)
    if length <= 0 or len(data) % length or data[:2] == b"MS":
        return 0
    marks = np.frombuffer(data, np.uint8)[6::length].tobytes()
    return 0 if marks.strip(b"DRQM") else length


def _whole_records(data: bytes) -> int:
    """How many bytes of them the data begin with."""
    return len(data) if _common_length(data) else sum(length for _, length in _records(data))


def _next_record(data: bytes) -> int:
    for found in _SIGNATURE.finditer(data, 1):
        if _record_length(data, found.start()) > 0:
            return found.start()
    # A header may straddle the end of a full slab.
    return len(data) - 256 if len(data) == SLAB_BYTES else len(data)
