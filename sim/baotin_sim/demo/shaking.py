"""What the demo's stations feel: a simulated earthquake or swarm, or real records."""

import dataclasses
import itertools
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple, Protocol

import numpy as np

from baotin_edge.errors import InputError
from baotin_edge.signal.block import Block
from baotin_edge.signal.settings import SensorSettings
from baotin_hub.engine.settings import Site
from baotin_hub.gateway.piece import cut, next_time
from baotin_hub.geo.geodesy import from_local_km
from baotin_hub.inventory.station import Channel, Station
from baotin_hub.waveforms.recordings import Recording
from baotin_sim.synthetic.ground import Ground
from baotin_sim.synthetic.scenario import MAX_DURATION_S, Earthquake, Scenario

MOST_STATIONS = 100  # each is a node in this process, and must keep up with the clock
PAUSE_S = 10.0  # what a longer gap in real records is shortened to, and the rest before a repeat
_SWARM_MAGNITUDES = (3.0, 4.2)  # a sparse network of boxes misses most that are smaller
_SWARM_SPREAD_KM, _SWARM_DEPTHS_KM = 2.0, (4.0, 10.0)
_AFTER_SWARM_S = 90.0  # for the last shock's reports


class Shock(NamedTuple):
    origin: float  # Unix time
    quake: Earthquake


class Shaking(Protocol):
    stations: Sequence[Station]
    sites: Sequence[Site]
    start: float  # Unix time; set before the first samples are asked for
    quiet_s: float  # from `start`, which the nodes may catch up on at once
    length_s: float  # of one run

    def sensor(self, code: str) -> SensorSettings: ...

    def blocks(self, code: str, since: float, until: float) -> list[Block]:
        """The samples from `since` to before `until`."""

    def shocks(self) -> Iterator[Shock]:
        """The true earthquakes in order, if they are known. There may be no end to them."""


class Simulated:
    """With `repeat` the scenario happens again and again; without, the ground then stays quiet."""

    def __init__(self, scenario: Scenario, repeat: bool) -> None:
        self._scenario, self._repeat = scenario, repeat
        self._ground = Ground(scenario, 0.0, repeat)
        self.stations: Sequence[Station] = self._ground.stations
        self.sites: Sequence[Site] = scenario.sites
        self.start, self.length_s = 0.0, scenario.duration_s
        self.quiet_s = scenario.earthquakes[0].time_s

    def sensor(self, code: str) -> SensorSettings:
        return self._ground.sensor(code)

    def blocks(self, code: str, since: float, until: float) -> list[Block]:
        first, stop = (math.ceil((t - self.start) * self._scenario.rate_hz) for t in (since, until))
        if stop <= first:
            return []
        block = self._ground.read(code, first, stop - first)
        return [dataclasses.replace(block, start=block.start + self.start)]

    def shocks(self) -> Iterator[Shock]:
        for turn in itertools.count() if self._repeat else [0]:
            for quake in self._scenario.earthquakes:
                yield Shock(self.start + turn * self.length_s + quake.time_s, quake)


