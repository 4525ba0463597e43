"""Gaps in one component of a sensor while the others run."""

import math
from collections.abc import Iterator, Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from baotin_edge.signal.block import Block
from baotin_edge.times import iso
from baotin_hub.waveforms.fillers import runs_in
from baotin_hub.waveforms.trace import Trace

FILLED_GAP_S = 1.0  # the picker's memory of the background outlasts a shorter gap
NAMED_GAP_S = 5.0  # the channels of a record often begin and end a little apart
_NOISE_S = 4.0
_MOST_WINDOWS = 30  # that are searched for the quietest


def align(pieces: Sequence[Trace], block: Block, values: NDArray[np.float64]) -> None:
    """Put a horizontal into `values`, at the block's times.

    Its own gaps hold the last value. A long one also gets the channel's background noise, since
    the end of a flat line would be picked as an onset.
    """
    values[:] = np.nan
    for piece in pieces:
        if piece.start > block.end + 1 or piece.stop < block.start - 1:
            continue
        lead_s = block.start - piece.start
        if piece.rate_hz == block.rate_hz:
            shift = math.floor(lead_s * piece.rate_hz + 0.501)  # a tie must not hang on rounding
            first, stop = max(-shift, 0), min(piece.count - shift, len(values))
            if first < stop:
                values[first:stop] = piece.samples[first + shift : stop + shift]
        else:
            offsets_s = np.arange(len(values)) / block.rate_hz
            index = np.round((lead_s + offsets_s) * piece.rate_hz).astype(np.int64)
            inside = (index >= 0) & (index < piece.count)
            values[inside] = piece.samples[index[inside]]
    known = np.isfinite(values)
    if not known.any():
        values[:] = 0
    elif not known.all():
        latest = np.where(known, np.arange(len(values)), known.argmax())
        values[:] = values[np.maximum.accumulate(latest)]
        if gaps := runs_in(~known, round(FILLED_GAP_S * block.rate_hz)):
            noise = _background(values[known], block.rate_hz)
            for first, stop in gaps:
                _fill(values, first, stop, noise)


def _background(samples: NDArray[np.float64], rate_hz: float) -> NDArray[np.float64]:
    """The quietest seconds, forwards and then backwards, so that they repeat without a step."""
    size = min(round(_NOISE_S * rate_hz), len(samples))
    windows = samples[: len(samples) // size * size].reshape(-1, size)
    windows = windows[:: math.ceil(len(windows) / _MOST_WINDOWS)]
    quietest = windows[windows.std(axis=1).argmin()]
    return np.concatenate([quietest, quietest[::-1]])


def _fill(values: NDArray[np.float64], first: int, stop: int, noise: NDArray[np.float64]) -> None:
    """On a straight line that joins the samples on either side."""
    filling = np.resize(noise, stop - first)
    before, after = values[first] - filling[0], values[min(stop, len(values) - 1)] - filling[-1]
    values[first:stop] = filling + np.linspace(before, after, stop - first)


def missing(
    name: str, channels: Mapping[str, Sequence[Trace]], start: float, stop: float
) -> Iterator[str]:
    """Names each channel's first long gap during which another runs. The vertical is first."""
    spans = {
        code: sorted((max(t.start, start), min(t.stop, stop)) for t in traces)
        for code, traces in channels.items()
    }
    everything = sorted(span for own in spans.values() for span in own)
    for row, (code, own) in enumerate(spans.items()):
        if gap := _first_gap(own, everything):
            kind, cost = (
                ("horizontal", "peaks read low") if row else ("vertical", "nothing is used")
            )
            yield (
                f"{name}.{code}: this {kind} is missing from {iso(gap[0])} to {iso(gap[1])} "
                f"while other components run, so {cost} there"
            )


def _first_gap(
    own: Sequence[tuple[float, float]], others: Sequence[tuple[float, float]]
) -> tuple[float, float] | None:
    reached = -math.inf
    for begin, end in [*own, (math.inf, math.inf)]:
        for first, last in others if begin - reached >= NAMED_GAP_S else ():
            if min(begin, last) - max(reached, first) >= NAMED_GAP_S:
                return max(reached, first), min(begin, last)
        reached = max(reached, end)
    return None
