"""A run of samples on its way into the signal chain."""

from dataclasses import dataclass
from typing import Any

from numpy.typing import NDArray

from baotin_edge.wire.messages import ClockSource

# 20 to 250 Hz, with room for a poor oscillator.
MIN_RATE_HZ = 19.0
MAX_RATE_HZ = 262.5


@dataclass(frozen=True, slots=True)
class Block:
    start: float  # Unix time of the first sample
    rate_hz: float
    counts: NDArray[Any]  # shape (3, n): vertical, north, east. A missing horizontal is zeros
    clock: ClockSource = "external"
    clock_error_s: float = 0.0
    clock_stepped: bool = False  # the samples follow on from the last block; only the time jumped

    @property
    def end(self) -> float:
        """Unix time of the last sample."""
        return self.start + (int(self.counts.shape[1]) - 1) / self.rate_hz
