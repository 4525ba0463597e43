"""An emulated Pico with its accelerometer and converter. The system clock plays UTC."""

import math
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from baotin_edge.sensors.decimator import INPUT_RATE_HZ
from baotin_edge.sensors.frames import SAMPLES, WRAP, Frame, encode, pack
from baotin_edge.sensors.pico_stream import FILTER_DELAY_S, SUPPLY_COUNTS
from baotin_edge.sensors.settings import GRAVITY_M_S2
from baotin_edge.signal.settings import SensorSettings
from baotin_sim.virtual.terminal import SerialDevice

Motion = Callable[[NDArray[np.float64]], NDArray[np.float64]]
"""Unix times to acceleration in m/s², shape (3, n): up, north, east, without gravity."""

_GAIN = SensorSettings().gain[0]
_FULL_SCALE = 2.1 * GRAVITY_M_S2
_CONVERTER_PPM = 18.0
_PICO_PPM = -27.0
_NOISE_BAND_HZ = 41.0  # of the node's decimator
_MAX_BACKLOG_S = 5.0


class VirtualPico(SerialDevice):
    """Sends the firmware's frames, from two crystals that are both a little off."""

    def __init__(self, motion: Motion, link: Path | None = None, seed: int = 0) -> None:
        self.motion = motion
        self.noise_gal = 0.13  # rms at 100 Hz, as an ADXL354
        self.tilt_deg = 0.0
        self.pulses = True
        self._random = np.random.default_rng(seed)
        self._boot = time.time()
        self._counter = self._pulse_count = self._pulse_ticks = 0
        self._reset_wanted = False
        super().__init__("pico", link)

    def reset(self) -> None:
        """As the watchdog would: a short silence, and every counter from zero."""
        self._reset_wanted = True

    def garbage(self, size: int) -> None:
        """Noise on the cable."""
        self._write(np.random.default_rng(size).bytes(size))

    def _step(self, now: float) -> float:
        due = self._time_of(self._counter + SAMPLES)
        if self._reset_wanted or abs(now - due) > _MAX_BACKLOG_S:
            self._reset_wanted = False
            self._boot = now + 0.3
            self._counter = self._pulse_count = self._pulse_ticks = 0
        elif now >= due:
            self._write(encode(self._frame()))
        return self._time_of(self._counter + SAMPLES)

    def _time_of(self, counter: int) -> float:
        return self._boot + counter / INPUT_RATE_HZ / (1 + _CONVERTER_PPM * 1e-6)

    def _ticks(self, moment: float) -> int:
        return round((moment - self._boot) * (1e6 + _PICO_PPM)) % WRAP

    def _frame(self) -> Frame:
        before = self._time_of(self._counter)
        times = np.array([self._time_of(self._counter + n + 1) for n in range(SAMPLES)])
        self._counter += SAMPLES
        if self.pulses and (second := math.floor(times[-1])) > before:
            self._pulse_count, self._pulse_ticks = self._pulse_count + 1, self._ticks(second)
        tilt = math.radians(self.tilt_deg)
        gravity = GRAVITY_M_S2 * np.array([[math.cos(tilt)], [math.sin(tilt)], [0]])
        noise_m_s2 = self.noise_gal / 100 * math.sqrt(INPUT_RATE_HZ / 2 / _NOISE_BAND_HZ)
        felt = self.motion(times - FILTER_DELAY_S) + self._random.normal(
            gravity, noise_m_s2, (3, SAMPLES)
        )
        xyz = np.clip(felt, -_FULL_SCALE, _FULL_SCALE)[::-1] * _GAIN
        return Frame(
            fault=0,
            starts=1,
            pulses=self._pulse_count % 256,
            repeated=0,
            counter=self._counter % WRAP,
            ticks_us=self._ticks(times[-1]),
            pulse_ticks_us=self._pulse_ticks,
            samples=pack(
                np.vstack((xyz, np.full(SAMPLES, SUPPLY_COUNTS))).round().astype(np.int32)
            ),
        )
