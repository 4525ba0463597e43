"""A station's traces become the blocks of samples that its node would have seen."""

import dataclasses
import itertools
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from baotin_edge.errors import InputError
from baotin_edge.signal.block import MAX_RATE_HZ, Block
from baotin_edge.signal.settings import SensorSettings
from baotin_hub.inventory.channels import components_or_guess, family, sensor_for
from baotin_hub.inventory.positions import station_at
from baotin_hub.inventory.station import Station
from baotin_hub.waveforms.cleaning import cleaned
from baotin_hub.waveforms.decimate import Decimator, check_rate
from baotin_hub.waveforms.gaps import align, missing
from baotin_hub.waveforms.trace import Trace

# Records are timed to 0.1 ms, so a sample on the edge between two spans could fall in neither.
# It goes into both instead, and the signal chain takes it once.
EDGE_S = 0.001
TAKEOVER_S = 10.0  # a shorter gap is not worth two changes of sensor
LEAD_IN_S = 30.0  # of a second sensor's samples before it takes over, to settle its filters


@dataclass(frozen=True)
class Recording:
    station: str
    sensor: SensorSettings
    blocks: list[Block]  # runs without a gap, in order of time
    channels: tuple[str, ...] = ()  # LOC.CHA, the vertical first
    since: float = -math.inf  # earlier samples only settle the filters

    @property
    def spans(self) -> list[tuple[float, float]]:
        """The times that it stands for."""
        spans = ((max(b.start, self.since), b.end + 1 / b.rate_hz) for b in self.blocks)
        return [(start, stop) for start, stop in spans if start < stop]

    def place(self, station: Station) -> Station:
        """The station where this sensor stood."""
        location, _, code = "".join(self.channels[:1]).partition(".")
        return station_at(station, (self.spans[0][0] + self.spans[-1][1]) / 2, location, code)


def assemble(
    station: Station, traces: Sequence[Trace], start: float, stop: float, problems: list[str]
) -> list[Recording]:
    """In order of time, a new one at each change of gain or sensor.

    Of several sensors take the accelerometer, which does not clip, and another while that is
    silent. If none can be used, `problems` says why.
    """
    sensors: dict[tuple[str, str], list[Trace]] = defaultdict(list)
    for trace in cleaned(station, traces, problems):
        sensors[trace.location, family(trace.channel)].append(trace)
    usable, refusals = [], []
    for _, group in sorted(sensors.items()):
        refused: list[str] = []
        if recordings := _by_epoch(station, group, start, stop, refused):
            usable.append(recordings)
            problems += refused  # for a part of its time, or of its components
        else:
            refusals += refused
    problems += [] if usable else refusals[:3]
    usable.sort(key=lambda own: _rank(own[0]))
    chosen = usable[0] if usable else []
    for spare in itertools.chain(*usable[1:]):
        chosen = _filled(chosen, spare)
    return sorted(chosen, key=lambda recording: recording.spans[0])


def longest(recordings: Sequence[Recording]) -> Recording:
    return max(recordings, key=lambda r: sum(stop - start for start, stop in r.spans))


def _rank(recording: Recording) -> tuple[bool, float]:
    return recording.sensor.kind != "accelerometer", abs(recording.blocks[0].rate_hz - 100)


def _by_epoch(
    station: Station, traces: list[Trace], start: float, stop: float, refused: list[str]
) -> list[Recording]:
    """One sensor's."""
    traces = sorted(traces, key=lambda trace: trace.start)
    first, last = max(start, traces[0].start), min(stop, max(trace.stop for trace in traces))
    codes = {"", *(trace.channel for trace in traces)}
    edges = {t for c in station.channels if c.code in codes for t in (c.start, c.end)}
    # One epoch often ends a second before the next begins, and that is no gap.
    times = sorted(t for t in edges if first + 1 < t < last - 1)
    times = [a for a, b in itertools.pairwise([*times, math.inf]) if b - a > 1.5]
    recordings: list[Recording] = []
    for begin, end in itertools.pairwise([start, *times, stop]):
        inside = [trace for trace in traces if _inside(trace, begin - 1, end + 1)]
        if not any(_inside(trace, begin, end) for trace in inside):
            continue
        try:
            middle = (max(begin, first) + min(end, last)) / 2
            own = _recording(station, inside, begin, end, middle, refused)
        except InputError as error:
            refused.append(f"left out: {error}")
            continue
        if recordings and (recordings[-1].sensor, recordings[-1].channels) == (
            own.sensor,
            own.channels,
        ):
            recordings[-1].blocks.extend(own.blocks)
        elif own.blocks:
            recordings.append(own)
    return recordings


