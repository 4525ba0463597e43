from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from baotin_edge.signal.allen import AllenPicker, AllenSettings

GAIN = 1e5  # 1,000 counts a gal, or a cm/s
DEFAULT = AllenSettings()


def record(*onsets_s, size=2000.0, seconds=60, hz=5.0):
    t = np.arange(seconds * 100) / 100
    counts = 981_000 + np.random.default_rng(1).normal(0, 3, len(t))
    for onset in onsets_s:
        counts += size * np.sin(2 * np.pi * hz * (t - onset)) * (t >= onset) * (t < onset + 3)
    return counts.tolist()


def picks(counts, settings=DEFAULT, packet=100, accelerometer=True):
    picker = AllenPicker(settings, 100.0, GAIN, accelerometer)
    return [
        (start + onset.confirmed_at - onset.samples_back, *onset[1:])
        for start in range(0, len(counts), packet)
        for onset in picker.scan(counts[start : start + packet])
    ]


def test_a_sharp_onset_is_picked_on_its_second_sample_after_two_crossings():
    [(sample, delay, snr, grade)] = picks(record(30))
    assert (sample, grade) == (3002, 0)
    assert 15 <= delay <= 20 and snr > 50


@given(st.integers(1, 700))
def test_packet_length_changes_nothing(packet):
    counts = record(5, 28, seconds=32)
    assert picks(counts, packet=packet) == picks(counts, packet=len(counts))


def test_the_channel_rests_20_s_after_a_pick():
    assert [pick[0] for pick in picks(record(10, 25, 40))] == [1002, 4002]


# A 5 Hz sine of 2 gal that starts from rest peaks at 2 * 2 / (2 pi 5) = 0.127 cm/s.
# One of 2 cm/s peaks at 62.8 gal.
@pytest.mark.parametrize(
    ("accelerometer", "key", "passes", "fails"),
    [
        (True, "min_pa_gal", 1.9, 2.2),
        (True, "min_pv_cm_s", 0.11, 0.14),
        (False, "min_pv_cm_s", 1.9, 2.2),
        (False, "min_pa_gal", 60.0, 66.0),
    ],
)
def test_the_gates_are_in_gal_and_cm_s(accelerometer, key, passes, fails):
    counts = record(30, seconds=32)
    assert picks(counts, replace(DEFAULT, **{key: passes}), accelerometer=accelerometer)
    assert not picks(counts, replace(DEFAULT, **{key: fails}), accelerometer=accelerometer)


def test_a_gate_passed_within_2_s_keeps_the_first_onset():
    counts = (np.array(record(30, size=300)) + record(31.5, size=5000)).tolist()
    [(sample, delay, *_)] = picks(counts, replace(DEFAULT, min_pa_gal=3.0))
    assert sample == 3002 and 148 <= delay <= 155


def test_dead_sta_is_a_noise_ceiling_and_max_mint_counts_samples():
    assert not picks(record(30), replace(DEFAULT, dead_sta=1.0))
    assert not picks(record(30, seconds=32), replace(DEFAULT, max_mint=4))


def test_no_pick_comes_from_a_restart_or_a_flat_line():
    picker = AllenPicker(DEFAULT, 100.0, GAIN, True)
    assert picker.scan(record()) == []
    picker.restart()
    assert picker.scan([x + 1e5 for x in record()]) == []
    picker.restart()
    assert picker.scan([7.0] * 3000) == picker.scan([]) == []