def swarm_of(scenario: Scenario, count: int, every_s: float) -> Scenario:
    """Small shocks around the scenario's earthquake, which comes after a quarter of them."""
    rng, [main] = np.random.default_rng(scenario.seed), scenario.earthquakes
    gaps_s = every_s * rng.uniform(0.5, 1.5, count - 1)
    least, most = _SWARM_MAGNITUDES
    quakes = []
    for time_s in (main.time_s + np.concatenate([[0.0], gaps_s.cumsum()])).tolist():
        # Gutenberg and Richter (1944) with b = 1, cut off at `most`.
        magnitude = least - math.log10(1 - rng.random() * (1 - 10 ** (least - most)))
        east_km, north_km = rng.normal(0, _SWARM_SPREAD_KM, 2)
        latitude, longitude = from_local_km(main.latitude, main.longitude, east_km, north_km)
        place, depth_km = (float(latitude), float(longitude)), rng.uniform(*_SWARM_DEPTHS_KM)
        quakes.append(Earthquake(time_s, *place, round(magnitude, 1), round(depth_km, 1)))
    quakes[count // 4] = dataclasses.replace(main, time_s=quakes[count // 4].time_s)
    if (duration_s := quakes[-1].time_s + _AFTER_SWARM_S) > MAX_DURATION_S:
        raise InputError("the swarm would last more than a day: lower --swarm or --every")
    return dataclasses.replace(scenario, earthquakes=tuple(quakes), duration_s=duration_s)


class Recorded:
    """Records of any dates, played one after another from now on, and then again."""

    quiet_s = 0.0

    def __init__(self, recordings: Sequence[Recording], stations: Sequence[Station]) -> None:
        if len(recordings) > MOST_STATIONS:
            raise InputError(
                f"the records have {len(recordings)} stations, and the demo plays {MOST_STATIONS}: "
                "give a shorter list with --stations"
            )
        listed = {station.code: station for station in stations}
        self._sensors = {recording.station: recording.sensor for recording in recordings}
        self.stations: Sequence[Station] = [_as_a_box(r, listed[r.station]) for r in recordings]
        self._blocks, self.length_s = _without_gaps(recordings)
        self.start = 0.0
        by_shaking = sorted(zip(map(_peak_gal, recordings), itertools.count(), self.stations))
        ends = {station.code: station for *_, station in (by_shaking[-1], by_shaking[0])}
        self.sites: Sequence[Site] = [
            Site(
                id=code.lower().replace(".", "-"),
                name=code,
                latitude=s.latitude,
                longitude=s.longitude,
            )
            for code, s in ends.items()
        ]

    def sensor(self, code: str) -> SensorSettings:
        return self._sensors[code]

    def blocks(self, code: str, since: float, until: float) -> list[Block]:
        first_turn, last_turn = (int((t - self.start) // self.length_s) for t in (since, until))
        found = []
        for turn in range(max(first_turn, 0), last_turn + 1):
            for block in self._blocks[code]:
                start = self.start + turn * self.length_s + block.start
                first, stop = (
                    max(math.ceil((t - start) * block.rate_hz), 0) for t in (since, until)
                )
                if first < min(stop, block.counts.shape[1]):
                    found.append(cut(dataclasses.replace(block, start=start), first, stop))
        return found

    def shocks(self) -> Iterator[Shock]:
        return iter(())


def _as_a_box(recording: Recording, station: Station) -> Station:
    """Where it stood, and with one gain for all its channels."""
    channel = Channel("", "", recording.sensor.kind, recording.sensor.gain[0])
    return dataclasses.replace(recording.place(station), channels=(channel,), positions=())


def _without_gaps(recordings: Sequence[Recording]) -> tuple[dict[str, list[Block]], float]:
    """Each station's blocks with times from 0, and the length of them all with a last pause."""
    timed = sorted(((b, r.station) for r in recordings for b in r.blocks), key=lambda x: x[0].start)
    moved: dict[str, list[Block]] = {recording.station: [] for recording in recordings}
    skipped_s = reached = timed[0][0].start
    for block, code in timed:
        skipped_s += max(block.start - reached - PAUSE_S, 0.0)
        reached = max(reached, next_time(block))
        moved[code].append(dataclasses.replace(block, start=block.start - skipped_s))
    return moved, reached - skipped_s + PAUSE_S


def _peak_gal(recording: Recording) -> float:
    """Roughly, to rank the stations."""
    peaks = []
    for block in recording.blocks:
        motion = block.counts / np.array(recording.sensor.gain)[:, None]
        if recording.sensor.kind == "seismometer":
            motion = np.diff(motion, prepend=motion[:, :1]) * block.rate_hz
        peaks.append(100 * float(np.ptp(np.nan_to_num(motion), axis=1).max()) / 2)
    return max(peaks)
