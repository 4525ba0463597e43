"""What goes into the store and comes out of it, besides the engine's and the wire's own types."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from baotin_edge.wire.messages import Mode, StationMessage
from baotin_hub.engine.report import Status
from baotin_hub.settings.delivery import Channel

DeliveryKind = Literal[
    "alarm",
    "onsite",
    "escalation",
    "report",
    "site_report",
    "cancel",
    "damage",
    "inspection",
    "digest",
    "stations",
    "hub",
    "daily",
    "reservoir",
    "monthly",
]


@dataclass(frozen=True, slots=True)
class Received:
    message: StationMessage
    at: float  # by the hub's clock


@dataclass(frozen=True, slots=True)
class Suspicion:
    """What earthquakes have shown to be wrong with a station, from this time on."""

    station: str
    time: float
    problems: tuple[str, ...]  # none once it is cleared


@dataclass(frozen=True, slots=True)
class Waveform:
    event_id: str
    station: str
    miniseed: bytes


@dataclass(frozen=True, slots=True)
class Delivery:
    """One notice to one subscriber over one channel. It holds no address."""

    id: str  # the same on every hub and every attempt, so that a receiver can drop a repeat
    subscriber: str
    channel: Channel
    kind: DeliveryKind
    created_at: float
    event_id: str = ""
    site: str = ""  # the worst, if it names several
    level: str = ""
    state: Literal["pending", "sent", "failed", "expired", "superseded"] = "pending"
    sent_at: float | None = None
    attempts: int = 0
    error: str = ""
    content: dict[str, Any] = field(default_factory=dict)  # see delivery/content.py
    sites: Sequence[str] = ()  # every site that it names


@dataclass(frozen=True, slots=True)
class AuditEntry:
    id: int
    time: float
    operator: str
    action: str
    target: str
    detail: dict[str, Any]


@dataclass(frozen=True, slots=True)
class EventFilter:
    """Bounds are inclusive. A `min_longitude` above `max_longitude` spans the date line."""

    start: float | None = None
    end: float | None = None
    min_magnitude: float | None = None
    max_magnitude: float | None = None
    min_latitude: float | None = None
    max_latitude: float | None = None
    min_longitude: float | None = None
    max_longitude: float | None = None
    min_depth_km: float | None = None
    max_depth_km: float | None = None
    updated_after: float | None = None
    modes: tuple[Mode, ...] = ()
    statuses: tuple[Status, ...] = ()
    order: Literal["time", "time-asc", "magnitude", "magnitude-asc"] = "time"
    limit: int | None = None
    offset: int = 0
