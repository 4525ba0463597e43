"""The recent samples of every band, addressed by their number since the start."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from baotin_edge.signal import loops

Rows = NDArray[np.float64]


class History:
    """Holds the samples last added, and at least `keep` before them. A row is a band."""

    def __init__(self, rows: int, keep: int) -> None:
        self._keep = keep
        self.first = self.count = 0  # the numbers of the oldest sample held, and of the next
        # The vertical, and the horizontals as north + i east.
        self.parts: list[NDArray[Any]] = [np.zeros((rows, 0)), np.zeros((rows, 0), complex)]

    def extend(self, samples: int) -> tuple[Rows, Rows, Rows]:
        """Room for more, for the caller to fill: up, north and east."""
        room = self.parts[0].shape[1]
        if self.count + samples - self.first > room:
            self._move(max(room, self._keep + max(samples, self._keep // 4)))
        start = self.count - self.first
        self.count += samples
        vertical, horizontal = (part[:, start : start + samples] for part in self.parts)
        return vertical, horizontal.real, horizontal.imag

    def shrink(self) -> None:
        """Give back the room that a long block took."""
        if self.parts[0].shape[1] > 2 * self._keep:
            self._move(self._keep + self._keep // 4)

    def _move(self, room: int) -> None:
        held = self.count - self.first
        kept = min(held, self._keep)
        for index, part in enumerate(self.parts):
            if room != part.shape[1]:
                self.parts[index] = np.zeros((len(part), room), part.dtype)
                self.parts[index][:, :kept] = part[:, held - kept : held]
            else:  # as one row, which NumPy moves in place and without a copy
                flat = part.reshape(-1)
                flat[: flat.size - (held - kept)] = flat[held - kept :]
        self.first = self.count - kept


class Series:
    """One band of the vertical or of the horizontals. `stop` is never included."""

    __slots__ = ("history", "part", "row")

    def __init__(self, history: History, part: int, row: int) -> None:
        self.history, self.part, self.row = history, part, row

    def between(self, start: int, stop: int) -> NDArray[Any]:
        """A view, good until more samples are added."""
        history = self.history
        first = history.first
        if start < first or stop < first or stop > history.count:
            start, stop = max(start, first), max(min(stop, history.count), first)
        return history.parts[self.part][self.row, start - first : stop - first]

    def peak(self, start: int, stop: int) -> float:
        return math.sqrt(self.squares(start, stop)[1])

    def power(self, start: int, stop: int) -> float:
        """Mean squared amplitude."""
        count, _, total = self.squares(start, stop)
        return total / count if count else 0.0

    def median_power(self, stop: int, length: int, windows: int) -> float:
        """Of the last few windows of `length` samples, or as many as there have been."""
        if stop >= windows * length:
            rows = self.between(stop - windows * length, stop).reshape(windows, length)
            powers = np.vecdot(rows, rows).real.tolist()
            return float(sorted(powers)[windows // 2]) / length
        powers = [self.power(end - length, end) for end in range(stop, 0, -length)]
        return float(sorted(powers)[len(powers) // 2])

    def energies(self, start: int, stop: int) -> NDArray[np.float64]:
        """Squared amplitudes."""
        values = self.between(start, stop)
        energies: NDArray[np.float64] = np.square(values.real)
        if self.part:
            energies += np.square(values.imag)
        return energies

    def first_above(self, level: float, start: int, stop: int) -> int:
        """The number of the first sample whose magnitude is above `level`, or `stop`."""
        start = max(start, self.history.first)
        found = start + self.squares(start, stop, level * level)[0]
        return found if found < min(stop, self.history.count) else stop

    def squares(
        self, start: int, stop: int, limit: float = math.inf, from_first: bool = False
    ) -> tuple[int, float, float]:
        """See `loops.run_squares`."""
        history, loop = self.history, loops.compiled.get(loops.run_squares)
        first = history.first
        if loop and first <= start <= stop <= history.count:
            rows = history.parts[self.part]
            found: tuple[int, float, float] = loop(
                rows, self.row, start - first, stop - first, limit, from_first
            )
            return found
        values = self.between(start, stop).tolist()
        return loops.run_squares([values], 0, 0, len(values), limit, from_first)


class Spans:
    """Several series measured in one call, since a call costs more than its few samples."""

    def __init__(self, *series: Series, swings: Sequence[Series] = (), earlier: int = 0) -> None:
        """`swings` follow the others. They start `earlier`, and count from their first sample."""
        self._history, self._earlier = series[0].history, earlier
        self._series = [(one, 0, False) for one in series] + [(s, earlier, True) for s in swings]
        self._table = np.array([(s.part, s.row, *how) for s, *how in self._series], np.int64)
        self._out = np.zeros(2 * len(self._series))

    def measure(self, start: int, stop: int) -> list[float]:
        """The peak of each, and then the mean squared amplitude of each."""
        history, loop = self._history, loops.compiled.get(loops.run_spans)
        first = history.first
        if loop and first + self._earlier <= start <= stop <= history.count:
            vertical, horizontal = history.parts
            loop(vertical, horizontal, self._table, start - first, stop - first, self._out)
            values: list[float] = self._out.tolist()
            return values
        found = [s.squares(start - back, stop, math.inf, swing) for s, back, swing in self._series]
        powers = (total / count if count else 0.0 for count, _, total in found)
        return [*(math.sqrt(largest) for _, largest, _ in found), *powers]
