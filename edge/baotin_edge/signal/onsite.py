"""The station's own alarm, from the P wave and from the shaking itself. It counts samples only."""

import math
from collections import deque
from typing import Literal

from baotin_edge.signal.amplitudes import rounded
from baotin_edge.signal.intensity import felt_gal
from baotin_edge.signal.motion import Motion
from baotin_edge.signal.series import Spans
from baotin_edge.signal.settings import OnsiteSettings
from baotin_edge.wire.messages import Amplitude, Level, Mode, OnsiteAlarm

FRAME_S = 0.1
# A knock is over in a few tenths of a second; an earthquake's shaking is not.
LASTING_FRAMES, RECENT_FRAMES, LASTING_SHARE = 6, 15, 0.25
# The share of its strength that a P wave keeps, by the seconds from which that is enough.
P_SUSTAINS = ((0.45, 0.7), (0.9, 0.3))
P_HIGHEST_HZ = 6.0
S_FROM_RATIO = 1.3  # horizontal over vertical velocity; the S wave foretells nothing
P_LEAST_SNR = 4.0  # a lorry swells gently, so each of its picks is faint
# log PGA = a + b log Pv, fitted to the recordings named in docs/seismologist/method.md.
PGA_FROM_PV = (2.19, 0.84)
# In acceleration: the slow waves of a far earthquake are large only in velocity.
MOST_S_OVER_P = 5.0


class OnsiteMonitor:
    def __init__(self, settings: OnsiteSettings, motion: Motion, station: str, mode: Mode) -> None:
        self._settings, self._motion, self._station, self._mode = settings, motion, station, mode
        self._frame = motion.samples(FRAME_S)
        self._least_gal = LASTING_SHARE * settings.watch_gal
        z, h = motion.vertical, motion.horizontal
        self._spans = Spans(
            *(z.acceleration, h.acceleration, z.velocity_high, h.velocity_high),
            swings=(z.unfiltered_gal, h.unfiltered_gal),
            earlier=self._frame,
        )
        self._repeat_after = motion.samples(settings.valid_s / 3)
        self._recent_gal: deque[float] = deque(maxlen=RECENT_FRAMES)
        self._level: Level | None = None
        self._sent = 0
        self.due = self._frame

    def skip_quiet_frames(self) -> None:
        """Close at once the frames in hand that are too weak for `shaking_gal` to count."""
        motion = self._motion
        start, stop = self.due - self._frame, motion.count
        if stop < self.due or (self._recent_gal and self._recent_gal[-1]):
            return
        for part in (motion.vertical, motion.horizontal):
            stop = part.acceleration.first_above(self._least_gal, start, stop)
        frames = (stop - start) // self._frame
        self._recent_gal.extend([0.0] * min(frames, RECENT_FRAMES))
        self.due += frames * self._frame

    def shaking_gal(self) -> float:
        """Close the frame that is due. The PGA of lasting shaking, or 0."""
        values = self._spans.measure(self.due - self._frame, self.due)
        self.due += self._frame
        pga_gal = 0.0
        for peak_gal, peak_cm_s, swing_gal in (values[0:6:2], values[1:6:2]):  # up; sideways
            if peak_gal > self._least_gal:
                # After a step the filters ring for seconds while the samples themselves lie still.
                pga_gal = max(pga_gal, felt_gal(min(peak_gal, 2 * swing_gal), peak_cm_s))
        self._recent_gal.append(pga_gal)
        if not pga_gal or len(self._recent_gal) < LASTING_FRAMES:
            return 0.0
        ranked = sorted(self._recent_gal, reverse=True)
        return min(ranked[0], ranked[LASTING_FRAMES - 1] / LASTING_SHARE)

    def predicted_gal(self, amplitude: Amplitude) -> float:
        """The PGA that this P wave foretells, or 0 if it does not look like one."""
        window_s = amplitude.time - amplitude.pick_time
        if (
            not any(window_s >= s and amplitude.sustain >= share for s, share in P_SUSTAINS)
            or (window_s > 1.1 and amplitude.pv_horizontal_cm_s > S_FROM_RATIO * amplitude.pv_cm_s)
            or amplitude.pv_cm_s <= 3 * amplitude.pv_noise_cm_s
            or felt_gal(amplitude.pa_gal, amplitude.pv_cm_s) < 0.5 * amplitude.pa_gal
        ):
            return 0.0
        # Thunder can match the velocity, but hardly moves the ground.
        moved_cm = max(amplitude.pd_high_cm - 0.5 * amplitude.pd_high_noise_cm, 0.0)
        pv_cm_s = min(amplitude.pv_cm_s, 2 * math.pi * P_HIGHEST_HZ * moved_cm)
        pga_gal = math.pow(10, PGA_FROM_PV[0]) * math.pow(pv_cm_s, PGA_FROM_PV[1])
        return min(pga_gal, MOST_S_OVER_P * amplitude.pa_gal)

    def due_level(self, pga_gal: float, now: int) -> Level | None:
        """An alarm is due when the level rises, and again a third of the way to its expiry."""
        settings = self._settings
        if pga_gal < settings.watch_gal:
            return None
        level: Level = "warning" if pga_gal >= settings.warning_gal else "watch"
        rises = self._level is None or (self._level == "watch" and level == "warning")
        return level if rises or now - self._sent >= self._repeat_after else None

    def alarm(
        self, level: Level, pga_gal: float, cause: Literal["p_wave", "pga"], now: int, time: float
    ) -> OnsiteAlarm:
        self._level, self._sent = level, now
        expires_at = round(time + self._settings.valid_s, 3)
        return OnsiteAlarm(
            self._station, time, expires_at, level, cause, rounded(pga_gal), self._mode
        )
