"""A scenario's samples, made on demand. Any span is the same however it is asked for."""

import functools
import math
import typing
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from baotin_edge.signal.block import Block
from baotin_edge.signal.settings import SensorSettings
from baotin_edge.times import from_iso
from baotin_hub.inventory.station import Channel, Station
from baotin_hub.waveforms.recordings import Recording
from baotin_sim.synthetic import disturbances, sensors, waves
from baotin_sim.synthetic.scenario import Disturbance, DisturbanceKind, Scenario, VirtualStation
from baotin_sim.synthetic.waves import Floats

_TILE = 4096  # samples made at a time
# Overlapping halves of this window keep the noise's power steady across tiles.
_WINDOW = np.sin(np.pi * (np.arange(2 * _TILE) + 0.5) / (2 * _TILE))


class Ground:
    """`start` replaces the scenario's own. With `repeat`, it happens again every `duration_s`."""

    def __init__(self, scenario: Scenario, start: float | None = None, repeat: bool = False):
        self.scenario = scenario
        self.start = from_iso(scenario.start) if start is None else start
        self.samples = round(scenario.duration_s * scenario.rate_hz)
        self.stations = [_listed(station) for station in scenario.stations]
        self._virtual = {station.code: station for station in scenario.stations}
        self._track = functools.cache(lambda code: _Track(scenario, self._virtual[code], repeat))

    def sensor(self, code: str) -> SensorSettings:
        return sensors.SETTINGS[self._virtual[code].sensor]

    def read(self, code: str, first: int, count: int) -> Block:
        """`count` samples from number `first`. Before 0 and past the end the noise goes on."""
        rate_hz = self.scenario.rate_hz
        start = self.start + first / rate_hz + self._virtual[code].clock_offset_s
        return Block(start, rate_hz, self._track(code).counts(first, count), "gps")

    def blocks(self, code: str, block_s: float = 0.1) -> Iterator[Block]:
        """The whole scenario, once."""
        step = max(round(block_s * self.scenario.rate_hz), 1)
        for first in range(0, self.samples, step):
            yield self.read(code, first, min(step, self.samples - first))

    def recording(self, code: str, first: int, count: int) -> Recording:
        return Recording(code, self.sensor(code), [self.read(code, first, count)])

    def recordings(self) -> list[Recording]:
        return [self.recording(code, 0, self.samples) for code in self._virtual]

    def motion(self, code: str, times: Floats) -> Floats:
        """The sensor's output at Unix `times`, with no noise or offset, in m/s² or m/s."""
        index = (times - self.start) * self.scenario.rate_hz
        grid = np.arange(math.floor(index.min()), math.ceil(index.max()) + 1)
        samples = self._track(code).signal(int(grid[0]), len(grid))
        return np.array([np.interp(index, grid, row) for row in samples])

    def arrivals(self, code: str, earthquake: int = 0) -> tuple[float, float]:
        """True Unix times of the P and the S wave."""
        origin = self.start + self.scenario.earthquakes[earthquake].time_s
        onsets = self._track(code).onsets[earthquake]
        return origin + onsets.p_s, origin + onsets.s_s


@dataclass(frozen=True)
class _Burst:
    first: int
    count: int
    make: Callable[[int], Floats]  # takes the number of the repeat


