"""Is the swarm moving? Its separate clusters, and whether each shifts, deepens or spreads."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage
from scipy.special import fdtrc

from baotin_hub.catalogue.events import Catalogue
from baotin_hub.geo.geodesy import from_local_km, to_local_km
from baotin_hub.tables.table import Floats

FEWEST_EVENTS = 30  # to speak of movement
MOST_CLUSTERS = 5
_CELL_KM, _REACH_KM = 1.0, 250
_DENSE_EVENTS, _DENSE_SHARE = 5, 0.005  # in a cell with its eight neighbours
_GAP_SHARE, _GAP_SIGMAS = 0.4, 4.0  # how far the density must fall between two clusters
_CLUSTER_EVENTS, _CLUSTER_SHARE = 15, 0.02
_TEST_GROUPS, _MOST_GROUPS, _GROUP_EVENTS = 8, 24, 8
_SURE_P = 0.01
_LEAST_KM = 1.0  # a smaller change is within the errors of location
_FIRST_EVENTS = 10  # whose middle is where a cluster began
_INSIDE_FRONT = 0.9


@dataclass(frozen=True, eq=False)
class Cluster:
    """Each change is from its first event to its last, and 0 unless the trend is beyond chance."""

    count: int
    start: float
    end: float
    latitude: float
    longitude: float
    depth_km: float | None
    largest: float
    tested: bool  # it has events enough
    shift_km: float
    shift_error_km: float
    azimuth_deg: float  # of the shift, or else of its long axis
    deepening_km: float
    widening_km: float  # of the median distance from its middle
    diffusivity_m2_s: float | None  # of the front that holds 90 % of it, if it shifts or widens
    members: NDArray[np.intp]  # into the located events
    from_origin_km: Floats  # of each member

    @property
    def moves(self) -> bool:
        return bool(self.shift_km or self.deepening_km or self.widening_km)


@dataclass(frozen=True, eq=False)
class Movement:
    latitude: float  # of the middle, from which the next two are measured
    longitude: float
    east_km: Floats
    north_km: Floats
    events: Catalogue
    whole: Cluster
    clusters: list[Cluster]  # the largest first

    @property
    def main(self) -> Cluster:
        """The largest cluster, or everything if that has too few events to judge."""
        return next((cluster for cluster in self.clusters[:1] if cluster.tested), self.whole)


def front_km(diffusivity_m2_s: float, seconds: Floats) -> Floats:
    """The triggering front, r = sqrt(4 pi D t) (Shapiro et al. 1997)."""
    return np.asarray(np.sqrt(4 * np.pi * diffusivity_m2_s * seconds) / 1000)


def movement(events: Catalogue) -> Movement | None:
    """None if no event has a place."""
    if not len(events := events.located()):
        return None
    turned = (events.longitude - events.longitude[0] + 180) % 360 - 180  # across the date line
    middle = float(np.median(events.latitude)), float(events.longitude[0] + np.median(turned))
    east, north = to_local_km(*middle, events.latitude, events.longitude)
    places = np.column_stack([east, north])
    groups = [np.arange(len(events)), *_dense_groups(places, events.time)]
    whole, *clusters = (_cluster(events, places, members, middle) for members in groups)
    return Movement(*middle, east, north, events, whole, clusters)


def _dense_groups(places: Floats, times: Floats) -> list[NDArray[np.intp]]:
    """Hills of density on a grid, joined where no clear gap parts them (Chazal et al. 2013).

    Neighbours that were active one after the other are joined too: they are one swarm, moving.
    """
    near = np.flatnonzero(abs(places).max(axis=1) < _REACH_KM)
    cells = tuple(((places[near] + _REACH_KM) // _CELL_KM).astype(int).T + 1)
    counts = np.zeros((int(2 * _REACH_KM / _CELL_KM) + 2,) * 2, int)
    np.add.at(counts, cells, 1)
    density = ndimage.convolve(counts, np.ones((3, 3), int))
    dense = np.argwhere(density[1:-1, 1:-1] >= max(_DENSE_EVENTS, _DENSE_SHARE * len(places))) + 1
    labels, peaks = np.zeros_like(counts), [0]
    apart: set[tuple[int, int]] = set()

    def is_apart(lower: int, higher: int, saddle: int) -> bool:
        peak = peaks[lower]
        if saddle > _GAP_SHARE * peak or peak - saddle < _GAP_SIGMAS * math.sqrt(peak + saddle):
            return False
        active = (times[near[labels[cells] == label]] for label in (lower, higher))
        spans = [np.quantile(one, (0.25, 0.75)) for one in active if len(one)]
        return len(spans) == 2 and bool(
            max(spans[0][0], spans[1][0]) < min(spans[0][1], spans[1][1])
        )

    for x, y in sorted(dense.tolist(), key=lambda cell: -density[tuple(cell)]):
        touching = sorted(set(labels[x - 1 : x + 2, y - 1 : y + 2].ravel().tolist()) - {0})
        if not touching:
            touching, peaks = [len(peaks)], [*peaks, density[x, y]]
        labels[x, y] = highest = touching[0]
        for other in touching[1:]:
            if (other, highest) in apart or is_apart(other, highest, density[x, y]):
                apart.add((other, highest))
            else:
                labels[labels == other] = highest
    of_events = np.where(labels > 0, labels, ndimage.maximum_filter(labels, 3))[cells]
    sizes = np.bincount(of_events, minlength=1)
    sizes[0] = 0
    least = max(_CLUSTER_EVENTS, _CLUSTER_SHARE * len(places))
    largest = np.argsort(-sizes, kind="stable")[:MOST_CLUSTERS]
    return [near[of_events == label] for label in largest if sizes[label] >= least]


def _cluster(
    events: Catalogue, places: Floats, members: NDArray[np.intp], middle: tuple[float, float]
) -> Cluster:
    times, places, depths = events.time[members], places[members], events.depth_km[members]
    sounded = np.isfinite(depths)
    depth_km = float(np.median(depths[sounded])) if sounded.any() else None
    points = np.column_stack([places, np.where(sounded, depths, depth_km or 0)])
    from_origin_km = np.linalg.norm(points - np.median(points[:_FIRST_EVENTS], axis=0), axis=1)
    centre = np.median(places, axis=0)

    shift, error_km = _change(times, places)
    deepening, _ = _change(times[sounded], depths[sounded, None])
    parts = np.array_split(places, min(_TEST_GROUPS, len(places)))
    radii = np.concatenate([np.hypot(*(part - np.median(part, axis=0)).T) for part in parts])
    widening = max(float(_change(times, radii[:, None])[0][0]), 0.0)

    offsets = places - centre
    inner = offsets[np.hypot(*offsets.T) <= np.quantile(np.hypot(*offsets.T), _INSIDE_FRONT)]
    long_axis = np.linalg.eigh(inner.T @ inner)[1][:, -1]
    azimuth_deg = math.degrees(math.atan2(*(shift if shift.any() else long_axis)))
    diffusivity = None
    if shift.any() or widening:
        later = times > times[0]
        each = (from_origin_km[later] / front_km(1.0, times[later] - times[0])) ** 2
        diffusivity = float(np.quantile(each, _INSIDE_FRONT))
    latitude, longitude = from_local_km(*middle, *centre)
    return Cluster(
        count=len(members),
        start=float(times[0]),
        end=float(times[-1]),
        latitude=float(latitude),
        longitude=float(longitude),
        depth_km=depth_km,
        largest=float(events.magnitude[members].max()),
        tested=len(members) >= FEWEST_EVENTS,
        shift_km=float(np.hypot(*shift)),
        shift_error_km=error_km,
        azimuth_deg=azimuth_deg % (360 if shift.any() else 180),
        deepening_km=float(deepening[0]),
        widening_km=widening,
        diffusivity_m2_s=diffusivity,
        members=members,
        from_origin_km=from_origin_km,
    )


def _change(times: Floats, values: Floats) -> tuple[Floats, float]:
    """How far a steady trend takes the columns, with its error; zeros if it may be chance.

    Aftershocks lie together, so events are no independent samples. The test is on the medians of
    a few groups of successive events, and takes a trend in time or in their order.
    """
    none = np.zeros(values.shape[1]), 0.0
    if len(times) < FEWEST_EVENTS or times[-1] == times[0]:
        return none
    when, medians = _medians(times, values, _TEST_GROUPS)
    direction, p, scatter_km = min(
        (_trend(along, medians) for along in (when, np.arange(len(when), dtype=float))),
        key=lambda trend: trend[1],
    )
    if p > _SURE_P:
        return none
    # A line would overshoot a movement that slows, so the length is between the two end groups.
    groups = int(np.clip(len(times) // _GROUP_EVENTS, _TEST_GROUPS, _MOST_GROUPS))
    when, medians = _medians(times, values, groups)
    to_the_ends = min((times[-1] - times[0]) / max(when[-1] - when[0], 1), 1 + 2 / groups)
    length_km = float((medians[-1] - medians[0]) @ direction) * to_the_ends
    return (direction * length_km, math.sqrt(2) * scatter_km) if length_km >= _LEAST_KM else none


def _medians(times: Floats, values: Floats, groups: int) -> tuple[Floats, Floats]:
    parts = np.array_split(np.column_stack([times, values]), groups)
    medians = np.array([np.median(part, axis=0) for part in parts])
    return medians[:, 0], medians[:, 1:]


def _trend(x: Floats, values: Floats) -> tuple[Floats, float, float]:
    """The direction of a least-squares line, p by the F test, and the scatter about it."""
    x, values = x - x.mean(), values - values.mean(axis=0)
    slope = x @ values / (x @ x or 1)
    if not (steepness := float(np.linalg.norm(slope))):
        return slope, 1.0, 0.0
    direction, columns = slope / steepness, len(slope)
    # Along the line's own direction, since a fault scatters events along itself.
    rest = (values - np.outer(x, slope)) @ direction
    variance = max(float(rest @ rest) / (len(x) - 2), 1e-12)
    p = float(fdtrc(1, len(x) - 2, steepness**2 * (x @ x) / variance))
    return direction, p * columns, math.sqrt(variance)
