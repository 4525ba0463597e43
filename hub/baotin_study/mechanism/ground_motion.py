"""Turns recorded counts into ground motion along north, east and up."""

import dataclasses
import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import obspy

from baotin_edge.errors import InputError
from baotin_hub.catalogue.events import Event
from baotin_hub.geo.geodesy import azimuth_deg, distance_km
from baotin_hub.inventory.channels import channel_for, family
from baotin_hub.inventory.correction import counts_to_si
from baotin_hub.inventory.positions import station_at
from baotin_hub.inventory.station import Channel, Station
from baotin_hub.waveforms.trace import Trace
from baotin_study.mechanism.inversion import Record

MAX_DISTANCE_KM = 80.0  # beyond this the layers of the crust shape the waves
BEFORE_S, AFTER_S = 60.0, 120.0
_USUAL_AXES = {"Z": (0.0, -90.0), "N": (0.0, 0.0), "E": (90.0, 0.0)}  # azimuth and dip
_KNET = {"UD": "Z", "NS": "N", "EW": "E"}
_FASTEST_KM_S = 8.0
_SHORT_PERIOD = ("E", "S", "D", "G")  # SEED's band letters


@dataclass(frozen=True)
class Records:
    usable: list[Record]
    left_out: dict[str, str]  # station: why


def make_records(
    recorded: Iterable[tuple[Station, list[Trace]]], origin: Event, in_metres: bool = False
) -> Records:
    """One record a station, nearest first. `in_metres` says the samples are displacement."""
    result = Records([], {})
    for station, traces in recorded:
        code, problems = station.code, []
        groups: dict[tuple[str, str], list[Any]] = {}
        for trace in traces:
            header = {"location": trace.location, "channel": trace.channel}
            # A drifting rate matters to a pick, and not to waves of several seconds.
            rate_hz = next(t.rate_hz for t in traces if abs(t.rate_hz / trace.rate_hz - 1) < 1e-3)
            timing = {"starttime": trace.start, "sampling_rate": rate_hz}
            key = trace.location, family(trace.channel)
            groups.setdefault(key, []).append(obspy.Trace(trace.samples, header | timing))
        # Accelerometers first: this near, a seismometer may clip. Short-period ones last.
        for key in sorted(groups, key=lambda key: (key[1][1:] != "N", key[1][:1] in _SHORT_PERIOD)):
            try:
                placed = station_at(station, origin.time, key[0], groups[key][0].stats.channel)
                result.usable.append(_record(code, groups[key], placed, origin, in_metres))
                break
            except InputError as error:
                problems.append(str(error))
        else:
            result.left_out[code] = problems[0] if problems else "no samples at the origin time"
    result.usable.sort(key=lambda record: record.distance_km)
    return result


def _record(
    code: str, traces: list[Any], station: Station, origin: Event, in_metres: bool
) -> Record:
    ends = (origin.latitude, origin.longitude, station.latitude, station.longitude)
    reach_km = float(distance_km(*ends))
    if reach_km > MAX_DISTANCE_KM:
        raise InputError(f"{reach_km:.0f} km away, beyond the method's {MAX_DISTANCE_KM:g} km")
    zero = obspy.UTCDateTime(origin.time)
    stream = obspy.Stream(traces).slice(zero - BEFORE_S, zero + AFTER_S).copy()
    if len({trace.stats.sampling_rate for trace in stream}) != 1:
        raise InputError("its sampling rate varies" if stream else "no samples at the origin time")
    for trace in stream:
        trace.data = trace.data.astype(float)
    first_wave_s = math.hypot(reach_km, origin.depth_km) / _FASTEST_KM_S
    arrival = zero + first_wave_s
    runs = [
        t for t in stream.merge(method=1).split() if t.stats.starttime <= arrival < t.stats.endtime
    ]
    if len(runs) != 3:
        raise InputError(f"{len(runs)} component(s) cover the first wave, and 3 are needed")
    rate_hz = float(runs[0].stats.sampling_rate)
    start_s = max(run.stats.starttime - zero for run in runs)
    clock = np.arange(start_s, min(run.stats.endtime - zero for run in runs) + 1e-6, 1 / rate_hz)
    quiet = clock < first_wave_s
    if not in_metres and quiet.sum() < rate_hz:
        raise InputError("less than a second is recorded before the first wave")
    channels = [_channel(run, station, origin.time, in_metres) for run in runs]
    motion = np.array(
        [
            np.interp(
                clock,
                run.times() + (run.stats.starttime - zero),
                counts_to_si(run.data, rate_hz, channel),
            )
            for run, channel in zip(runs, channels, strict=True)
        ]
    )
    if not np.isfinite(motion).all() or not np.ptp(motion, axis=1).all():
        raise InputError("a component is flat or holds no numbers")
    motion -= motion[:, quiet].mean(axis=1, keepdims=True) if quiet.any() else 0
    axes = np.array([_axis(c, run.stats.channel) for c, run in zip(channels, runs, strict=True)])
    if abs(np.linalg.det(axes)) < 0.5:
        raise InputError("the dips and azimuths of its components are not three directions")
    derivative = 0 if in_metres else 2 if channels[0].kind == "accelerometer" else 1
    turned: Any = np.linalg.solve(axes, motion)
    short_period = derivative == 1 and runs[0].stats.channel[:1] in _SHORT_PERIOD
    short_period &= not channels[0].corner_hz
    azimuth = float(azimuth_deg(*ends))
    return Record(code, reach_km, azimuth, start_s, rate_hz, turned, derivative, short_period)


def _channel(trace: Any, station: Station, time: float, in_metres: bool) -> Channel:
    found = channel_for(station, trace.stats.location, trace.stats.channel, time)
    if in_metres:
        angles = (found.dip_deg, found.azimuth_deg) if found else (None, None)
        return Channel("", "", "seismometer", 1.0, -math.inf, math.inf, *angles)
    if found is not None:
        return found
    # Earthworm's tables list verticals only, and the gateway too lends their gain.
    vertical = channel_for(station, trace.stats.location, trace.stats.channel[:-1] + "Z", time)
    if vertical is None:
        raise InputError(f"the station list has no gain for {station.code}{trace.id[1:]}")
    return dataclasses.replace(vertical, dip_deg=None, azimuth_deg=None)


def _axis(channel: Channel, code: str) -> list[float]:
    """The direction that a channel senses, as north, east and up."""
    usual = _USUAL_AXES.get(_KNET.get(code[:2], code[-1:]), (None, 0.0))
    azimuth = usual[0] if channel.azimuth_deg is None else channel.azimuth_deg
    if azimuth is None:
        raise InputError(f"the station list has no azimuth for {code}")
    turn = math.radians(azimuth)
    dip = math.radians(usual[1] if channel.dip_deg is None else channel.dip_deg)
    return [math.cos(dip) * math.cos(turn), math.cos(dip) * math.sin(turn), -math.sin(dip)]
