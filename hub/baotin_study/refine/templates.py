"""Finds small events in continuous records by their likeness to known ones: a matched filter.

Each template is also run backwards. That has the same spectrum and the same channels, but no
earthquake looks like it, so what it finds measures the false detections.
"""

import bisect
import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft, signal

from baotin_hub.engine.report import Report
from baotin_hub.geo.geodesy import to_local_km
from baotin_study.refine.band import RATE_HZ, Channel, Samples, sample_at
from baotin_study.refine.links import Delays, correlated
from baotin_study.refine.sources import Excerpt
from baotin_study.refine.windows import LENGTH, MARGIN, Window, Windows, rms

LEAST_SNR = 2.0  # of a template's channel
LEAST_CHANNELS, LEAST_STATIONS = 9, 4
THRESHOLD_MAD = 10.0  # median absolute deviations of the mean correlation
APART_S = 2.0  # nearer detections are of one event
CELL_KM = 1.0  # templates are spread over cubes of this size
_LEAST_SCANNED_S = 60.0  # less is too short to measure the deviation
_DOUBLE_S, _SAME_S = 10.0, 0.3  # the most that a wrong origin time is off; its scatter
_LEAST_DOUBLES = 4  # fewer happen by chance in a dense swarm
_FFT_SIZE = 1024
_HOP = _FFT_SIZE - LENGTH + 1
_PRECISION = 1e-5  # a window this much stiller than its block is lost in single precision
_MOST_LAG = sample_at(0.16)  # of a detection's arrival from the template's


@dataclass(frozen=True)
class Template:
    event: int  # its number among the known ones
    origin_time: float
    windows: Windows

    def reversed(self) -> "Template":
        windows = {c: replace(w, samples=w.samples[::-1]) for c, w in self.windows.items()}
        return replace(self, windows=windows)

    def offset(self, channel: Channel) -> int:
        """Samples from the origin to this channel's window."""
        return self.windows[channel].first - sample_at(self.origin_time)


@dataclass(frozen=True, slots=True)
class Match:
    template: int  # the known event's number
    origin_time: float
    score_mad: float
    correlation: float  # the mean over the channels
    magnitude_step: float = 0.0  # its magnitude less the template's
    magnitude_scatter: float = 0.0  # the standard error of that
    delays: Delays | None = None


@dataclass(frozen=True)
class Scan:
    """The work of one period. The excerpt reaches past both its ends."""

    excerpt: Excerpt
    start: float
    stop: float
    templates: Sequence[Template]


@dataclass(frozen=True)
class Scanned:
    matches: list[Match]
    reversed_matches: list[Match]
    scanned_s: float  # the time in which a template had enough channels
    problems: list[str]


def usable_templates(events: Sequence[Report], windows: Sequence[Windows]) -> list[Template]:
    """The clearest of each place first, so that the head of the list covers the whole swarm."""
    templates = []
    for number, (event, own) in enumerate(zip(events, windows, strict=True)):
        clear = {channel: window for channel, window in own.items() if window.snr >= LEAST_SNR}
        if _is_enough(clear):
            templates.append(Template(number, event.origin_time, clear))
    templates.sort(key=lambda template: -sum(math.log(w.snr) for w in template.windows.values()))
    taken: Counter[tuple[int, ...]] = Counter()
    turn = {}
    for template in templates:
        event, first = events[template.event], events[0]
        place = to_local_km(first.latitude, first.longitude, event.latitude, event.longitude)
        cell = tuple(math.floor(km / CELL_KM) for km in (*place, event.depth_km))
        turn[template.event] = taken[cell]
        taken[cell] += 1
    return sorted(templates, key=lambda template: turn[template.event])


def reach_s(templates: Iterable[Template]) -> float:
    """How far the samples of a match can lie from its origin time."""
    farthest = max(abs(t.offset(channel)) for t in templates for channel in t.windows)
    return (farthest + LENGTH + 2 * MARGIN) / RATE_HZ


