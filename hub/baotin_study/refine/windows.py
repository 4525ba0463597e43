"""The few seconds around each P and S wave of a known event."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from baotin_edge.wire.messages import Phase
from baotin_hub.engine.report import Report
from baotin_study.refine.band import RATE_HZ, Channel, Samples, sample_at
from baotin_study.refine.rays import PHASES, Network
from baotin_study.refine.sources import Excerpt, Source

Onsets = Mapping[tuple[str, Phase], float]  # by station and phase
MOST_STATIONS = 12
LEAD, LENGTH = sample_at(0.4), sample_at(3.0)  # samples before the onset, and in all
MARGIN = sample_at(0.8)  # more at each end, in which a neighbour's waveform is sought
NOISE = sample_at(4.0)  # samples of noise, before the P wave's margin
LEAST_PICKS_FOR_DELAY = 3
_PICK_TOLERANCE_S = 1.0  # a pick farther from its expected time is of something else
_SPARE_S = 1.0


@dataclass(frozen=True, slots=True)
class Window:
    first: int  # the sample number of `waveform[0]`
    samples: Samples  # with the margins
    noise: float  # root mean square before the P wave; NaN if that was not recorded
    clear: int  # so many samples of `waveform` come before the next phase

    @property
    def waveform(self) -> Samples:
        return self.samples[MARGIN:-MARGIN]

    @property
    def snr(self) -> float:
        return rms(self.waveform) / self.noise


Windows = dict[Channel, Window]


def rms(samples: Samples) -> float:
    return math.sqrt(float(np.mean(np.square(samples, dtype=float))))


def station_delays(reports: Sequence[Report], network: Network) -> dict[tuple[str, Phase], float]:
    """By how much each phase usually comes later than the velocity model says."""
    picks = [
        (number, a.station, a.phase, a.time - report.origin_time)
        for number, report in enumerate(reports)
        for a in report.arrivals
        if a.station in network.stations
    ]
    due_s, _ = network.rays(reports, (p[:3] for p in picks)).times(np.zeros((len(reports), 4)))
    late_s = defaultdict(list)
    for (_, code, phase, took_s), due in zip(picks, due_s.tolist(), strict=True):
        late_s[code, phase].append(took_s - due)
    return {
        key: float(np.median(own))
        for key, own in late_s.items()
        if len(own) >= LEAST_PICKS_FOR_DELAY
    }


def onsets_of(report: Report, codes: Sequence[str], network: Network, delays: Onsets) -> Onsets:
    """The pick where there is one, or else the expected time."""
    keys = [(code, phase) for code in codes for phase in PHASES]
    due_s, _ = network.rays([report], ((0, *key) for key in keys)).times(np.zeros((1, 4)))
    onsets = {
        key: report.origin_time + due + delays.get(key, 0.0)
        for key, due in zip(keys, due_s.tolist(), strict=True)
    }
    for a in report.arrivals:
        if abs(a.time - onsets.get((a.station, a.phase), math.inf)) < _PICK_TOLERANCE_S:
            onsets[a.station, a.phase] = a.time
    return onsets


def cutting_tasks(
    reports: Sequence[Report], network: Network, source: Source
) -> Iterator[tuple[Excerpt, list[Onsets]]]:
    delays = station_delays(reports, network)
    for events in source.groups(reports):
        recorded = source.recorded(events)
        wanted = []
        for event in events:
            near = [c for c in network.nearest(event.latitude, event.longitude) if c in recorded]
            wanted.append(onsets_of(event, near[:MOST_STATIONS], network, delays))
        times = [time for onsets in wanted for time in onsets.values()] or [events[0].origin_time]
        start = min(times) - (NOISE + MARGIN + LEAD) / RATE_HZ - _SPARE_S
        stop = max(times) + (LENGTH + MARGIN) / RATE_HZ + _SPARE_S
        codes = sorted({code for onsets in wanted for code, _ in onsets})
        data = [(network.stations[code], recorded[code]) for code in codes]
        yield Excerpt(start, stop, data), wanted


def cut_windows(task: tuple[Excerpt, list[Onsets]]) -> tuple[list[Windows], list[str]]:
    """Those of each event of the task, and the problems met in reading."""
    excerpt, wanted = task
    found: list[Windows] = [{} for _ in wanted]
    problems: list[str] = []
    zero = sample_at(excerpt.start)
    for channel, motion in excerpt.read(problems):
        for onsets, windows in zip(wanted, found, strict=True):
            if (channel.station, "P") not in onsets:
                continue
            p, s = (sample_at(onsets[channel.station, phase]) - LEAD - zero for phase in PHASES)
            first = p if channel.phase == "P" else s
            samples = motion[first - MARGIN : first + LENGTH + MARGIN].copy()
            if rms(samples[MARGIN:-MARGIN]) > 0 and np.isfinite(samples).all():
                noise = rms(motion[p - MARGIN - NOISE : p - MARGIN]) or math.nan
                clear = s + LEAD - p if channel.phase == "P" else LENGTH
                windows[channel] = Window(zero + first, samples, noise, min(clear, LENGTH))
    return found, problems
