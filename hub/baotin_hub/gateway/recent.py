"""The last minutes of one sensor's samples, and any part of them as miniSEED."""

import math
from collections import deque
from dataclasses import dataclass, replace

import numpy as np

from baotin_edge.archive.packer import Packer
from baotin_edge.signal.block import Block
from baotin_edge.signal.settings import SensorSettings
from baotin_hub.gateway.piece import cut
from baotin_hub.inventory.channels import channel_for
from baotin_hub.inventory.station import Station

_MOST_BLOCKS_PER_S = 20
_CODES = slice(13, 18)  # location and channel, in a miniSEED 2 header


class Recent:
    def __init__(self, keep_s: float) -> None:
        self._keep_s = keep_s
        self._blocks: deque[Block] = deque(maxlen=math.ceil(keep_s * _MOST_BLOCKS_PER_S))

    def add(self, block: Block) -> None:
        with np.errstate(over="ignore"):  # an absurd sample becomes a gap
            counts = block.counts.astype(np.float32)  # exact for 24 bits, in half the memory
        self._blocks.append(
            Block(block.start, block.rate_hz, counts, block.clock, block.clock_error_s)
        )
        while self._blocks and self._blocks[0].start < block.start - self._keep_s:
            self._blocks.popleft()

    def between(self, start: float, end: float) -> list[Block]:
        return [
            cut(block, max(0, math.ceil((start - block.start) * block.rate_hz)))
            for block in self._blocks
            if block.end >= start and block.start <= end
        ]


@dataclass(frozen=True)
class Excerpt:
    station: Station
    location: str
    channels: tuple[str, ...]  # of the blocks' three rows
    sensor: SensorSettings
    blocks: list[Block]

    def miniseed(self) -> bytes:
        """In the counts of the station list, by which the hub reads it. Flat rows are left out."""
        blocks = [block for block in self.blocks if np.isfinite(block.counts).all()]
        if not blocks:
            return b""
        scales = np.array([[self._scale(row, blocks[0].start)] for row in range(3)])
        moving = np.ptp(np.hstack([block.counts for block in blocks]), axis=1) > 0
        names = {
            ord(letter): f"{self.location:2.2}{channel:3.3}".encode("ascii", "replace")
            for letter, channel, wanted in zip("ZNE", self.channels, moving, strict=True)
            if wanted
        }
        packer = Packer(self.station.code, self.sensor.kind, math.inf)
        records = [r for b in blocks for r in packer.add(replace(b, counts=b.counts * scales))]
        return b"".join(
            record[: _CODES.start] + name + record[_CODES.stop :]
            for record in records + packer.flush()
            if (name := names.get(record[_CODES.stop - 1]))
        )

    def _scale(self, row: int, time: float) -> float:
        listed = channel_for(self.station, self.location, self.channels[row], time)
        if listed is None or listed.kind != self.sensor.kind:
            return 1.0
        return listed.gain / self.sensor.gain[row]
