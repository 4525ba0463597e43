"""The true earthquakes among a day's strays: a swarm's main shocks and their aftershocks."""

import dataclasses
import functools
import math
from collections.abc import Iterator, Sequence

import numpy as np

from baotin_hub.geo.geodesy import one_distance_km
from baotin_sim.synthetic import waves
from baotin_sim.synthetic.scenario import Crust, Earthquake, VirtualStation
from baotin_sim.trials import networks, templates
from baotin_sim.trials.templates import Template

LEAST_MAGNITUDE, MOST_MAGNITUDE = 2.5, 5.5
MAIN_SHOCKS_A_DAY = 0.8  # with their aftershocks, about 240 a year that round to M3 or more
AFTERSHOCKS = 0.1  # of an M2.5, and ten times as many a magnitude unit up (Båth's law)
SOONEST_S, LAST_S = 60.0, 20_000.0  # they come evenly in log time, by Omori's law
LATEST_S = 65_000.0  # so that the aftershocks fall in the same day
# Stations share their messages within these steps, which move an S pick by at most 0.2 s.
MAGNITUDE_STEP, STEP_KM, DEPTH_KM = 0.5, 3.0, 8.0
AFTER_P_S = 35.0


def earthquakes(rng: np.random.Generator) -> list[Earthquake]:
    """Their times are from the start of the day."""

    def magnitude(most: float) -> float:
        drawn = min(LEAST_MAGNITUDE + rng.exponential(1 / math.log(10)), most)
        return round(drawn / MAGNITUDE_STEP) * MAGNITUDE_STEP

    found = []
    for time_s in rng.uniform(100, LATEST_S, rng.poisson(MAIN_SHOCKS_A_DAY)).tolist():
        main = networks.draw_earthquake(time_s, magnitude(MOST_MAGNITUDE), rng)
        found.append(main := dataclasses.replace(main, depth_km=DEPTH_KM))
        count = rng.poisson(AFTERSHOCKS * 10 ** (main.magnitude - LEAST_MAGNITUDE))
        for after_s in np.exp(rng.uniform(math.log(SOONEST_S), math.log(LAST_S), count)).tolist():
            size = magnitude(main.magnitude)
            found.append(dataclasses.replace(main, time_s=time_s + after_s, magnitude=size))
    return sorted(found, key=lambda quake: quake.time_s)


def arrivals(
    quake: Earthquake, stations: Sequence[VirtualStation], rng: np.random.Generator
) -> Iterator[tuple[float, str, Template]]:
    """The time of P from the start of the day, the station, and what it sends."""
    crust = Crust()
    for station in stations:
        km = one_distance_km(quake.latitude, quake.longitude, station.latitude, station.longitude)
        p_s = waves.draw_onsets(crust, quake, station, waves.draw_soil(crust, rng), rng).p_s
        yield quake.time_s + p_s, station.code, _template(quake.magnitude, round(km / STEP_KM))


def prepare(stations: Sequence[VirtualStation]) -> None:
    """Make now all the messages that `arrivals` may need."""
    farthest_km = networks.SOURCE_RADIUS_KM + max(
        one_distance_km(*networks.CENTRE, station.latitude, station.longitude)
        for station in stations
    )
    for magnitude in np.arange(LEAST_MAGNITUDE, MOST_MAGNITUDE + MAGNITUDE_STEP, MAGNITUDE_STEP):
        for step in range(round(farthest_km / STEP_KM) + 1):
            _template(float(magnitude), step).at(stations[0].code, 0.0)


@functools.cache
def _template(magnitude: float, step: int) -> Template:
    return templates.of_earthquake(magnitude, DEPTH_KM, step * STEP_KM, step, AFTER_P_S)
