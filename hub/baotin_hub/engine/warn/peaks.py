"""The peak that each station is heading for, from what it has felt so far."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from baotin_edge.signal.intensity import felt_gal
from baotin_hub.engine.settings import MODEL
from baotin_hub.engine.size.readings import LEAST_P_S, SAMPLE_S, StationRecord
from baotin_hub.engine.stations.onset import above_noise
from baotin_hub.inventory.station import Station

Rise = list[tuple[float, float]]  # seconds after P, and the largest gal until then

MEASURED_ERROR = 0.05  # of log gal, once the shaking has passed
UNPICKED_RISE, UNPICKED_ERROR = 0.1, 0.3  # what is still to come where only peaks were sent
CATCH_UP_ERROR = 0.5  # the share of another station's growth that may not hold here
YOUNG_S = 0.5  # a P wave this short is surely still rising
RISING_DECADES = 0.3  # and so is one that has doubled in the later half of its time
BEFORE_S_SHARE = 0.8  # of the time from P to S, in which the horizontals hold no early S wave
ABOVE_NOISE, CLEAR_OF_NOISE = 1.5, 2.0
LEAST_GAL = 1e-9
MAGNITUDES = (3.0, 7.0)  # the range of the fit of S over P


class StationPeak(NamedTuple):
    station: Station
    amplification: float
    log_gal: float  # expected in the end; of a quiet station, the most that it can be
    error: float
    seen_gal: float
    seen_cm_s: float
    passed: float  # 0 before its S wave, 1 once the strongest shaking is over
    has_picked: bool = False  # the event's P wave
    is_quiet: bool = False
    is_alive: bool = True  # a quiet station may have died a moment ago


class _Source(NamedTuple):
    rise: Rise  # at the station that has heard it longest
    log_s_gain: float  # what its size adds to every foretold peak


def station_peaks(
    records: Sequence[StationRecord], magnitude: float
) -> tuple[list[StationPeak], float]:
    """Also returns the mean further rise of log amplitudes, should the rupture still be growing.

    The station that has heard P longest shows how the source has grown. Those that have heard
    less of it are brought up to date by that, and count for less.
    """
    rises = [(record, _rise(record)) for record in records if record.is_trusted]
    longest = max((rise for _, rise in rises), key=lambda r: r[-1][0] if r else 0, default=[])
    growing = 0.0
    if longest:
        window_s, growing = longest[-1][0], 1.0
        if window_s >= YOUNG_S:
            growing = min(_grown_since(longest, window_s / 2) / RISING_DECADES, 1.0)
        # Where the S wave has passed, the whole rupture has been heard.
        growing *= 1 - max(_s_share(record) for record, _ in rises)
    # A longer rupture builds higher S waves from the same P. One that still grows may not be small.
    larger = min(max(magnitude, MAGNITUDES[0]), MAGNITUDES[1]) - MODEL.s_over_p_magnitude
    source = _Source(longest, MODEL.s_over_p_slope * max(larger, larger * (1 - growing)))
    found = [peak for record, rise in rises if (peak := _peak(record, rise, source))]
    return found, MODEL.growth * growing


def seen_peak(record: StationRecord) -> tuple[float, float]:
    """PGA in gal and PGV in cm/s so far, or zeros if they are lost in the noise."""
    during = [peak for peak in record.peaks if peak.time > record.p_time]
    gal = max([felt_gal(peak.pga_gal, peak.pgv_cm_s) for peak in during], default=0.0)
    if gal <= ABOVE_NOISE * _noise_gal(record):
        return 0.0, 0.0
    return gal, max([peak.pgv_cm_s for peak in during])


def _peak(record: StationRecord, rise: Rise, source: _Source) -> StationPeak | None:
    place = record.station, record.terms.amplification
    seen_gal, seen_cm_s = seen_peak(record)
    passed = math.sqrt(_s_share(record))  # the peak mostly comes early in the S wave
    log_seen = math.log10(max(seen_gal, LEAST_GAL))
    if rise:
        foretold, error = _foretold(record, *rise[-1], source)
        log_gal = foretold + passed * (log_seen - foretold) if seen_gal else foretold
    elif seen_gal:
        log_gal, error = log_seen + UNPICKED_RISE * (1 - passed), UNPICKED_ERROR
    elif quiet := record.quiet:
        most_gal = CLEAR_OF_NOISE * max(quiet.noise_gal, _noise_gal(record), LEAST_GAL)
        log_gal, error = _foretold(record, quiet.since_p_s, most_gal, source)
        if record.p_time + quiet.since_p_s > record.end:  # it has not felt the S wave either
            log_gal, error = math.log10(most_gal), MEASURED_ERROR
        return StationPeak(
            *place, log_gal, error, 0.0, 0.0, 0.0, is_quiet=True, is_alive=quiet.is_alive
        )
    else:
        return None
    error = (1 - passed) * error + MEASURED_ERROR
    log_gal, has_picked = max(log_gal, log_seen), bool(record.amplitudes)
    return StationPeak(*place, log_gal, error, seen_gal, seen_cm_s, passed, has_picked)


def _foretold(
    record: StationRecord, after_s: float, gal: float, source: _Source
) -> tuple[float, float]:
    """The log of the peak that follows so much shaking so long after P, and its error."""
    behind = _grown_since(source.rise, after_s) if source.rise else 0.0
    # Scattered waves add to P until S comes. Very near the source the shortest window holds S.
    to_come = max(1 - after_s / max(record.s_time - record.p_time, SAMPLE_S), -1.0)
    log_p = math.log10(gal) + behind + MODEL.p_rise * to_come
    log_gal = math.log10(MODEL.s_over_p) + MODEL.s_over_p_power * log_p + source.log_s_gain
    return log_gal, math.hypot(MODEL.s_over_p_scatter, CATCH_UP_ERROR * behind)


def _rise(record: StationRecord) -> Rise:
    """Before S. The horizontals stop sooner, since an early S would pass for a strong P there."""
    p_time, gap_s = record.p_time, record.s_time - record.p_time
    steps = [
        (a.time - p_time, _slow_gal(above_noise(a.pa_gal, a.pa_noise_gal), a.pv_cm_s))
        for a in record.amplitudes
        if 0 < a.time - p_time <= max(gap_s, LEAST_P_S)
    ]
    noise_gal = _noise_gal(record)
    least_gal = 0.0 if steps else CLEAR_OF_NOISE * noise_gal
    steps += [
        (peak.time - p_time, _slow_gal(above_noise(peak.pga_gal, noise_gal), peak.pgv_cm_s))
        for peak in record.peaks
        if 0 < peak.time - p_time <= BEFORE_S_SHARE * gap_s and peak.pga_gal > least_gal
    ]
    rise, top = [], LEAST_GAL
    for after_s, gal in sorted(steps):
        rise.append((after_s, top := max(top, gal)))
    return rise


def _slow_gal(gal: float, cm_s: float) -> float:
    """The fast part of a P wave foretells little, since the S wave loses it on the way."""
    return min(gal, 2 * math.pi * MODEL.p_hz * cm_s)


def _grown_since(rise: Rise, after_s: float) -> float:
    """In decades."""
    then_gal = next((gal for s, gal in reversed(rise) if s <= after_s + SAMPLE_S), rise[0][1])
    return math.log10(rise[-1][1] / then_gal)


def _noise_gal(record: StationRecord) -> float:
    """In a swarm the noise is the coda of the last event."""
    noise_gal = record.peaks[0].pga_noise_gal if record.peaks else 0.0
    for peak in record.peaks:
        if peak.time > record.p_time:
            break
        noise_gal = max(noise_gal, peak.pga_gal)
    return noise_gal


def _s_share(record: StationRecord) -> float:
    """How much of its strongest S waves the station has sent, from 0 to 1."""
    heard = record.peaks[-1].time if record.peaks else record.p_time
    return min(max((heard - record.s_time) / (record.end - record.s_time), 0.0), 1.0)
