"""Reviewing an event, and requesting records."""

from typing import Annotated, Literal

from pydantic import AwareDatetime, Field

from baotin_edge.signal.settings import SensorKind
from baotin_edge.wire.messages import Phase
from baotin_hub.store.revision import Ellipse, Source
from baotin_hub.web.schemas.base import PRINTABLE, Answer, RequestBody, Time
from baotin_hub.web.schemas.events import Event, Solution

Code = Annotated[str, Field(max_length=40, pattern=PRINTABLE)]
MOST_PICKS = 400


class Queue(Answer):
    waiting: int
    events: list[Event]


class Pick(Answer):
    station: str
    phase: Phase
    time: Time
    error_s: float
    channel: str
    manual: bool
    weight: float
    """What the location made of it: near 0 for an outlier."""


class Amplitude(Answer):
    station: str
    channel: str
    time: Time
    amplitude_nm: float
    period_s: float


class StationRecord(Answer):
    kind: SensorKind
    start: Time
    rate_hz: float
    channels: dict[str, str]
    """By LOC.CHA, vertical first: SI units, as little-endian float32 in base64. NaN is a gap."""


class ReviewStation(Answer):
    code: str
    latitude: float
    longitude: float
    distrusted: bool
    record: StationRecord | None


class Version(Answer):
    report: Event
    source: Source | Literal["live"]
    author: str


class Path(Answer):
    """To a station, and when the waves are due there."""

    distance_km: float
    p_time: Time
    s_time: Time


class Workspace(Answer):
    """What a review starts from."""

    published: Solution
    versions: list[Version]
    stations: list[ReviewStation]
    picks: list[Pick]
    fixed_depth_km: float | None
    left_out: list[str]
    keep_magnitude: bool
    paths: dict[str, Path]
    """From the published solution."""


class GivenPick(RequestBody):
    station: Code
    phase: Phase
    time: AwareDatetime
    error_s: float = Field(0.05, ge=0.001, le=10)
    channel: Code = ""
    manual: bool = True


class Picks(RequestBody):
    picks: list[GivenPick] = Field(max_length=MOST_PICKS)
    fixed_depth_km: float | None = Field(None, ge=0, le=200)
    left_out: list[Code] = Field([], max_length=MOST_PICKS, description="Of the magnitude.")
    keep_magnitude: bool = Field(False, description="The published one stays, in place of ML.")


class Verdict(RequestBody):
    event_type: Literal["earthquake", "blast", "distant", "false"]
    version: int = Field(description="The newest version that the reviewer has seen.")
    solution: Picks | None = Field(None, description="Without it, the published solution stays.")


class Relocation(Answer):
    solution: Solution
    picks: list[Pick]
    amplitudes: list[Amplitude]
    ellipse: Ellipse | None
    unfit: dict[str, str]
    """Why a station gives no ML."""
    paths: dict[str, Path]
    speed_percent: float
    """Of the model's speeds, as these picks have it. The residuals allow for this and `vp_vs`."""
    vp_vs: float


class RecordsWanted(RequestBody):
    stations: list[Code] = Field(min_length=1)
    start: AwareDatetime
    end: AwareDatetime


class RecordRequest(Answer):
    id: int
    start: Time
    end: Time
    stations: dict[str, Literal["waiting", "held", "partly", "none", "unanswered"]]


class DataKey(Answer):
    name: str
    key: str
