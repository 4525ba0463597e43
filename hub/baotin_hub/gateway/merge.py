"""Joins three channels, which arrive in records of their own lengths, into blocks."""

import math
from collections import deque
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from baotin_edge.signal.block import Block
from baotin_hub.gateway.piece import cut, next_time

MAX_BLOCKS = 512  # kept for each channel while another is behind
BRIDGED_S = 0.5


class _Horizontal:
    def __init__(self) -> None:
        self.blocks: deque[Block] = deque(maxlen=MAX_BLOCKS)
        self.reach = -math.inf  # its data go up to here
        self.awaited = True
        self._last = 0.0
        self._missing = 0
        self._seen = False

    def fill(self, row: NDArray[Any], start: float, rate_hz: float) -> int | None:
        """Fill `row`, holding the last value over gaps. Says where a long gap ended, if one did."""
        done, resumed = 0, None
        while self.blocks:
            block = self.blocks[0]
            offset = round((block.start - start) * rate_hz)
            first, stop = max(offset, done), min(offset + block.counts.shape[1], len(row))
            if first < stop and abs(block.rate_hz / rate_hz - 1) < 0.01:
                if first > done:
                    row[done:first] = self._last
                missing = self._missing + first - done
                if missing > BRIDGED_S * rate_hz or (missing and not self._seen):
                    resumed = first
                row[first:stop] = block.counts[0, first - offset : stop - offset]
                done, self._last, self._missing, self._seen = stop, row[stop - 1], 0, True
            if offset + block.counts.shape[1] > len(row):
                break
            self.blocks.popleft()
        if done < len(row):
            row[done:] = self._last
            self._missing += len(row) - done
        return resumed


class Merger:
    """The vertical waits up to `wait_s` for a horizontal, and then goes on without it."""

    def __init__(self, wait_s: float) -> None:
        self._wait_s = wait_s
        self._vertical: deque[tuple[Block, float]] = deque()  # with their times of arrival
        self._horizontals = _Horizontal(), _Horizontal()
        self._released_to = -math.inf

    @property
    def is_waiting(self) -> bool:
        return bool(self._vertical)

    def add(self, row: int, block: Block, now: float) -> None:
        """Each channel's blocks must come in order."""
        if row == 0:
            self._vertical.append((block, now))
            return
        horizontal = self._horizontals[row - 1]
        horizontal.blocks.append(block)
        horizontal.reach = next_time(block)
        horizontal.awaited |= horizontal.reach > self._released_to - self._wait_s / 2

    def release(self, now: float) -> Iterator[tuple[Block, bool]]:
        """Blocks, each with whether the chain must start afresh.

        It must when a horizontal comes back, as that would look like an onset or like shaking.
        """
        while self._vertical:
            block, arrived = self._vertical[0]
            count = block.counts.shape[1]
            overdue = abs(now - arrived) >= self._wait_s or len(self._vertical) > MAX_BLOCKS
            ready = count
            for horizontal in self._horizontals:
                covered = (horizontal.reach - block.start) * block.rate_hz
                if horizontal.awaited and covered < count - 0.5:
                    if overdue:
                        horizontal.awaited = False
                    else:
                        ready = min(ready, round(max(covered, 0)))
            if ready == 0:
                return
            if ready < count:
                self._vertical[0] = cut(block, ready), arrived
            else:
                self._vertical.popleft()
            yield self._joined(block, ready)

    def _joined(self, vertical: Block, count: int) -> tuple[Block, bool]:
        start, rate_hz = vertical.start, vertical.rate_hz
        counts = np.empty((3, count))
        counts[0] = vertical.counts[0, :count]
        north, east = self._horizontals
        ends = north.fill(counts[1], start, rate_hz), east.fill(counts[2], start, rate_hz)
        self._released_to = start + count / rate_hz
        block = Block(
            start, rate_hz, counts, vertical.clock, vertical.clock_error_s, vertical.clock_stepped
        )
        if ends == (None, None):
            return block, False
        return cut(block, max(end or 0 for end in ends)), True
