"""The station layouts of the trials, and earthquakes placed among them."""

import dataclasses
import math

import numpy as np

from baotin_hub.geo.geodesy import from_local_km
from baotin_sim.synthetic.scenario import (
    Earthquake,
    Scenario,
    Sensor,
    VirtualStation,
    load_scenario,
)

CENTRE = (14.86, 108.22)
SENSORS: tuple[Sensor, ...] = ("mems", "broadband")
DISTURBANCES_PER_HOUR = 100 / 24
SOURCE_RADIUS_KM = 15.0  # holds nearly all the epicentres published in 2024
_COUNTRY_KM2 = 330_000.0  # Vietnam
_WIDEST_SPACING_KM = 25.0


def kon_tum(count: int, sensor: Sensor) -> Scenario:
    """The first 8 of the dense layout are the sparse one. It has sites but no earthquake."""
    dense = load_scenario("kon-tum-dense")
    stations = tuple(dataclasses.replace(s, sensor=sensor) for s in dense.stations[:count])
    return dataclasses.replace(
        dense, stations=stations, earthquakes=(), disturbances_per_hour=DISTURBANCES_PER_HOUR
    )


def draw_earthquake(time_s: float, magnitude: float, rng: np.random.Generator) -> Earthquake:
    reach_km, bearing = SOURCE_RADIUS_KM * math.sqrt(rng.random()), rng.uniform(0, 2 * math.pi)
    place = from_local_km(*CENTRE, reach_km * math.sin(bearing), reach_km * math.cos(bearing))
    return Earthquake(time_s, float(place[0]), float(place[1]), magnitude, rng.uniform(3, 12))


def national(count: int, rng: np.random.Generator) -> tuple[VirtualStation, ...]:
    """A shaken square grid 25 km apart, or closer if that is needed to fit in the country."""
    spacing_km = min(math.sqrt(_COUNTRY_KM2 / count), _WIDEST_SPACING_KM)
    side = math.ceil(math.sqrt(count))
    cells = np.array(np.divmod(np.arange(count), side)) - (side - 1) / 2
    east, north = (cells + rng.uniform(-0.3, 0.3, cells.shape)) * spacing_km
    places = np.round(from_local_km(*CENTRE, east, north), 4).T.tolist()
    return tuple(VirtualStation(f"XX.{i:05}", *place) for i, place in enumerate(places))
