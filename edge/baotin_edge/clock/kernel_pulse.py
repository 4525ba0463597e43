"""GPS pulses as the Linux PPS driver shows them, for sensors with no latch of their own."""

import re
from pathlib import Path

from baotin_edge.clock.keeper import Timekeeper

_ASSERT = re.compile(rb"(\d{1,12})\.(\d{9})#(\d{1,10})\s*")


class KernelPulse:
    def __init__(self, path: Path, keeper: Timekeeper) -> None:
        self._path, self._keeper = path, keeper
        self._sequence: bytes | None = None

    def poll(self, host_s: float) -> None:
        """A missing or odd file means no pulses, which the GPS status then reports."""
        try:
            with self._path.open("rb") as file:
                match = _ASSERT.fullmatch(file.read(64))
        except OSError:
            return
        if not match or match[3] == self._sequence:
            return
        self._sequence = match[3]
        pulse_s = int(match[1]) - self._keeper.system.offset_s + int(match[2]) / 1e9
        if -0.01 < host_s - pulse_s < 1:  # else it is stale, or the system clock has stepped
            self._keeper.pulse(pulse_s)
