"""ML to the IASPEI standard: ML = log A + 1.11 log R + 0.00189 R - 2.09.

A is half the largest swing from a peak to the trough beside it, in nm, on a horizontal
Wood-Anderson record at a gain of 1 (IASPEI 2013). R is the hypocentral distance in km. Each
horizontal is a reading of its own.
"""

import math
import statistics
from collections.abc import Collection, Mapping, Sequence
from typing import Literal, NamedTuple

import numpy as np
from scipy import fft

from baotin_hub.engine.report import StationMagnitude
from baotin_hub.review.ground_motion import Record, Samples
from baotin_hub.settings.review import ReviewSettings
from baotin_hub.store.revision import WoodAnderson

MEASURE = "wood_anderson_nm"
Unfit = Literal["no_horizontal", "incomplete", "clipped", "noisy", "gain_unknown"]
_POLE = complex(-5.49779, 5.60886)  # and its conjugate: a period of 0.8 s, damping 0.7
_LOW_CUT_HZ = 0.1  # takes out tilt and drift; the instrument is 150 times down there
_MIN_SNR = 2.5  # of the peak, over the largest swing before P
_NOISE_S = 5.0
_DEAD_NM = 1e-3
_SETTLE_S = 20.0
_MOST_MISSING = 0.2  # of the S wave's window
_STATION_SIGMA = 0.25  # assumed until the readings show their own scatter
# What all stations share, and so no number of them averages out: the source's radiation and stress
# drop, and near it the ground and a distance term that was fitted further out. Both sigmas are
# fitted to agencies' magnitudes of recorded earthquakes (docs/seismologist/review.md).
_EVENT_SIGMA, _NEAR_SIGMA, _NEAR_KM = 0.25, 0.5, 20.0
_SIGMA_PER_MAD = 1.4826
_MEDIAN_OVER_MEAN = 1.25  # their standard errors
_INTERVAL_90 = 1.645  # standard deviations


class AtMost(NamedTuple):
    """The earthquake did not stand above the noise, so it gave no more than this."""

    amplitude_nm: float


class Swing(NamedTuple):
    amplitude: float  # half of peak to trough
    at: int  # the sample at which it crosses zero
    period: int  # in samples: twice the time from peak to trough


class Size(NamedTuple):
    magnitude: float
    error: float  # 90 %
    stations: tuple[StationMagnitude, ...]


def wood_anderson_nm(record: Record) -> Samples:
    """Every channel. The response to displacement is s² / ((s - p)(s - p*))."""
    count = record.motion.shape[1]
    size = fft.next_fast_len(count + round(_SETTLE_S * record.rate_hz), real=True)
    s = 2j * math.pi * fft.rfftfreq(size, 1 / record.rate_hz)
    response = (s if record.kind == "seismometer" else 1) / ((s - _POLE) * (s - _POLE.conjugate()))
    corner = 2 * math.pi * _LOW_CUT_HZ
    response *= s**2 / (s**2 + math.sqrt(2) * corner * s + corner**2)
    level = np.median(record.motion[:, : round(_NOISE_S * record.rate_hz)], axis=1, keepdims=True)
    trace: Samples = fft.irfft(fft.rfft(record.motion - level, size) * response, size)[:, :count]
    return trace * 1e9


def read_amplitudes(
    record: Record, p_time: float, s_time: float, until: float = math.inf
) -> list[WoodAnderson] | AtMost | Unfit:
    """`until` is when the next earthquake's waves arrive."""
    if len(record.channels) < 2:
        return "no_horizontal"
    lag_s = max(s_time - p_time, 0)
    end = min(s_time + 5 + 1.5 * lag_s, until)  # Lg and the surface waves are slower than S
    record = record.cut(p_time - _NOISE_S - _SETTLE_S, end + _SETTLE_S)
    window = record.between(s_time - 0.2 - 0.2 * lag_s, end)
    needed_until = s_time + 1 + 0.3 * lag_s
    core = record.present[record.between(s_time, needed_until)]
    if not len(core) or record.start > s_time - 1 or min(record.end, end) < needed_until:
        return "incomplete"
    if 1 - core.mean() > _MOST_MISSING:
        return "incomplete"
    if record.clipped[1:, window].any():
        return "clipped"
    found, noises_nm, before = [], [], record.between(p_time - 0.3 - _NOISE_S, p_time - 0.3)
    for channel, trace in zip(record.channels[1:], wood_anderson_nm(record)[1:], strict=True):
        swing = largest_swing(trace[window])
        if swing.amplitude > _DEAD_NM:
            time, period_s = record.time(window.start + swing.at), swing.period / record.rate_hz
            reading = round(time, 3), float(f"{swing.amplitude:.4g}"), round(period_s, 2)
            found.append(WoodAnderson(record.station, channel, *reading))
            noises_nm.append(max(largest_swing(trace[before]).amplitude, _DEAD_NM))
    if not found:
        return "no_horizontal"
    mean_nm = statistics.geometric_mean(reading.amplitude_nm for reading in found)
    return found if mean_nm > _MIN_SNR * statistics.geometric_mean(noises_nm) else AtMost(mean_nm)


