"""Every channel in one frequency band and on one grid of times, ready to be correlated."""

import functools
import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage, signal

from baotin_edge.signal.block import Block
from baotin_edge.signal.settings import SensorKind
from baotin_edge.wire.messages import Phase
from baotin_hub.waveforms.assemble import Recording

Samples = NDArray[np.float32]
BAND_HZ = (2.0, 9.0)
RATE_HZ = 25  # sample number n is taken n / RATE_HZ seconds after 1970
SETTLE_S = 2.0  # the filter rings for this long after a gap
_POLES = 4
_HIGHEST_SHARE = 0.45  # of a channel's own rate


@dataclass(frozen=True, slots=True, order=True)
class Channel:
    """Waveforms are compared only within one channel, so the sensor's response does not matter."""

    station: str
    code: str  # LOC.CHA
    phase: Phase  # P is taken from the vertical, and S from the horizontals
    kind: SensorKind


def sample_at(time: float) -> int:
    return round(time * RATE_HZ)


def on_grid(recordings: Iterable[Recording], first: int, count: int) -> dict[Channel, Samples]:
    """Motion in SI units, from sample number `first`. Gaps and clipped samples are NaN."""
    channels: dict[Channel, Samples] = {}
    for recording in recordings:
        sensor = recording.sensor
        for row, (code, gain) in enumerate(zip(recording.channels, sensor.gain, strict=False)):
            channel = Channel(recording.station, code, "S" if row else "P", sensor.kind)
            motion = channels.setdefault(channel, np.full(count, np.nan, np.float32))
            for block in recording.blocks:
                _place(
                    block, block.counts[row] / gain, sensor.clip_counts / abs(gain), motion, first
                )
    return channels


def _place(
    block: Block, values: NDArray[np.float64], clip: float, motion: Samples, first: int
) -> None:
    begin = max(math.ceil((block.start + SETTLE_S) * RATE_HZ) - first, 0)
    end = min(math.floor(block.end * RATE_HZ) + 1 - first, len(motion))
    if begin >= end or values.min() == values.max():
        return
    filtered = signal.sosfilt(_sections(block.rate_hz), values - values[0])
    at = (first / RATE_HZ - block.start + np.arange(begin, end) / RATE_HZ) * block.rate_hz
    motion[begin:end] = ndimage.map_coordinates(filtered, [at], mode="nearest")
    clipped = np.flatnonzero(np.abs(values) >= clip)
    motion[begin + np.minimum(np.searchsorted(at, clipped), end - begin - 1)] = np.nan


@functools.lru_cache(maxsize=64)
def _sections(rate_hz: float) -> NDArray[np.float64]:
    band = BAND_HZ[0], min(BAND_HZ[1], _HIGHEST_SHARE * rate_hz)
    sections: NDArray[np.float64] = signal.butter(
        _POLES, band, "bandpass", fs=rate_hz, output="sos"
    )
    return sections
