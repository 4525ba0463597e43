import dataclasses
import math

import pytest

from baotin_hub.engine.settings import Scaling
from baotin_hub.engine.size.magnitude import estimate, magnitude_of
from baotin_hub.engine.size.readings import reading
from baotin_hub.engine.size.scalings import PRESETS
from tests.support.quakes import station_record

PLAIN = (Scaling("pv_cm_s", -4.0, 1.0, -1.0),)


def records(*magnitudes, first=0, **record):
    return [
        station_record(f"XX.S{i}", 10.0, 10 ** (magnitude - 5), **record)
        for i, magnitude in enumerate(magnitudes, first)
    ]


@pytest.mark.parametrize(
    ("preset", "by_hand"),
    [
        ("north-vietnam", 5.463 + 0.958 * -2 + 1.097),
        ("taiwan", 5.067 + 1.281 * -2 + 1.760),
        ("california", 4.750 + 1.372 * -2 + 1.885),
    ],
)
def test_presets_give_their_published_values(preset, by_hand):
    assert magnitude_of(PRESETS[preset][0], 0.01, 10) == pytest.approx(by_hand, abs=0.005)


@pytest.mark.parametrize("magnitude", [2.0, 4.5, 7.0])
def test_a_bent_relation_inverts(magnitude):
    scaling = Scaling("pv_cm_s", -2, 1.0, -1.5, bend=0.4)
    assert scaling.level(5.5) == pytest.approx(3.1)
    assert scaling.magnitude(scaling.level(magnitude)) == pytest.approx(magnitude)


def test_a_relation_may_flatten_beyond_100_km():
    scaling = Scaling("pv_cm_s", -4.0, 1.0, -2.0, far=0.5)
    assert [magnitude_of(scaling, 1e-4, km) for km in (100, 1000)] == pytest.approx([4, 5])


def test_too_little_gives_no_estimate():
    assert estimate([], PLAIN) is None
    assert estimate(records(4), PLAIN) is None


@pytest.mark.parametrize(("pv", "noise"), [(0, 0), (math.nan, 0.001), (0.001, 0.001)])
def test_zero_nan_and_noise_are_no_readings(pv, noise):
    assert reading(station_record("XX.A", 10, pv, noise_cm_s=noise), PLAIN[0]) is None


def test_the_window_stops_before_the_s_wave():
    early, late = station_record("XX.A", 10, 0.1, window_s=1), station_record("XX.A", 10, 0.9)
    both = early._replace(s_time=1.4, amplitudes=early.amplitudes + late.amplitudes)
    assert reading(both, PLAIN[0])[:2] == (0.1, 0.5)


def test_one_wild_station_hardly_moves_it():
    size = estimate(records(3.9, 4.0, 4.1, 4.0, 6.3), PLAIN)
    assert size.magnitude == pytest.approx(4.0, abs=0.08)
    assert size.stations[-1].weight < 0.03
    assert estimate(records(3.0, 8.0), PLAIN).magnitude < 3.7


def test_of_two_equal_camps_the_lower_is_believed():
    assert estimate(records(3, 3, 3, 6.5, 6.5, 6.5), PLAIN).magnitude == pytest.approx(3, abs=0.2)


def test_clipped_stations_do_not_pull_it_down():
    mixed = records(6, 6) + records(5.2, 5.3, first=2, clipped=True)
    assert estimate(mixed, PLAIN).magnitude == pytest.approx(6)


def test_a_short_window_is_made_up_for_unless_the_earthquake_is_over_by_then():
    short = [estimate(records(m, m, window_s=0.1), PLAIN).magnitude - m for m in (0.4, 4)]
    assert short == pytest.approx([0, 0.7], abs=0.01)


def test_more_stations_and_longer_windows_narrow_the_error():
    early, few, many = records(4, 4, window_s=0.2), records(4, 4), records(*[4] * 8)
    sigmas = [estimate(group, PLAIN).sigma for group in (early, few, many)]
    assert sigmas[0] > sigmas[1] > sigmas[2] > PLAIN[0].event_sigma


def test_s_waves_outvote_p_windows_that_missed_the_growth():
    scalings = (*PLAIN, Scaling("wood_anderson_mm", -4.0, 1.0, -1.0))

    def size(p, s):
        return estimate(records(*[p] * 5, wood_anderson_mm=10 ** (s - 5)), scalings).magnitude

    assert size(3.8, 5.2) == pytest.approx(5.2, abs=0.1)
    assert size(5.2, 3.8) == pytest.approx(4.5)


def test_measures_that_err_together_do_not_outvote_a_long_period():
    def size(*short_periods):
        shaken = [
            record._replace(peaks=(dataclasses.replace(record.peaks[0], pgd_cm=10**0.2),))
            for record in records(*[5.8] * 5, wood_anderson_mm=10**0.8, pga_gal=10**0.8)
        ]
        long_period = Scaling("pgd_cm", -4.0, 1.0, -1.0, from_magnitude=4.0)
        scalings = [Scaling(measure, -4.0, 1.0, -1.0) for measure in short_periods]
        return estimate(shaken, (*scalings, long_period)).magnitude

    assert size("pga_gal") == pytest.approx(5.5, abs=0.02)
    assert size("pga_gal", "wood_anderson_mm") == pytest.approx(size("pga_gal"))


def test_windows_that_end_before_their_pick_do_not_raise():
    backwards = [r._replace(peaks=()) for r in records(-6, -6, window_s=-1)]
    assert estimate(backwards, PLAIN).magnitude < 0
