"""Counts become ground motion in every band that the chain measures, with a short memory."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from baotin_edge.signal import filters
from baotin_edge.signal.filters import Packet, Samples
from baotin_edge.signal.settings import ChainSettings

CLASSIC_HZ = 0.075  # Wu & Kanamori (2005)
HIGH_HZ = 1.0  # above this, integrated MEMS noise stays under a small earthquake's signal
# The Wood-Anderson seismometer: 0.8 s, damping 0.7, gain 2080 (Uhrhammer & Collins 1990).
WOOD_ANDERSON_HZ, WOOD_ANDERSON_DAMPING, WOOD_ANDERSON_MM_PER_CM = 1.25, 0.7, 20_800.0
MEMORY_S = 9.0  # the noise before a pick, and the wait for a picker that confirms slowly
COMPILED_FROM = 40  # samples in a packet; for fewer, calling SciPy costs more than it saves


class Series:
    """The recent samples of one signal, addressed by their number since the start."""

    __slots__ = ("_count", "_first", "_keep", "_values")

    def __init__(self, keep: int, kind: type) -> None:
        self._keep = keep
        self._first = self._count = 0
        self._values: NDArray[Any] = np.empty(0, kind)

    def add(self, samples: Packet) -> Packet:
        held, stop = self._count, self._count + len(samples)
        if stop > len(self._values):
            kept = self._values[max(held - self._keep, 0) : held]
            self._values = np.empty(self._keep * 3 // 2 + len(samples), kept.dtype)
            self._values[: len(kept)] = kept
            self._first += held - len(kept)
            held, stop = len(kept), len(kept) + len(samples)
        self._values[held:stop] = samples
        self._count = stop
        return samples

    def between(self, start: int, stop: int) -> Samples:
        start, stop = start - self._first, min(stop - self._first, self._count)
        values: Samples = self._values[max(start, 0) : max(stop, 0)].tolist()
        return values

    def peak(self, start: int, stop: int) -> float:
        return float(max(map(abs, self.between(start, stop)), default=0.0))

    def power(self, start: int, stop: int) -> float:
        """Mean squared amplitude."""
        values = self.between(start, stop)
        return math.hypot(*map(abs, values)) ** 2 / len(values) if values else 0.0


class Component:
    """The vertical, or both horizontals as complex numbers. Units are gal, cm/s and cm."""

    def __init__(self, settings: ChainSettings, rate_hz: float, vertical: bool) -> None:
        keep, kind = round(MEMORY_S * rate_hz), float if vertical else complex
        self.raw = Series(keep, kind)  # less its first value, unfiltered
        self.band = Series(keep, kind)  # acceleration in the picker's band
        self.acceleration = Series(keep, kind)
        self.velocity = Series(keep, kind)
        self.displacement = Series(keep, kind)
        self.velocity_high = Series(keep, kind)
        # For the horizontals this is a Wood-Anderson seismometer at unit gain.
        self.displacement_high = Series(keep, kind)

        high_hz = min(settings.picker.band_hz[1], 0.45 * rate_hz)
        low_hz = min(settings.picker.band_hz[0], 0.7 * high_hz)
        self._vertical = vertical
        self._is_velocity = settings.sensor.kind == "seismometer"
        self._remove_offset = filters.high_pass(CLASSIC_HZ, rate_hz)
        self._band = filters.high_pass(low_hz, rate_hz), filters.low_pass(high_hz, rate_hz)
        self._to_displacement = filters.integrating_high_pass(CLASSIC_HZ, rate_hz)
        if self._is_velocity:
            self._convert = filters.differentiator(rate_hz)
            self._to_velocity_high = filters.high_pass(HIGH_HZ, rate_hz)
        else:
            self._convert = filters.integrating_high_pass(CLASSIC_HZ, rate_hz)
            self._to_velocity_high = filters.integrating_high_pass(HIGH_HZ, rate_hz)
        self._to_displacement_high = (
            filters.integrating_high_pass(HIGH_HZ, rate_hz)
            if vertical
            else filters.integrating_high_pass(WOOD_ANDERSON_HZ, rate_hz, WOOD_ANDERSON_DAMPING)
        )

    def add(self, samples: Packet) -> None:
        centred = self._remove_offset(self.raw.add(samples))
        other = self._convert(centred)
        acceleration, velocity = (other, centred) if self._is_velocity else (centred, other)
        self.acceleration.add(acceleration)
        self.velocity.add(velocity)
        # Straight from the samples if it can be, since the offset filter rings long after a step.
        self.band.add(self._band[1](self._band[0](acceleration if self._is_velocity else samples)))
        self.displacement.add(self._to_displacement(velocity))
        high = self.velocity_high.add(self._to_velocity_high(centred))
        self.displacement_high.add(self._to_displacement_high(high if self._vertical else velocity))

    def swing_gal(self, start: int, stop: int) -> float:
        """How far the unfiltered acceleration ranges."""
        samples = (self.acceleration if self._is_velocity else self.raw).between(start, stop)
        return float(max(abs(x - samples[0]) for x in samples))


class Motion:
    def __init__(self, settings: ChainSettings, rate_hz: float) -> None:
        self.rate_hz = rate_hz
        self.count = 0  # samples so far
        self.vertical = Component(settings, rate_hz, vertical=True)
        self.horizontal = Component(settings, rate_hz, vertical=False)
        self._clipped = Series(round(MEMORY_S * rate_hz), bool)
        self._scales = [100 / gain for gain in settings.sensor.gain]  # SI to gal or cm/s
        self._clip_counts = settings.sensor.clip_counts
        self._offsets: list[float] = []
        self._tails: list[list[float]] = [[], [], []]

    def samples(self, seconds: float) -> int:
        return max(1, round(seconds * self.rate_hz))

    def add(self, counts: list[list[float]]) -> None:
        # Taking off the first value removes gravity without a long filter transient.
        self._offsets = self._offsets or [axis[0] for axis in counts]
        (z0, n0, e0), (z_scale, n_scale, e_scale) = self._offsets, self._scales
        if filters.Biquad.compiled and len(counts[0]) >= COMPILED_FROM:
            up, north, east = np.array(counts, float)
            self.vertical.add((up - z0) * z_scale)
            self.horizontal.add((north - n0) * n_scale + 1j * ((east - e0) * e_scale))
        else:
            self.vertical.add([(z - z0) * z_scale for z in counts[0]])
            self.horizontal.add(
                [
                    complex((n - n0) * n_scale, (e - e0) * e_scale)
                    for n, e in zip(counts[1], counts[2], strict=True)
                ]
            )
        self._clipped.add(self._find_clipping(counts))
        self.count += len(counts[0])

    def is_clipped(self, start: int, stop: int) -> bool:
        return any(self._clipped.between(start, stop))

    def _find_clipping(self, counts: list[list[float]]) -> list[bool]:
        """Past the set limit, or three equal samples far from rest: a flat top."""
        flags = [False] * len(counts[0])
        for axis, (values, offset) in enumerate(zip(counts, self._offsets, strict=True)):
            run = self._tails[axis] + values
            self._tails[axis] = run[-2:]
            low, high = min(values), max(values)
            if max(high, -low) < self._clip_counts and max(high - offset, offset - low) < 2**14:
                continue
            for i, value in enumerate(values, len(run) - len(values)):
                flat_top = i >= 2 and run[i - 2] == run[i - 1] == value
                if abs(value) >= self._clip_counts or (flat_top and abs(value - offset) >= 2**14):
                    flags[i - len(run)] = True
        return flags