def scan(task: Scan) -> Scanned:
    problems: list[str] = []
    wanted = {channel for template in task.templates for channel in template.windows}
    series = {c: _Series(motion) for c, motion in task.excerpt.read(problems) if c in wanted}
    zero = sample_at(task.excerpt.start)
    # Peaks are sought a little past each end, so that one on the edge is seen from both sides.
    first, stop = sample_at(task.start) - zero - MARGIN, sample_at(task.stop) - zero + MARGIN
    forward: list[Match] = []
    backward: list[Match] = []
    scanned = 0
    for template in task.templates:
        stack = _Stack(template, series, range(first, stop))
        if stack.scanned >= sample_at(_LEAST_SCANNED_S):
            forward += stack.matches(template, zero)
            backward += stack.matches(template.reversed(), zero)
            scanned = max(scanned, stack.scanned - 2 * MARGIN)
    by_event = {template.event: template for template in task.templates}
    measured = [_measured(m, by_event[m.template], series, zero) for m in strongest(forward)]
    return Scanned(measured, strongest(backward), scanned / RATE_HZ, problems)


def strongest(matches: Iterable[Match], known: Iterable[float] = ()) -> list[Match]:
    """One for each event, and none at the `known` origin times. In order of time."""
    times, kept = sorted(known), []
    for match in sorted(matches, key=lambda match: -match.score_mad):
        at = bisect.bisect(times, match.origin_time)
        if all(abs(time - match.origin_time) > APART_S for time in times[max(at - 1, 0) : at + 1]):
            times.insert(at, match.origin_time)
            kept.append(match)
    return sorted(kept, key=lambda match: match.origin_time)


def mislocated(matches: Sequence[Match], known: Sequence[float]) -> set[int]:
    """Templates whose matches mostly keep one distance in time from better or `known` events.

    Such a template was given a wrong place and origin time, and so finds those events again.
    """
    events = sorted(
        [*((t, math.inf) for t in known), *((m.origin_time, m.score_mad) for m in matches)]
    )
    apart_s: dict[int, list[float]] = defaultdict(list)
    for match in matches:
        time = match.origin_time
        first, stop = (bisect.bisect(events, (time + s,)) for s in (-_DOUBLE_S, _DOUBLE_S))
        apart_s[match.template] += [
            other - time for other, score in events[first:stop] if score > match.score_mad
        ]
    counts, wrong = Counter(match.template for match in matches), set()
    for template, own in apart_s.items():
        ordered = np.sort(own)
        alike = np.searchsorted(ordered, ordered + _SAME_S) - np.arange(len(ordered))
        if alike.max(initial=0) >= max(_LEAST_DOUBLES, counts[template] / 2):
            wrong.add(template)
    return wrong


def _is_enough(channels: Iterable[Channel]) -> bool:
    stations = [channel.station for channel in channels]
    return len(stations) >= LEAST_CHANNELS and len(set(stations)) >= LEAST_STATIONS