class _Track:
    """One station's samples."""

    def __init__(self, scenario: Scenario, station: VirtualStation, repeat: bool):
        self._scenario, self._station, self._repeat = scenario, station, repeat
        self._soil = waves.draw_soil(scenario.crust, self._rng("soil"))
        self._offset = sensors.draw_offset(station.sensor, self._rng("offset"))
        self._unrest = 10 ** self._rng("unrest").normal(0, 0.25)
        self.onsets = [
            waves.draw_onsets(scenario.crust, quake, station, self._soil, self._rng("onsets", i))
            for i, quake in enumerate(scenario.earthquakes)
        ]
        self._bursts = [self._earthquake(i) for i in range(len(scenario.earthquakes))]
        self._bursts += [self._disturbance(i, d) for i, d in enumerate(self._disturbances())]
        self._made: dict[tuple[int, int], Floats] = {}
        self._tile = functools.lru_cache(2)(self._make_tile)
        self._noise = functools.lru_cache(2)(self._make_noise)

    def counts(self, first: int, count: int) -> NDArray[Any]:
        tiles = range(first // _TILE, (first + max(count, 1) - 1) // _TILE + 1)
        parts = [
            self._tile(i)[:, max(first - i * _TILE, 0) : first + count - i * _TILE] for i in tiles
        ]
        return np.concatenate(parts, axis=1)

    def signal(self, first: int, count: int) -> Floats:
        period = round(self._scenario.duration_s * self._scenario.rate_hz)
        total, made = np.zeros((3, count)), {}
        for index, burst in enumerate(self._bursts):
            earliest = max((first - burst.first - burst.count) // period + 1, 0)
            latest = (first + count - 1 - burst.first) // period
            for turn in range(earliest, (latest if self._repeat else min(latest, 0)) + 1):
                known = self._made.get((index, turn))
                made[index, turn] = motion = burst.make(turn) if known is None else known
                lead = burst.first + turn * period - first
                part = motion[:, max(-lead, 0) : count - lead]
                total[:, max(lead, 0) : max(lead, 0) + part.shape[1]] += part
        self._made = made
        return total

    def _rng(self, purpose: str, *numbers: int, shared: bool = False) -> np.random.Generator:
        """A stream of its own for each thing, so that adding a station changes no other."""
        name = purpose if shared else f"{purpose} {self._station.code}"
        keys = [zlib.crc32(name.encode()), *(number % 2**32 for number in numbers)]
        return np.random.default_rng([self._scenario.seed, *keys])

    def _make_noise(self, index: int) -> Floats:
        rng, rate_hz = self._rng("noise", index), self._scenario.rate_hz
        return _WINDOW * sensors.noise(self._station.sensor, self._unrest, 2 * _TILE, rate_hz, rng)

    def _make_tile(self, index: int) -> NDArray[Any]:
        station = self._station
        noise = self._noise(index - 1)[:, _TILE:] + self._noise(index)[:, :_TILE]
        output = self.signal(index * _TILE, _TILE) + station.noise_factor * noise
        return sensors.digitise(
            station.sensor, station.gain_factor * output + self._offset[:, None]
        )

    def _burst(self, time_s: float, length_s: float, make: Callable[[int], Floats]) -> _Burst:
        """Passes an acceleration through the sensor."""
        rate_hz, sensor = self._scenario.rate_hz, self._station.sensor
        ringing = round(sensors.ringing_s(sensor) * rate_hz)
        return _Burst(
            round(time_s * rate_hz),
            round(length_s * rate_hz) + ringing,
            lambda turn: sensors.response(
                sensor, np.pad(make(turn), ((0, 0), (0, ringing))), rate_hz
            ),
        )

    def _earthquake(self, index: int) -> _Burst:
        scenario, onsets = self._scenario, self.onsets[index]
        quake = scenario.earthquakes[index]

        def make(turn: int) -> Floats:
            source = waves.draw_source(quake, self._rng("source", index, turn, shared=True))
            rng = self._rng("waves", index, turn)
            return waves.acceleration(
                scenario.crust, source, self._station, self._soil, onsets, scenario.rate_hz, rng
            )

        return self._burst(quake.time_s + onsets.p_s, waves.length_s(quake, onsets), make)

    def _disturbances(self) -> list[Disturbance]:
        scenario, code, rng = self._scenario, self._station.code, self._rng("disturbances")
        listed = [d for d in scenario.disturbances if d.station in (code, "*")]
        typical_gal = disturbances.TYPICAL_GAL[self._station.sensor]
        kinds = typing.get_args(DisturbanceKind)
        for _ in range(rng.poisson(scenario.disturbances_per_hour * scenario.duration_s / 3600)):
            time_s, kind = rng.uniform(0, scenario.duration_s), kinds[rng.integers(len(kinds))]
            listed.append(Disturbance(code, time_s, kind, typical_gal * 10 ** rng.normal(0, 0.4)))
        return listed

    def _disturbance(self, index: int, disturbance: Disturbance) -> _Burst:
        rate_hz, kind = self._scenario.rate_hz, disturbance.kind

        def make(turn: int) -> Floats:
            shape = disturbances.shape(kind, rate_hz, self._rng("disturbance", index, turn))
            return shape * disturbance.peak_gal / 100

        length_s = disturbances.LENGTH_S[kind]
        if kind != "spike":
            return self._burst(disturbance.time_s, length_s, make)
        # On a seismometer, the step in velocity that means this acceleration for one sample.
        scale = 1 if self._station.sensor == "mems" else 1 / rate_hz
        first, count = round(disturbance.time_s * rate_hz), math.ceil(length_s * rate_hz)
        return _Burst(first, count, lambda turn: scale * make(turn))


def _listed(station: VirtualStation) -> Station:
    sensor = sensors.SETTINGS[station.sensor]
    channel = Channel("", "", sensor.kind, sensor.gain[0])
    place = station.latitude, station.longitude, station.elevation_m
    return Station(station.code, *place, station.name, (channel,))
