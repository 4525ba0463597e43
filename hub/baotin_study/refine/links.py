"""Differences of arrival time between neighbouring events, from picks and by correlation."""

from array import array
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy.spatial import KDTree

from baotin_edge.wire.messages import Phase
from baotin_hub.engine.report import Report
from baotin_hub.geo.geodesy import EARTH_RADIUS_KM
from baotin_hub.tables.table import Floats
from baotin_study.refine.band import RATE_HZ, sample_at
from baotin_study.refine.rays import Network, Numbers, Rays
from baotin_study.refine.windows import MARGIN, Windows
from baotin_study.sphere import unit_vectors

Key = tuple[str, Phase]  # a station and a phase
Delays = Mapping[Key, float]  # the second event's arrival less the first's, in seconds
NEIGHBOUR_KM = 6.0
PICK_NEIGHBOURS, TRIED_NEIGHBOURS = 10, 30
LEAST_CORRELATION, LEAST_DELAYS = 0.7, 4  # of one delay; of one pair
COMPARED = {"P": sample_at(1.6), "S": sample_at(2.4)}  # samples; the later coda adds only noise
_DEPTH_SHARE = 0.5  # first depths are less sure than epicentres, so they count less in nearness
_FINER = 8  # lags tried for each sample
_KERNEL = 5  # samples at each side from which a lag is interpolated
_MOST_LAG = MARGIN - _KERNEL


@dataclass(frozen=True)
class Links:
    """A row for each difference: the travel time of ray `second` less that of ray `first`."""

    rays: Rays
    first: Numbers
    second: Numbers
    difference_s: Floats  # by the origin times as they were given
    is_correlated: NDArray[np.bool_]  # or else it is a difference of picks


class LinkTable:
    """Collects links as plain numbers, since a large swarm has millions."""

    def __init__(self, events: Sequence[Report], network: Network) -> None:
        self._events, self._network = events, network
        self._rays: dict[tuple[int, str, Phase], int] = {}
        self._rows = array("d")

    def add(self, first: int, second: int, delays: Delays, is_correlated: bool = True) -> None:
        if len(delays) < LEAST_DELAYS:
            return
        apart_s = self._events[second].origin_time - self._events[first].origin_time
        for key, delay_s in delays.items():
            rays = [self._rays.setdefault((n, *key), len(self._rays)) for n in (first, second)]
            self._rows.extend((*rays, delay_s - apart_s, is_correlated))

    def add_picks(self, first: int, second: int) -> None:
        times = {(a.station, a.phase): a.time for a in self._events[first].arrivals}
        shared = {
            key: a.time - times[key]
            for a in self._events[second].arrivals
            if (key := (a.station, a.phase)) in times and a.station in self._network.stations
        }
        self.add(first, second, shared, is_correlated=False)

    def links(self) -> Links:
        first, second, difference_s, kind = np.array(self._rows).reshape(-1, 4).T
        rays = self._network.rays(self._events, self._rays)
        return Links(rays, first.astype(np.intp), second.astype(np.intp), difference_s, kind > 0)


def neighbours(events: Sequence[Report], count: int) -> Iterator[tuple[int, int]]:
    """Each event paired with its nearest, every pair once."""
    latitude, longitude, depth_km = np.array(
        [(e.latitude, e.longitude, e.depth_km) for e in events]
    ).T
    radius_km = EARTH_RADIUS_KM - _DEPTH_SHARE * depth_km
    points = unit_vectors(latitude, longitude) * radius_km[:, None]
    _, nearest = KDTree(points).query(points, count + 1, distance_upper_bound=NEIGHBOUR_KM)
    pairs = np.column_stack([np.repeat(np.arange(len(events)), count + 1), nearest.ravel()])
    pairs = np.unique(np.sort(pairs), axis=0)
    for first, second in pairs[(pairs[:, 0] < pairs[:, 1]) & (pairs[:, 1] < len(events))]:
        yield int(first), int(second)


def correlated(first: Windows, second: Windows, most_lag: int = _MOST_LAG) -> Delays:
    """Where the two waveforms are alike, to a fraction of a sample. `most_lag` is in samples."""
    channels = [channel for channel in first if channel in second]
    if len(channels) < LEAST_DELAYS:
        return {}
    length = max(COMPARED.values())
    counts = [min(COMPARED[c.phase], first[c].clear, second[c].clear) for c in channels]
    is_used = (np.arange(length) < np.array(counts)[:, None]).astype(float)
    waveforms = np.array([first[c].waveform[:length] for c in channels]) * is_used
    sought = np.array([second[c].samples[: length + 2 * MARGIN] for c in channels], float)
    slid = sliding_window_view(sought, length, axis=1)
    energy = np.einsum("clt,clt,ct->cl", slid, slid, is_used)
    energy *= np.square(waveforms).sum(axis=1, keepdims=True)
    coarse = np.einsum("clt,ct->cl", slid, waveforms) / np.sqrt(energy + np.finfo(float).tiny)
    # The two horizontals have one S wave, so their curves are averaged before the peak is taken.
    rows = defaultdict(list)
    for row, channel in enumerate(channels):
        rows[channel.station, channel.phase].append(row)
    is_tried = np.abs(_LAGS) <= most_lag
    lags, curves = _LAGS[is_tried], coarse @ _INTERPOLATE[:, is_tried]
    delays = {}
    for key, own in rows.items():
        curve = curves[own[0]] if len(own) == 1 else (curves[own[0]] + curves[own[1]]) / 2
        best = int(curve.argmax())
        if curve[best] >= LEAST_CORRELATION and 0 < best < len(lags) - 1:
            apart = second[channels[own[0]]].first - first[channels[own[0]]].first
            delays[key] = (apart + float(lags[best])) / RATE_HZ
    return delays


def _interpolation() -> tuple[Floats, Floats]:
    """Fine lags, and the Lanczos kernel that takes a curve from whole lags to them."""
    fine = np.arange(-_MOST_LAG * _FINER, _MOST_LAG * _FINER + 1) / _FINER
    apart = np.arange(-MARGIN, MARGIN + 1)[:, None] - fine
    return fine, np.sinc(apart) * np.sinc(apart / _KERNEL) * (np.abs(apart) < _KERNEL)


_LAGS, _INTERPOLATE = _interpolation()
