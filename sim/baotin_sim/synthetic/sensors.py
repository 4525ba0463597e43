"""What a sensor makes of ground motion: its response, its noise and its counts."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import fft
from scipy.signal import lfilter

from baotin_edge.sensors.settings import GRAVITY_M_S2
from baotin_edge.signal.settings import SensorSettings
from baotin_sim.synthetic.scenario import Sensor
from baotin_sim.synthetic.waves import Floats

SETTINGS: dict[Sensor, SensorSettings] = {
    "mems": SensorSettings(),
    "broadband": SensorSettings("seismometer", (6e8, 6e8, 6e8), 8.3e6),
}
_FULL_SCALE = {"mems": round(2 * GRAVITY_M_S2 * SETTINGS["mems"].gain[0]), "broadband": 2**23 - 1}
_MEMS_M_S2_PER_ROOT_HZ = 22.5e-6 * GRAVITY_M_S2  # ADXL354
_MEMS_FLICKER_HZ = 0.1
_BROADBAND_PERIOD_S = 30.0
# A surface vault in the countryside, with the ocean's microseism: Hz, and dB of (m/s²)²/Hz.
_GROUND_HZ = (0.02, 0.1, 0.2, 0.5, 1.0, 3.0, 10.0, 40.0)
_GROUND_DB = (-160.0, -148.0, -122.0, -128.0, -134.0, -126.0, -116.0, -114.0)


def response(sensor: Sensor, acceleration: Floats, rate_hz: float) -> Floats:
    """In m/s² for an accelerometer, m/s for a seismometer."""
    if sensor == "mems":
        return acceleration
    # s / (s² + 2hws + w²), with an integrator (Al-Alaoui 1993) that holds up near the Nyquist.
    omega, step = 2 * math.pi / _BROADBAND_PERIOD_S, np.array([1.0, -1.0])
    hold = np.array([7.0, 1.0]) / (8 * rate_hz)
    top = np.convolve(step, hold)
    bottom = np.convolve(step, step) + 1.414 * omega * top + omega**2 * np.convolve(hold, hold)
    return np.asarray(lfilter(top, bottom, acceleration))


def ringing_s(sensor: Sensor) -> float:
    """How long the response outlasts the motion."""
    return 0.0 if sensor == "mems" else _BROADBAND_PERIOD_S


def noise(
    sensor: Sensor, ground_factor: float, count: int, rate_hz: float, rng: np.random.Generator
) -> Floats:
    """The ground's unrest and the sensor's own, in the units of `response`."""
    hz = np.maximum(fft.rfftfreq(count, 1 / rate_hz), _GROUND_HZ[0])
    density = ground_factor * 10 ** (np.interp(np.log(hz), np.log(_GROUND_HZ), _GROUND_DB) / 20)
    if sensor == "mems":
        density = np.hypot(density, _MEMS_M_S2_PER_ROOT_HZ * np.sqrt(1 + _MEMS_FLICKER_HZ / hz))
    else:
        density /= 2 * np.pi * hz
    density /= np.sqrt(1 + (hz / (0.4 * rate_hz)) ** 16)
    white = fft.rfft(rng.standard_normal((3, count)))
    return np.asarray(fft.irfft(white * density, count) * math.sqrt(rate_hz / 2))


def draw_offset(sensor: Sensor, rng: np.random.Generator) -> Floats:
    """What it reads at rest: gravity, tilt and the electronics' own offset."""
    if sensor == "mems":
        tilted: Floats = np.array([1.0, 0.0, 0.0]) + rng.normal(0, 0.02, 3)
        return GRAVITY_M_S2 * tilted
    return rng.normal(0, 2e-6, 3)


def digitise(sensor: Sensor, output: Floats) -> NDArray[Any]:
    limit = _FULL_SCALE[sensor]
    return np.clip(np.rint(output * SETTINGS[sensor].gain[0]), -limit, limit).astype(np.int32)
