"""The hub's account of itself, sent to the web side once a second."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from baotin_hub.engine.report import StationStatus


@dataclass(frozen=True, slots=True)
class Pulse:
    time: float
    hub: str
    leader: bool
    broker_connected: bool
    stations: tuple[StationStatus, ...]
    problems: tuple[str, ...] = ()  # "store", "office"
    numbers: Mapping[str, float] = field(default_factory=dict)  # by Prometheus name and labels


@dataclass(frozen=True, slots=True)
class Health:
    ok: bool
    role: Literal["leader", "standby"]
    problems: tuple[str, ...]  # "engine", "broker", "store", "office"
