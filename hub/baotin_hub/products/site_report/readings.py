"""What a station measured of an event: from its record if that has come, else from its peaks."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from baotin_edge.signal.settings import SensorKind
from baotin_edge.wire.messages import OnsiteAlarm, Peak, Pick
from baotin_hub.inventory.station import Channel as ListedChannel
from baotin_hub.inventory.station import Station
from baotin_hub.products.shakemap import MIN_SNR, Passage
from baotin_hub.products.site_report.evidence import Evidence
from baotin_hub.products.site_report.heartbeats import Listening
from baotin_hub.products.site_report.model import Caveat, Channel, Reading, Role
from baotin_hub.shaking.channels import ChannelRecord, channel_records
from baotin_hub.shaking.motion import Motion, ground_motion
from baotin_hub.shaking.record import ChannelMeasures, by_sensor, measure_sensor, peak
from baotin_hub.waveforms.miniseed import read_samples

_BEFORE_S = 10.0  # of the record before the waves, to know its noise
_LONGEST_S = 600.0
_AFTER_S_WAVE_S = 3.0  # what a station must have seen to have seen the shaking
_GAIN_TOLERANCE = 1.5
_ANY_GAIN = 1e6  # one that a digitiser could have; the box's peaks then correct it
_TRACE_POINTS = 1200


@dataclass(frozen=True)
class Seen:
    reading: Reading
    peak_time: float
    strong_from: float | None
    noise_gal: float
    caveats: frozenset[Caveat]

    @property
    def lower_bound(self) -> bool:
        return bool(self.caveats & {"clipped", "interrupted"})

    @property
    def quiet(self) -> bool:
        return "quiet" in self.caveats

    @property
    def doubted(self) -> bool:
        """It may show far too little."""
        return bool(self.caveats & {"interrupted", "station_distrusted"})


def read_station(
    station: Station, role: Role, distance_km: float, evidence: Evidence, waves: Passage
) -> Seen | None:
    """None if it sent neither peaks nor a record whose units are known, and was not listening."""
    sent = [one for one in evidence.peaks if one.station == station.code]
    peaks = [one for one in sent if one.time >= waves.start and one.start <= waves.end]
    motions, caveats = _motions(station, evidence.miniseed.get(station.code, b""), sent, waves)
    top = max(peaks, key=lambda one: one.pga_gal, default=None)
    pga_gal = top.pga_gal if top else 0.0
    pgv_cm_s = max((one.pgv_cm_s for one in peaks), default=0.0)
    listening = _listening_through(evidence, station.code, waves)
    # A box stops sending when the shaking dies down, too.
    whole = _peaks_are_whole(peaks, waves) or bool(listening and peaks and _died_down(peaks))
    if station.code in evidence.retimed:
        caveats.add("wrong_clock")
    if any(one.clipped for one in peaks):
        caveats.add("clipped")
    if station.code in evidence.distrusted:
        caveats.add("station_distrusted")
    about = {"station": station.code, "role": role, "distance_km": round(distance_km, 2)}
    if not motions:
        if top is None:
            return _quiet(about, listening, evidence, waves) if listening else None
        caveats |= {"no_record"} if whole else {"no_record", "interrupted"}
        reading = Reading.model_validate(about | {"pga_gal": pga_gal, "pgv_cm_s": pgv_cm_s})
        return Seen(
            reading, (top.start + top.time) / 2, None, top.pga_noise_gal, frozenset(caveats)
        )

    sensor = measure_sensor(motions)
    strongest = max(sensor.channels, key=lambda channel: channel.pga_gal)
    found: dict[Caveat, bool] = {
        "clipped": any(channel.clipped for channel in sensor.channels),
        "gaps": any(channel.gap_s > 0.1 for channel in sensor.channels),
        "cut_short": strongest.cut_short,
        "interrupted": not (whole or (_covers(motions, waves) and not strongest.cut_short)),
    }
    caveats |= {caveat for caveat, holds in found.items() if holds}
    peak_time = strongest.peak_time
    # The box also saw whatever its record lacks.
    if top and top.pga_gal > sensor.pga_gal and not _holds(motions, top.start, top.time):
        peak_time, pgv_cm_s = (top.start + top.time) / 2, max(pgv_cm_s, sensor.pgv_cm_s)
    else:
        pga_gal, pgv_cm_s = sensor.pga_gal, sensor.pgv_cm_s
    measured = {
        "pga_gal": rounded(pga_gal),
        "pgv_cm_s": rounded(pgv_cm_s),
        "horizontal_pga_gal": sensor.horizontal_pga_gal and rounded(sensor.horizontal_pga_gal),
        "rotd50_gal": list(map(rounded, sensor.rotd50_gal)),
        "channels": [_channel(*pair) for pair in zip(motions, sensor.channels, strict=True)],
    }
    level = [channel for channel in sensor.channels if not channel.vertical] or sensor.channels
    return Seen(
        Reading.model_validate(about | measured),
        peak_time,
        max(level, key=lambda channel: channel.arias_m_s).strong_from,
        strongest.noise_gal or 0.0,
        frozenset(caveats),
    )


def rounded(value: float, figures: int = 3) -> float:
    return float(f"{value:.{figures}g}")


def _listening_through(evidence: Evidence, code: str, waves: Passage) -> Listening | None:
    listening = evidence.listening.get(code)
    if listening is None or code in evidence.distrusted:
        return None
    return listening if listening.covers(waves) else None


def _quiet(
    about: dict[str, Any], listening: Listening, evidence: Evidence, waves: Passage
) -> Seen | None:
    """Silence is a measurement, unless the box picked or sounded: then its peaks were lost."""
    sent: list[Pick | OnsiteAlarm] = [*evidence.picks, *evidence.onsite]
    if any(m.station == about["station"] and waves.start <= m.time <= waves.end for m in sent):
        return None
    most_gal = rounded(listening.most_gal, 1)
    reading = Reading.model_validate(about | {"pga_gal": most_gal, "pgv_cm_s": 0.0})
    return Seen(reading, waves.s_time, None, 0.0, frozenset({"quiet"})) if most_gal else None


def _peaks_are_whole(peaks: Sequence[Peak], waves: Passage) -> bool:
    """A box that fails in the shaking has sent only its beginning."""
    last = max(peaks, key=lambda one: one.time, default=None)
    return bool(last and last.time >= waves.s_time + _AFTER_S_WAVE_S and _died_down(peaks))


def _died_down(peaks: Sequence[Peak]) -> bool:
    last = max(peaks, key=lambda one: one.time)
    return last.pga_gal <= max(max(one.pga_gal for one in peaks) / 2, MIN_SNR * last.pga_noise_gal)


def _covers(motions: Sequence[Motion], waves: Passage) -> bool:
    return _holds(motions, waves.s_time - 1, waves.s_time + _AFTER_S_WAVE_S)


def _holds(motions: Sequence[Motion], start: float, end: float) -> bool:
    """Whether three channels have nearly every sample between two times."""

    def held_s(motion: Motion) -> float:
        inside = (motion.times >= start) & (motion.times <= end)
        return float(np.isfinite(motion.record.values[inside]).sum() / motion.record.rate_hz)

    return len(motions) >= 3 and min(map(held_s, motions)) >= 0.9 * (end - start)


def _motions(
    station: Station, miniseed: bytes, peaks: Sequence[Peak], waves: Passage
) -> tuple[list[Motion], set[Caveat]]:
    """The record in gal. The list need not give a box's gain: its own peaks tell the scale."""
    if not miniseed:
        return [], set()
    network, _, name = station.code.partition(".")
    span = waves.start - _BEFORE_S, waves.start + _LONGEST_S
    traces = read_samples(miniseed, station.code, [], (network, name), *span)
    records = channel_records(station, traces, [], *span)
    listed = bool(records)
    if not listed:
        unit = (ListedChannel(t.location, t.channel, _kind(t.channel), _ANY_GAIN) for t in traces)
        records = channel_records(replace(station, channels=tuple(unit)), traces, [], *span)
    if not records:
        return [], set()
    sensors = by_sensor(map(ground_motion, records))
    motions = min(sensors, key=lambda own: (own[0].record.kind != "accelerometer", -len(own)))[-3:]
    scale = _scale(motions, peaks)
    if scale is None or (listed and 1 / _GAIN_TOLERANCE < scale < _GAIN_TOLERANCE):
        return motions if listed else [], set()
    scaled = [ground_motion(_times(motion.record, scale)) for motion in motions]
    return scaled, {"gain_differs"} if listed else set()


