"""What was understood of each station's files, found by reading them and running nothing."""

import math
import statistics
from collections import defaultdict
from collections.abc import Iterator, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field

import numpy as np

from baotin_edge.signal.settings import SensorSettings
from baotin_edge.times import iso
from baotin_hub.batch.progress import Progress
from baotin_hub.geo.geodesy import distance_km
from baotin_hub.inventory.merge import doubts
from baotin_hub.inventory.station import Station
from baotin_hub.waveforms.assemble import Recording, assemble
from baotin_hub.waveforms.recordings import nothing_usable
from baotin_hub.waveforms.span import read_span
from baotin_sim.replay.archive import ArchiveReplay, Job, kind_of
from baotin_sim.replay.piece import Piece
from baotin_sim.replay.summary import duration

BAND_HZ = (1.0, 8.0)
WINDOW_S, MOST_WINDOWS = 2.0, 100
ODD_NOISE = 100  # times that of the other stations, or as many times less
ALONE_KM = 500
MOST_SETUPS = 6
_SHORT_PERIOD = "ESDG"  # SEED's band letters


@dataclass(frozen=True)
class Setup:
    channels: tuple[str, ...]
    sensor: SensorSettings
    place: tuple[float, float, float]


@dataclass
class Seen:
    """Of one setup."""

    spans: list[tuple[float, float]] = field(default_factory=list)
    noise: list[float] = field(default_factory=list)  # of each piece, in m/s or m/s²
    moving: set[str] = field(default_factory=set)  # channels that are not flat
    clipped: bool = False

    def add(self, other: "Seen") -> None:
        for start, stop in other.spans:
            if self.spans and start - self.spans[-1][1] < 0.1:
                start = self.spans.pop()[0]
            self.spans.append((start, stop))
        self.noise += other.noise
        self.moving |= other.moving
        self.clipped |= other.clipped


@dataclass
class Findings:
    setups: dict[Setup, Seen] = field(default_factory=dict)
    rates_hz: dict[str, float] = field(default_factory=dict)  # of every channel in the files
    problems: dict[str, str] = field(default_factory=dict)  # the first of each kind


def check(job: Job, workers: Executor, progress: Progress) -> str:
    replay = ArchiveReplay(job, workers, progress)
    found: dict[str, Findings] = defaultdict(Findings)
    for pieces in replay.pieces():
        for piece, task in [(piece, workers.submit(look_at, piece)) for piece in pieces]:
            own, more = found[piece.station.code], task.result()
            own.rates_hz |= more.rates_hz
            own.problems = more.problems | own.problems
            for setup, seen in more.setups.items():
                own.setups.setdefault(setup, Seen()).add(seen)
    general = []
    for kind, problem in replay.state.problems.items():
        if (code := problem.partition(": ")[0]) in found:
            found[code].problems[kind] = problem.removeprefix(f"{code}: ")
        else:
            general.append(problem)
    if not any(own.setups for own in found.values()):
        raise nothing_usable([*(p for f in found.values() for p in f.problems.values()), *general])
    known = {station.code: station for station in job.stations}
    lines = [line for code in sorted(found) for line in _station(known[code], found)]
    if absent := [code for code in known if code not in found]:
        some = ", ".join(absent[:10]) + ", ..." * (len(absent) > 10)
        general.append(f"{len(absent)} listed station(s) have no waveform: {some}")
    usable = sum(bool(own.setups) for own in found.values())
    doubted = sum(line.startswith("  Doubt") for line in lines)
    return "\n".join([*lines, *general, f"Usable stations: {usable}. Doubts: {doubted}."])


def look_at(piece: Piece) -> Findings:
    problems: list[str] = []
    traces = read_span(piece.parts, piece.start, piece.stop, problems)
    found = Findings(rates_hz={f"{t.location}.{t.channel}": t.rate_hz for t in traces})
    for recording in assemble(piece.station, traces, piece.start, piece.stop, problems):
        at = recording.place(piece.station)
        setup = Setup(
            recording.channels, recording.sensor, (at.latitude, at.longitude, at.elevation_m)
        )
        ranges = [np.ptp(block.counts, axis=1) for block in recording.blocks]
        moving = {
            c for c, size in zip(setup.channels, np.max(ranges, axis=0), strict=False) if size
        }
        peak = max(np.abs(block.counts).max() for block in recording.blocks)
        seen = Seen(recording.spans, _noise(recording), moving, peak >= setup.sensor.clip_counts)
        found.setups.setdefault(setup, Seen()).add(seen)
    found.problems = {kind_of(problem): problem for problem in reversed(problems)}
    return found