def _recording(
    station: Station,
    traces: list[Trace],
    start: float,
    stop: float,
    time: float,
    problems: list[str],
) -> Recording:
    """With the metadata of `time`."""
    location, codes = traces[0].location, sorted({trace.channel for trace in traces})
    if not (used := components_or_guess(station, location, codes, time, problems)):
        raise InputError(
            f"{station.code} has no vertical channel among {', '.join(codes)}; list their dips"
        )
    verticals, *horizontals = ([_slowed(t) for t in traces if t.channel == code] for code in used)
    blocks, since = [], start - EDGE_S
    for trace in verticals:
        check_rate(trace.id, trace.rate_hz)
        if not (inside := _inside(trace, since, stop)):
            continue
        counts = np.zeros((3, len(inside)))
        counts[0] = trace.samples[inside.start : inside.stop]
        block = Block(trace.start + inside.start / trace.rate_hz, trace.rate_hz, counts)
        for row, pieces in enumerate(horizontals, 1):
            align(pieces, block, counts[row])
        blocks.append(block)
        since = block.end + 0.5 / trace.rate_hz  # of overlapping copies, the earlier stands
    sensor = sensor_for(station, location, used, time)
    name, own = f"{station.code}.{location}", zip(used, [verticals, *horizontals], strict=True)
    problems += missing(name, dict(own), start, stop)
    listed = {c.code for c in station.channels if c.code and family(c.code) == family(used[0])}
    if len(used) < 3 and len(listed) != len(used):  # a vertical seismometer lacks nothing
        problems.append(
            f"{name}.{used[0]}: it has {len(used) - 1} horizontal(s), so peaks and S waves read low"
        )
    return Recording(station.code, sensor, blocks, tuple(f"{location}.{code}" for code in used))


def _slowed(trace: Trace) -> Trace:
    if trace.rate_hz <= MAX_RATE_HZ:
        return trace
    check_rate(trace.id, trace.rate_hz)
    block = Decimator().feed(Block(trace.start, trace.rate_hz, trace.samples[None]))
    [samples] = block.counts
    return dataclasses.replace(
        trace, start=block.start, rate_hz=block.rate_hz, count=len(samples), samples=samples
    )


def _filled(chosen: list[Recording], spare: Recording) -> list[Recording]:
    """With the parts of `spare` that fill long gaps. A recording is cut in two at such a gap."""
    covered = sorted(span for recording in chosen for span in recording.spans)
    edges = [-math.inf, *itertools.chain(*covered), math.inf]
    chosen = list(chosen)
    for start, stop in zip(edges[::2], edges[1::2], strict=True):
        if stop - start < TAKEOVER_S:
            continue
        blocks = list(_between(spare.blocks, start - LEAD_IN_S, stop))
        part = dataclasses.replace(spare, blocks=blocks, since=start)
        if sum(b - a for a, b in part.spans) < TAKEOVER_S:
            continue
        for index, whole in enumerate(chosen):
            if whole.spans[0][0] < start and stop < whole.spans[-1][1]:
                before = [block for block in whole.blocks if block.start < start]
                chosen[index] = dataclasses.replace(whole, blocks=before)
                chosen.append(dataclasses.replace(whole, blocks=whole.blocks[len(before) :]))
                break
        chosen.append(part)
    return chosen


def _between(blocks: Sequence[Block], start: float, stop: float) -> Iterator[Block]:
    for block in blocks:
        if inside := _samples(block.start, block.rate_hz, block.counts.shape[1], start, stop):
            counts = block.counts[:, inside.start : inside.stop]
            yield Block(block.start + inside.start / block.rate_hz, block.rate_hz, counts)


def _inside(trace: Trace, start: float, stop: float) -> range:
    return _samples(trace.start, trace.rate_hz, trace.count, start, stop)


def _samples(zero: float, rate_hz: float, count: int, start: float, stop: float) -> range:
    """Which of the `count` samples from the time `zero` lie between two times."""
    return range(*(math.ceil(min(max((t - zero) * rate_hz, 0), count)) for t in (start, stop)))
