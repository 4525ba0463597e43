"""Times an onset and tells ground motion from a fault of the electronics."""

import math
import statistics
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from baotin_edge.signal import loops
from baotin_edge.signal.motion import Component


@dataclass(frozen=True, slots=True)
class Onset:
    sample: int
    confirmed: int  # the samples before this one were needed to be sure
    snr: float
    quality: int


def change_point(samples: NDArray[Any], latest: int) -> int:
    """Where the variance rises, no later than index `latest`."""
    found: int = loops.on_samples(loops.run_change_point, samples, latest)
    return found


def is_glitch(component: Component, onset: int, now: int, rate_hz: float) -> bool:
    """A spike or a step rings in the filters, but leaves the raw samples as quiet as before."""
    start = onset - round(0.1 * rate_hz) - 1
    before = component.raw.between(start - round(1.5 * rate_hz), start)
    since = component.raw.between(start, now)
    if len(before) < 4:
        return False
    recent = max(5, min(round(0.3 * rate_hz), now - onset))
    mean, spread, usual, _, _ = loops.on_samples(loops.run_statistics, before)
    *_, largest, sharpest = loops.on_samples(loops.run_statistics, since)
    if largest > 6 * usual:
        jumps = np.abs(since[1:] - since[:-1])[-recent:]
        if statistics.median(jumps.tolist()) < 0.04 * largest:
            return True  # even if a converter's filter rings on
    rest = since[max(sharpest + 3, len(since) - recent) :]
    if largest > 3.3 * usual and len(rest) >= 3:
        chance = 1 + 3 / math.sqrt(len(rest))  # how far a few samples of noise may stand out
        _, rest_spread, rest_usual, _, _ = loops.on_samples(loops.run_statistics, rest)
        if rest_usual < chance * usual and rest_spread < chance * spread:
            return True
    # A step too small to stand out from one sample to the next still moves the mean.
    late_mean, late_spread, *_ = loops.on_samples(loops.run_statistics, since[1 - recent :])
    return bool(abs(late_mean - mean) > 1.5 * spread and late_spread < 1.6 * spread)
