"""Finds the values that programs put in place of lost samples."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

_LARGEST = 2**31 - 128  # the ends of the 32-bit range, as near as a float32 comes
_CONSTANTS = (0, -12345, -999, -9999, -99999, -999999, 9999, 99999, 999999)
_SHORTEST = 8  # samples in a run of one of those
_BESIDE = 10  # samples that show what the record was doing


def true_runs(samples: NDArray[Any], whole: bool = True) -> list[tuple[int, int]]:
    """The first and stop of each run between fillers.

    A constant is told from stillness by the samples around it, so only in a `whole` trace.
    """
    lost = []
    if not len(samples):
        return []
    # The gateway asks this of every record, and `argmin` starts much sooner than `min`.
    low, high = samples.item(samples.argmin()), samples.item(samples.argmax())
    if not -_LARGEST < low <= high < _LARGEST:
        size = np.abs(samples.astype(float))
        lost += runs_in(~(size < 1e15) | (np.abs(size - 2**31) <= 2**31 - _LARGEST))
    for value in _CONSTANTS if whole else ():
        if not (value < low or value > high):
            lost += [run for run in _runs_of(samples, value) if _is_filled(samples, *run)]
    if not lost:
        return [(0, len(samples))]
    edges = [0, *(edge for run in sorted(lost) for edge in run), len(samples)]
    return [
        (first, stop) for first, stop in zip(edges[::2], edges[1::2], strict=True) if first < stop
    ]


def runs_in(flags: NDArray[np.bool_], shortest: int = 1) -> list[tuple[int, int]]:
    """The first and stop of each run of true flags."""
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2)
    return list(map(tuple, edges[edges[:, 1] - edges[:, 0] >= shortest].tolist()))


def _runs_of(samples: NDArray[Any], value: int) -> list[tuple[int, int]]:
    some = samples[:: _SHORTEST // 2] == value  # most records are cleared by this quick look
    return runs_in(samples == value, _SHORTEST) if (some[1:] & some[:-1]).any() else []


def _is_filled(samples: NDArray[Any], first: int, stop: int) -> bool:
    """The record jumps to the constant, or is far too lively on both sides to rest on it."""
    sides = samples[max(first - _BESIDE, 0) : first][::-1], samples[stop : stop + _BESIDE]
    sides_seen = [
        side.astype(float)
        for side in sides
        if len(side) == _BESIDE and np.ptp(side.astype(float)) < 1e15
    ]
    steps = [np.abs(np.diff(side)) for side in sides_seen]
    jumps = (
        abs(side[0] - samples[first]) > 8 * step.max() > 0
        for side, step in zip(sides_seen, steps, strict=True)
    )
    if any(jumps):
        return True
    quantum = np.gcd.reduce(np.concatenate([[0], *steps]).astype(np.int64)) or 1
    return len(steps) == 2 and all(np.median(step) >= 4 * quantum for step in steps)
