"""Second-order recursive filters that keep their state between packets.

Plain Python beats SciPy on a tenth of a second of samples, and a Pi need not load SciPy.
A sample may be complex: north + i east runs both horizontals through one filter.
Designs are bilinear transforms of s² + 2hωs + ω² (Oppenheim & Schafer 2010, section 7.2).
"""

import math
from collections.abc import Callable, Sequence
from typing import Any, ClassVar, cast

import numpy as np
from numpy.typing import NDArray

BUTTERWORTH = math.sqrt(0.5)
Samples = list[Any]  # floats or complex numbers
Packet = Samples | NDArray[Any]  # an array only after `use_scipy`


def use_scipy() -> None:
    """For a server with many stations: long packets then go through SciPy's compiled loop."""
    from scipy import signal

    # On a second of samples, lfilter spends more on checking its arguments than on filtering.
    core = getattr(signal, "_sigtools", None)
    Biquad.compiled = getattr(core, "_linear_filter", signal.lfilter)


class Biquad:
    """Direct form II, transposed, in the order of operations of `scipy.signal.lfilter`."""

    __slots__ = ("_a", "_b", "_state", "coefficients")
    compiled: ClassVar[Callable[..., Any] | None] = None

    def __init__(self, b: Sequence[float], a: Sequence[float]) -> None:
        self.coefficients = (b[0] / a[0], b[1] / a[0], b[2] / a[0], a[1] / a[0], a[2] / a[0])
        self._b, self._a = np.array(self.coefficients[:3]), np.array((1, *self.coefficients[3:]))
        self._state: Any = (0.0, 0.0)

    def __call__(self, samples: Packet) -> Packet:
        if isinstance(samples, np.ndarray):
            assert Biquad.compiled
            filtered, self._state = Biquad.compiled(self._b, self._a, samples, -1, self._state)
            return cast("NDArray[Any]", filtered)
        b0, b1, b2, a1, a2 = self.coefficients
        s1, s2 = self._state if isinstance(self._state, tuple) else self._state.tolist()
        out = []
        for x in samples:
            y = b0 * x + s1
            s1 = s2 + b1 * x - a1 * y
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