def _noise(recording: Recording) -> list[float]:
    """The vertical's rms within BAND_HZ, in the quietest tenth of its windows, if it has one."""
    block = max(recording.blocks, key=lambda block: block.counts.shape[1])
    sensor, size = recording.sensor, round(WINDOW_S * block.rate_hz)
    count = block.counts.shape[1] // size
    if not count:
        return []
    windows = block.counts[0, : count * size].reshape(count, size)[
        :: math.ceil(count / MOST_WINDOWS)
    ]
    hz, taper = np.fft.rfftfreq(size, 1 / block.rate_hz), np.hanning(size)
    band = (hz >= BAND_HZ[0]) & (hz <= BAND_HZ[1])
    power = (
        np.abs(np.fft.rfft((windows - windows.mean(axis=1, keepdims=True)) * taper)[:, band]) ** 2
    )
    below = (sensor.corner_hz / hz[band]) ** 2
    power *= 1 + (4 * sensor.damping**2 - 2) * below + below**2
    rms = np.sqrt(2 * power.sum(axis=1) / (size * np.sum(taper**2)))
    return [float(np.quantile(rms, 0.1)) / abs(sensor.gain[0])]


def _station(station: Station, found: dict[str, Findings]) -> Iterator[str]:
    own = found[station.code]
    said = [doubt.removeprefix(f"{station.code}.") for doubt in doubts(station)]
    said += [problem.removeprefix(station.code).lstrip(".: ") for problem in own.problems.values()]
    others = [pair for code in found if code != station.code for pair in found[code].setups.items()]
    yield f"{station.code}  {station.name}".rstrip()
    for setup, seen in list(own.setups.items())[:MOST_SETUPS]:
        yield from (f"  {label:9} {text}" for label, text in _facts(setup, seen, own.rates_hz))
        said += _doubts(setup, seen, others)
    if len(own.setups) > MOST_SETUPS:
        yield f"  and {len(own.setups) - MOST_SETUPS} more changes of gain, sensor or position"
    if unused := own.rates_hz.keys() - {c for setup in own.setups for c in setup.channels}:
        yield f"  Not used  {' '.join(sorted(code.lstrip('.') for code in unused))}"
    yield from (f"  Doubt     {doubt}" for doubt in dict.fromkeys(said))
    yield ""


def _facts(setup: Setup, seen: Seen, rates_hz: dict[str, float]) -> Iterator[tuple[str, str]]:
    sensor, (start, _), (_, stop) = setup.sensor, seen.spans[0], seen.spans[-1]
    is_velocity = sensor.kind == "seismometer"
    data_s = sum(b - a for a, b in seen.spans)
    gaps = f", {len(seen.spans) - 1} gap(s)" * (len(seen.spans) > 1)
    yield "Time", f"{iso(start)[:19]} to {iso(stop)[:19]} UTC, {duration(data_s)} of data{gaps}"
    vertical, *horizontals = (code.lstrip(".") for code in setup.channels)
    rate_hz = rates_hz.get(setup.channels[0]) or rates_hz[f".{setup.channels[0].partition('.')[2]}"]
    yield "Channels", f"{' '.join([f'{vertical} (vertical)', *horizontals])} at {rate_hz:g} Hz"
    corner = f", corrected for a corner of {sensor.corner_hz:.3g} Hz, damping {sensor.damping:.2f}"
    yield "Sensor", sensor.kind + corner * bool(sensor.corner_hz)
    gains = [f"{gain:.4g}" for gain in sensor.gain[: len(setup.channels)]]
    shown = ", ".join(gains if len(set(gains)) > 1 else gains[:1])
    yield "Gain", f"{shown} counts per {'m/s' if is_velocity else 'm/s²'}"
    yield "Position", "{:.5f}, {:.5f}, {:.0f} m".format(*setup.place)
    if seen.noise:
        scale, unit = (1e6, "µm/s") if is_velocity else (100, "gal")
        level = f"{scale * statistics.median(seen.noise):.2g} {unit}"
        yield "Noise", f"{level} rms from {BAND_HZ[0]:g} to {BAND_HZ[1]:g} Hz"


def _doubts(setup: Setup, seen: Seen, others: Sequence[tuple[Setup, Seen]]) -> Iterator[str]:
    sensor = setup.sensor
    if flat := [code.lstrip(".") for code in setup.channels if code not in seen.moving]:
        yield f"{', '.join(flat)} never moves"
    if seen.clipped:
        yield "it comes near the full scale of a 24-bit digitiser, and is read as clipped there"
    band = setup.channels[0].partition(".")[2]
    short = len(band) == 3 and band[0] in _SHORT_PERIOD and band[:2] != "UD"
    if short and sensor.kind == "seismometer" and not sensor.corner_hz:
        yield "a short-period code with no corner listed; if it is a geophone, magnitudes read low"
    if max(map(abs, sensor.gain)) > 3 * min(map(abs, sensor.gain)):
        yield "the gains of its components differ by more than a factor of 3"
    alike = [
        statistics.median(o.noise) for s, o in others if s.sensor.kind == sensor.kind and o.noise
    ]
    if seen.noise and len(alike) >= 2 and (usual := statistics.median(alike)):
        ratio = statistics.median(seen.noise) / usual
        if ratio > ODD_NOISE or 0 < ratio < 1 / ODD_NOISE:
            yield f"its noise is {ratio:.2g} times that of the others; check the gain and its unit"
    km = min((distance_km(*setup.place[:2], *other.place[:2]) for other, _ in others), default=0)
    if km > ALONE_KM:
        yield f"it is {km:.0f} km from the nearest station; check the signs of its position"
