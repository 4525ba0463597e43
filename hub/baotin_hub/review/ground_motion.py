"""A station's record of one event as ground motion on one time grid."""

import logging
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy import signal

from baotin_edge.signal.settings import SensorKind
from baotin_hub.inventory.boxes import with_box_channels
from baotin_hub.inventory.correction import clipped_samples, counts_to_si
from baotin_hub.inventory.station import Channel, Station
from baotin_hub.waveforms.assemble import Recording, assemble, longest
from baotin_hub.waveforms.miniseed import read_samples

log = logging.getLogger(__name__)

Samples = NDArray[np.float64]


@dataclass(frozen=True, eq=False)
class Record:
    station: str
    channels: tuple[str, ...]  # LOC.CHA, the vertical first
    kind: SensorKind
    start: float
    rate_hz: float
    motion: Samples  # a row for each channel, in m/s or m/s²; gaps are bridged by straight lines
    present: NDArray[np.bool_]  # false in a gap
    clipped: NDArray[np.bool_]  # as `motion`
    gain_known: bool = True

    @property
    def end(self) -> float:
        return self.time(len(self.present))

    def time(self, index: float) -> float:
        return self.start + float(index) / self.rate_hz

    def between(self, start: float, end: float) -> slice:
        first, last = (round((time - self.start) * self.rate_hz) for time in (start, end))
        return slice(*(min(max(index, 0), len(self.present)) for index in (first, last)))

    def cut(self, start: float, end: float) -> "Record":
        part = self.between(start, end)
        return replace(
            self,
            start=self.time(part.start),
            motion=self.motion[:, part],
            present=self.present[part],
            clipped=self.clipped[:, part],
        )

    def filtered(self, low_hz: float, high_hz: float) -> Samples:
        """Causal, so that nothing comes before its onset."""
        high_hz = min(high_hz, 0.45 * self.rate_hz)
        band = min(low_hz, high_hz / 3), high_hz
        sections = signal.butter(2, band, "bandpass", fs=self.rate_hz, output="sos")
        result: Samples = signal.sosfilt(sections, self.motion)
        return result


def record_of(recording: Recording, gain_known: bool = True) -> Record:
    first, sensor = recording.blocks[0], recording.sensor
    rate_hz, rows = first.rate_hz, len(recording.channels) or 3
    blocks = [block for block in recording.blocks if abs(block.rate_hz / rate_hz - 1) < 0.05]
    times = np.concatenate(
        [b.start - first.start + np.arange(b.counts.shape[1]) / b.rate_hz for b in blocks]
    )
    counts = np.concatenate([block.counts[:rows] for block in blocks], axis=1).astype(float)
    grid = np.arange(round(times[-1] * rate_hz) + 1) / rate_hz
    nearest = np.rint(np.interp(grid, times, np.arange(len(times)))).astype(int)
    present = np.abs(times[nearest] - grid) < 1.5 / rate_hz
    motion = []
    for row, gain in zip(counts, sensor.gain, strict=False):
        values = np.where(present, row[nearest], np.interp(grid, times, row))
        channel = Channel(
            "", "", sensor.kind, gain, corner_hz=sensor.corner_hz, damping=sensor.damping
        )
        level = np.median(values[: round(5 * rate_hz)])
        motion.append(counts_to_si(values - level, rate_hz, channel))
    clipped = np.array([clipped_samples(row, sensor.clip_counts)[nearest] for row in counts])
    channels = recording.channels or (".Z", ".N", ".E")
    about = recording.station, channels, sensor.kind, first.start, rate_hz
    return Record(*about, np.array(motion), present, clipped, gain_known)


def stored_recordings(
    miniseed: Mapping[str, bytes], stations: Iterable[Station], start: float, end: float
) -> Iterator[Recording]:
    """From each station's miniSEED. One that cannot be used is named in the log."""
    for station in stations:
        if data := miniseed.get(station.code):
            network, _, name = station.code.partition(".")
            traces = read_samples(data, station.code, [], (network, name), start, end)
            problems: list[str] = []
            if found := assemble(with_box_channels(station), traces, start, end, problems):
                yield longest(found)
            else:
                log.warning("%s", problems[0] if problems else f"{station.code} has no samples")


def stored_records(
    miniseed: Mapping[str, bytes], stations: Sequence[Station], start: float, end: float
) -> dict[str, Record]:
    listed = {station.code for station in stations if station.channels}
    return {
        recording.station: record_of(recording, recording.station in listed)
        for recording in stored_recordings(miniseed, stations, start, end)
    }
