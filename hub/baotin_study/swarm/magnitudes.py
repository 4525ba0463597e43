"""What a swarm's magnitudes say: completeness, b-positive and the moment released."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from baotin_hub.tables.table import Floats
from baotin_study.seismicity.recurrence import BIN, MC_CORRECTION, bins, histogram

FEWEST_FOR_B = 30  # differences
MAGNITUDE_ERROR = 0.2  # assumed for each event, in the error of a sum of moments
_LEAST_RISE_BINS = 2
_RESAMPLES = 100


class Estimate(NamedTuple):
    value: float
    error: float  # one standard deviation


def reaches(magnitudes: Floats, least: float) -> NDArray[np.bool_]:
    """As the magnitudes are printed: 0.96 reaches 1.0."""
    return bins(magnitudes) >= math.ceil(least / BIN - 1e-6)


def completeness(magnitudes: Floats) -> Estimate:
    """Maximum curvature plus 0.2 (Woessner & Wiemer 2005), with its error by resampling."""
    centres, counts = histogram(magnitudes)
    drawn = np.random.default_rng(0).multinomial(counts.sum(), counts / counts.sum(), _RESAMPLES)
    fullest = centres[drawn.argmax(axis=1)]
    return Estimate(round(float(np.median(fullest)) + MC_CORRECTION, 1), float(fullest.std()))


def rises(magnitudes: Floats) -> tuple[NDArray[np.intp], Floats]:
    """The events that are at least 0.2 larger than the one before, and by how much more."""
    steps = np.diff(bins(magnitudes)) - _LEAST_RISE_BINS
    kept = np.flatnonzero(steps >= 0)
    return kept + 1, steps[kept] * BIN


def b_of_mean(mean_excess: Floats | float) -> Floats:
    """For binned magnitudes (Tinti & Mulargia 1987)."""
    return np.asarray(np.log10(1 + BIN / mean_excess) / BIN)


def b_positive(excess: Floats) -> Estimate | None:
    """From the second value of `rises` (van der Elst 2021); the error after Shi & Bolt (1982)."""
    if len(excess) < FEWEST_FOR_B or not excess.any():
        return None
    b = float(b_of_mean(excess.mean()))
    return Estimate(b, math.log(10) * b**2 * float(excess.std(ddof=1)) / math.sqrt(len(excess)))


def moment_nm(magnitudes: Floats) -> Floats:
    """Hanks & Kanamori (1979), with each magnitude taken as a moment magnitude."""
    return np.asarray(10 ** (1.5 * magnitudes + 9.1))


def magnitude_of(moment: float) -> float:
    return (math.log10(moment) - 9.1) / 1.5


def summed_moment_nm(magnitudes: Floats) -> tuple[Floats, Floats]:
    """The running sum, and the factor by which it is uncertain: the largest events rule both."""
    moments = moment_nm(magnitudes)
    total = np.cumsum(moments)
    return total, 10 ** (1.5 * MAGNITUDE_ERROR * np.sqrt(np.cumsum(moments**2)) / total)