def largest_swing(trace: Samples) -> Swing:
    """Between a peak and a trough that have one crossing of zero between them."""
    crossings = np.flatnonzero(np.diff(trace > 0)) + 1
    if not len(crossings):
        return Swing(0.0, 0, 0)
    edges = np.r_[0, crossings, len(trace)]
    extremes = np.maximum.reduceat(np.abs(trace), edges[:-1])
    half = int((extremes[:-1] + extremes[1:]).argmax())
    first, second = (
        int(edges[k] + np.abs(trace[edges[k] : edges[k + 1]]).argmax()) for k in (half, half + 1)
    )
    amplitude = float(extremes[half] + extremes[half + 1]) / 2
    return Swing(amplitude, int(crossings[half]), 2 * (second - first))


def station_ml(amplitude_nm: float, hypocentral_km: float, settings: ReviewSettings) -> float:
    """Without the station's term."""
    km = max(hypocentral_km, 1.0)
    path = settings.ml_spreading * math.log10(km) + settings.ml_attenuation_per_km * km
    return math.log10(amplitude_nm) + path + settings.ml_constant


def local_magnitude(
    amplitudes: Sequence[WoodAnderson],
    hypocentral_km: Mapping[str, float],
    settings: ReviewSettings,
    left_out: Collection[str] = (),
    limits_nm: Mapping[str, float] | None = None,
) -> Size | None:
    """The median of the stations, each the mean of its horizontals.

    Where only some stations stand above the noise, they are the ones that read too high. So the
    upper limits of the others count too.
    """

    def ml(code: str, nm: float) -> float:
        term = settings.ml_station_terms.get(code, 0)
        return station_ml(nm, hypocentral_km[code], settings) - term

    means_nm = {
        code: statistics.geometric_mean(a.amplitude_nm for a in amplitudes if a.station == code)
        for code in dict.fromkeys(amplitude.station for amplitude in amplitudes)
    }
    sizes = {code: ml(code, nm) for code, nm in means_nm.items()}
    if not (used := [size for code, size in sizes.items() if code not in left_out]):
        return None
    limits = [ml(code, nm) for code, nm in (limits_nm or {}).items() if code not in left_out]
    middle, n = _censored_median(used, limits), len(used)
    scatter = _SIGMA_PER_MAD * statistics.median(abs(size - middle) for size in used)
    sigma = math.sqrt((2 * _STATION_SIGMA**2 + (n - 1) * scatter**2) / (n + 1))
    stations = tuple(
        StationMagnitude(
            code,
            round(size, 2),
            MEASURE,
            float(f"{means_nm[code]:.4g}"),
            0.0 if code in left_out else round(1 / n, 3),
        )
        for code, size in sizes.items()
    )
    near = sum(hypocentral_km[code] < _NEAR_KM for code in sizes if code not in left_out)
    of_stations = _MEDIAN_OVER_MEAN * sigma / math.sqrt(n)
    error = _INTERVAL_90 * math.hypot(of_stations, _EVENT_SIGMA, _NEAR_SIGMA * near / n)
    return Size(round(middle, 2), round(error, 2), stations)


def _censored_median(values: Sequence[float], limits: Sequence[float]) -> float:
    """Kaplan and Meier's: each upper limit hands its weight evenly to all that lies below it."""
    points = sorted([*((value, False) for value in values), *((limit, True) for limit in limits)])
    weights = np.ones(len(points))
    for index in range(len(points) - 1, 0, -1):
        if points[index][1]:
            weights[:index] += weights[index] / index
            weights[index] = 0
    shares = np.cumsum(weights) / weights.sum()
    either_side = np.searchsorted(shares, [0.5 - 1e-9, 0.5 + 1e-9])
    return statistics.fmean(points[index][0] for index in either_side)
