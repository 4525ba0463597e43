"""The node's whole signal chain: blocks of counts in, messages out."""

import dataclasses
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from baotin_edge.errors import InputError
from baotin_edge.signal.block import MAX_RATE_HZ, MIN_RATE_HZ, Block
from baotin_edge.signal.segment import Segment
from baotin_edge.signal.settings import ChainSettings
from baotin_edge.signal.timeline import Timeline
from baotin_edge.wire.messages import Mode, StationMessage

BRIDGED_GAP_S = 2.0  # the filters run on across a shorter gap, and start afresh after a longer
RATE_TOLERANCE = 0.02
LARGEST_COUNT = 1e15


@dataclass(frozen=True, slots=True)
class Levels:
    noise_gal: float
    peak_gal: float  # in the last second
    ready: bool


class SignalChain:
    """The output depends on the samples and their times alone, not on how they are cut up."""

    def __init__(self, station: str, settings: ChainSettings, mode: Mode = "live") -> None:
        self._station, self._settings, self._mode = station, settings, mode
        self._segment: Segment | None = None

    def feed(self, block: Block) -> list[StationMessage]:
        return [message for _, message in self.feed_timed(block)]

    def feed_timed(self, block: Block) -> list[tuple[float, StationMessage]]:
        """Each message with the time of the sample that completed it, however long the block."""
        if not MIN_RATE_HZ <= block.rate_hz <= MAX_RATE_HZ:
            raise InputError(f"{self._station}: {block.rate_hz:g} Hz is outside 20 to 250 Hz")
        messages: list[tuple[float, StationMessage]] = []
        for run in _valid_runs(block):
            segment, skip = self._segment_for(run)
            if skip < run.counts.shape[1]:
                before = segment.motion.count - skip
                messages += [
                    (run.start + (count - 1 - before) / run.rate_hz, message)
                    for count, message in segment.feed(run, skip)
                ]
        return messages

    @property
    def calm_s(self) -> float:
        """For this long after the last sample, nothing but a heartbeat can fall due."""
        return self._segment.calm_s if self._segment else 0.0

    def levels(self) -> Levels:
        segment = self._segment
        if segment is None:
            return Levels(0.0, 0.0, ready=False)
        motion, now = segment.motion, segment.motion.count
        parts = motion.vertical, motion.horizontal
        peak_gal = max(part.acceleration.peak(now - motion.samples(1), now) for part in parts)
        return Levels(segment.noise(now)[0], peak_gal, segment.is_ready(now))

    def _segment_for(self, block: Block) -> tuple[Segment, int]:
        """The segment that the block continues or starts, and how many of its samples are old."""
        segment = self._segment
        if segment and abs(block.rate_hz / segment.timeline.rate_hz - 1) < RATE_TOLERANCE:
            lead_s = (
                0.0 if block.clock_stepped else segment.timeline.lead_s(block, segment.motion.count)
            )
            if lead_s <= BRIDGED_GAP_S:
                skip = max(0, math.ceil(-lead_s * block.rate_hz - 0.5))
                if skip < block.counts.shape[1] or not segment.timeline.was_set_back(block):
                    return segment, skip
        self._segment = Segment(self._station, self._settings, self._mode, Timeline(block))
        return self._segment, 0


def _valid_runs(block: Block) -> Iterator[Block]:
    """Samples that are not numbers count as a gap."""
    counts = block.counts
    if not counts.shape[1] or not math.isfinite(block.start):
        return
    if counts.dtype.kind in "iu" or _are_all_valid(counts.ravel()):
        yield block
        return
    valid = (np.abs(counts) < LARGEST_COUNT).all(axis=0)
    edges = np.flatnonzero(np.diff(valid, prepend=False, append=False)).tolist()
    for start, stop in zip(edges[::2], edges[1::2], strict=True):
        time = block.start + start / block.rate_hz
        yield dataclasses.replace(block, start=time, counts=counts[:, start:stop])


def _are_all_valid(counts: NDArray[Any]) -> bool:
    """`argmax` starts much sooner than NumPy's `max`, and stops at a NaN."""
    low, high = counts.item(counts.argmin()), counts.item(counts.argmax())
    return bool(low > -LARGEST_COUNT and high < LARGEST_COUNT)
