"""Gives each sample its time, and keeps repeated or late samples out of the chain."""

import math
from collections import deque

from baotin_edge.signal.block import Block

# Blocks that agree this closely share one anchor, so times do not depend on the packet size.
SAME_S = 1e-5
BEHIND_S = 30.0  # this much unbroken data from the past means that the clock was set back


class Timeline:
    def __init__(self, first: Block) -> None:
        self.rate_hz = first.rate_hz
        self._anchors = deque([(0, first.start, first.rate_hz)], maxlen=1024)
        self._after_gap = -1
        self._behind = (math.nan, math.nan)  # start and expected end of a run of old blocks

    def time_of(self, sample: int) -> float:
        anchors = self._anchors
        first, time, rate_hz = anchors[-1]
        if sample < first:
            first, time, rate_hz = next(
                (a for a in reversed(anchors) if a[0] <= sample), anchors[0]
            )
        return time + (sample - first) / rate_hz

    def follows_gap(self, sample: int) -> bool:
        """An onset here may really have begun in the missing data."""
        return self._after_gap >= 0 and abs(sample - self._after_gap) <= 0.1 * self.rate_hz

    def lead_s(self, block: Block, count: int) -> float:
        """How much later than expected the block starts, with `count` samples already taken."""
        return block.start - self.time_of(count)

    def was_set_back(self, block: Block) -> bool:
        """Call with each block that lies wholly in the past."""
        since, expected = self._behind
        if not abs(block.start - expected) < 2 / block.rate_hz:
            since = block.start
        self._behind = since, block.end + 1 / block.rate_hz
        return block.end - since > BEHIND_S

    def place(self, count: int, time: float, block: Block) -> None:
        """Sample number `count`, the next one, was taken at `time`."""
        self._behind = (math.nan, math.nan)
        jump_s = time - self.time_of(count)
        if abs(jump_s) > SAME_S or block.rate_hz != self._anchors[-1][2]:
            self._anchors.append((count, time, block.rate_hz))
        if block.clock_stepped:  # the old times were wrong: count back from the new one
            self._anchors = deque([(count, time, block.rate_hz)], maxlen=1024)
        elif jump_s > 0.2:
            self._after_gap = count
