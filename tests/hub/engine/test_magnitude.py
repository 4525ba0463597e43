import math

import pytest

from baotin_edge.wire.messages import Amplitude
from baotin_hub.engine.magnitude import Witness, estimate, magnitude_of
from baotin_hub.engine.readings import Reading, p_readings
from baotin_hub.engine.scalings import PRESETS
from baotin_hub.engine.settings import Scaling

PLAIN = (Scaling("pv_cm_s", -4.0, 1.0, -1.0),)


def witnesses(*magnitudes, **reading):
    fields = {"completeness": 1.0, "clipped": False} | reading
    return [
        Witness(f"XX.S{i}", 10.0, (Reading("pv_cm_s", 10 ** (magnitude - 5), **fields),))
        for i, magnitude in enumerate(magnitudes)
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


def test_too_little_gives_no_estimate():
    assert estimate([], PLAIN) is None
    assert estimate(witnesses(4), PLAIN) is None


@pytest.mark.parametrize(("pv", "noise"), [(0, 0), (math.nan, 0.001), (0.001, 0.001)])
def test_zero_nan_and_noise_are_no_readings(pv, noise):
    window = Amplitude("XX.A", 3, 0, 1, pv, 0, 0, 0, noise, 0, 0)
    assert list(p_readings([window], 9, 9, {"pv_cm_s": 3})) == []


def test_the_window_stops_before_the_s_wave():
    windows = [Amplitude("XX.A", t, 0, 1, pv, 0, 0, 0, 0, 0, 0) for t, pv in ((1, 0.1), (2, 0.9))]
    [reading] = p_readings(windows, 1.4, 9, {"pv_cm_s": 3})
    assert (reading.amplitude, reading.completeness) == (0.1, 0.5)


def test_one_wild_station_hardly_moves_it():
    size = estimate(witnesses(3.9, 4.0, 4.1, 4.0, 6.3), PLAIN)
    assert size.magnitude == pytest.approx(4.0, abs=0.02)
    assert size.stations[-1].weight == 0
    assert estimate(witnesses(3.0, 8.0), PLAIN).magnitude < 3.7


def test_clipped_stations_do_not_pull_it_down():
    assert estimate(
        witnesses(6, 6) + witnesses(5.2, 5.3, clipped=True), PLAIN
    ).magnitude == pytest.approx(6)


def test_more_stations_and_longer_windows_narrow_the_error():
    early, few, many = witnesses(4, 4, completeness=0.1), witnesses(4, 4), witnesses(*[4] * 8)
    sigmas = [estimate(group, PLAIN).sigma for group in (early, few, many)]
    assert sigmas[0] > sigmas[1] > sigmas[2] > PLAIN[0].event_sigma


def test_complete_s_waves_outvote_p_windows_that_missed_the_growth():
    scalings = (*PLAIN, Scaling("wood_anderson_mm", -4.0, 1.0, -1.0))

    def size(p, s, complete):
        readings = (
            Reading("pv_cm_s", 10 ** (p - 5), 1.0, False),
            Reading("wood_anderson_mm", 10 ** (s - 5), 1.0, False),
        )
        group = [Witness(f"XX.S{i}", 10.0, readings) for i in range(5)]
        return estimate(group, scalings, complete).magnitude

    assert size(3.8, 5.2, complete=True) == pytest.approx(5.2, abs=0.1)
    assert size(3.8, 5.2, complete=False) == pytest.approx(4.5)
    assert size(5.2, 3.8, complete=True) == pytest.approx(4.5)
