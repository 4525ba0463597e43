"""Messages that the real signal chain sent once, to be sent again by other stations.

Months and thousands of stations are too many to simulate sample by sample.
"""

import dataclasses
import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from baotin_edge.wire.messages import Heartbeat, Pick, StationMessage
from baotin_hub.geo.geodesy import distance_km, from_local_km
from baotin_sim.replay.run import Timed
from baotin_sim.synthetic import waves
from baotin_sim.synthetic.ground import Ground
from baotin_sim.synthetic.scenario import (
    Crust,
    Disturbance,
    Earthquake,
    Scenario,
    VirtualStation,
)
from baotin_sim.trials.sending import node_messages

_CODE = "XX.A"
_QUIET_S = 25.0
_TIMES = ("time", "pick_time", "start", "expires_at")
_UNITS = ("_gal", "_cm", "_cm_s", "_mm")
_STEP_KM = 3.0  # between templates; it moves an S pick by at most 0.2 s


@dataclass(frozen=True)
class Template:
    sent: list[Timed]  # without heartbeats
    onset: float
    cause: str

    @functools.cached_property
    def picks(self) -> int:
        return sum(isinstance(message, Pick) for _, message in self.sent)

    def at(self, station: str, onset: float) -> list[Timed]:
        shift_s, sent = onset - self.onset, []
        shift_ms = round(shift_s * 1000)
        for at, kind, values, times in self._parts:
            own: list[Any] = [station, *values]
            for index in times:
                own[index] = (own[index] + shift_ms) / 1000
            sent.append((at + shift_s, kind(*own)))
        return sent

    @functools.cached_property
    def _parts(self) -> list[tuple[float, Any, list[Any], list[int]]]:
        """Each message taken apart once, since a year makes a hundred million of them.

        Its times are in milliseconds.
        """
        parts = []
        for at, message in self.sent:
            names = [field.name for field in dataclasses.fields(message)]
            times = [index for index, name in enumerate(names) if name in _TIMES]
            values = [getattr(message, name) for name in names]
            values = [round(v * 1000) if i in times else v for i, v in enumerate(values)]
            parts.append((at, type(message), values[1:], times))
        return parts


def moved(message: StationMessage, shift_s: float) -> StationMessage:
    times = {n: round(getattr(message, n) + shift_s, 3) for n in _TIMES if hasattr(message, n)}
    return dataclasses.replace(message, **times)


def scaled(message: StationMessage, factor: float) -> StationMessage:
    """As if the ground had moved `factor` times as much."""
    names = [f.name for f in dataclasses.fields(message) if f.name.endswith(_UNITS)]
    return dataclasses.replace(message, **{name: getattr(message, name) * factor for name in names})


@functools.cache
def _quiet_heartbeat() -> Heartbeat:
    [recording] = Ground(Scenario((VirtualStation(_CODE, 0, 0),), duration_s=60)).recordings()
    return [message for _, message in node_messages(recording) if isinstance(message, Heartbeat)][
        -1
    ]


def heartbeat(station: str, time: float) -> Heartbeat:
    """That of a healthy MEMS station at rest."""
    quiet = _quiet_heartbeat()
    return Heartbeat(station, time, quiet.noise_gal, quiet.noise_cm_s, quiet.ready, quiet.clock)


def of_disturbance(disturbance: Disturbance, seed: int) -> Template:
    """Its station and time are set here."""
    placed = dataclasses.replace(disturbance, station=_CODE, time_s=_QUIET_S)
    ground = Ground(Scenario((VirtualStation(_CODE, 0, 0),), "", seed, disturbances=(placed,)))
    return _template(ground, ground.start + _QUIET_S, 22, disturbance.kind)


def of_earthquake(
    magnitude: float, depth_km: float, reach_km: float, seed: int, after_p_s: float
) -> Template:
    latitude, longitude = from_local_km(0, 0, reach_km, 0)
    station = VirtualStation(f"XX.R{round(reach_km)}", float(latitude), float(longitude))
    quake = Earthquake(_QUIET_S, 0, 0, magnitude, depth_km)
    ground = Ground(Scenario((station,), "", seed, earthquakes=(quake,)))
    return _template(ground, ground.arrivals(station.code)[0], after_p_s, "earthquake")


def _template(ground: Ground, onset: float, after_s: float, cause: str) -> Template:
    rate_hz, code = ground.scenario.rate_hz, ground.stations[0].code
    first = round((onset - _QUIET_S - ground.start) * rate_hz)
    sent = node_messages(ground.recording(code, first, round((_QUIET_S + after_s) * rate_hz)))
    return Template([(at, m) for at, m in sent if not isinstance(m, Heartbeat)], onset, cause)


def earthquake_traffic(
    quake: Earthquake, origin: float, stations: Sequence[VirtualStation], seconds: float, seed: int
) -> list[Timed]:
    """In order, for `seconds` after the Unix time `origin`. No heartbeats."""
    crust, rng = Crust(), np.random.default_rng(seed)
    places = np.array([(s.latitude, s.longitude) for s in stations]).T
    reaches_km = distance_km(quake.latitude, quake.longitude, *places)

    @functools.cache
    def template(step: int) -> Template:
        reach_km = step * _STEP_KM
        left_s = seconds + 2 - float(waves.p_travel_s(crust, reach_km, quake.depth_km))
        return of_earthquake(quake.magnitude, quake.depth_km, reach_km, seed, math.ceil(left_s))

    sent = []
    for station, reach_km in zip(stations, reaches_km.tolist(), strict=True):
        p_s = waves.draw_onsets(crust, quake, station, waves.draw_soil(crust, rng), rng).p_s
        if p_s < seconds - 1:
            sent += template(round(reach_km / _STEP_KM)).at(station.code, origin + p_s)
    end = origin + seconds
    return sorted((timed for timed in sent if timed[0] <= end), key=lambda timed: timed[0])
