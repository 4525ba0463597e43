"""The picker of Earthworm 7.9's pick_eew, after Allen (1978), BSSA 68, 1521-1532.

It takes the eleven tuning columns of pick_eew.sta. They are per sample and in raw counts, so a
row suits only the rate and the gain that it was tuned for. Two things differ from the original:
picks do not depend on packet length, and a pick leaves as soon as it has passed MinPa and MinPv.
Those are peaks, which only grow, so the verdict is the one that waiting 2 s would give.
"""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

from baotin_edge.strict_toml import setting

PAIR_S = 0.5  # a trigger is two samples over the threshold; pick_eew wants them in one packet
CONFIRM_S = 1.0
GATE_S = 2.0
REST_S = 20.0  # from one pick until the next is possible
RESTART_SAMPLES = 100
GATE_CORNER_HZ = 0.075


@dataclass(frozen=True)
class AllenSettings:
    min_small_zc: int = setting(3, "MinSmallZC: zero crossings, plus one, that confirm.", 1, 1000)
    max_mint: int = setting(70, "MaxMint: most samples between those crossings.", 1, 100_000)
    raw_data_filt: float = setting(0.939, "RawDataFilt: pole of the DC blocker.", 0, 1)
    char_func_filt: float = setting(3.0, "CharFuncFilt: weight of the squared difference.", 0, 1e6)
    sta_filt: float = setting(0.6, "StaFilt: per-sample gain of the short average.", 0, 1)
    lta_filt: float = setting(0.015, "LtaFilt: per-sample gain of the long average.", 0, 1)
    event_thresh: float = setting(6.0, "EventThresh: the ratio that triggers.", 1, 1e6)
    rmav_filt: float = setting(0.9961, "RmavFilt: memory of the mean absolute level.", 0, 1)
    dead_sta: float = setting(1e6, "DeadSta: no trigger while that level is above it, counts.", 0)
    min_pa_gal: float = setting(0.001, "MinPa: least peak acceleration within 2 s.", 0)
    min_pv_cm_s: float = setting(0.001, "MinPv: least peak velocity within 2 s.", 0)


class AllenOnset(NamedTuple):
    confirmed_at: int  # index into the list given to `scan`
    samples_back: int  # from there to the onset, which may lie in an earlier list
    snr: float
    quality: int  # pick_eew's grade, 0 to 3


@dataclass(slots=True)
class _Trigger:
    noise: float  # 1.6 times the mean absolute level, counts
    raw: float
    step: float
    age: int = 0
    crossings: int = 1
    since_crossing: int = 0
    half_cycles: list[float] = field(default_factory=lambda: [0.0])  # their peaks
    energy: float = 0.0
    pa_gal: float = 0.0
    pv_cm_s: float = 0.0
    grade: int | None = None


