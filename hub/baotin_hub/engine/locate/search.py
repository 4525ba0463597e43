"""The search over all sources: cells that hold the most probability are split in eight, in rounds.

This is the oct-tree of Lomax & Curtis (2001) on a polar grid about the first station. Its cells
grow with distance, out to the far side of the Earth, so that a distant earthquake competes with
a local one. The sum over the cells is the odds that there is a source at all.
"""

import itertools
import math
from typing import NamedTuple

import numpy as np

from baotin_hub.engine.locate.likelihood import Likelihood
from baotin_hub.engine.locate.observations import Observations
from baotin_hub.engine.locate.travel import Array
from baotin_hub.engine.settings import MODEL, AssociationSettings
from baotin_hub.geo.geodesy import to_local_km

RINGS, FAR_RINGS, SECTORS, LAYERS = 8, 3, 12, 4
ROUNDS, SPLIT = 6, 28
RESOLVED = 0.02  # the search ends when no cell holds more of the probability than this
GIVE_UP_MARGINS = (7, 3, 1, 0)  # by how much the log odds may yet rise, after each round
PROMISE_SHARE = 0.6  # of what blurring may have cost a cell, counted when choosing which to split
NEGLIGIBLE = 12  # cells this far under the best, in log mass, are dropped at the end
DEPTH_BLUR = 0.6  # a km of depth changes the travel times less than a km across
NEAR_KM, SHALLOW_KM, FARTHEST_KM = 15.0, 3.0, 12_000.0
# A cell is its centre and widths in ring, sector and layer. Afar, depth makes no difference.
_FIRST = np.array(
    [(r + 0.5, s + 0.5, d + 0.5, 1, 1, 1) for r, s, d in np.ndindex(RINGS, SECTORS, LAYERS)]
    + [(RINGS + r + 0.5, s + 0.5, LAYERS / 2, 1, 1, 0) for r, s in np.ndindex(FAR_RINGS, SECTORS)],
    np.float32,
).T
_CORNERS = np.array(list(itertools.product((-0.25, 0.25), repeat=3)), np.float32).T[:, None]


class Posterior(NamedTuple):
    """One value a cell, in km and seconds from the first onset."""

    log_mass: Array  # its share of the odds
    east_km: Array
    north_km: Array
    depth_km: Array
    size_km: Array
    origin_s: Array
    extra_slowness: Array
    magnitude: Array
    shares: Array  # by wave and cell


def log_sum(log_mass: Array) -> float:
    top = float(log_mass.max(initial=-1e30))
    return top + math.log(float(np.exp(log_mass - top).sum()) + 1e-30)


def search(
    likelihood: Likelihood,
    seen: Observations,
    settings: AssociationSettings,
    give_up_below: float,
    effort: int,
) -> Posterior:
    """Stops early when the log odds are clearly under `give_up_below`."""
    grid, count = _Grid(likelihood, seen, settings), SPLIT * effort
    table = grid.evaluate(_FIRST)
    for done in range(ROUNDS):
        total = log_sum(table[0])
        if total < give_up_below - GIVE_UP_MARGINS[min(done, len(GIVE_UP_MARGINS) - 1)]:
            break
        if done and table[0].max() - total < math.log(RESOLVED / effort**2):
            break
        best = np.argpartition(table[0] + PROMISE_SHARE * table[14], -count)[-count:]
        centres, widths = table[8:11, best, None], table[11:14, best, None]
        halves = np.broadcast_to(widths / 2, (3, count, 8))
        children = np.concatenate([centres + _CORNERS * widths, halves]).reshape(6, -1)
        table[0, best] = -1e30
        table = np.concatenate([table, grid.evaluate(children)], axis=1)
    table = table[:, table[0] > table[0].max() - NEGLIGIBLE]
    return Posterior(*table[:8], table[15:])  # type: ignore[call-arg]


class _Grid:
    def __init__(
        self, likelihood: Likelihood, seen: Observations, settings: AssociationSettings
    ) -> None:
        self._likelihood, self._settings = likelihood, settings
        self._clusters = None
        if seen.clusters:
            latitudes, longitudes, radii_km, rates = np.array(seen.clusters).T
            centre = seen.first.station
            places = to_local_km(centre.latitude, centre.longitude, latitudes, longitudes)
            self._clusters = np.array([*places, radii_km**2, rates], np.float32)[:, :, None]

    def evaluate(self, cells: Array) -> Array:
        """A column a cell: the posterior's values, the cell itself, and the waves' shares."""
        ring, sector, layer, rings, sectors, layers = cells
        edge = math.asinh(self._settings.search_radius_km / NEAR_KM)
        near_step, far_step = edge / RINGS, (math.asinh(FARTHEST_KM / NEAR_KM) - edge) / FAR_RINGS
        out = near_step * ring + (far_step - near_step) * np.maximum(ring - RINGS, 0)
        is_far, radius_km = ring > RINGS, NEAR_KM * np.sinh(out)
        along_km = NEAR_KM * np.cosh(out) * rings * (near_step + (far_step - near_step) * is_far)
        along_km = along_km.astype(np.float32)
        across_km = radius_km * sectors * (2 * math.pi / SECTORS)
        azimuth = sector * (2 * math.pi / SECTORS)
        east_km, north_km = radius_km * np.sin(azimuth), radius_km * np.cos(azimuth)
        depth_step = math.log1p(self._settings.max_depth_km / SHALLOW_KM) / LAYERS
        down_km = SHALLOW_KM * np.exp(layer * depth_step)
        size_km = np.sqrt(
            along_km**2 + across_km**2 + (DEPTH_BLUR * depth_step * down_km * layers) ** 2
        )
        fit = self._likelihood(east_km, north_km, down_km - SHALLOW_KM, size_km)

        rate = MODEL.earthquake_rate * (
            MODEL.outside_share
            + (1 - MODEL.outside_share) / (1 + (radius_km / MODEL.region_km) ** 2)
        )
        if self._clusters is not None:
            east, north, radius2, rates = self._clusters
            radius2 = radius2 + size_km**2 / 8
            away2 = (east_km - east) ** 2 + (north_km - north) ** 2
            rate = rate + (rates * radius2 / math.pi / (away2 + radius2) ** 2).sum(axis=0)
        # Student's t in log depth, whose tail leaves room for a deep slab.
        typical_km = self._settings.typical_depth_km + SHALLOW_KM
        offset = np.log(down_km / typical_km) / MODEL.depth_scatter
        by_depth = 0.375 * (1 + offset**2 / 4) ** -2.5 * layers * depth_step / MODEL.depth_scatter
        # A far cell has no layers, so splitting doubles it, which its halved `rings` makes good.
        prior = rate * along_km * across_km * np.where(is_far, rings, by_depth)
        values = fit.log_ratio + np.log(prior), east_km, north_km, down_km - SHALLOW_KM, size_km
        rows = np.array([*values, fit.origin_s, fit.extra_slowness, fit.magnitude], np.float32)
        return np.concatenate([rows, cells, fit.promise[None], fit.shares])
