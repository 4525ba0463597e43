"""What an operator can do. An action is an entry of the audit log, which every hub reads."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import get_args

from baotin_edge.errors import InputError
from baotin_edge.wire.messages import RegionalAlarm
from baotin_hub.engine.report import Report
from baotin_hub.store.data_types import AuditEntry

DRILL_PREFIX = "drill-"  # of the event id
FETCH_LASTS_S = 3600.0  # how long a station is asked
_LONGEST_FETCH_S = 3600.0
_PIECE_S = 300.0  # of one request; a node answers up to twice this
_RANGES = {
    "latitude": (-90, 90),
    "longitude": (-180, 180),
    "depth_km": (0, 700),
    "magnitude": (-2, 10),
}


def _check_source(source: "Review | Drill") -> None:
    for name, (low, high) in _RANGES.items():
        if not low <= getattr(source, name) <= high:
            raise InputError(f"{name} must be from {low} to {high}")


@dataclass(frozen=True, slots=True)
class Acknowledge:
    event_id: str


@dataclass(frozen=True, slots=True)
class AcknowledgeSite:
    event_id: str
    site: str


@dataclass(frozen=True, slots=True)
class Cancel:
    event_id: str
    reason: str = ""

    def __post_init__(self) -> None:
        if len(self.reason) > 500:
            raise InputError("reason is longer than 500 characters")


@dataclass(frozen=True, slots=True)
class Review:
    event_id: str
    origin_time: float
    latitude: float
    longitude: float
    depth_km: float
    magnitude: float

    def __post_init__(self) -> None:
        _check_source(self)
        if not math.isfinite(self.origin_time):
            raise InputError("origin_time is not a time")


@dataclass(frozen=True, slots=True)
class Revise:
    """Publish a revision that is in the store."""

    event_id: str
    revision: str
    event_type: str


@dataclass(frozen=True, slots=True)
class Fetch:
    """A record request: get a span of time from the stations' archives."""

    stations: Sequence[str]
    start: float
    end: float

    def __post_init__(self) -> None:
        if not 0 < self.end - self.start <= _LONGEST_FETCH_S:
            raise InputError("end must be after start, by an hour at most")

    def pieces(self) -> list[tuple[float, float]]:
        count = math.ceil((self.end - self.start) / _PIECE_S)
        starts = (self.start + n * _PIECE_S for n in range(count))
        return [(start, min(start + _PIECE_S, self.end)) for start in starts]


@dataclass(frozen=True, slots=True)
class Mute:
    station: str
    muted: bool = True


@dataclass(frozen=True, slots=True)
class Drill:
    latitude: float
    longitude: float
    depth_km: float
    magnitude: float

    def __post_init__(self) -> None:
        _check_source(self)


Action = Acknowledge | AcknowledgeSite | Cancel | Review | Revise | Fetch | Mute | Drill
ACTIONS = {re.sub(r"\B(?=[A-Z])", "_", cls.__name__).lower(): cls for cls in get_args(Action)}
ACKNOWLEDGEMENTS = ("acknowledge", "acknowledge_site")


@dataclass(frozen=True, slots=True)
class LoggedAction:
    """An entry with what the store has on its event, which a hub may have forgotten."""

    entry: AuditEntry
    history: tuple[Report | RegionalAlarm, ...] = ()
    revised: Report | None = None  # what a `Revise` publishes, unless a later one has replaced it

    @property
    def action(self) -> Action:
        action: Action = ACTIONS[self.entry.action](**self.entry.detail)
        return action
