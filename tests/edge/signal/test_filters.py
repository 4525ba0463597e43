"""SciPy and ObsPy are the independent references."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from obspy.signal.invsim import paz_2_amplitude_value_of_freq_resp
from obspy.signal.trigger import aic_simple, recursive_sta_lta
from scipy import integrate, signal

from baotin_edge.signal import filters
from baotin_edge.signal.amplitudes import rounded
from baotin_edge.signal.intensity import msk64
from baotin_edge.signal.motion import WOOD_ANDERSON_MM_PER_CM, Motion
from baotin_edge.signal.onset import change_point
from baotin_edge.signal.settings import ChainSettings, SensorSettings
from baotin_edge.signal.sta_lta import StaLta

X = np.random.default_rng(1).normal(size=2000)


def filtered(biquad, *packets):
    bank, out = filters.FilterBank([(0, biquad, 1)]), []
    for packet in packets:
        axes = [np.array([packet * scale, 0 * packet]) for scale in (1, 2, -1)]
        bank.run(*axes)
        assert (axes[1] == 2 * axes[0]).all() and (axes[2] == -axes[0]).all()
        out += axes[0][1].tolist()
    return out


@pytest.mark.parametrize("rate_hz", [20, 31.25, 100, 250])
@pytest.mark.parametrize(
    ("design", "kind"), [(filters.high_pass, "high"), (filters.low_pass, "low")]
)
@pytest.mark.parametrize("corner_hz", [0.075, 1, 8])
def test_butterworth_sections_agree_with_scipy(design, kind, corner_hz, rate_hz):
    expected = signal.sosfilt(signal.butter(2, corner_hz, kind, fs=rate_hz, output="sos"), X)
    assert filtered(design(corner_hz, rate_hz), X) == pytest.approx(expected, abs=1e-8)


def test_the_integrator_is_trapezoids_then_a_high_pass():
    area = integrate.cumulative_trapezoid(np.append(0, X), dx=0.01)
    expected = signal.sosfilt(signal.butter(2, 0.075, "high", fs=100, output="sos"), area)
    assert filtered(filters.integrating_high_pass(0.075, 100), X) == pytest.approx(
        expected, abs=1e-9
    )


@given(st.integers(0, 200))
def test_a_filter_does_not_care_where_packets_end(cut):
    biquad = filters.high_pass(1, 100)
    assert filtered(biquad, X[:cut], X[cut:200]) == filtered(biquad, X[:200])


def test_sta_lta_agrees_with_obspy():
    trace = np.append(0, X * np.where(np.arange(len(X)) > 1500, 10, 1))  # ObsPy skips sample 0
    ours = StaLta(30, 800)
    ours.take(trace**2, len(trace))
    ratios = np.zeros(len(trace))
    for index in range(len(trace)):
        ours.run(index + 1)
        ratios[index] = ours.sta / ours.lta
    assert ratios[800:] == pytest.approx(recursive_sta_lta(trace, 30, 800)[800:], rel=1e-9)
    assert ratios[1500:].max() > 10


def test_the_onset_agrees_with_obspys_aic():
    trace = X[:200] * np.where(np.arange(200) >= 140, 8, 1)
    assert change_point(trace, 190) == pytest.approx(np.argmin(aic_simple(trace)[5:-5]) + 6, abs=1)


@pytest.mark.parametrize("hz", [0.5, 1.25, 4.0])
def test_wood_anderson_agrees_with_its_poles(hz):
    motion = Motion(ChainSettings(SensorSettings("seismometer", (100, 100, 100))), 100)
    cm_s = np.sin(2 * np.pi * hz * np.arange(6000) / 100)
    for part in np.split(cm_s, 60):
        motion.add(np.array([0 * part, part, 0 * part]))
    poles = np.roots([1, 2 * 0.7 * 2 * np.pi / 0.8, (2 * np.pi / 0.8) ** 2]).tolist()
    mm = (
        10
        * 2080
        * paz_2_amplitude_value_of_freq_resp({"poles": poles, "zeros": [0j], "gain": 1}, hz)
    )
    ours = motion.horizontal.wood_anderson.peak(5600, 6000) * WOOD_ANDERSON_MM_PER_CM
    assert ours == pytest.approx(mm, rel=0.02)


@pytest.mark.parametrize(
    ("gal", "intensity"),
    [(0, 1), (0.79, 1), (0.8, 2), (11.7, 5), (58.7, 6), (470.8, 10), (2000, 11)],
)
def test_intensity_follows_the_table(gal, intensity):
    assert msk64(gal) == intensity


def test_rounding_by_arithmetic_equals_that_of_the_printed_figures():
    rng = np.random.default_rng(1)
    ties = (rng.integers(1000, 10_000, 5000) + 0.5) * 10.0 ** rng.integers(-17, 8, 5000)
    decades = 10.0 ** np.arange(-15, 9)
    edges = np.r_[ties, decades, 0.99995 * decades]
    values = np.r_[0, 10 ** rng.uniform(-15, 9, 20_000), edges]
    values = np.r_[values, np.nextafter(edges, 0), np.nextafter(edges, np.inf)]
    for value in values[values <= 1e9].tolist():
        assert rounded(value) == float(f"{value:.4g}")
