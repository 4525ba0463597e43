"""The hub's account of itself, which the core sends to the other processes once a second."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from baotin_hub.engine.report import StationStatus
from baotin_hub.monitoring.metrics import Metric

# Faults of the administrator's files. With them the hub still warns, by the last that were good.
SETTINGS, STATION_LIST, RESTART, MAP = "settings", "station_list", "restart", "map"
DISK, BACKUP = "disk", "backup"
FILE_FAULTS = SETTINGS, STATION_LIST, RESTART, MAP, DISK, BACKUP


@dataclass(frozen=True, slots=True)
class Snapshot:
    time: float
    hub: str
    leader: bool
    broker_connected: bool
    stations: tuple[StationStatus, ...]
    problems: tuple[str, ...] = ()  # as in Health, but for "broker"
    metrics: tuple[Metric, ...] = ()
    causes: Mapping[str, str] = field(default_factory=dict)  # of some problems, in English


@dataclass(frozen=True, slots=True)
class Health:
    ok: bool
    role: Literal["leader", "standby"]
    # "engine", "broker", "one_broker" (of two), "store", "office" (the background process),
    # or one of FILE_FAULTS, which alone leave it `ok`
    problems: tuple[str, ...]
