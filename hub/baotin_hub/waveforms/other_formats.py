"""Every format but miniSEED, by ObsPy wherever it can. Such a file is always read whole."""

import functools
import glob
import io
import math
import warnings
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from baotin_edge.errors import InputError
from baotin_edge.signal.settings import SensorKind
from baotin_hub.inventory.station import Channel, Position
from baotin_hub.tables.text import plain_ascii, read_bytes
from baotin_hub.waveforms import miniseed, strong_motion
from baotin_hub.waveforms.recorder_table import parse_recorder_table
from baotin_hub.waveforms.trace import Scale, Trace

_HEAD_BYTES = 8192
_PACKED = (".gz", ".bz2", ".xz")
_SAC_KINDS: dict[object, SensorKind] = {7: "seismometer", 8: "accelerometer"}  # by `idep`
_SAC_DISPLACEMENT = 6
_BY_LETTER: dict[str, SensorKind] = {"N": "accelerometer", "H": "seismometer", "P": "seismometer"}


@dataclass
class Content:
    """A file's traces, and what its header says of some of them, by their ids."""

    traces: list[Trace] = field(default_factory=list)
    positions: dict[str, Position] = field(default_factory=dict)
    sac_channels: dict[str, Channel] = field(default_factory=dict)  # by conventions that vary
    problems: list[str] = field(default_factory=list)


def read_whole(path: Path, problems: list[str]) -> list[Trace]:
    content = read_content(path)
    problems += content.problems
    return content.traces


def read_content(path: Path) -> Content:
    status = path.stat()
    return _read(path, status.st_size, status.st_mtime_ns)


@functools.lru_cache(maxsize=3)  # a file may hold many stations, or many hours of one channel
def _read(path: Path, size: int, changed_ns: int) -> Content:
    name, content = str(path), Content()
    if not size:
        raise InputError(f"{name}: the file is empty")
    if path.suffix.lower() in _PACKED:
        start = (data := read_bytes(path))[:_HEAD_BYTES]
        if miniseed.is_miniseed(start):
            content.traces = miniseed.read_all(data, name, content.problems)
            return content
    else:
        with path.open("rb") as file:
            start = file.read(_HEAD_BYTES)
    head = start.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe").decode("latin-1")
    head = head.replace("\r", "\n")
    if strong_motion.is_esm(head):
        trace, position = strong_motion.parse_esm(_text(path), name)
        return Content([trace], {trace.id: position} if position else {})
    if strong_motion.is_peer(head):
        return Content([strong_motion.parse_peer(_text(path), name)])
    strong_motion.refuse_national_format(head, name)
    try:
        return _by_obspy(path, is_knet="Origin Time" in head[:40])
    except Exception as error:  # ObsPy's readers raise many kinds
        cause = "" if "Unknown format" in str(error) else f" ({str(error)[:100]})"
    content.traces = parse_recorder_table(read_bytes(path), name, content.problems)
    if not content.traces:
        raise InputError(
            f"{name}: not a waveform file that ObsPy reads{cause}, nor a table of times and samples"
        )
    return content


def _text(path: Path) -> str:
    return plain_ascii(read_bytes(path), str(path)).decode()


def _by_obspy(path: Path, is_knet: bool) -> Content:
    from obspy import read

    with warnings.catch_warnings(record=True) as caught:
        if is_knet:  # text, which an editor may have saved again, or with a memo in Japanese
            stream = read(io.BytesIO(_text(path).encode()), "KNET")
        else:
            stream = read(glob.escape(str(path)))
    if is_evt := any("kinemetrics_evt" in trace.stats for trace in stream):
        _name_evt_channels(stream, path)
    # Of an EVT file ObsPy remarks on settings of the trigger, which are not used here.
    content = Content(problems=sorted({f"{path}: {w.message}" for w in caught if not is_evt}))
    for run in stream.split():
        stats = run.stats
        if stats.npts and stats.sampling_rate > 0 and run.data.dtype.kind in "iuf":
            codes = stats.network, stats.station, stats.location, stats.channel
            timing = stats.starttime.timestamp, float(stats.sampling_rate), len(run.data)
            content.traces.append(trace := Trace(*codes, *timing, run.data, _scale(stats)))
            if position := _position(stats):
                content.positions[trace.id] = position
            if channel := _sac_channel(stats):
                content.sac_channels[trace.id] = channel
    return content


def _name_evt_channels(stream: Any, path: Path) -> None:
    """ObsPy numbers them. Each three are one sensor, and the header may name their axes."""
    for first in range(0, len(stream), 3):
        sensor = [trace.stats for trace in stream[first : first + 3]]
        axes = [strong_motion.axis_in(stats.kinemetrics_evt.chan_id) for stats in sensor]
        is_named = all(axes) and len(set(axes)) == len(axes)
        for stats, axis in zip(sensor, axes if is_named else "123", strict=False):
            stats.station = strong_motion.station_code(stats.station or path.stem)
            stats.location = f"{first // 3 + 1:02}" if len(stream) > 3 else ""
            stats.channel = f"HN{axis}"


def _scale(stats: Any) -> Scale | None:
    states_it = "knet" in stats or "kinemetrics_evt" in stats
    return ("accelerometer", 1 / stats.calib) if states_it and 0 < stats.calib < math.inf else None


def _position(stats: Any) -> Position | None:
    header, keys = stats.get("knet") or stats.get("sac") or {}, ("stla", "stlo", "stel", "stdp")
    if "kinemetrics_evt" in stats:
        header, keys = stats.kinemetrics_evt, ("latitude", "longitude", "elevation", "")
    latitude, longitude, height_m, depth_m = (round(float(header.get(key, 0)), 5) for key in keys)
    if not (latitude or longitude):
        return None
    return Position(latitude, longitude - 360 * (longitude > 180), height_m - depth_m)


def _sac_channel(stats: Any) -> Channel | None:
    names, start = (stats.location, stats.channel), stats.starttime.timestamp
    if not (sac := stats.get("sac")) or sac.get("idep") == _SAC_DISPLACEMENT:
        return None
    stated = _SAC_KINDS.get(sac.get("idep"))
    kind, scale = stated or _BY_LETTER.get(stats.channel[1:2]), float(sac.get("scale", 1))
    if abs(scale) >= 100:  # counts per m/s or m/s², as data centres write it
        gain = scale
    elif 0 < abs(scale) <= 0.01:  # the inverse, as SAC itself and ObsPy mean it
        gain = 1 / scale
    elif scale == 1 and stated:
        gain = 1e9  # SAC's own unit is the nanometre
    else:
        return None
    dip, azimuth = (float(sac[key]) if key in sac else None for key in ("cmpinc", "cmpaz"))
    dip_deg = None if dip is None else dip - 90
    return Channel(*names, kind, gain, start, math.inf, dip_deg, azimuth) if kind else None
