"""Double-difference relocation, after Waldhauser and Ellsworth (2000).

Two near events send their waves through the same rock, so the difference of their travel times
tells how they lie to each other, whatever the velocity model lacks. Each event is also drawn
towards its first place, as strongly as that place was sure. This fixes the cluster as a whole.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import cg

from baotin_hub.tables.table import Floats
from baotin_study.refine.links import Links
from baotin_study.refine.rays import DOWN, Numbers

ROUNDS = 12
DRAWS = 30  # of noise, for the errors
_UNKNOWNS = 4  # of each event
_PICK_ERROR_S, _DELAY_ERROR_S = 0.05, 0.004  # the least that is believed of a difference
_DEGREES_OF_FREEDOM = 3  # of Student's t, whose tails let a wrong pick or cycle count for little
_MAD_TO_SIGMA = 1.4826
_TOLERANCE = 1e-4  # of the conjugate gradients


@dataclass(frozen=True)
class Relocation:
    """A row for each event."""

    shifts: Floats  # km east, north and down, and seconds later
    deviations: Floats  # of the shifts, relative to the event's cluster
    cluster: Numbers  # the same for events that are joined by links
    picks: Numbers  # how many differences of each kind it has
    delays: Numbers
    residuals_s: tuple[float, float]  # the median size before and after; NaN with no links


def relocate(links: Links, prior: Floats, depth_km: Floats) -> Relocation:
    """`prior` holds the standard deviations of each event's first place and time."""
    count, shifts = len(prior), np.zeros_like(prior)
    ends = links.rays.event[links.first], links.rays.event[links.second]
    graph = sparse.coo_array((np.ones(len(links.first)), ends), (count, count))
    _, cluster = connected_components(graph, directed=False)
    picks, delays = (
        np.bincount(np.r_[ends[0][own], ends[1][own]], minlength=count)
        for own in (~links.is_correlated, links.is_correlated)
    )
    if not len(links.first):
        return Relocation(shifts, prior, cluster, picks, delays, (np.nan, np.nan))
    problem = _Problem(links, prior)
    residuals_s = before_s = problem.linearise(shifts)
    for _ in range(ROUNDS):
        shifts += problem.step(residuals_s, -shifts)
        shifts[:, DOWN] = np.maximum(shifts[:, DOWN], -np.maximum(depth_km, 0))
        residuals_s = problem.linearise(shifts)
    deviations = np.where((picks + delays > 0)[:, None], problem.deviations(cluster), prior)
    sizes_s = float(np.median(np.abs(before_s))), float(np.median(np.abs(residuals_s)))
    return Relocation(shifts, deviations, cluster, picks, delays, sizes_s)


class _Problem:
    """Robust least squares on the sparse normal equations, solved again after each step."""

    def __init__(self, links: Links, prior: Floats) -> None:
        self._links, self._prior = links, prior
        count, rays = len(links.first), len(links.rays.event)
        signs, rows = np.repeat([-1.0, 1.0], count), np.tile(np.arange(count), 2)
        columns = np.r_[links.first, links.second]
        self._differences = sparse.csr_array((signs, (rows, columns)), (count, rays))
        self._is_delay = links.is_correlated
        # One arrival enters many pairs, and must not count as many independent readings.
        self._ends = [2 * ray + self._is_delay for ray in (links.first, links.second)]
        uses = np.bincount(np.concatenate(self._ends), minlength=2 * rays)
        self._sharing = (uses[self._ends[0]] + uses[self._ends[1]]) / 2

    def linearise(self, shifts: Floats) -> Floats:
        """Takes the slopes and weights at these shifts, and gives the residuals."""
        links, rays = self._links, self._links.rays
        times_s, slopes = rays.times(shifts)
        residuals_s: Floats = links.difference_s - self._differences @ times_s
        columns = (_UNKNOWNS * rays.event[:, None] + np.arange(_UNKNOWNS)).ravel()
        rows = np.repeat(np.arange(len(slopes)), _UNKNOWNS)
        self._slopes = sparse.csr_array(
            (slopes.ravel(), (rows, columns)), (len(slopes), shifts.size)
        )
        sigma_s = self._sigma_s(residuals_s)
        tails = (_DEGREES_OF_FREEDOM + 1) / (_DEGREES_OF_FREEDOM + (residuals_s / sigma_s) ** 2)
        self._arrival_sigma_s = sigma_s / np.sqrt(2 * tails)
        self._weights = 1 / (self._arrival_sigma_s**2 * (self._sharing + 1))
        of_rays = self._differences.T @ sparse.diags_array(self._weights) @ self._differences
        normal = self._slopes.T @ of_rays @ self._slopes
        normal += sparse.diags_array(self._prior.ravel() ** -2)
        self._normal = normal.tobsr((_UNKNOWNS, _UNKNOWNS))
        self._preconditioner = _inverse_of_blocks(self._normal)
        return residuals_s

    def step(self, residuals_s: Floats, to_prior: Floats) -> Floats:
        pull = self._slopes.T @ (self._differences.T @ (self._weights * residuals_s))
        pull += (to_prior / self._prior**2).ravel()
        step, _ = cg(self._normal, pull, rtol=_TOLERANCE, M=self._preconditioner)
        return np.reshape(step, (-1, _UNKNOWNS))

    def deviations(self, cluster: Numbers) -> Floats:
        """Of each shift, from solving again for noise alone, less its cluster's common part."""
        rng, event = np.random.default_rng(0), self._links.rays.event
        # Four unknowns take up a part of an event's errors, which its residuals then do not show.
        arrivals = np.maximum(np.bincount(event)[event], _UNKNOWNS + 1)
        hidden = np.repeat(np.sqrt(arrivals / (arrivals - _UNKNOWNS)), 2)
        sureness, squares = self._prior**-2, np.zeros_like(self._prior)
        for _ in range(DRAWS):
            of_arrival = hidden * rng.standard_normal(len(hidden))
            noise_s = (
                of_arrival[self._ends[1]] - of_arrival[self._ends[0]]
            ) * self._arrival_sigma_s
            draw = self.step(noise_s, rng.standard_normal(self._prior.shape) * self._prior)
            for own, weights, total in zip(draw.T, sureness.T, squares.T, strict=True):
                common = np.bincount(cluster, own * weights) / np.bincount(cluster, weights)
                total += (own - common[cluster]) ** 2
        return np.sqrt(squares / DRAWS)

    def _sigma_s(self, residuals_s: Floats) -> Floats:
        """Each kind of link is as good as its residuals show."""
        sigma_s = np.empty(len(residuals_s))
        is_s = self._links.rays.is_s[self._links.first]
        for is_delay, least_s in ((False, _PICK_ERROR_S), (True, _DELAY_ERROR_S)):
            for own in ((self._is_delay == is_delay) & phase for phase in (is_s, ~is_s)):
                if own.any():
                    spread_s = _MAD_TO_SIGMA * np.median(np.abs(residuals_s[own]))
                    sigma_s[own] = np.hypot(spread_s, least_s)
        return sigma_s


def _inverse_of_blocks(normal: Any) -> Any:
    """Of each event's own 4 by 4 block, which speeds up the conjugate gradients."""
    events = len(normal.indptr) - 1
    rows = np.repeat(np.arange(events), np.diff(normal.indptr))
    blocks = np.linalg.inv(normal.data[normal.indices == rows])
    return sparse.bsr_array((blocks, np.arange(events), np.arange(events + 1)), normal.shape)
