"""Counts become ground motion in every band that the chain measures, with a short memory."""

import math
from bisect import bisect_left
from typing import Any

import numpy as np
from numpy.typing import NDArray

from baotin_edge.signal import filters, loops
from baotin_edge.signal.series import History, Series
from baotin_edge.signal.settings import ChainSettings

CLASSIC_HZ = 0.075  # Wu & Kanamori (2005)
HIGH_HZ = 1.0  # above this, integrated MEMS noise stays under a small earthquake's signal
# The Wood-Anderson seismometer: 0.8 s, damping 0.7, gain 2080 (Uhrhammer & Collins 1990).
WOOD_ANDERSON_HZ, WOOD_ANDERSON_DAMPING, WOOD_ANDERSON_MM_PER_CM = 1.25, 0.7, 20_800.0
MEMORY_S = 11.0  # the noise before a pick, and the wait for a picker that confirms slowly
FLAT_S = 0.25  # no living sensor repeats itself for this long

# The rows of the history. A new band takes a row here, a section in `_sections` and a `Series`.
ROWS = 8
(
    _RAW,
    _ACCELERATION,
    _VELOCITY,
    _DISPLACEMENT,
    _BAND,
    _VELOCITY_HIGH,
    _DISPLACEMENT_HIGH,
    _WOOD_ANDERSON,
) = range(ROWS)


def _sections(settings: ChainSettings, rate_hz: float) -> list[tuple[int, filters.Biquad, int]]:
    """Source, filter and target, in the order in which they run."""
    high_hz = min(settings.picker.band_hz[1], 0.45 * rate_hz)
    low_hz = min(settings.picker.band_hz[0], 0.7 * high_hz)
    remove_offset = filters.high_pass(CLASSIC_HZ, rate_hz)
    integrate = filters.integrating_high_pass(CLASSIC_HZ, rate_hz)
    integrate_high = filters.integrating_high_pass(HIGH_HZ, rate_hz)
    swing = filters.integrating_high_pass(WOOD_ANDERSON_HZ, rate_hz, WOOD_ANDERSON_DAMPING)
    if settings.sensor.kind == "seismometer":
        sections = [
            (_RAW, remove_offset, _VELOCITY),
            (_VELOCITY, filters.differentiator(rate_hz), _ACCELERATION),
            (_VELOCITY, filters.high_pass(HIGH_HZ, rate_hz), _VELOCITY_HIGH),
            (_ACCELERATION, filters.high_pass(low_hz, rate_hz), _BAND),
        ]
        if (sensor := settings.sensor).corner_hz > CLASSIC_HZ:
            restore = filters.geophone_inverse(
                sensor.corner_hz, sensor.damping, CLASSIC_HZ, rate_hz
            )
            sections.insert(1, (_VELOCITY, restore, _VELOCITY))
    else:
        sections = [
            (_RAW, remove_offset, _ACCELERATION),
            (_ACCELERATION, integrate, _VELOCITY),
            (_ACCELERATION, integrate_high, _VELOCITY_HIGH),
            # Straight from the samples, since the offset filter rings long after a step.
            (_RAW, filters.high_pass(low_hz, rate_hz), _BAND),
        ]
    return [
        *sections,
        (_BAND, filters.low_pass(high_hz, rate_hz), _BAND),
        (_VELOCITY, integrate, _DISPLACEMENT),
        (_VELOCITY_HIGH, integrate_high, _DISPLACEMENT_HIGH),
        (_VELOCITY, swing, _WOOD_ANDERSON),
    ]


class Component:
    """The vertical, or both horizontals as north + i east. Units are gal, cm/s and cm."""

    def __init__(self, history: History, part: int, is_velocity: bool) -> None:
        self.raw = Series(history, part, _RAW)  # less its first value, unfiltered
        self.band = Series(history, part, _BAND)  # acceleration in the picker's band
        self.acceleration = Series(history, part, _ACCELERATION)
        self.velocity = Series(history, part, _VELOCITY)
        self.displacement = Series(history, part, _DISPLACEMENT)
        self.velocity_high = Series(history, part, _VELOCITY_HIGH)
        self.displacement_high = Series(history, part, _DISPLACEMENT_HIGH)
        self.wood_anderson = Series(history, part, _WOOD_ANDERSON)  # at unit gain
        self.unfiltered_gal = self.acceleration if is_velocity else self.raw


class Motion:
    def __init__(self, settings: ChainSettings, rate_hz: float) -> None:
        self.rate_hz = rate_hz
        self.count = 0  # samples so far
        self.history = History(ROWS, self.samples(MEMORY_S))
        is_velocity = settings.sensor.kind == "seismometer"
        self.vertical = Component(self.history, 0, is_velocity)
        self.horizontal = Component(self.history, 1, is_velocity)
        self._bank = filters.FilterBank(_sections(settings, rate_hz))
        self._scales = tuple(100 / gain for gain in settings.sensor.gain)  # SI to gal or cm/s
        self._limits = float(settings.sensor.clip_counts), self.samples(FLAT_S)
        self._offsets: tuple[float, ...] = ()
        self._past = (math.nan,) * 3, (math.nan,) * 3, 0
        self._clipped: list[int] = []  # the numbers of the recent samples that are
        self.revivals: list[int] = []  # of those last added, where noise follows a flat line

    def samples(self, seconds: float) -> int:
        return round(seconds * self.rate_hz) or 1

    def add(self, counts: NDArray[Any]) -> None:
        # Taking off the first value removes gravity without a long filter transient.
        self._offsets = self._offsets or tuple(map(float, counts[:, 0]))
        count = counts.shape[1]
        held, marks = self.history.extend(count), np.zeros(count, np.uint8)
        intake = loops.compiled.get(loops.run_intake)
        axes: Any = held if intake else [[[0.0] * count for _ in range(ROWS)] for _ in held]
        loop: Any = intake or loops.run_intake
        marked, self._past = loop(
            counts.astype(float, order="C") if intake else counts.tolist(),
            *(self._offsets, self._scales, *self._limits, self._past),
            *(axes[0][_RAW], axes[1][_RAW], axes[2][_RAW], marks),
        )
        self._bank.run(*axes)
        if not intake:
            held[0][:], held[1][:], held[2][:] = axes
        self.revivals = []
        if marked:
            del self._clipped[: bisect_left(self._clipped, self.count - self.samples(MEMORY_S))]
            self._clipped += (self.count + np.flatnonzero(marks & loops.CLIPPED)).tolist()
            self.revivals = (self.count + np.flatnonzero(marks & loops.REVIVED)).tolist()
        self.count += count

    def is_clipped(self, start: int, stop: int) -> bool:
        clipped = self._clipped
        return bool(clipped) and bisect_left(clipped, start) < bisect_left(clipped, stop)
