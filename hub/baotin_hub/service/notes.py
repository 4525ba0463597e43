"""What the core and its helper processes tell each other, besides records and pulses."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from baotin_hub.engine.report import Report
from baotin_hub.inventory.station import Station
from baotin_hub.service.actions import Order


@dataclass(frozen=True, slots=True)
class Standing:
    """Core to office, four times a second."""

    at: float  # monotonic
    leading: bool
    wants_lock: bool


@dataclass(frozen=True, slots=True)
class Issued:
    """Core to office: this hub has just published the report."""

    report: Report


@dataclass(frozen=True, slots=True)
class Lock:
    at: float  # monotonic
    held: bool


@dataclass(frozen=True, slots=True)
class Orders:
    orders: tuple[Order, ...]
    muted: frozenset[str]
    suspicions: Mapping[str, tuple[str, ...]] = field(default_factory=dict)


@dataclass(frozen=True, slots=True)
class StationList:
    stations: tuple[Station, ...]


@dataclass(frozen=True, slots=True)
class OfficeState:
    store_ok: bool
    numbers: Mapping[str, float]
