from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import welch

from baotin_sim.synthetic.ground import Ground
from baotin_sim.synthetic.scenario import Crust, Disturbance, load_scenario
from baotin_sim.synthetic.waves import p_travel_s

SCENARIO = load_scenario("kon-tum")
CODE = "XX.KT03"
WHOLE = Ground(SCENARIO).read(CODE, 0, 12_000).counts


def alone(scenario=SCENARIO, **changes):
    return Ground(replace(scenario, stations=(replace(scenario.stations[2], **changes),)))


def clean(ground, seconds=120):
    return ground.motion(CODE, ground.start + np.arange(seconds * 100) / 100)


@given(st.integers(0, 11_000), st.integers(0, 1000))
def test_any_span_is_the_same_however_it_is_asked_for(first, count):
    block = Ground(SCENARIO).read(CODE, first, count)
    assert np.array_equal(block.counts, WHOLE[:, first : first + count])


def test_blocks_follow_on_and_join_up():
    blocks = list(Ground(SCENARIO).blocks(CODE, 0.07))
    assert np.array_equal(np.hstack([block.counts for block in blocks]), WHOLE)
    assert blocks[100].start - blocks[99].end == pytest.approx(0.01, abs=1e-6)


def test_the_seed_matters_and_the_other_stations_do_not():
    assert np.array_equal(alone().read(CODE, 0, 12_000).counts, WHOLE)
    assert not np.array_equal(
        alone(replace(SCENARIO, seed=2)).read(CODE, 0, 99).counts, WHOLE[:, :99]
    )


def test_nothing_moves_before_p_which_is_vertical_while_s_is_horizontal():
    ground = Ground(load_scenario("kon-tum-dense"))
    levels = []
    for station in ground.stations:
        motion = ground.motion(station.code, ground.start + np.arange(9000) / 100)
        p, s = (round((time - ground.start) * 100) for time in ground.arrivals(station.code))
        assert not motion[:, : p - 1].any()
        windows = motion[:, p : p + 100], motion[:, s : s + 200], motion[:, s + 2000 : s + 2500]
        levels.append([(window[0].std(), window[1:].std()) for window in windows])
    (p_up, p_across), (s_up, s_across), (_, coda) = np.median(levels, axis=0)
    assert p_up > 1.3 * p_across
    assert s_across > 1.3 * s_up
    assert s_across > 2 * p_across
    assert 0 < coda < 0.1 * s_across


def test_travel_time_straight_down_is_the_integral_of_slowness():
    assert p_travel_s(Crust(), 0, 10) == pytest.approx(np.log(5.95 / 5.5) / 0.045)


def test_mems_shows_gravity_and_the_datasheets_noise_across_tiles():
    counts = alone(replace(SCENARIO, earthquakes=())).read(CODE, -5000, 60_000).counts
    assert counts[0].mean() / 285_133 == pytest.approx(9.81, abs=0.7)
    hz, power = welch(counts / 285_133, 100)
    micro_g = np.sqrt(power[:, (hz > 2) & (hz < 25)].mean()) / 9.81e-6
    assert micro_g == pytest.approx(22.5, rel=0.05)
    spread = counts[1].reshape(-1, 500).std(axis=1)
    assert spread.max() < 1.35 * spread.min()


def test_a_seismometer_records_the_integral_and_clips():
    velocity, acceleration = clean(alone(sensor="broadband")), clean(alone())
    hz, of_velocity = welch(velocity[1], 100)
    band = (hz > 2) & (hz < 20)
    ratio = np.sqrt(of_velocity / welch(acceleration[1], 100)[1])[band] * 2 * np.pi * hz[band]
    assert np.median(ratio) == pytest.approx(1, abs=0.05)
    great = replace(SCENARIO, earthquakes=(replace(SCENARIO.earthquakes[0], magnitude=7.5),))
    assert alone(great, sensor="broadband").read(CODE, 0, 9000).counts.max() == 2**23 - 1


@pytest.mark.parametrize("kind", ["door", "truck", "thunder", "spike"])
@pytest.mark.parametrize("rate_hz", [20, 31.25, 250])
def test_a_disturbance_has_its_size_and_stays_at_its_station(kind, rate_hz):
    knock = Disturbance(CODE, 8, kind, 30)
    ground = Ground(replace(SCENARIO, earthquakes=(), disturbances=(knock,), rate_hz=rate_hz))
    times = ground.start + np.arange(1, 30 * rate_hz) / rate_hz
    assert np.abs(ground.motion(CODE, times)).max() == pytest.approx(0.3, rel=0.01)
    assert not ground.motion("XX.KT01", times).any()


def test_faults_change_the_gain_and_the_time_tags():
    block = alone(gain_factor=0.1, clock_offset_s=1).read(CODE, 0, 12_000)
    assert block.start == Ground(SCENARIO).start + 1
    assert block.counts[1].std() == pytest.approx(WHOLE[1].std() / 10, rel=0.01)


def test_a_repeat_brings_the_earthquake_again_with_other_details():
    again = Ground(SCENARIO, repeat=True).read(CODE, 120_000, 12_000).counts
    assert again[1, 4000:6000].std() > 5 * again[1, 2000:4000].std()
    assert not np.array_equal(again, WHOLE)
    assert Ground(SCENARIO).read(CODE, 124_000, 2000).counts[1].std() < 500


@pytest.mark.parametrize(("magnitude", "depth_km"), [(0, 0.5), (8, 0.5), (8, 60)])
@pytest.mark.filterwarnings("error")
def test_the_limits_of_the_file_give_numbers(magnitude, depth_km):
    under = SCENARIO.stations[2]
    quake = replace(
        SCENARIO.earthquakes[0],
        latitude=under.latitude,
        longitude=under.longitude,
        magnitude=magnitude,
        depth_km=depth_km,
    )
    motion = clean(alone(replace(SCENARIO, earthquakes=(quake,)), elevation_m=-500))
    assert 0 < np.abs(motion).max() < 30