def _kind(code: str) -> SensorKind:
    """By SEED's instrument letter."""
    return "seismometer" if code[1:2] in ("H", "P") else "accelerometer"


def _times(record: ChannelRecord, scale: float) -> ChannelRecord:
    return replace(record, values=record.values * scale)


def _scale(motions: Sequence[Motion], peaks: Sequence[Peak]) -> float | None:
    """What the box said of its strongest seconds, over what the record shows in them."""
    ratios = []
    for one in sorted(peaks, key=lambda one: -one.pga_gal)[:5]:
        if one.pga_gal > MIN_SNR * one.pga_noise_gal and _holds(motions, one.start, one.time):
            cut = [
                replace(m, gal=m.gal * ((m.times >= one.start) & (m.times <= one.time)))
                for m in motions
            ]
            if shown_gal := peak(cut, "gal"):
                ratios.append(one.pga_gal / shown_gal)
    return float(np.median(ratios)) if ratios else None


def _channel(motion: Motion, measures: ChannelMeasures) -> Channel:
    size = max(math.ceil(2 * len(motion.gal) / _TRACE_POINTS), 2)
    spare = -len(motion.gal) % size
    rows = np.pad(motion.gal, (0, spare)).reshape(-1, size)
    order = np.sort(np.column_stack([rows.argmin(axis=1), rows.argmax(axis=1)]), axis=1)
    extremes = np.take_along_axis(rows, order, axis=1)
    empty = np.pad(np.isnan(motion.record.values), (0, spare)).reshape(-1, size).all(axis=1)
    extremes[empty] = np.nan
    names = ("pga_gal", "pgv_cm_s", "arias_m_s", "cav_m_s", "d5_95_s")
    return Channel(
        id=measures.id,
        vertical=measures.vertical,
        **{name: rounded(getattr(measures, name)) for name in names},
        psa_gal=list(map(rounded, measures.psa_gal)),
        noise_psa_gal=list(map(rounded, measures.noise_psa_gal)),
        trace_start=motion.record.start,
        trace_step_s=size / 2 / motion.record.rate_hz,
        trace_gal=[None if math.isnan(gal) else rounded(gal) for gal in extremes.ravel().tolist()],
    )
