"""What the live stream carries, and the hub's configuration."""

from typing import Literal

from baotin_edge.wire.messages import Level, Mode
from baotin_hub.products.words import Language
from baotin_hub.settings.sites import Inspection
from baotin_hub.web.schemas.base import Answer, Time
from baotin_hub.web.schemas.events import Event
from baotin_hub.web.schemas.places import Site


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
    cause: Literal["p_wave", "pga"]
    """`pga_gal` is a forecast for `p_wave`, and a measurement for `pga`."""
    intensity: int
    since: Time
    """When it began, or last rose in level."""
    peak: Shaking | None
    """The largest that its station has measured meanwhile."""


class SiteShaking(Answer):
    site: str
    basis: Literal["measured", "estimated"]
    pga_gal: float
    intensity: int
    lower_bound: bool
    upper_bound: bool
    """The site's box was listening, and felt nothing."""
    passed: bool
    """Whether the S wave has gone by. Until then the forecast may be the larger."""
    inspection: Inspection


class EventShaking(Answer):
    """Only the sites of which stations have told something."""

    event_id: str
    sites: list[SiteShaking]


class HubStatus(Answer):
    time: Time
    ok: bool
    role: Literal["leader", "standby"]
    problems: list[str]


class WatchedSite(Site):
    stations: list[str]
    """Those that stand at it."""
    actions: dict[Level, dict[Language, str]]
    """What to do."""


class Grade(Answer):
    roman: str
    colour: str
    name: dict[Language, str]


class Configuration(Answer):
    title: str
    language: Language
    timezone: str
    mode: Mode
    public: bool
    sites: list[WatchedSite]
    intensities: list[Grade]
    extensions: list[str]
    map_edition: str
    """Changes when the map's settings or files do."""
