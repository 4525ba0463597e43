"""Pa, Pv, Pd and tau_c over a window that grows from a pick."""

import copy
import math
from bisect import bisect_right

from baotin_edge.signal.motion import Motion
from baotin_edge.signal.series import Spans
from baotin_edge.wire.messages import Amplitude

WINDOWS_S = (0.3, 0.5, 1.0, 1.5, 2.0, 3.0, 4.0, 6.0, 8.0, 11.0, 15.0, 20.0)
SHORTEST_S = 3.0  # past this, only motion that may be a great earthquake's P wave is followed
STRONG_CM_S = 0.005
NOISE_S = 4.0
LATELY_S = 0.5
_POWERS = range(-12, 4)
_DECADES = [10.0**power for power in _POWERS]
_SCALES = [math.nan, *(float(10 ** (3 - power)) for power in _POWERS)]  # to four whole figures
_LEAST_SCALED, _MOST_SCALED = _DECADES[0], 10 * _DECADES[-1]
_NEAR_TIE = 1e-9


def rounded(value: float) -> float:
    """Four figures keep a message short. The cap is what the wire allows."""
    if _LEAST_SCALED <= value < _MOST_SCALED:  # the same result as below, in a third of the time
        scale = _SCALES[bisect_right(_DECADES, value)]
        scaled = value * scale + 0.5
        whole = scaled // 1
        if _NEAR_TIE < scaled - whole < 1 - _NEAR_TIE:
            return whole / scale
    return float(f"{min(value, 1e9):.4g}") if value else 0.0


class AmplitudeMeter:
    """What the windows of one station share."""

    def __init__(self, motion: Motion, station: str) -> None:
        self.motion, self.station = motion, station
        z, h = motion.vertical, motion.horizontal
        peaks = z.acceleration, z.velocity_high, z.displacement_high, z.displacement
        self.before = Spans(*peaks)
        self.growing = Spans(*peaks, h.velocity_high, z.velocity)
        self.band = Spans(z.band, h.band)
        self.lengths = [motion.samples(window_s) for window_s in WINDOWS_S]
        self.lately, self.shortest = motion.samples(LATELY_S), motion.samples(SHORTEST_S)


class AmplitudeWindow:
    def __init__(
        self, meter: AmplitudeMeter, onset: int, confirmed: int, pick_time: float, is_p: bool
    ) -> None:
        self._meter, self._pick_time, self._is_p = meter, pick_time, is_p
        self._onset = self._done = onset
        tenth = meter.motion.samples(0.1)
        since = onset - tenth - meter.motion.samples(NOISE_S)
        self._noise = [rounded(peak) for peak in meter.before.measure(since, onset - tenth)[:4]]
        # Of Pa, Pv, both Pd and the horizontal velocity: as measured, and as sent.
        self._peaks, self._sent = [0.0] * 5, [0.0] * 5
        self._strongest = 0.0
        self._sums = (0.0, 0.0)  # of squared displacement and squared velocity
        self._clipped = False
        self._ends = [onset + n for n in meter.lengths if onset + n > confirmed + tenth]
        self.due: float = confirmed  # the sample count at the next message; infinite after the last

    def preview(self, now: int, time: float) -> Amplitude:
        """What a message would say now, with no effect on those to come."""
        twin = copy.copy(self)
        twin._peaks, twin._sent, twin._ends = self._peaks.copy(), self._sent.copy(), []
        return twin.measure(now, time)

    def measure(self, now: int, time: float) -> Amplitude:
        meter, start, peaks, sent = self._meter, self._done, self._peaks, self._sent
        self._done = now
        values = meter.growing.measure(start, now)
        for k in range(len(peaks)):
            if values[k] > peaks[k]:
                peaks[k], sent[k] = values[k], rounded(values[k])
        *_, displacement_power, _, velocity_power = values
        self._clipped |= meter.motion.is_clipped(start, now)
        self._sums = displacements, velocities = (
            self._sums[0] + displacement_power * (now - start),
            self._sums[1] + velocity_power * (now - start),
        )
        # tau_c = 2 pi sqrt(∫u² dt / ∫u'² dt), Kanamori (2005)
        tau_c_s = 2 * math.pi * math.sqrt(displacements / velocities) if velocities else 0.0
        _, _, vertical, horizontal = meter.band.measure(max(start, now - meter.lately), now)
        power = vertical + horizontal
        self._strongest = max(self._strongest, power)
        goes_on = now - self._onset < meter.shortest or (self._is_p and peaks[1] > STRONG_CM_S)
        self.due = self._ends.pop(0) if goes_on and self._ends else math.inf
        pa, pv, pd_high, pd, pv_horizontal = sent
        pa_noise, pv_noise, pd_high_noise, pd_noise = self._noise
        return Amplitude(
            *(meter.station, time, self._pick_time),
            *(pa, pv, pd_high, pd),
            *(pa_noise, pv_noise, pd_high_noise, pd_noise),
            *(rounded(tau_c_s), pv_horizontal, self._clipped),
            round(math.sqrt(power / self._strongest), 2) if self._strongest else 0.0,
        )
