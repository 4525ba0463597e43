"""Puts one stream's blocks in order, with each sample once."""

import dataclasses
import math

from baotin_edge.signal.block import Block
from baotin_hub.gateway.piece import cut, next_time

MAX_HELD = 64


class Sequencer:
    """A block that skips ahead waits up to `reorder_s` for the ones before it."""

    def __init__(self, reorder_s: float, jitter_s: float = 0.0) -> None:
        self.gaps = 0
        self.repeats = 0  # blocks that were repeated, or came too late to use
        self._reorder_s, self._jitter_s = reorder_s, jitter_s
        self._expected = -math.inf
        self._held: list[tuple[Block, float]] = []  # with their times of arrival

    @property
    def is_waiting(self) -> bool:
        return bool(self._held)

    def add(self, block: Block, now: float) -> list[Block]:
        if self._expected == -math.inf:
            self._expected = block.start
        if not self._held and abs(block.start - self._expected) * block.rate_hz < 0.5:
            self._expected = next_time(block)
            return [block]
        self._held.append((block, now))
        self._held.sort(key=lambda held: held[0].start)
        return self.release(now)

    def release(self, now: float) -> list[Block]:
        released = []
        while self._held:
            block = self._held[0][0]
            lead_s, count = block.start - self._expected, block.counts.shape[1]
            # Under half a block, so that a repeated or lost one never passes for jitter.
            if abs(lead_s) < min(self._jitter_s, 0.5 * count / block.rate_hz):
                block = dataclasses.replace(block, clock_stepped=True)
            elif lead_s * block.rate_hz >= 0.5:
                waited_s = abs(now - min(arrived for _, arrived in self._held))
                if waited_s < self._reorder_s and len(self._held) <= MAX_HELD:
                    break
                self.gaps += 1
            elif old := round(-lead_s * block.rate_hz):
                block = cut(block, old)
            del self._held[0]
            if block.counts.shape[1]:
                released.append(block)
                self._expected = next_time(block)
            else:
                self.repeats += 1
        return released
