"""The stations, and which are near which."""

from collections.abc import Iterable, Mapping

import numpy as np

from baotin_hub.engine.settings import EngineSettings, StationTerms
from baotin_hub.engine.stations.state import StationState
from baotin_hub.geo.geodesy import distance_km
from baotin_hub.inventory.station import Station

Neighbours = list[tuple[StationState, float]]  # with distances in km, the nearest first
NEAREST, FURTHER, FURTHEST_KM = 24, 12, 120.0
SAME_SPOT_KM = 0.5  # boxes this close stand on the same ground, and add nothing to a location


class Network:
    def __init__(self, stations: Iterable[Station], settings: EngineSettings) -> None:
        self._settings = settings
        self.states: Mapping[str, StationState] = {}
        self.replace(stations)

    def replace(self, stations: Iterable[Station]) -> None:
        """A station that stays keeps its state."""
        states = {}
        for station in stations:
            terms = self._settings.station_terms.get(station.code, StationTerms())
            state = self.states.get(station.code) or StationState(
                station, terms, self._settings.association.max_clock_error_s
            )
            state.station = station
            state.reappraise()
            states[station.code] = state
        self.states = states
        self._order = sorted(states.values(), key=lambda state: state.code)
        self._latitudes = np.array([state.station.latitude for state in self._order])
        self._longitudes = np.array([state.station.longitude for state in self._order])
        self._around: dict[tuple[float, float], Neighbours] = {}

    def around(self, latitude: float, longitude: float) -> Neighbours:
        """The nearest stations and a sample of those beyond, which bounds the work for an event.

        In a dense network the nearest alone would all stand on a large rupture.
        """
        if (found := self._around.get((latitude, longitude))) is None:
            km = distance_km(latitude, longitude, self._latitudes, self._longitudes)
            order = np.argsort(km, kind="stable")
            if len(km) > NEAREST + FURTHER:
                last = max(int((km < FURTHEST_KM).sum()), NEAREST + FURTHER) - 1
                ranks = np.geomspace(NEAREST, last, FURTHER).round().astype(int)
                order = order[np.union1d(np.arange(NEAREST), ranks)]
            found = [(self._order[i], float(km[i])) for i in order]
            self._around[latitude, longitude] = found
        return found

    def neighbours(self, station: Station) -> Neighbours:
        """The station itself is among them."""
        return self.around(station.latitude, station.longitude)
