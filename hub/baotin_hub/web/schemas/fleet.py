"""The boxes, their history, and orders to them."""

from typing import Annotated, Any

from pydantic import Field

from baotin_edge.console.words import Language
from baotin_hub.web.schemas.base import Answer, RequestBody, Time


class BoxFinding(Answer):
    problem: str
    """As in a station's problems."""
    failed: bool
    """False for a mere note."""
    advice: dict[Language, str]


class BoxHealth(Answer):
    station: str
    reported_at: Time
    reachable: bool
    version: str
    bundle: str
    uptime_s: float
    sites: list[str]
    takes_orders: bool
    latitude: float | None
    longitude: float | None
    gravity_m_s2: float | None
    tilt_deg: float | None
    temperature_c: float | None
    supply_v: float | None
    undervoltage: bool | None
    disk_free_mb: float | None
    findings: list[BoxFinding]
    consequences: dict[Language, list[str]]
    """What the hub leaves it out of."""


class Fleet(Answer):
    boxes: list[BoxHealth]
    """Those that have ever reported themselves."""
    sites: dict[str, list[str]]
    """For each site, the working boxes whose relay obeys it."""


class Span(Answer):
    start: Time
    availability_percent: float
    delay_s: float | None
    worst_delay_s: float | None
    clock_error_s: float | None
    noise_gal: float | None


class History(Answer):
    whole: Span | None
    spans: list[Span]
    """Hours for up to 31 days, and days beyond that."""
    spectrum: list[tuple[float, float, float, float]]
    """Hz, and the 10th, 50th and 90th percentile of vertical noise in dB from 1 (m/s²)²/Hz."""
    low_noise_model: list[tuple[float, float]]
    high_noise_model: list[tuple[float, float]]


class RelayConfirmation(Answer):
    station: str
    time: Time
    site: str
    """Empty for the box's own alarm."""
    level: str
    mode: str
    relay: str
    closed_at: Time | None
    refusal: str


class NewOrder(RequestBody):
    stations: Annotated[list[str], Field(min_length=1, max_length=10_000)]
    words: Annotated[list[str], Field(min_length=1, max_length=100)]
    valid_s: float | None = None


class OrderStatus(Answer):
    id: str
    station: str
    summary: str
    operator: str
    issued_at: Time
    expires_at: Time
    state: str
    """waiting, sent, working, done, refused, undone, expired, cancelled or unanswered."""
    code: str
    result: dict[str, Any]
    outcome: dict[Language, str]
