"""Carries the stations' departures from a ground-motion relation to other places.

This is simple kriging of log PGA (Worden et al. 2018, BSSA 108, 866-875, do the same for
ShakeMap). The forecast and the shake map both use it, each with its own scatter.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
FAULT_DECADES = 2.0  # a faulty box reads anywhere within about this range
NORMAL_AS_TANH = 0.85  # (1 + tanh(0.85 z)) / 2 is within 0.01 of the normal distribution


class Scatter(NamedTuple):
    """Standard deviations of log10 PGA about the relation."""

    event: float  # common to all places
    district: float  # shared by neighbours,
    district_km: float  # over about this distance

    def covariance(self, apart_km: Any) -> Any:
        return self.event**2 + self.district**2 * np.exp(-apart_km / self.district_km)


def normal_share(z: Any) -> Any:
    """The share of a normal distribution that lies under `z` standard deviations."""
    return 0.5 + 0.5 * np.tanh(NORMAL_AS_TANH * z)


def doubt_strongest(covariance: Array, residuals: Array, faulty_share: float) -> Array:
    """More variance for the station that stands highest above what the others foretell there.

    It is added by the odds that a knock or a wrong gain made the reading. Those odds also count
    that an earthquake ten times as strong is about ten times as rare.
    """
    added = np.zeros(len(residuals))
    if len(residuals) > 1:
        inverse = np.linalg.inv(covariance)
        variances = 1 / inverse.diagonal()  # of each, with itself left out (Dubrule 1983)
        excesses = variances * (inverse @ residuals)
        top = int(np.argmax(excesses / np.sqrt(variances)))
        excess, variance = max(float(excesses[top]), 0.0), float(variances[top])
        sound = math.exp(-excess * excess / (2 * variance)) / math.sqrt(2 * math.pi * variance)
        sound *= math.pow(10, -excess / len(residuals))
        added[top] = variance * faulty_share / FAULT_DECADES / max(sound, 1e-12)
    return added


def doubt_quiet(expected: Array, variances: Array, bounds: Array, dead_shares: Any) -> Array:
    """More variance for stations that stayed under `bounds`, by the odds that they were dead.

    Where less than the bound was expected anyway, the quiet says nothing: the variance is vast.
    """
    sound = normal_share((bounds - expected) / np.sqrt(variances))
    added: Array = variances * dead_shares / np.maximum(sound, 1e-12)
    return np.where(expected > bounds, added, 1e6)


def krige(covariance: Array, to_places: Array) -> tuple[Array, Array]:
    """The weights, by station and place, and the variance that they explain at each place."""
    weights = np.linalg.solve(covariance, to_places)
    return weights, (weights * to_places).sum(axis=0)
