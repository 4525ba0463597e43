"""Fits a free-running oscillator to GPS pulses, and coasts when they stop."""

from collections import deque
from statistics import median

from baotin_edge.clock.status import Stamp

_WINDOW_S = 64.0
_LOCKED_S = 5.0
_FLOOR_S = 0.0003  # a latch may wait behind one other interrupt
_CRYSTAL = 200e-6  # the rate's error before it is measured


class Discipline:
    """Medians throughout, so that a late latch or a spark on the pulse line moves nothing."""

    def __init__(self, holdover_ppm: float) -> None:
        self._wander = holdover_ppm * 1e-6
        self._pulses: deque[tuple[float, float]] = deque()  # local time, UTC minus local
        self._offset_s = self._jitter_s = self._drift = 0.0
        self._drift_error = _CRYSTAL

    def restart(self) -> None:
        """Forget the phase. The rate belongs to the crystal, and is kept."""
        self._pulses.clear()

    def add(self, local_s: float, utc: float) -> None:
        if self._pulses and local_s <= self._pulses[-1][0]:
            return
        self._pulses.append((local_s, utc - local_s))
        while local_s - self._pulses[0][0] > _WINDOW_S:
            self._pulses.popleft()
        pulses = list(self._pulses)
        span_s = local_s - pulses[0][0]
        long_enough = span_s > _WINDOW_S / 4 or self._drift_error * span_s > 2 * _FLOOR_S
        if long_enough:  # to know the rate better than before
            pairs = zip(pulses, pulses[(len(pulses) + 1) // 2 :], strict=False)
            self._drift = median((y1 - y0) / (x1 - x0) for (x0, y0), (x1, y1) in pairs)
        offsets = [y + self._drift * (local_s - x) for x, y in pulses]
        self._offset_s = median(offsets)
        misfits = [offset - self._offset_s for offset in offsets]
        self._jitter_s = _FLOOR_S + 3 * median(map(abs, misfits)) + abs(median(misfits[-3:]))
        if long_enough:
            self._drift_error = 2 * self._jitter_s / span_s

    def stamp(self, local_s: float) -> Stamp | None:
        if not self._pulses:
            return None
        age_s = local_s - self._pulses[-1][0]
        return Stamp(
            local_s + self._offset_s + self._drift * age_s,
            "gps" if age_s < _LOCKED_S else "holdover",
            self._jitter_s + abs(age_s) * (self._drift_error + self._wander),
        )