class AllenPicker:
    """`gain` is the vertical's, in counts per m/s² (`accelerometer`) or per m/s."""

    def __init__(
        self, settings: AllenSettings, rate_hz: float, gain: float, accelerometer: bool
    ) -> None:
        self._settings, self._rate_hz = settings, rate_hz
        self._scale, self._accelerometer = 100.0 / gain, accelerometer
        self.restart()

    def restart(self) -> None:
        """After a gap: forget everything, and let the averages settle before picking."""
        self._motion: _Motion | None = None
        self._state = (0.0, 0.0, 0.0, 0.0, 0.0)
        self._rest = RESTART_SAMPLES
        self._pair = 0
        self._trigger: _Trigger | None = None

    def scan(self, counts: list[float]) -> list[AllenOnset]:
        if not counts:
            return []
        if self._motion is None:
            self._motion = _Motion(self._rate_hz, counts[0], self._scale, self._accelerometer)
            self._state = (counts[0], 0.0, 0.0, 0.0, 0.0)
        s = self._settings
        c1, c2, c3, c4 = s.raw_data_filt, s.char_func_filt, s.sta_filt, s.lta_filt
        c5, c6 = s.event_thresh, s.rmav_filt
        before, velocities = self._motion.velocity_cm_s, self._motion.run(counts)
        last, r, short, long, level = self._state
        rest, pair, trigger = self._rest, self._pair, self._trigger
        onsets = []
        for i, x in enumerate(counts):
            step, last, old = x - last, x, r
            r = c1 * r + step + 1e-10  # the offset keeps a flat line clear of denormal numbers
            energy = r * r + c2 * (r - old) * (r - old)
            short += c3 * (energy - short)
            long += c4 * (energy - long)
            level = c6 * level + (1 - c6) * abs(r)
            if rest:
                rest -= 1
            elif trigger:
                v = velocities[i]
                a = (v - (velocities[i - 1] if i else before)) * self._rate_hz
                if not self._follow(trigger, r, old, a, v):
                    trigger = None
                elif trigger.grade is not None and self._is_large(trigger):
                    # 1.6 times the mean absolute level of Gaussian noise is 1.28 times its rms.
                    snr = math.sqrt(trigger.energy / trigger.age) * 1.28 / trigger.noise
                    onsets.append(AllenOnset(i, trigger.age, min(snr, 1e6), trigger.grade))
                    rest, trigger = round(REST_S * self._rate_hz) - trigger.age, None
            elif short > c5 * long and level <= s.dead_sta:
                if pair:
                    trigger, pair = _Trigger(max(1.6 * level, 1e-10), abs(x), abs(step)), 0
                else:
                    pair = round(PAIR_S * self._rate_hz)
            elif pair:
                pair -= 1
        self._state = (last, r, short, long, level)
        self._rest, self._pair, self._trigger = rest, pair, trigger
        return onsets

    def _is_large(self, trigger: _Trigger) -> bool:
        s = self._settings
        return trigger.pa_gal >= s.min_pa_gal and trigger.pv_cm_s >= s.min_pv_cm_s

    def _follow(self, trigger: _Trigger, r: float, old: float, a: float, v: float) -> bool:
        """Take one more sample. False when the trigger proves to be noise."""
        trigger.age += 1
        trigger.energy += r * r
        trigger.pa_gal = max(trigger.pa_gal, abs(a))
        trigger.pv_cm_s = max(trigger.pv_cm_s, abs(v))
        if trigger.grade is not None:
            return trigger.age <= GATE_S * self._rate_hz
        trigger.half_cycles[-1] = max(trigger.half_cycles[-1], abs(r))
        trigger.since_crossing += 1
        if trigger.age > CONFIRM_S * self._rate_hz:
            return False
        if trigger.since_crossing > self._settings.max_mint:
            return False
        if (r < 0) == (old < 0):
            return True
        trigger.crossings += 1
        trigger.since_crossing = 0
        trigger.half_cycles.append(0.0)
        if trigger.crossings < self._settings.min_small_zc:
            return True
        trigger.grade = _grade(trigger)
        return trigger.grade is not None


def _grade(trigger: _Trigger) -> int | None:
    """Earthworm 7.9's pick weight, from the first three half cycles. None is discarded."""
    h0, h1, h2 = [*trigger.half_cycles, 0.0][:3]
    size = h0 if h0 > trigger.raw else h1
    first, later = h0 / trigger.noise, max(h1, h2) / trigger.noise
    if trigger.step <= 0.5 * trigger.noise:
        return None
    grades = (
        first > 4 and later > 6 and size > 200,
        first > 3 and later > 3 and size > 100,
        first > 2 and size > 25,
        first > 7 and size > 10,
    )
    return grades.index(True) if any(grades) else None


class _Motion:
    """The velocity that MinPa and MinPv are tested on: high-passed, and again if integrated."""

    def __init__(self, rate_hz: float, offset: float, scale: float, integrate: bool) -> None:
        k = math.tan(math.pi * GATE_CORNER_HZ / rate_hz)  # 2-pole Butterworth, bilinear transform
        b = 1 / (1 + math.sqrt(2) * k + k * k)
        self._poles = (2 * (k * k - 1) * b, (1 - math.sqrt(2) * k + k * k) * b)
        self._zeros = [(b * scale, -2 * b * scale, b * scale)]
        if integrate:  # the trapezoid's pole cancels one of the high-pass's two zeros
            self._zeros.append((b / rate_hz / 2, 0.0, -b / rate_hz / 2))
        self._states = [(0.0, 0.0)] * len(self._zeros)
        self._offset = offset
        self.velocity_cm_s = 0.0

    def run(self, counts: list[float]) -> list[float]:
        values = [x - self._offset for x in counts]
        a1, a2 = self._poles
        for stage, (b0, b1, b2) in enumerate(self._zeros):
            z1, z2 = self._states[stage]
            for i, x in enumerate(values):
                values[i] = y = b0 * x + z1
                z1, z2 = b1 * x - a1 * y + z2, b2 * x - a2 * y
            self._states[stage] = (z1, z2)
        self.velocity_cm_s = values[-1]
        return values
