"""Waveforms as whole channels in physical units, for measuring a record after the fact."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from baotin_edge.errors import InputError
from baotin_edge.signal.settings import SensorKind
from baotin_hub.inventory.channels import channel_for, components_or_guess, family, sensor_for
from baotin_hub.inventory.correction import clipped_samples, counts_to_si
from baotin_hub.inventory.station import Station
from baotin_hub.waveforms.cleaning import cleaned
from baotin_hub.waveforms.index import Index, index_file
from baotin_hub.waveforms.recordings import nothing_usable
from baotin_hub.waveforms.span import read_span
from baotin_hub.waveforms.trace import Trace

MIN_RATE_HZ = 10.0
MIN_SPAN_S = 1.0
MAX_SAMPLES = 1_500_000  # two hours at 200 Hz
MAX_SAMPLES_IN_ALL = 30_000_000


@dataclass(frozen=True)
class ChannelRecord:
    id: str  # NET.STA.LOC.CHA
    sensor: str  # the same, with ? for the letters of the component
    kind: SensorKind
    vertical: bool
    start: float
    rate_hz: float
    values: NDArray[np.float64]  # m/s² or m/s by `kind`; NaN in a gap
    clipped: bool = False


def read_channels(
    files: Iterable[Path],
    stations: Iterable[Station],
    only: Collection[str] = (),
    start: float = -math.inf,
    end: float = math.inf,
) -> tuple[list[ChannelRecord], list[str]]:
    """Every channel between two times, and what was left out. `only` takes NET.STA or STA."""
    known = {station.code: station for station in stations}
    index, problems, records = Index(known), [], []
    for parts, found in map(index_file, files):
        index.add(parts)
        problems += found
    names = {code: {code, code.partition(".")[2]} for code in index.stations}
    if missing := set(only).difference(*names.values()):
        raise InputError(f"no record of {min(missing)}; there is {', '.join(names) or 'none'}")
    for code in (code for code in names if not only or names[code].intersection(only)):
        if code not in known:
            problems.append(f"left out: {code} is not in the station list")
        elif index.samples(code, start, end) > 6 * MAX_SAMPLES:
            raise InputError(_too_long(code))
        else:
            traces = read_span(index.parts(code, start, end), start, end, problems)
            records += channel_records(known[code], traces, problems, start, end, strict=True)
        if sum(len(record.values) for record in records) > MAX_SAMPLES_IN_ALL:
            raise InputError(
                f"more than {MAX_SAMPLES_IN_ALL:,} samples; choose by --station, --start or --end"
            )
    if not records:
        raise nothing_usable(problems)
    return records, list(dict.fromkeys(problems))


def channel_records(
    station: Station,
    traces: Iterable[Trace],
    problems: list[str],
    start: float = -math.inf,
    end: float = math.inf,
    strict: bool = False,
) -> list[ChannelRecord]:
    """One station's channels. Those that cannot be used are named in `problems`.

    `strict` is for a user's files: it also leaves out what the user can put beyond doubt.
    """
    pieces: dict[tuple[str, str], list[Trace]] = defaultdict(list)
    for trace in cleaned(station, traces, problems, strict):
        if trace.stop > start and trace.start <= end:
            pieces[trace.location, trace.channel].append(trace)
    records = []
    for (location, code), group in sorted(pieces.items()):
        sensor = [c for at, c in pieces if at == location and family(c) == family(code)]
        order = components_or_guess(station, location, sensor, max(group[0].start, start), problems)
        if not order and len(sensor) > 2:
            problems.append(
                f"{station.code}.{location}.{_family(code)}: no channel is known to be vertical, "
                "so there is no horizontal vector; give the dips in the station list"
            )
        try:
            vertical = order is not None and order[0] == code
            records.append(_record(station, group, vertical, start, end, strict))
        except InputError as error:
            problems.append(f"left out: {error}")
    return records


def _family(code: str) -> str:
    """K-NET names the component first."""
    return "??" + code[2:] if code[:2] in ("UD", "NS", "EW") else code[:-1] + "?"


def _too_long(name: str) -> str:
    return (
        f"{name} spans more than the limit of {MAX_SAMPLES:,} samples a channel; "
        "choose the earthquake with --start and --end"
    )


def _record(
    station: Station,
    pieces: Sequence[Trace],
    vertical: bool,
    start: float,
    end: float,
    strict: bool,
) -> ChannelRecord:
    location, code = pieces[0].location, pieces[0].channel
    name = f"{station.code}.{location}.{code}"
    rate_hz = float(max(piece.rate_hz for piece in pieces))
    if rate_hz < MIN_RATE_HZ:
        raise InputError(f"{name} is at {rate_hz:g} Hz; at least {MIN_RATE_HZ:g} Hz is needed")
    first = min(piece.start for piece in pieces)
    last = min(end, max(piece.stop - 1 / piece.rate_hz for piece in pieces))
    if start > first:
        first += math.ceil((start - first) * rate_hz) / rate_hz
    count = max(math.floor((last - first) * rate_hz + 0.01) + 1, 0)
    if count > MAX_SAMPLES:
        raise InputError(_too_long(name))
    counts = _joined(pieces, first, rate_hz, count)
    if strict and _differ(counts, _joined(pieces[::-1], first, rate_hz, count)):
        raise InputError(f"{name} has two different records of one time; give one file at a time")
    held = counts[np.isfinite(counts)]
    if len(held) < MIN_SPAN_S * rate_hz:
        raise InputError(f"{name} has less than {MIN_SPAN_S:g} s of samples")
    if held.min() == held.max():
        raise InputError(f"{name} is flat")
    first_and_last = {channel_for(station, location, code, t) for t in (first + 1, last - 1)}
    if len({c.gain for c in first_and_last if c}) > 1:
        raise InputError(f"{name} changes its gain; choose one side with --start and --end")
    sensor = sensor_for(station, location, [code], first + 1)
    channel = channel_for(station, location, code, first + 1)
    assert channel
    return ChannelRecord(
        name,
        f"{station.code}.{location}.{_family(code)}",
        sensor.kind,
        vertical,
        first,
        rate_hz,
        counts_to_si(counts, rate_hz, channel),
        bool(clipped_samples(held, sensor.clip_counts).any()),
    )


def _differ(one: NDArray[np.float64], other: NDArray[np.float64]) -> bool:
    """Whether two ways of joining the same pieces disagree over most of the record."""
    return bool(np.mean(np.abs(one - other) > 0) > 0.5)


def _joined(
    pieces: Sequence[Trace], first: float, rate_hz: float, count: int
) -> NDArray[np.float64]:
    """The pieces on one grid of times. They may repeat, overlap or differ in rate."""
    counts = np.full(count, np.nan)
    for piece in pieces:
        data = np.asarray(piece.samples, float)
        step = rate_hz / piece.rate_hz
        # Begun on the nearest sample, because interpolating would lower the peaks.
        at = round((piece.start - first) * rate_hz)
        index = np.arange(max(at, 0), min(at + round((len(data) - 1) * step) + 1, count))
        nearest = np.round((index - at) / step).astype(np.int64)
        counts[index] = data[np.minimum(nearest, len(data) - 1)]
    return np.where(np.isfinite(counts), counts, np.nan)
