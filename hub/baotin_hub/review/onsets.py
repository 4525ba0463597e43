"""Picks P and S on a whole record, near the times at which they are expected."""

import math
from typing import NamedTuple

import numpy as np
from scipy.ndimage import uniform_filter1d

from baotin_hub.review.ground_motion import Record, Samples
from baotin_hub.store.revision import PhasePick

P_BANDS_HZ = ((2.0, 30.0), (1.0, 8.0), (6.0, 30.0))
S_BAND_HZ = (1.0, 12.0)
_MIN_P_SNR, _MIN_S_SNR = 3.0, 1.8  # rms after the onset over that before it
_CLEAR_SNR = 10.0  # then no narrower band is tried, since filters delay an onset
_NOISE_S, _SIGNAL_S = 2.0, 0.5
_LEAST_SAMPLES = 4


class _Onset(NamedTuple):
    snr: float
    time: float


def pick_p(record: Record, due: float, leeway_s: float, s_lag_s: float) -> PhasePick | None:
    """`s_lag_s` is S less P. The S wave must not be taken for the larger onset."""
    found = []
    for band in P_BANDS_HZ:
        if onset := _p_onset(record, record.filtered(*band)[:1], due, leeway_s, s_lag_s):
            found.append(onset)
            if onset.snr >= _CLEAR_SNR:
                break
    if not found or (best := max(found)).snr < _MIN_P_SNR:
        return None
    error_s = math.hypot(1 / record.rate_hz, 0.02, 0.4 / best.snr)
    return PhasePick(
        record.station, "P", round(best.time, 3), round(error_s, 3), record.channels[0]
    )


def _p_onset(
    record: Record, trace: Samples, due: float, leeway_s: float, s_lag_s: float
) -> _Onset | None:
    search = record.between(due - leeway_s, due + min(leeway_s, 0.6 * s_lag_s))
    noise, length = (max(round(s * record.rate_hz), _LEAST_SAMPLES) for s in (_NOISE_S, _SIGNAL_S))
    at = np.arange(max(search.start, noise // 2), min(search.stop, trace.shape[1] - length))
    if not len(at):
        return None
    total = np.append(0, np.cumsum(trace[0] ** 2))
    since = np.maximum(at - noise, 0)
    ratios = (total[at + length] - total[at]) / length
    ratios /= (total[at] - total[since]) / (at - since) + 1e-40
    rough = record.time(at[ratios.argmax()])
    time = _change(record, trace, rough - 1.5, rough + min(_SIGNAL_S, 0.5 * s_lag_s))
    if time is None or abs(time - due) > leeway_s or _has_gap(record, time):
        return None
    return _Onset(_snr(record, trace, time, _NOISE_S, _SIGNAL_S), time)


def pick_s(record: Record, p_time: float, due: float, leeway_s: float) -> PhasePick | None:
    """The change that comes before the strongest horizontal motion near the time due."""
    if len(record.channels) < 2:
        return None
    trace, lag_s = record.filtered(*S_BAND_HZ)[1:], due - p_time
    start = max(p_time + 0.4 * lag_s, due - 2 * leeway_s)
    search = record.between(max(start, due - leeway_s), due + leeway_s + 0.3)
    if search.stop - search.start < _LEAST_SAMPLES or lag_s <= 0:
        return None
    power = uniform_filter1d(np.sum(trace**2, axis=0), max(round(0.2 * record.rate_hz), 1))
    strongest = record.time(search.start + int(power[search].argmax()))
    time = _change(record, trace, start, strongest + 0.1)
    if time is None or abs(time - due) > leeway_s or _has_gap(record, time):
        return None
    span_s = min(max(0.25 * lag_s, 0.4), 2.0)
    snr = _snr(record, trace, time, min(2 * span_s, time - p_time), span_s)
    if snr < _MIN_S_SNR:
        return None
    after = trace[:, record.between(time, time + span_s)]
    channel = record.channels[1 + int(np.sum(after**2, axis=1).argmax())]
    error_s = math.hypot(0.05, (0.4 + 0.1 * lag_s) / snr)
    return PhasePick(record.station, "S", round(time, 3), round(error_s, 3), channel)


def _change(record: Record, trace: Samples, start: float, end: float) -> float | None:
    """Where AIC(k) = k ln var(x[:k]) + (n - k) ln var(x[k:]) is least (Maeda 1985)."""
    window = record.between(start, end)
    power = np.sum(trace[:, window] ** 2, axis=0)
    n = len(power)
    if n < 3 * _LEAST_SAMPLES or not power.any():
        return None
    k, total = np.arange(_LEAST_SAMPLES, n - _LEAST_SAMPLES + 1), np.cumsum(power)
    before, after = total[k - 1] / k, (total[-1] - total[k - 1]) / (n - k)
    floor = 1e-12 * power.mean()
    aic = k * np.log(before + floor) + (n - k) * np.log(after + floor)
    aic[after <= before] = np.inf  # the end of a wave is a change too
    return record.time(window.start + int(k[aic.argmin()]) - 1) if np.isfinite(aic).any() else None


def _snr(record: Record, trace: Samples, time: float, before_s: float, after_s: float) -> float:
    before = trace[:, record.between(time - before_s, time)]
    after = trace[:, record.between(time, time + after_s)]
    if not (before.any() and after.size):
        return 0.0
    return math.sqrt(np.mean(after**2) / np.mean(before**2))


def _has_gap(record: Record, time: float) -> bool:
    """The end of a gap looks like an onset."""
    return not record.present[record.between(time - 0.5, time + 0.2)].all()