class _Series:
    """One channel of a period, transformed once for all templates (overlap-save)."""

    def __init__(self, motion: Samples) -> None:
        self.motion = motion
        blocks = -(-len(motion) // _HOP)
        padded = np.full(blocks * _HOP + LENGTH - 1, np.nan)
        padded[: len(motion)] = motion
        norm = np.sqrt(np.convolve(padded**2, np.ones(LENGTH), "valid")).reshape(blocks, _HOP)
        pieces = sliding_window_view(np.nan_to_num(padded), _FFT_SIZE)[::_HOP]
        is_live = norm > _PRECISION * np.abs(pieces).max(axis=1, keepdims=True)
        self.is_live = is_live.ravel()
        self._spectra = fft.rfft(pieces.astype(np.float32))
        self._scale = np.divide(1, norm, np.zeros_like(norm), where=is_live).astype(np.float32)

    def correlation(self, waveform: Samples, span: range) -> Samples:
        """At each sample, the best of it and its two neighbours. It is 0 in a gap."""
        spectrum = fft.rfft(waveform / np.float32(rms(waveform) * math.sqrt(LENGTH)), _FFT_SIZE)
        products = fft.irfft(self._spectra * spectrum.conj(), overwrite_x=True)
        exact = (products[:, :_HOP] * self._scale).ravel()[span.start - 1 : span.stop + 1]
        best: Samples = np.maximum(exact[:-2], exact[2:])
        np.maximum(best, exact[1:-1], out=best)
        return best


class _Stack:
    """The channels of one template, lined up by their offsets over a span of origin times."""

    def __init__(self, template: Template, series: Mapping[Channel, _Series], span: range) -> None:
        self._first, self._series = span.start, series
        offsets = {c: template.offset(c) for c in template.windows if c in series}
        self._spans = {c: range(span.start + n, span.stop + n) for c, n in offsets.items()}
        self._is_live = {c: series[c].is_live[s.start : s.stop] for c, s in self._spans.items()}
        self._count = np.zeros(len(span), np.uint8)
        at_station = {c.station: np.zeros(len(span), bool) for c in offsets}
        for channel, is_live in self._is_live.items():
            self._count += is_live
            at_station[channel.station] |= is_live
        stations = np.sum(list(at_station.values()), axis=0, dtype=np.uint8)
        self._is_enough = (self._count >= LEAST_CHANNELS) & (stations >= LEAST_STATIONS)
        self.scanned = int(np.count_nonzero(self._is_enough))

    def matches(self, template: Template, zero: int) -> Iterator[Match]:
        """`zero` is the sample number at which the series begin."""
        total, usual = (
            np.zeros(len(self._count), np.float32),
            np.zeros(len(self._count), np.float32),
        )
        for channel, span in self._spans.items():
            own = self._series[channel].correlation(template.windows[channel].waveform, span)
            total += own
            # The best of three is above 0 on average, and a gap must not look like a fall.
            is_live = self._is_live[channel]
            usual += is_live * np.float32(own.sum() / max(np.count_nonzero(is_live), 1))
        # Noise grows as the root of the number of channels, which changes when a station fails.
        level = (total - usual) / np.sqrt(np.maximum(self._count, 1), dtype=np.float32)
        deviation = float(np.median(np.abs(level[self._is_enough][::3])))
        level[~self._is_enough] = 0
        peaks, _ = signal.find_peaks(level, THRESHOLD_MAD * deviation, distance=sample_at(APART_S))
        for peak in peaks.tolist() if deviation else ():
            later = zero + self._first + peak - sample_at(template.origin_time)
            score, mean = float(level[peak]) / deviation, float(total[peak] / self._count[peak])
            yield Match(template.event, template.origin_time + later / RATE_HZ, score, mean)


def _measured(
    match: Match, template: Template, series: Mapping[Channel, _Series], zero: int
) -> Match:
    """With its size and its delays against the template."""
    later = sample_at(match.origin_time - template.origin_time)
    windows, steps = {}, []
    for channel, known in template.windows.items():
        if channel in series:
            at = known.first + later - zero
            samples = series[channel].motion[at - MARGIN : at + LENGTH + MARGIN]
            if np.isfinite(samples).all() and (peak := np.abs(samples[MARGIN:-MARGIN]).max()):
                windows[channel] = Window(known.first + later, samples, math.nan, known.clear)
                steps.append(math.log10(peak / np.abs(known.waveform).max()))
    if not steps:  # every window ends at a gap
        return replace(match, magnitude_step=math.nan, magnitude_scatter=math.nan)
    return replace(
        match,
        magnitude_step=float(np.median(steps)),
        magnitude_scatter=float(np.std(steps)) / math.sqrt(len(steps)),
        delays=correlated(template.windows, windows, _MOST_LAG),
    )
