"""Second-order recursive filters that keep their state between packets.

Plain Python beats SciPy on a tenth of a second of samples, and a Pi need not load SciPy.
A sample may be complex: north + i east runs both horizontals through one filter.
Designs are bilinear transforms of s² + 2hωs + ω² (Oppenheim & Schafer 2010, section 7.2).
"""

import math
from collections.abc import Sequence
from typing import Any

BUTTERWORTH = math.sqrt(0.5)
Samples = list[Any]  # floats or complex numbers


class Biquad:
    """Direct form II, transposed: the same arithmetic as `scipy.signal.sosfilt`."""

    __slots__ = ("_state", "coefficients")

    def __init__(self, b: Sequence[float], a: Sequence[float]) -> None:
        self.coefficients = (b[0] / a[0], b[1] / a[0], b[2] / a[0], a[1] / a[0], a[2] / a[0])
        self._state = (0.0, 0.0)

    def __call__(self, samples: Samples) -> Samples:
        b0, b1, b2, a1, a2 = self.coefficients
        s1, s2 = self._state
        out = []
        for x in samples:
            y = b0 * x + s1
            s1 = b1 * x - a1 * y + s2
            s2 = b2 * x - a2 * y
            out.append(y)
        self._state = (s1, s2)
        return out


def high_pass(corner_hz: float, rate_hz: float) -> Biquad:
    return Biquad((1, -2, 1), _poles(corner_hz, rate_hz, BUTTERWORTH))


def low_pass(corner_hz: float, rate_hz: float) -> Biquad:
    k2 = math.tan(math.pi * corner_hz / rate_hz) ** 2
    return Biquad((k2, 2 * k2, k2), _poles(corner_hz, rate_hz, BUTTERWORTH))


def integrating_high_pass(corner_hz: float, rate_hz: float, damping: float = BUTTERWORTH) -> Biquad:
    """Trapezoidal integration and a high-pass in one section, so no state grows without bound."""
    half_step_s = 0.5 / rate_hz
    return Biquad((half_step_s, 0, -half_step_s), _poles(corner_hz, rate_hz, damping))


def differentiator(rate_hz: float) -> Biquad:
    return Biquad((rate_hz, -rate_hz, 0), (1, 0, 0))


def _poles(corner_hz: float, rate_hz: float, damping: float) -> tuple[float, float, float]:
    k = math.tan(math.pi * corner_hz / rate_hz)
    return 1 + 2 * damping * k + k * k, 2 * (k * k - 1), 1 - 2 * damping * k + k * k
