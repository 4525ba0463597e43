"""An event: its solutions, alarms, notices and waveforms."""

from typing import Literal

from baotin_edge.wire.messages import Mode, Phase
from baotin_hub.engine.report import StationMagnitude, Status
from baotin_hub.products.words import Language
from baotin_hub.web.schemas.base import Answer, Time
from baotin_hub.web.schemas.operators import LogEntry
from baotin_hub.web.schemas.places import Site, StationPlace
from baotin_hub.web.schemas.sirens import SirenRecord


class Event(Answer):
    """An event's solution. Errors are 90 % bounds."""

    event_id: str
    version: int
    status: Status
    mode: Mode
    reviewed: bool
    late: bool
    """Found afterwards, from messages that came too late for a warning."""
    merged_into: str
    """Of a cancelled event: it was this other one, found twice."""
    issued_at: Time
    origin_time: Time
    latitude: float
    longitude: float
    depth_km: float
    magnitude: float
    magnitude_type: str
    """M for a live report, which blends several relations; ML after the second pass."""
    event_type: str
    """earthquake; or, by a review, blast, distant or false."""
    revision: str
    """Empty for a live report. If it is not, and `reviewed` is false, this is the second pass."""
    stations: int
    horizontal_error_km: float
    depth_error_km: float
    magnitude_error: float
    place: dict[Language, str]
    intensity: int
    """At the epicentre by PGA alone, which overstates small earthquakes."""
    epicentral_intensity: int
    """MSK-64 intensity expected at the epicentre, limited by PGV. The pages show this one."""


class Arrival(Answer):
    station: str
    phase: Phase
    time: Time
    residual_s: float
    distance_km: float
    azimuth_deg: float


class Solution(Event):
    """One numbered report, with the data behind it."""

    gap_deg: float
    rms_s: float
    on_edge: bool
    arrivals: list[Arrival]
    station_magnitudes: list[StationMagnitude]


class Alarm(Answer):
    """An alarm for one site. Act on it only if `mode` is live and it has not expired."""

    site: str
    event_id: str
    sequence: int
    level: Literal["watch", "warning", "cancel"]
    mode: Mode
    issued_at: Time
    expires_at: Time
    intensity: int
    pga_gal: float
    seconds_to_s: float
    s_arrival: Time
    method: Literal["source", "shaking"]
    magnitude: float | None
    probability: float | None
    """That the site passes this level's threshold."""
    basis: Literal["forecast", "measured"]


class Notice(Answer):
    """One message to one subscriber."""

    subscriber: str
    channel: str
    kind: str
    site: str
    """The worst, if it names several."""
    sites: list[str]
    level: str
    state: str
    created_at: Time
    sent_at: Time | None
    attempts: int
    error: str
    """Empty unless you are signed in."""


class Bulletin(Answer):
    subject: str
    body: str


class EventRecord(Answer):
    """Everything kept about an event. One known from shaking or sirens alone has no solution."""

    event_id: str
    mode: Mode
    cancelled: bool
    sites: list[Site]
    """These and the stations are as they were at the time."""
    stations: list[StationPlace]
    solution: Solution | None
    bulletin: dict[Language, Bulletin] | None
    reports: list[Solution]
    alarms: list[Alarm]
    sirens: list[SirenRecord]
    deliveries: list[Notice]
    actions: list[LogEntry]


class Trace(Answer):
    """The lowest and highest sample in each step, as shares of the peak; null in a gap."""

    station: str
    channel: str
    start: Time
    step_s: float
    peak_counts: float
    low: list[float | None]
    high: list[float | None]
