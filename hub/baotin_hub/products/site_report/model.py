"""What a site's report holds. Its JSON is what is stored and what the API gives."""

from typing import Annotated, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, PlainSerializer

from baotin_edge.times import from_iso, iso
from baotin_edge.wire.messages import Mode
from baotin_hub.settings.sites import JAPAN_HOURS, Inspection

FORMAT = 1
Time = Annotated[
    float,
    BeforeValidator(lambda value: from_iso(value) if isinstance(value, str) else value),
    PlainSerializer(iso, return_type=str, when_used="json"),
]
Role = Literal["base", "crest", "site", "nearby"]
Caveat = Literal[
    "withdrawn",  # the event was cancelled
    "unlocated",
    "alone",  # no other station felt it
    "overlap",  # the peak may belong to another earthquake
    "station_silent",
    "station_distrusted",
    "interrupted",
    "clipped",
    "crest_only",
    "no_record",
    "gaps",
    "cut_short",
    "gain_differs",
    "quiet",  # the box was listening and felt nothing, so the PGA is an upper bound
    "wrong_clock",
]
StepKind = Literal[
    "origin",
    "alarm",
    "onsite_alarm",
    "relay",
    "relay_refused",
    "p_wave",
    "shaking",
    "s_expected",
    "peak",
    "told",
    "not_told",
    "acknowledged",
    "report",
    "inspected",
    "settled",  # by an inspection that is filed under another earthquake
    "dismissed",
    "damage_closed",
]


class Part(BaseModel):
    model_config = ConfigDict(frozen=True)


class Words(Part):
    vi: str
    en: str


class Source(Part):
    version: int
    reviewed: bool
    origin_time: Time
    latitude: float
    longitude: float
    depth_km: float
    magnitude: float
    magnitude_error: float
    horizontal_error_km: float
    distance_km: float  # from the epicentre to the site
    place: Words


class Channel(Part):
    id: str
    vertical: bool
    pga_gal: float
    pgv_cm_s: float
    arias_m_s: float
    cav_m_s: float
    d5_95_s: float
    psa_gal: list[float]  # at the report's `periods_s`
    noise_psa_gal: list[float]
    # For drawing: the highest and lowest sample of every two steps, in order; null in a gap.
    trace_start: Time
    trace_step_s: float
    trace_gal: list[float | None]


class Reading(Part):
    """What one station measured. Without its record there are only the peaks that it sent."""

    station: str
    role: Role
    distance_km: float  # from the site
    pga_gal: float
    pgv_cm_s: float
    horizontal_pga_gal: float | None = None
    rotd50_gal: list[float] = []
    channels: list[Channel] = []


class CrestOverBase(Part):
    pga: float
    psa: list[float | None] = []  # of RotD50; null where either is near its noise
    peak_period_s: float | None = None


class Design(Part):
    pga_gal: float | None = None
    pga_share: float | None = None
    spectrum: list[tuple[float, float]] = []  # period in s, gal
    spectrum_share: float | None = None  # the largest, of either horizontal
    spectrum_period_s: float | None = None  # where that is


class Step(Part):
    time: Time
    kind: StepKind
    who: str = ""  # a station or a person
    what: str = ""  # a level, or a channel of delivery
    detail: str = ""


class Summary(Part):
    v: int = FORMAT
    event_id: str
    site: str
    name: str
    version: int
    notice: int  # rises with each version that changes what the site should do
    noticed_at: Time  # when it last did
    mode: Mode
    time: Time  # the origin, or else the first alarm
    made_at: Time
    basis: Literal["measured", "estimated"]
    station: str | None  # the one that measured it
    pga_gal: float
    pga_low_gal: float  # 90 % bounds
    pga_high_gal: float | None  # null if the measurement is only a lower bound
    pgv_cm_s: float | None
    intensity: int  # MSK-64
    # Of the stronger horizontal, and only from the site's own record.
    arias_m_s: float | None = None
    cav_m_s: float | None = None
    d5_95_s: float | None = None
    inspection: Inspection
    caveats: list[Caveat]

    @property
    def unconfirmed(self) -> bool:
        """No earthquake stands behind it."""
        return "unlocated" in self.caveats or "withdrawn" in self.caveats


class SiteReport(Summary):
    latitude: float
    longitude: float
    source: Source | None
    visual_inspection_gal: float
    detailed_inspection_gal: float
    # A report of an earlier release lacks these two.
    visual_within_h: float = JAPAN_HOURS[0]
    detailed_within_h: float = JAPAN_HOURS[1]
    # For an estimate, the chances that the true PGA reached each of the two.
    visual_chance: float | None = None
    detailed_chance: float | None = None
    checklists: dict[Literal["visual", "detailed"], list[Words]]
    periods_s: list[float]
    readings: list[Reading]  # the one that decides comes first
    crest_over_base: CrestOverBase | None = None
    design: Design | None = None
    timeline: list[Step]

    @property
    def due_by(self) -> float | None:
        hours = {"visual": self.visual_within_h, "detailed": self.detailed_within_h}
        return self.time + 3600 * hours[self.inspection] if self.inspection in hours else None


class Finding(Part):
    item: Words
    state: Literal["sound", "damaged", "not_checked"]


class InspectionRecord(Part):
    """Never changed: a correction or a later visit is another record."""

    v: int = FORMAT
    inspected_at: Time
    inspector: str
    level: Literal["visual", "detailed"]
    damage: bool
    findings: str
    items: list[Finding]
    recorded_at: Time
    recorded_by: str

    @property
    def whole(self) -> bool:
        return bool(self.items) and all(one.state != "not_checked" for one in self.items)


class SiteFile(SiteReport):
    """The report with what came of it: relays, messages and inspections."""

    inspections: list[InspectionRecord]
    inspections_withheld: int = 0  # from a reader who has not signed in
    still_due: Inspection = "none"
    damage_open: bool = False
