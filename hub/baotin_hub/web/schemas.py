"""The JSON that the API gives and takes. These classes are its OpenAPI description."""

from typing import Annotated, Any, Literal

from pydantic import AwareDatetime, BaseModel, ConfigDict, Field, PlainSerializer, WithJsonSchema

from baotin_edge.times import iso
from baotin_edge.wire.messages import ClockSource, Level, Mode, Phase
from baotin_hub.engine.report import StationMagnitude, Status
from baotin_hub.products.words import Language

# Unix seconds inside, ISO 8601 UTC outside.
Time = Annotated[
    float,
    PlainSerializer(iso, when_used="json"),
    WithJsonSchema({"type": "string", "format": "date-time"}),
]
PRINTABLE = r"^[^\x00-\x1f]*$"


class Answer(BaseModel):
    model_config = ConfigDict(from_attributes=True, use_attribute_docstrings=True)


class Problem(Answer):
    detail: str


class Event(Answer):
    """An event's solution. Errors are 90 % bounds."""

    event_id: str
    version: int
    status: Status
    mode: Mode
    reviewed: bool
    issued_at: Time
    origin_time: Time
    latitude: float
    longitude: float
    depth_km: float
    magnitude: float
    stations: int
    horizontal_error_km: float
    depth_error_km: float
    magnitude_error: float
    place: dict[Language, str]
    intensity: int
    """MSK-64 intensity expected at the epicentre."""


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


class SiteForecast(Answer):
    site: str
    distance_km: float
    intensity: int
    pga_gal: float
    s_arrival: Time


class Fronts(Answer):
    """Travel times to a series of epicentral distances."""

    distance_km: list[float]
    p_s: list[float]
    s_s: list[float]


class LiveReport(Event):
    sites: list[SiteForecast]
    fronts: Fronts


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


class StationMessage(Answer):
    station: str
    time: Time


class Shaking(StationMessage):
    pga_gal: float
    intensity: int


class StationAlarm(StationMessage):
    expires_at: Time
    level: Level
    pga_gal: float
    mode: Mode


class Notice(Answer):
    """One message to one subscriber."""

    subscriber: str
    channel: str
    kind: str
    site: str
    level: str
    state: str
    created_at: Time
    sent_at: Time | None
    attempts: int
    error: str
    """Empty unless you are signed in."""


class LogEntry(Answer):
    time: Time
    operator: str | None
    """Null unless you are signed in."""
    action: str
    target: str
    detail: dict[str, Any]


class Bulletin(Answer):
    subject: str
    body: str


class EventRecord(Answer):
    """Everything kept about an event. One known from shaking alone has no solution."""

    event_id: str
    mode: Mode
    cancelled: bool
    solution: Solution | None
    bulletin: dict[Language, Bulletin] | None
    reports: list[Solution]
    alarms: list[Alarm]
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


class StationHealth(Answer):
    code: str
    name: str
    latitude: float
    longitude: float
    state: str
    """ok, never_heard, silent, starting, lagging, suspect or muted."""
    last_heard: Time | None
    delay_s: float | None
    clock: ClockSource | None
    clock_error_s: float | None
    noise_gal: float | None
    problems: list[str]


class HubStatus(Answer):
    time: Time
    ok: bool
    role: Literal["leader", "standby"]
    problems: list[str]


class Site(Answer):
    id: str
    name: str
    latitude: float
    longitude: float
    watch_intensity: int
    warning_intensity: int


class Grade(Answer):
    roman: str
    colour: str
    name: dict[Language, str]


class Configuration(Answer):
    title: str
    language: Language
    timezone: str
    mode: Mode
    sites: list[Site]
    intensities: list[Grade]
    extensions: list[str]


class Session(Answer):
    operator: str | None
    csrf_token: str | None
    """Send it as X-CSRF-Token with every change."""


class Order(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)


class SignIn(Order):
    name: str = Field(max_length=100, pattern=PRINTABLE)
    password: str = Field(max_length=1000)


class Cancellation(Order):
    reason: str = Field("", pattern=PRINTABLE)


class Source(Order):
    latitude: float
    longitude: float
    depth_km: float
    magnitude: float


class ReviewedSolution(Source):
    origin_time: AwareDatetime


class Muting(Order):
    muted: bool = True
