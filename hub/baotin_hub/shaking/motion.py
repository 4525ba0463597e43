"""A recorded channel as ground acceleration and velocity, free of offset and drift."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import fft, integrate, signal

from baotin_edge.signal.motion import CLASSIC_HZ
from baotin_hub.shaking.channels import ChannelRecord
from baotin_hub.shaking.measures import Series

HIGH_PASS_HZ = CLASSIC_HZ  # the node's corner, so that a box and a report name the same peak
_POLES = 4
_NOISE_S = 10.0


@dataclass(frozen=True)
class Motion:
    record: ChannelRecord
    gal: Series
    cm_s: Series
    noise_gal: Series  # the quietest span; empty if the record is too short to have one

    @property
    def times(self) -> Series:
        return self.record.start + np.arange(len(self.gal)) / self.record.rate_hz


def ground_motion(record: ChannelRecord, high_pass_hz: float = HIGH_PASS_HZ) -> Motion:
    """Gaps count as rest. With no corner, only the mean is taken off."""
    rate_hz, known = record.rate_hz, np.isfinite(record.values)
    index = np.arange(len(known))
    values = 100 * np.interp(index, index[known], record.values[known])
    if record.kind == "seismometer":
        values = _derivative(values, rate_hz)
    baseline = values[known].mean()
    if high_pass_hz:  # weighted, since shaking that is cut off at either end would tilt the line
        weights = np.sin(np.pi * (index[known] + 0.5) / len(index))
        baseline = np.polynomial.Polynomial.fit(index[known], values[known], 1, w=weights)(index)
    gal = np.where(known, values - baseline, 0.0)
    noise_gal = _quietest(gal[known], rate_hz)
    if not high_pass_hz:
        return Motion(
            record, gal, integrate.cumulative_trapezoid(gal, initial=0) / rate_hz, noise_gal
        )
    # A Butterworth without phase shift, on a record padded with zeros for the filter to ring
    # into (Boore 2005). Integrating the spectrum keeps the peaks of a slowly sampled record.
    size = fft.next_fast_len(len(gal) + math.ceil(1.5 * _POLES / high_pass_hz * rate_hz), True)
    hz = fft.rfftfreq(size, 1 / rate_hz)
    passed = 1 - 1 / (1 + (hz / high_pass_hz) ** (2 * _POLES))
    spectrum = passed * fft.rfft(gal, size)
    cm_s = fft.irfft(spectrum / (2j * np.pi * np.maximum(hz, hz[1])), size)
    gal = fft.irfft(spectrum, size)[: len(gal)]
    return Motion(record, gal, cm_s[: len(gal)], noise_gal)


def _derivative(values: Series, rate_hz: float) -> Series:
    """By the spectrum, since differences lose a fifth of the amplitude at 0.18 of the rate."""
    slope = (values[-1] - values[0]) / (len(values) - 1)
    level = values - values[0] - slope * np.arange(len(values))
    mirrored = np.concatenate([level, -level[-2:0:-1]])  # no step at either end to ring from
    spectrum = fft.rfft(mirrored) * 2j * np.pi * fft.rfftfreq(len(mirrored))
    derivative: Series = (fft.irfft(spectrum, len(mirrored))[: len(values)] + slope) * rate_hz
    return derivative


def _quietest(gal: Series, rate_hz: float) -> Series:
    size = round(_NOISE_S * rate_hz)
    if len(gal) < 2 * size:
        return gal[:0]
    windows = np.lib.stride_tricks.sliding_window_view(gal, size)[:: size // 4]
    quietest: Series = signal.detrend(windows[windows.std(axis=1).argmin()])
    return quietest
