"""Time-tags a sensor that has no clock to read: its samples are only counted. Pure."""

from dataclasses import replace
from typing import Any

from numpy.typing import NDArray

from baotin_edge.clock.arrival import ArrivalLine
from baotin_edge.clock.keeper import Timekeeper
from baotin_edge.sensors.decimator import INPUT_RATE_HZ, Decimator
from baotin_edge.signal.block import Block

_MAX_SKEW = 0.06  # such chips run on an RC oscillator, and one 4 % slow is on record


class CountedStream:
    def __init__(self, keeper: Timekeeper, filter_delay_s: float) -> None:
        self._keeper, self._filter_delay_s = keeper, filter_delay_s
        self._line = ArrivalLine(_MAX_SKEW)
        self._decimator = Decimator()
        self._samples = 0

    def gap(self) -> list[Block]:
        """An unknown number of samples was lost."""
        self._line.restart()
        return self._decimator.gap()

    def feed(self, counts: NDArray[Any], host_s: float) -> list[Block]:
        """`counts`, of shape (3, n), were all in the sensor by `host_s`."""
        if not counts.size:
            return []
        self._samples += counts.shape[1]
        device_s = self._samples / INPUT_RATE_HZ
        self._line.add(device_s, host_s)
        stamp = self._keeper.stamp(self._line.host_s(device_s), self._line.error_s)
        last = replace(stamp, time=stamp.time - self._filter_delay_s)
        return self._decimator.feed(counts, last, self._line.rate / INPUT_RATE_HZ)
