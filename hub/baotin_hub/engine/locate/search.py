"""The bounded grid search: cells that hold the most probability are split in eight, in rounds.

This is the oct-tree of Lomax & Curtis (2001) on a polar grid about the first station, whose cells
grow with distance. It gives the whole posterior, and with it the odds that there is a source.
"""

import dataclasses
import itertools
from dataclasses import dataclass

import numpy as np

from baotin_hub.engine.locate.likelihood import Likelihood
from baotin_hub.engine.locate.observations import Array
from baotin_hub.engine.settings import AssociationSettings

FIRST_CELLS = (10, 16, 4)  # in distance, azimuth and depth
ROUNDS, SPLIT = 4, 36
NEAR_KM = 15.0
SHALLOW_KM = 3.0
DEPTH_SPREAD = 0.55  # of ln(depth + SHALLOW_KM)
_FIRST = (np.array(list(np.ndindex(FIRST_CELLS))) + 0.5) / FIRST_CELLS
_CORNERS = np.array(list(itertools.product((-0.25, 0.25), repeat=3)))


@dataclass(frozen=True)
class Posterior:
    points_km: Array  # east, north and depth of each cell
    sizes_km: Array
    weights: Array  # they sum to 1
    origins_s: Array
    stretches: Array
    log_ratio: float  # of all the data, a source anywhere at an unknown time against none

    def main_lobe(self) -> "Posterior":
        """The part about the geometric median. A far tail or a mirror image would drag the mean."""
        flat_km = self.points_km[:, :2]
        centre_km = self.weights @ flat_km
        for _ in range(5):  # Weiszfeld's (1937) iteration
            away_km = np.hypot(*(flat_km - centre_km).T) + 0.1
            pull = self.weights / away_km
            centre_km = pull @ flat_km / pull.sum()
        weights = self.weights / (1 + (away_km / (2 * self._quantile(away_km, 0.5))) ** 6)
        return dataclasses.replace(self, weights=weights / weights.sum())

    def mean_km(self) -> Array:
        mean: Array = self.weights @ self.points_km
        return mean

    def covariance_km2(self) -> Array:
        offsets = self.points_km - self.mean_km()
        within = self.weights @ self.sizes_km**2 / 36
        covariance: Array = (offsets.T * self.weights) @ offsets + within * np.eye(3)
        return covariance

    def near_range_km(self, point_km: Array) -> float:
        """The distance from a point within which a quarter of the probability lies."""
        return self._quantile(np.linalg.norm(self.points_km - point_km, axis=1), 0.25)

    def bounds_km(self, point_km: Array) -> tuple[float, float]:
        """The horizontal radius and the depth range about a point that each hold 90 %."""
        offsets = self.points_km - point_km
        across = np.hypot(offsets[:, 0], offsets[:, 1])
        return self._quantile(across, 0.9), self._quantile(np.abs(offsets[:, 2]), 0.9)

    def _quantile(self, values: Array, share: float) -> float:
        order = np.argsort(values)
        return float(values[order[np.searchsorted(np.cumsum(self.weights[order]), share)]])


def search(
    likelihood: Likelihood, settings: AssociationSettings, give_up_below: float
) -> Posterior:
    """Stops early when the log ratio is clearly under `give_up_below`."""
    cells = _FIRST
    widths = np.broadcast_to(1 / np.array(FIRST_CELLS), cells.shape)
    table = _evaluate(likelihood, settings, cells, widths)
    for done in range(ROUNDS):
        if done and np.logaddexp.reduce(table[:, 0]) < give_up_below - 2 * (ROUNDS - done):
            break
        best = np.argpartition(table[:, 0], -SPLIT)[-SPLIT:]
        cells, widths = table[best, None, 7:10], table[best, None, 10:13]
        children = (cells + _CORNERS * widths).reshape(-1, 3)
        halves = np.repeat(widths[:, 0] / 2, len(_CORNERS), axis=0)
        rows = _evaluate(likelihood, settings, children, halves)
        table = np.concatenate([np.delete(table, best, axis=0), rows])
    top = table[:, 0].max()
    mass = np.exp(table[:, 0] - top)
    log_ratio = float(top + np.log(mass.sum()))
    points_km, (sizes_km, origins_s, stretches) = table[:, 1:4], table[:, 4:7].T
    return Posterior(points_km, sizes_km, mass / mass.sum(), origins_s, stretches, log_ratio)


def depth_prior(settings: AssociationSettings, depth_km: Array) -> Array:
    """Log density in ln(depth + SHALLOW_KM), with tails that leave room for a deep slab."""
    offset = np.log((depth_km + SHALLOW_KM) / (settings.typical_depth_km + SHALLOW_KM))
    density: Array = -2.5 * np.log1p((offset / DEPTH_SPREAD) ** 2 / 4) - np.log(2.67 * DEPTH_SPREAD)
    return density


def _evaluate(
    likelihood: Likelihood, settings: AssociationSettings, cells: Array, widths: Array
) -> Array:
    """A row a cell: log mass, east, north, depth, size, origin, stretch, the cell, its widths."""
    reach = np.arcsinh(settings.search_radius_km / NEAR_KM)
    deep = np.log1p(settings.max_depth_km / SHALLOW_KM)
    out, azimuth = cells[:, 0] * reach, cells[:, 1] * 2 * np.pi
    radius_km, depth_km = NEAR_KM * np.sinh(out), SHALLOW_KM * np.expm1(cells[:, 2] * deep)
    east_km, north_km = radius_km * np.sin(azimuth), radius_km * np.cos(azimuth)
    size_km = np.sqrt(
        (NEAR_KM * np.cosh(out) * reach * widths[:, 0]) ** 2
        + (radius_km * 2 * np.pi * widths[:, 1]) ** 2
        + (0.6 * (depth_km + SHALLOW_KM) * deep * widths[:, 2]) ** 2
    )
    fit = likelihood(*(v.astype(np.float32) for v in (east_km, north_km, depth_km, size_km)))
    # A far source must be larger to give the same amplitudes, and by Gutenberg-Richter that makes
    # it rarer, about as 1/R³. Times the area of a ring, that is tanh/cosh in these coordinates.
    across = np.tanh(out) / np.cosh(out) * reach / (1 - 1 / np.cosh(reach))
    prior = np.log(across * deep * widths.prod(axis=1))
    log_mass = fit.log_ratio + prior + depth_prior(settings, depth_km)
    columns = log_mass, east_km, north_km, depth_km, size_km, fit.origin_s, fit.stretch
    return np.column_stack([*columns, cells, widths])
