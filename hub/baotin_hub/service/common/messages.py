"""What the three processes tell each other, besides records and snapshots."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from baotin_edge.wire.messages import RegionalAlarm
from baotin_hub.engine.report import Report
from baotin_hub.inventory.station import Station
from baotin_hub.monitoring.metrics import Metric
from baotin_hub.settings import HubSettings
from baotin_hub.store.actions import LoggedAction

REMEMBER_S = 600.0  # how long the core keeps an event in mind, and an action stays worth obeying
JOURNAL_S = 240.0  # how much of what the stations sent a new engine hears again


@dataclass(frozen=True, slots=True)
class Leadership:
    """Core to background, four times a second."""

    at: float  # monotonic
    leading: bool
    wants_lock: bool


@dataclass(frozen=True, slots=True)
class Issued:
    """Core to background: this hub has just published the report."""

    report: Report


@dataclass(frozen=True, slots=True)
class Lock:
    """Background to core: whether this hub holds the store's lock."""

    at: float  # monotonic
    held: bool


@dataclass(frozen=True, slots=True)
class Actions:
    """Background to core: new actions, and what stands of the earlier ones."""

    new: tuple[LoggedAction, ...]
    muted: frozenset[str]
    suspicions: Mapping[str, tuple[str, ...]] = field(default_factory=dict)


@dataclass(frozen=True, slots=True)
class SecondPassDone:
    """Background to core."""

    last: Report  # what it is to follow
    report: Report


@dataclass(frozen=True, slots=True)
class LateReport:
    """Background to core: a solution from messages that came late."""

    last: Report | None  # what it is to follow; None for a new event
    report: Report


@dataclass(frozen=True, slots=True)
class StationList:
    """Background to core, and on to the web process."""

    stations: tuple[Station, ...]


@dataclass(frozen=True, slots=True)
class BackgroundStatus:
    """Background to core, in answer to each snapshot."""

    store_ok: bool
    metrics: tuple[Metric, ...]
    faults: Mapping[str, str] = field(default_factory=dict)  # the cause of each, by its code


@dataclass(frozen=True, slots=True)
class NewSettings:
    """Background to core, which then starts both other processes afresh."""

    settings: HubSettings


@dataclass(frozen=True, slots=True)
class Known:
    """Core to background: these are about to be repeated, and are no news."""

    items: tuple[Report | RegionalAlarm, ...]


@dataclass(frozen=True, slots=True)
class Publish:
    """Background to core, which alone is connected to the broker."""

    topic: str
    payload: bytes


@dataclass(frozen=True, slots=True)
class Checkpoint:
    """Core to background, and back once every record before it is in the store."""

    at: float  # monotonic: what the brokers had delivered by then is before it
    life: int  # which start of the background process was given those records


@dataclass(frozen=True, slots=True)
class Unsaved:
    """Core to background: a report or alarm to be stored, and not to be acted on again."""

    record: object
