"""What goes into a search, and the source that comes out."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from baotin_edge.wire.messages import Phase
from baotin_hub.engine.locate.travel import Array, TravelTimes
from baotin_hub.engine.stations.onset import Onset
from baotin_hub.engine.stations.state import Listener
from baotin_hub.geo.geodesy import one_distance_km
from baotin_hub.inventory.station import Station


class Cluster(NamedTuple):
    """Where earthquakes are likelier for now, because of a recent one."""

    latitude: float
    longitude: float
    radius_km: float
    rate: float  # of M3 or more, a second


@dataclass(frozen=True)
class Observations:
    first: Onset  # the search is centred on its station and time
    onsets: tuple[Onset, ...]
    chance_rates: tuple[float, ...]  # of each, were there no such source
    anchors: tuple[tuple[Onset, Phase], ...]  # their median origin time starts each fit
    listeners: tuple[Listener, ...]
    clusters: tuple[Cluster, ...]


@dataclass(frozen=True, slots=True)
class Hypocentre:
    time: float
    latitude: float
    longitude: float
    depth_km: float
    extra_slowness: float = 0.0  # travel times are longer than the model's by this share

    def path(self, station: Station, travel: TravelTimes) -> tuple[float, float]:
        """Hypocentral distance in km and the travel time of P."""
        flat_km = one_distance_km(
            self.latitude, self.longitude, station.latitude, station.longitude
        )
        down_km = self.depth_km + station.elevation_m / 1000
        p_s = travel.one_p_s(flat_km, down_km) * (1 + self.extra_slowness)
        return math.hypot(flat_km, down_km), p_s


class Member(NamedTuple):
    onset: Onset
    phase: Phase
    residual_s: float
    chance_rate: float  # of such a pick, were there no such source


class Samples(NamedTuple):
    """Equally likely sources."""

    latitudes: Array
    longitudes: Array
    depths_km: Array
    times: Array


@dataclass(frozen=True)
class Location:
    hypocentre: Hypocentre
    horizontal_error_km: float  # 90 % bounds
    depth_error_km: float
    on_edge: bool
    magnitude: float  # from the first second of its picks alone
    log_odds: float  # natural, of an earthquake anywhere against none
    local_log_odds: float  # of one about here, against a distant one or none
    members: tuple[Member, ...]  # in order of time
    samples: Samples
