import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from baotin_edge.clock.status import Stamp
from baotin_edge.sensors.decimator import Decimator

START = 1_800_000_000.0033


def decimate(samples, size=10, rate_hz=500.0):
    decimator, blocks = Decimator(), []
    for at in range(0, len(samples), size):
        part = samples[at : at + size]
        last = Stamp(START + (at + len(part) - 1) / rate_hz, "gps", 0.0)
        blocks += decimator.feed(np.tile(part, (3, 1)), last, 1 / rate_hz)
    blocks += decimator.gap()
    return blocks[0].start, np.concatenate([block.counts[0] for block in blocks])


def gain_db(frequency_hz):
    tone = 1e6 * np.sin(2 * np.pi * frequency_hz * np.arange(5000) / 500)
    return 20 * np.log10(np.std(decimate(tone, 500)[1]) / np.std(tone))


def test_it_passes_the_seismic_band_and_stops_what_would_fold_onto_it():
    assert max(abs(gain_db(frequency)) for frequency in (1, 5, 10, 15, 20, 25)) < 0.05
    assert max(gain_db(frequency) for frequency in np.arange(65.3, 250, 4.1)) < -50


def test_gravity_leaves_no_ripple_at_any_rate():
    assert set(decimate(np.full(3000, 2_796_203), rate_hz=503.7)[1]) == {2_796_203}


@given(st.integers(1, 600), st.sampled_from([480.0, 500.0, 505.0]))
def test_the_size_of_packets_does_not_matter(size, rate_hz):
    start, output = decimate(1e6 * np.sin(20 * np.arange(600) / rate_hz), size, rate_hz)
    assert start == 1_800_000_000.05
    assert len(output) == pytest.approx(560 / rate_hz * 100, abs=1.5)
    truth = 1e6 * np.sin(20 * (start - START + np.arange(len(output)) / 100))
    assert np.abs(output - truth).max() < 1000
