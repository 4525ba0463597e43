"""Picks and measures one run of samples that has no long gap, in the order of the samples."""

import math
from typing import Any

from numpy.typing import NDArray

from baotin_edge.signal.allen import AllenPicker
from baotin_edge.signal.amplitudes import AmplitudeMeter, AmplitudeWindow, rounded
from baotin_edge.signal.block import Block
from baotin_edge.signal.motion import Motion
from baotin_edge.signal.onset import Onset
from baotin_edge.signal.onsite import P_LEAST_SNR, OnsiteMonitor
from baotin_edge.signal.peaks import PeakMeter
from baotin_edge.signal.picker import WARM_UP_S, StaLtaPicker
from baotin_edge.signal.settings import ChainSettings
from baotin_edge.signal.timeline import Timeline
from baotin_edge.wire.messages import Heartbeat, Mode, Pick, StationMessage

CHUNK = 8192  # a long block is taken in pieces of this many samples, which fit a processor's cache
MAX_WINDOWS = 4
S_FROM_RATIO = 1.6  # horizontal over vertical amplitude
NOISE_SECONDS = 5
Counted = tuple[int, StationMessage]  # how many samples a message needed, and the message


class Segment:
    def __init__(
        self, station: str, settings: ChainSettings, mode: Mode, timeline: Timeline
    ) -> None:
        self.timeline = timeline
        self.motion = motion = Motion(settings, timeline.rate_hz)
        self._station = station
        sensor = settings.sensor
        self._picker = (
            AllenPicker(
                settings.allen, motion.rate_hz, sensor.gain[0], sensor.kind == "accelerometer"
            )
            if settings.picker.method == "allen"
            else StaLtaPicker(settings.picker, motion)
        )
        self._windows: list[tuple[AmplitudeWindow, bool]] = []  # and whether it is of a clear P
        self._amplitudes = AmplitudeMeter(motion, station)
        self._peaks = PeakMeter(motion, station)
        self._onsite = OnsiteMonitor(settings.onsite, motion, station, mode)
        self._watch_gal = settings.onsite.watch_gal
        self._second = motion.samples(1)
        self._heartbeat_every = motion.samples(settings.heartbeat_s)
        self._heartbeat_due = motion.samples(WARM_UP_S)

    def feed(self, block: Block, skip: int) -> list[Counted]:
        """The motion is filtered ahead, so nothing below may look past the `now` it is given."""
        motion = self.motion
        self.timeline.place(motion.count, block.start + skip / block.rate_hz, block)
        messages: list[Counted] = []
        for first in range(skip, block.counts.shape[1], CHUNK):
            counts = block.counts[:, first : first + CHUNK]
            motion.add(counts)
            self._onsite.skip_quiet_frames()
            self._peaks.watch()
            for onset in self._onsets(counts[0]):
                self._run_until(onset.confirmed - 1, block, messages)
                messages.append((onset.confirmed, self._pick(onset, block)))
            self._run_until(motion.count, block, messages)
        motion.history.shrink()
        return messages

    @property
    def calm_s(self) -> float:
        if self._windows or self._peaks.due is not None or isinstance(self._picker, AllenPicker):
            return 0.0
        motion, now = self.motion, self.motion.count
        for part in (motion.vertical, motion.horizontal):  # shaking may swell without a pick
            if part.acceleration.peak(now - motion.samples(0.1), now) > self._watch_gal / 8:
                return 0.0
        return self._picker.calm_s

    def noise(self, now: int) -> tuple[float, float]:
        """Vertical rms acceleration and velocity: the median second of the last few."""
        z = self.motion.vertical
        gal = math.sqrt(z.acceleration.median_power(now, self._second, NOISE_SECONDS))
        cm_s = math.sqrt(z.velocity_high.median_power(now, self._second, NOISE_SECONDS))
        return rounded(gal), rounded(cm_s)

    def is_ready(self, now: int) -> bool:
        last_second = self.motion.vertical.raw.between(now - self._second, now)
        return now >= self.motion.samples(WARM_UP_S) and bool(
            last_second[0] != last_second[-1] or (last_second != last_second[0]).any()
        )

    def _onsets(self, vertical_counts: NDArray[Any]) -> list[Onset]:
        start = self.motion.count - len(vertical_counts)
        if isinstance(self._picker, StaLtaPicker):
            return self._picker.scan(start, self.motion.count)
        return [
            Onset(start + index - samples_back, start + index + 1, snr, quality)
            for index, samples_back, snr, quality in self._picker.scan(vertical_counts.tolist())
        ]

    def _time(self, sample: int) -> float:
        return round(max(0.0, self.timeline.time_of(sample)), 3)

    def _pick(self, onset: Onset, block: Block) -> Pick:
        motion, start, now = self.motion, onset.sample, onset.confirmed
        before = start - motion.samples(1)
        vertical, horizontal = (
            # What was shaking already says nothing about the direction of the new wave.
            max(part.band.power(start, now) - part.band.power(before, start), 0.0)
            + 0.5 * part.band.power(before, start)
            for part in (motion.vertical, motion.horizontal)
        )
        ratio = math.sqrt(horizontal / vertical) if vertical else 99.0
        pick = Pick(
            self._station,
            self._time(start),
            round(min(onset.snr, 1e6), 1),
            3 if self.timeline.follows_gap(start) else onset.quality,
            "S" if ratio > S_FROM_RATIO else "P",
            rounded(block.clock_error_s),
            motion.is_clipped(start, now),
            horizontal_ratio=round(min(ratio, 99.0), 2),
        )
        is_p = pick.phase == "P" or self._peaks.due is None  # a first onset may be P at any angle
        window = AmplitudeWindow(self._amplitudes, start, now, pick.time, is_p)
        self._windows.append((window, pick.phase == "P" and pick.snr >= P_LEAST_SNR))
        if len(self._windows) > MAX_WINDOWS:
            del self._windows[1]  # the oldest is the likeliest to be the P wave
        self._peaks.wake(start, now)
        return pick

    def _run_until(self, stop: int, block: Block, messages: list[Counted]) -> None:
        """Do everything that falls due with at most `stop` samples in hand."""
        onsite, peaks = self._onsite, self._peaks
        while True:
            other = min(self._heartbeat_due, peaks.due or math.inf)
            for window, _ in self._windows:
                if window.due < other:
                    other = window.due
            # In strong shaking most steps are frames, which move nothing else once it is measured.
            while peaks.due and onsite.due < other and onsite.due <= stop:
                self._close_frame(onsite.due, messages)
            now = min(other, onsite.due)
            if now > stop:
                return
            self._step(int(now), block, messages)

    def _step(self, now: int, block: Block, messages: list[Counted]) -> None:
        onsite, peaks, time = self._onsite, self._peaks, self._time(now - 1)
        has_risen = peaks.due == now and peaks.has_risen
        for window, foretells in self._windows:
            if window.due == now:
                amplitude = window.measure(now, time)
                messages.append((now, amplitude))
                if window.due == math.inf:
                    self._windows = [entry for entry in self._windows if entry[0] is not window]
            elif has_risen and foretells:
                amplitude = window.preview(now, time)
            else:
                continue
            if foretells and (
                level := onsite.due_level(gal := onsite.predicted_gal(amplitude), now)
            ):
                messages.append((now, onsite.alarm(level, gal, "p_wave", now, time)))
        if onsite.due == now:
            self._close_frame(now, messages)
        if peaks.due == now:
            messages.append((now, peaks.measure(now, time, rounded(block.clock_error_s))))
        if self._heartbeat_due == now:
            self._heartbeat_due += self._heartbeat_every
            gal, cm_s = self.noise(now)
            clock = block.clock, rounded(block.clock_error_s)
            beat = Heartbeat(self._station, time, gal, cm_s, self.is_ready(now), *clock)
            messages.append((now, beat))

    def _close_frame(self, now: int, messages: list[Counted]) -> None:
        onsite = self._onsite
        if (pga_gal := onsite.shaking_gal()) >= self._watch_gal:
            if level := onsite.due_level(pga_gal, now):
                messages.append(
                    (now, onsite.alarm(level, pga_gal, "pga", now, self._time(now - 1)))
                )
            self._peaks.wake(now - self._second, now)  # even if nothing was picked
        onsite.skip_quiet_frames()
