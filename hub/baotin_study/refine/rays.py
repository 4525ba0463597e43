"""The paths from events to stations, and their travel times."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from baotin_edge.wire.messages import Phase
from baotin_hub.engine.locate.travel import TravelTimes
from baotin_hub.engine.report import Report
from baotin_hub.engine.settings import EngineSettings
from baotin_hub.geo.geodesy import azimuth_deg, distance_km, from_local_km
from baotin_hub.inventory.positions import station_at
from baotin_hub.inventory.station import Station
from baotin_hub.tables.table import Floats

Numbers = NDArray[np.intp]
PHASES: tuple[Phase, Phase] = ("P", "S")
EAST, NORTH, DOWN, TIME = range(4)  # the columns of a shift, in km and seconds
REACH_KM = 150.0
_STEP_KM = 0.5  # for slopes; it also rounds off the corners between layers


@dataclass(frozen=True)
class Rays:
    """A row for each phase of each event at each station."""

    event: Numbers
    station: Numbers  # in `codes`
    is_s: NDArray[np.bool_]
    hypocentre: Floats  # latitude, longitude and depth in km, before any shift
    sensor: Floats  # latitude, longitude and height in km
    codes: Sequence[str]
    travel: TravelTimes

    def times(self, shifts: Floats) -> tuple[Floats, Floats]:
        """Arrivals after the unshifted origin time, and their slopes by each column of a shift."""
        own = shifts[self.event]
        start = self.hypocentre.T
        place = from_local_km(start[0], start[1], own[:, EAST], own[:, NORTH])
        away_km = distance_km(*place, *self.sensor.T[:2])
        bearing = np.radians(azimuth_deg(*place, *self.sensor.T[:2]))
        down_km = start[2] + own[:, DOWN] + self.sensor[:, 2]
        ratio = np.where(self.is_s, self.travel.vp_vs, 1.0)

        def time_s(farther_km: float, deeper_km: float) -> Any:
            return ratio * self.travel.p_s(np.abs(away_km + farther_km), down_km + deeper_km)

        outward = (time_s(_STEP_KM, 0) - time_s(-_STEP_KM, 0)) / (2 * _STEP_KM)
        downward = (time_s(0, _STEP_KM) - time_s(0, -_STEP_KM)) / (2 * _STEP_KM)
        slopes = -outward * np.sin(bearing), -outward * np.cos(bearing), downward
        return time_s(0, 0) + own[:, TIME], np.column_stack([*slopes, np.ones(len(own))])


class Network:
    """The stations and the velocity model."""

    def __init__(self, stations: Iterable[Station], settings: EngineSettings) -> None:
        self.stations = {station.code: station for station in stations}
        self.codes = sorted(self.stations)
        self._numbers = {code: number for number, code in enumerate(self.codes)}
        self._places = np.array([_place(self.stations[code]) for code in self.codes])
        self.speed_error = settings.velocity.uncertainty  # as a share
        self._travel = TravelTimes(settings.velocity)

    def nearest(self, latitude: float, longitude: float) -> list[str]:
        """Those within reach, the nearest first."""
        away_km = distance_km(latitude, longitude, *self._places.T[:2])
        return [self.codes[n] for n in np.argsort(away_km) if away_km[n] <= REACH_KM]

    def rays(self, events: Sequence[Report], paths: Iterable[tuple[int, str, Phase]]) -> Rays:
        """`paths` holds the event's number, the station and the phase of each."""
        rows = (
            (
                *(number, self._numbers[code], phase == "S"),
                *(event.latitude, event.longitude, event.depth_km),
                *_place(station_at(self.stations[code], event.origin_time)),
            )
            for number, code, phase in paths
            for event in [events[number]]
        )
        table: Any = np.fromiter(rows, np.dtype((float, 9)))
        event, station, is_s = table[:, :3].astype(np.intp).T
        return Rays(event, station, is_s > 0, table[:, 3:6], table[:, 6:], self.codes, self._travel)


def _place(station: Station) -> tuple[float, float, float]:
    return station.latitude, station.longitude, station.elevation_m / 1000
