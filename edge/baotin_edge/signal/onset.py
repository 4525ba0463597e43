"""Times an onset and tells ground motion from a fault of the electronics."""

import statistics
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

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
    lead = round(0.1 * rate_hz) + 1
    before = component.raw.between(onset - lead - round(1.5 * rate_hz), onset - lead)
    if len(before) < 4:
        return False
    usual = statistics.fmean(_jumps(before))
    jumps = _jumps(component.raw.between(onset - lead, now))
    recent = max(4, min(round(0.3 * rate_hz), now - onset))
    typical, largest = statistics.median(jumps[-recent:]), max(jumps)
    if largest > 6 * usual and typical < max(1.5 * usual, 0.04 * largest):
        return True
    # A step too small to stand out from one sample to the next still moves the mean.
    early, late = np.array(before), np.array(component.raw.between(now - recent + 1, now))
    moved = abs(late.mean() - early.mean())
    return bool(moved > 1.5 * early.std() and late.std() < 1.6 * early.std())


def _jumps(samples: Samples) -> list[float]:
    return [abs(b - a) for a, b in pairwise(samples)]
