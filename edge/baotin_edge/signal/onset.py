"""Times an onset and tells ground motion from a fault of the electronics."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from baotin_edge.signal.filters import Samples
from baotin_edge.signal.motion import Component


@dataclass(frozen=True, slots=True)
class Onset:
    sample: int
    confirmed: int  # the samples before this one were needed to be sure
    snr: float
    quality: int


def change_point(samples: Samples, latest: int) -> int:
    """Where the variance rises, no later than index `latest`: the AIC minimum of Maeda (1985)."""
    energy = np.abs(np.array(samples)) ** 2
    count = len(energy)
    split = np.arange(3, min(latest, count - 2) + 1)
    if not len(split):
        return latest
    total = np.cumsum(energy + 1e-12 * energy.max() + 1e-300)
    before = total[split - 1] / split
    after = (total[-1] - total[split - 1]) / (count - split) + 1e-300
    aic = split * np.log(before) + (count - split) * np.log(after)
    return int(split[np.argmin(np.where(after > before, aic, np.inf))])


def is_glitch(component: Component, onset: int, now: int, rate_hz: float) -> bool:
    """A spike or a step rings in the filters, but leaves the raw samples as quiet as before."""
    start = onset - round(0.1 * rate_hz) - 1
    before = np.array(component.raw.between(start - round(1.5 * rate_hz), start))
    since = np.array(component.raw.between(start, now))
    if len(before) < 4:
        return False
    recent = max(5, min(round(0.3 * rate_hz), now - onset))
    jumps = np.abs(np.diff(since))
    usual, largest = _rms(np.diff(before)), jumps.max()
    if largest > 6 * usual and np.median(jumps[-recent:]) < 0.04 * largest:
        return True  # even if a converter's filter rings on
    rest = since[max(int(jumps.argmax()) + 3, len(since) - recent) :]
    if largest > 3.3 * usual and len(rest) >= 3:
        chance = 1 + 3 / math.sqrt(len(rest))  # how far a few samples of noise may stand out
        if _rms(np.diff(rest)) < chance * usual and rest.std() < chance * before.std():
            return True
    # A step too small to stand out from one sample to the next still moves the mean.
    late = since[1 - recent :]
    moved = abs(late.mean() - before.mean())
    return bool(moved > 1.5 * before.std() and late.std() < 1.6 * before.std())


def _rms(values: NDArray[Any]) -> float:
    return float(np.sqrt(np.mean(np.abs(values) ** 2)))
