"""The fit of a place to picks whose errors are partly shared."""

import dataclasses
import math
import random

import pytest

from baotin_hub.engine.locate import polish as fitting
from baotin_hub.engine.locate.observations import Hypocentre
from baotin_hub.engine.locate.travel import TravelTimes
from baotin_hub.engine.settings import EngineSettings, StationTerms, VelocitySettings
from baotin_hub.engine.stations.state import StationState
from tests.support.quakes import T0, at_km, error_km, layout, onset

UNIFORM = EngineSettings(velocity=VelocitySettings("constant"))
TRAVEL = TravelTimes(UNIFORM.velocity)
RING = [(9, 1), (-8, 9), (-3, -14), (16, -15), (4, 22), (-24, -6), (25, 12)]
PLACE = at_km(0, 0)
START = Hypocentre(T0, at_km(3, -2).latitude, at_km(3, -2).longitude, 10.0)


def fit(points_km, late_s):
    """From a start 3.6 km off. The source is 10 km deep, and `late_s` adds to each pick's time."""
    chosen = []
    for station, point, extra_s in zip(layout(points_km), points_km, late_s, strict=True):
        [(at, pick), *_] = onset(station.code, T0 + math.hypot(*point, 10) / 6 + extra_s, 0.1)
        state = StationState(station, StationTerms(), 0.5)
        chosen.append((state.onset(state.add_pick(pick, at)), "P"))
    return fitting.polish(START, chosen, TRAVEL, UNIFORM)


def test_exact_times_give_the_place():
    found = fit(RING, [0] * 7)
    assert error_km(found, PLACE) < 0.1
    assert found.depth_km == pytest.approx(10, abs=0.3)


def test_five_stations_leave_the_place_as_it_was():
    assert fit(RING[:5], [0] * 5) == START


@pytest.mark.parametrize("wrong", range(7))
def test_one_pick_that_is_two_seconds_late_hardly_moves_it(wrong):
    assert error_km(fit(RING, [2.0 * (i == wrong) for i in range(7)]), PLACE) < 1


def test_a_crowd_on_slow_rock_pulls_less_than_if_each_erred_alone(monkeypatch):
    rng = random.Random(1)
    crowd = [(rng.gauss(35, 2), rng.gauss(0, 2)) for _ in range(20)]
    late_s = [0] * len(RING) + [0.4] * len(crowd)
    shared_km = error_km(fit(RING + crowd, late_s), PLACE)
    monkeypatch.setattr(fitting, "DISTRICT_KM", 0.001)
    assert shared_km < 0.7 * error_km(fit(RING + crowd, late_s), PLACE)


@pytest.mark.parametrize("seed", range(5))
def test_any_times_give_a_place_within_the_search(seed):
    rng = random.Random(seed)
    points = [(rng.uniform(-50, 50), rng.choice([0, rng.uniform(-50, 50)])) for _ in range(8)]
    found = fit(points, [rng.uniform(-5, 5) for _ in points])
    assert all(map(math.isfinite, dataclasses.astuple(found)))
    assert 0 < found.depth_km <= UNIFORM.association.max_depth_km
