"""PGA, PGV and intensity, second by second while the shaking lasts, and sooner while it rises."""

from baotin_edge.signal.amplitudes import NOISE_S, rounded
from baotin_edge.signal.intensity import msk64
from baotin_edge.signal.motion import WOOD_ANDERSON_MM_PER_CM, Motion
from baotin_edge.signal.series import Spans
from baotin_edge.wire.messages import Peak

INTERVAL_S = 1.0
ABOVE_NOISE = 1.5
LINGER_S = 5.0  # bridges the lull between P and S
# From this much on, shaking half as strong again as any before it is sent once it has peaked.
RISE_FROM_GAL, RISE, RISE_PEAKS_S, SOONEST_S = 1.5, 1.5, 0.06, 0.2
LONGEST_S = 180.0  # after this the shaking is taken to be the new background


class PeakMeter:
    def __init__(self, motion: Motion, station: str) -> None:
        self._motion, self._station = motion, station
        z, h = motion.vertical, motion.horizontal
        self._spans = Spans(
            z.acceleration, h.acceleration, z.velocity, h.velocity, h.wood_anderson, h.displacement
        )
        self._interval, self._linger, self._longest = map(
            motion.samples, (INTERVAL_S, LINGER_S, LONGEST_S)
        )
        self._noise = (0.0, 0.0, 0.0, 0.0)
        self._done = self._until = self._woken = 0
        self._rise_gal = RISE_FROM_GAL
        self._watched = 0  # no sample before this one has passed `_rise_gal`
        self.has_risen = False  # that is why the next message is due
        self.due: int | None = None  # the sample count at which the next message falls

    def wake(self, onset: int, now: int) -> None:
        self._woken, self._until = now, now + self._linger
        if self.due is None:
            motion = self._motion
            self._noise = self._peaks(onset - motion.samples(NOISE_S), onset - motion.samples(0.1))
            self._done = max(onset, self._done)
            self.due = max(now, self._done + self._interval)
            self._rise_gal = RISE_FROM_GAL
            self._watch_from(now, max(self._noise[0], self._peaks(onset, now)[0]))

    def watch(self) -> None:
        """Call when there are new samples: bring the next message forward if they rise."""
        if self.due is None or self.has_risen:
            return
        motion = self._motion
        first = stop = min(motion.count, self.due)
        for part in (motion.vertical, motion.horizontal):
            if self._watched < first:
                first = part.acceleration.first_above(self._rise_gal, self._watched, first)
        self._watched, self.has_risen = stop, first < stop
        if self.has_risen:
            soonest = self._done + motion.samples(SOONEST_S)
            self.due = min(self.due, max(first + motion.samples(RISE_PEAKS_S), soonest))

    def measure(self, now: int, time: float, clock_error_s: float) -> Peak:
        motion, start = self._motion, self._done
        pga_gal, pgv_cm_s, wood_anderson_mm, pgd_cm = self._peaks(start, now)
        if pga_gal > ABOVE_NOISE * self._noise[0] or wood_anderson_mm > 2 * self._noise[2]:
            self._until = now + self._linger
        over = now >= self._until or now - self._woken > self._longest
        self._done, self.due = now, None if over else now + self._interval
        self._watch_from(now, pga_gal)
        return Peak(
            self._station,
            time,
            round(max(0.0, time - (now - start) / motion.rate_hz), 3),
            *(pga_gal, pgv_cm_s),
            msk64(pga_gal, pgv_cm_s),
            *(wood_anderson_mm, pgd_cm),
            *self._noise,
            clock_error_s,
            motion.is_clipped(start, now),
        )

    def _watch_from(self, now: int, pga_gal: float) -> None:
        self._rise_gal = max(self._rise_gal, RISE * pga_gal)
        self._watched, self.has_risen = now, False
        self.watch()

    def _peaks(self, start: int, stop: int) -> tuple[float, float, float, float]:
        z_gal, h_gal, z_cm_s, h_cm_s, swing_cm, h_cm, *_ = self._spans.measure(start, stop)
        return (
            rounded(z_gal if z_gal > h_gal else h_gal),
            rounded(z_cm_s if z_cm_s > h_cm_s else h_cm_s),
            rounded(swing_cm * WOOD_ANDERSON_MM_PER_CM),
            rounded(h_cm),
        )
