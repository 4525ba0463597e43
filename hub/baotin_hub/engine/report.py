"""What the engine says about an event and about its stations."""

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

from baotin_edge.times import from_iso, iso
from baotin_edge.wire.messages import ClockSource, Mode, Phase

FORMAT = 1
Status = Literal["active", "final", "cancelled"]
State = Literal["ok", "never_heard", "silent", "starting", "lagging", "suspect", "muted"]
Problem = Literal["clock", "gain", "flooding", "cloned"]


@dataclass(frozen=True, slots=True)
class Arrival:
    station: str
    phase: Phase
    time: float
    residual_s: float
    distance_km: float  # epicentral
    azimuth_deg: float  # from the epicentre


@dataclass(frozen=True, slots=True)
class StationMagnitude:
    station: str
    magnitude: float
    measure: str  # the amplitude it came from, such as `pv_cm_s`
    amplitude: float
    weight: float  # share of the event's magnitude; 0 for an outlier


@dataclass(frozen=True, slots=True)
class Report:
    """One numbered solution. Errors are 90 % bounds."""

    event_id: str
    version: int
    status: Status
    mode: Mode
    issued_at: float
    origin_time: float
    latitude: float
    longitude: float
    depth_km: float
    magnitude: float
    stations: int
    horizontal_error_km: float
    magnitude_error: float
    depth_error_km: float = 0.0
    gap_deg: float = 360.0
    rms_s: float = 0.0
    on_edge: bool = False  # the solution lies on the boundary of the searched volume
    reviewed: bool = False  # entered by an operator
    arrivals: tuple[Arrival, ...] = ()
    station_magnitudes: tuple[StationMagnitude, ...] = ()
    magnitude_type: str = "M"
    event_type: str = "earthquake"  # or, after review: blast, distant, false
    revision: str = ""  # the stored second pass or review that it came from
    merged_into: str = ""  # with status `cancelled`: it was this other event, found twice
    late: bool = False  # found afterwards, from messages that came too late for a warning

    def to_json(self) -> dict[str, Any]:
        """Plain values with ISO 8601 times: a line of reports.jsonl, or the MQTT payload."""
        row = {"v": FORMAT} | _plain(self)
        row["issued_at"], row["origin_time"] = iso(self.issued_at), iso(self.origin_time)
        row["arrivals"] = [_plain(a) | {"time": iso(a.time)} for a in self.arrivals]
        row["station_magnitudes"] = [_plain(m) for m in self.station_magnitudes]
        return row

    @classmethod
    def from_json(cls, row: Mapping[str, Any]) -> "Report":
        values = {f.name: row[f.name] for f in dataclasses.fields(cls) if f.name in row}
        for key in ("issued_at", "origin_time"):
            values[key] = from_iso(row[key])
        values["arrivals"] = tuple(
            Arrival(**a | {"time": from_iso(a["time"])}) for a in row.get("arrivals", ())
        )
        values["station_magnitudes"] = tuple(
            StationMagnitude(**m) for m in row.get("station_magnitudes", ())
        )
        return cls(**values)


@dataclass(frozen=True, slots=True)
class StationStatus:
    station: str
    state: State
    last_heard: float | None = None  # by the hub's clock
    delay_s: float | None = None
    clock: ClockSource | None = None
    clock_error_s: float | None = None
    noise_gal: float | None = None
    problems: tuple[Problem, ...] = ()


@dataclass(frozen=True, slots=True)
class StrayCounts:
    """A station's stray picks by class of strength, and the time in which it made them."""

    counts: tuple[float, ...] = ()
    watched_s: float = 0.0
    machinery: float = 0.0  # those that looked just like a strong P wave


def _plain(record: Any) -> dict[str, Any]:
    return {name: getattr(record, name) for name in record.__slots__}
