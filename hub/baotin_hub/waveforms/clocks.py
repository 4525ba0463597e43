"""What miniSEED records show of their recorder's clock: its drift, and doubts about its time."""

import dataclasses
import itertools
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from baotin_hub.waveforms.trace import Trace

MOST_DRIFT_SAMPLES = 0.5  # a sample is put no further than this from where its record dates it
_SHORTEST_RUN_S = 10.0  # a shorter run would take the jitter of its dates for a rate
_POOR_QUALITY_PERCENT = 30
# Places in a record of version 2 (SEED manual, chapter 8) and of version 3.
_FLAGS_AT, _QUESTIONABLE = 38, 0x80
_FLAGS_AT_V3, _QUESTIONABLE_V3 = 3, 0x02
_BLOCKETTES_AT = (48, 56)  # where recorders put blockette 1001: before or after 1000
_TIMING_BLOCKETTE = (0x03, 0xE9)  # the number 1001
_QUALITY_AT = 4  # within it
HEADER_BYTES = 64


def on_record_times(trace: Trace, records: Sequence[tuple[int, float]]) -> Iterator[Trace]:
    """The trace as runs whose rates follow the dates of its records, with no gap between them.

    `records` holds each one's number of samples and the time of its first.
    """
    counts, times = np.array(records).T
    at = np.r_[0, np.cumsum(counts)].astype(int)
    # The last record is taken to run at the mean rate of the others.
    times = np.r_[times, times[-1] + counts[-1] * (times[-1] - times[0]) / at[-2]]
    knots = [0, *_knots(at, times, 0, len(at) - 1, trace.rate_hz), len(at) - 1]
    for first, last in itertools.pairwise(knots):
        count = int(at[last] - at[first])
        yield dataclasses.replace(
            trace,
            start=float(times[first]),
            rate_hz=float(count / (times[last] - times[first])),
            count=count,
            samples=trace.samples[at[first] : at[last]],
        )


def _knots(
    at: NDArray[Any], times: NDArray[Any], first: int, last: int, rate_hz: float
) -> list[int]:
    """The records between two at which the rate changes (Douglas & Peucker 1973)."""
    own, ends = times[first:last], [first, last]
    off = np.abs(own - np.interp(at[first:last], at[ends], times[ends])) * rate_hz
    off[(own < times[first] + _SHORTEST_RUN_S) | (own > times[last] - _SHORTEST_RUN_S)] = 0
    if off.max() <= MOST_DRIFT_SAMPLES:
        return []
    knot = first + int(off.argmax())
    return [*_knots(at, times, first, knot, rate_hz), knot, *_knots(at, times, knot, last, rate_hz)]


def doubted(headers: NDArray[np.uint8]) -> NDArray[np.bool_]:
    """Which records say that their time is doubtful. A row holds the first bytes of each."""
    is_v3 = headers[:, 0] == ord("M")
    flagged = np.where(
        is_v3, headers[:, _FLAGS_AT_V3] & _QUESTIONABLE_V3, headers[:, _FLAGS_AT] & _QUESTIONABLE
    )
    quality = np.full(len(headers), np.nan)
    for at in _BLOCKETTES_AT:
        kind = np.sort(headers[:, at : at + 2])  # in either order of bytes
        stated = ~is_v3 & (kind == _TIMING_BLOCKETTE).all(axis=1)
        quality[stated] = headers[stated, at + _QUALITY_AT]
    # Many programs write a quality of 0 in every record, and mean that they do not know it.
    poor = (quality <= _POOR_QUALITY_PERCENT) & (quality > 0).any()
    found: NDArray[np.bool_] = (flagged > 0) | poor
    return found
