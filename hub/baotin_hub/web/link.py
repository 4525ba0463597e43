"""The web side's view of the hub: what is happening now, the store, and operators' actions."""

import dataclasses
import functools
import logging
import math
import secrets
import threading
import time
from collections import Counter
from collections.abc import Callable, Iterable
from datetime import UTC, datetime

from baotin_edge.errors import InputError
from baotin_edge.wire.messages import OnsiteAlarm, Peak, Pick, RegionalAlarm
from baotin_hub.administration.editor import SettingsFile
from baotin_hub.engine.report import Report
from baotin_hub.inventory.station import Station
from baotin_hub.monitoring.metrics import exposition, gauge
from baotin_hub.monitoring.snapshot import FILE_FAULTS, Health, Snapshot
from baotin_hub.settings import HubSettings
from baotin_hub.store.actions import (
    ACTIONS,
    DRILL_PREFIX,
    Acknowledge,
    AcknowledgeSite,
    Action,
    Cancel,
    Drill,
    Fetch,
    Mute,
    Review,
)
from baotin_hub.store.data_types import AuditEntry
from baotin_hub.store.store import Store
from baotin_hub.store.subjects.setups import Setup, in_use

log = logging.getLogger(__name__)

Item = Report | RegionalAlarm | Pick | Peak | OnsiteAlarm | AuditEntry | Snapshot
RECENT_S = 600.0
_SNAPSHOT_OVERDUE_S = 5.0
_REVIEW_SHIFT_S = 600.0  # more than this is a slip of the date or the time zone
_SETUPS_FRESH_S = 1.0


class Setups:
    """The stations and sites of any past time, without a query for each event of a list."""

    def __init__(self, store: Store, present: Callable[[], Setup]) -> None:
        self._store, self._present = store, present
        self._read = functools.lru_cache(32)(lambda digest: self._store.setup(digest))
        self._times: list[tuple[float, str]] = []
        self._asked_at = -math.inf

    def at(self, moment: float) -> Setup:
        """Blocks on the store."""
        if time.monotonic() - self._asked_at > _SETUPS_FRESH_S:
            self._times, self._asked_at = self._store.setup_times(), time.monotonic()
        digest = in_use(self._times, moment)
        return self._read(digest) if digest else self._present()


class HubLink:
    """Safe to use from any thread."""

    def __init__(self, settings: HubSettings, stations: Iterable[Station], store: Store) -> None:
        self.settings = settings
        self.stations = list(stations)
        self.store = store
        self.setup_at = Setups(store, lambda: Setup(tuple(self.stations), self.settings)).at
        self.settings_file: SettingsFile | None = None
        self.snapshot: Snapshot | None = None
        self._snapshot_at = 0.0
        self._recent: dict[tuple[str, str], Report | RegionalAlarm] = {}
        self._callbacks: dict[object, Callable[[Item], object]] = {}
        self._lock = threading.Lock()

    def subscribe(self, callback: Callable[[Item], object]) -> Callable[[], None]:
        """`callback` runs on the feeding thread. Returns the way to unsubscribe."""
        key = object()
        with self._lock:
            self._callbacks[key] = callback

        def unsubscribe() -> None:
            with self._lock:
                self._callbacks.pop(key, None)

        return unsubscribe

    def feed(self, item: Item) -> None:
        with self._lock:
            if isinstance(item, Report | RegionalAlarm):
                self._recent[item.event_id, getattr(item, "site", "")] = item
            elif isinstance(item, Snapshot):
                self.snapshot, self._snapshot_at = item, time.monotonic()
                oldest = item.time - RECENT_S
                self._recent = {k: v for k, v in self._recent.items() if v.issued_at > oldest}
            callbacks = list(self._callbacks.values())
        for callback in callbacks:
            try:
                callback(item)
            except Exception:
                log.exception("a dashboard listener failed")

    def recent(self) -> list[Report | RegionalAlarm]:
        """The newest report of each recent event, and its newest alarm for each site."""
        with self._lock:
            return list(self._recent.values())

    def health(self) -> Health:
        snapshot = self.snapshot
        if snapshot is None or time.monotonic() - self._snapshot_at > _SNAPSHOT_OVERDUE_S:
            return Health(False, "standby", ("engine",))
        problems = (
            snapshot.problems if snapshot.broker_connected else ("broker", *snapshot.problems)
        )
        return Health(
            set(problems) <= set(FILE_FAULTS), "leader" if snapshot.leader else "standby", problems
        )

    def metrics(self) -> str:
        metrics = [
            gauge("healthy", "1 when /healthz finds no problem.", not self.health().problems)
        ]
        if now := self.snapshot:
            states = Counter(status.state for status in now.stations)
            metrics += [
                gauge("leader", "1 on the hub that delivers.", now.leader),
                gauge(
                    "broker_connected", "1 while subscribed at the broker.", now.broker_connected
                ),
                gauge("stations", "Stations by state.", states, "state"),
                *now.metrics,
            ]
        return exposition(metrics)

    def act(self, operator: str, action: Action) -> AuditEntry:
        """Log the action, from where every hub on this store takes it. Blocks on the store."""
        now = time.time()
        if isinstance(action, Drill):
            stamp = f"{datetime.fromtimestamp(now, UTC):%Y%m%d%H%M%S}"
            target = f"{DRILL_PREFIX}{stamp}-{secrets.token_hex(2)}"
        elif isinstance(action, Mute):
            target = action.station
            if all(station.code != target for station in self.stations):
                raise InputError(f"there is no station {target!r:.40}")
        elif isinstance(action, Fetch):
            target = ""
            if unknown := {*action.stations} - {station.code for station in self.stations}:
                raise InputError(f"there is no station {min(unknown)!r:.40}")
        else:
            target = action.event_id
            self._check_event(target, action)
        name = next(name for name, cls in ACTIONS.items() if cls is type(action))
        return self.store.log(now, operator, name, target, dataclasses.asdict(action))

    def _check_event(self, event_id: str, action: Action) -> None:
        if isinstance(action, AcknowledgeSite) and all(
            s.id != action.site for s in self.settings.sites
        ):
            raise InputError(f"there is no site {action.site!r:.60}")
        known = [item for item in self.recent() if item.event_id == event_id]
        if not known:
            report = self.store.event(event_id)
            known = [report] if report else list(self.store.alarms(event_id))
        if not known:
            if isinstance(action, Acknowledge | AcknowledgeSite) and self.store.sirens(
                event_id=event_id
            ):
                return
            raise InputError(f"there is no event {event_id!r:.60}")
        report = next((item for item in known if isinstance(item, Report)), None)
        if isinstance(action, Cancel) and report and report.status == "cancelled":
            raise InputError(f"{event_id} is already cancelled")
        if isinstance(action, Review):
            shift_s = action.origin_time - (report.origin_time if report else known[0].issued_at)
            if abs(shift_s) > _REVIEW_SHIFT_S:
                raise InputError(
                    f"origin_time is {abs(shift_s) / 60:,.0f} minutes from the event's: "
                    "check the date and the time zone"
                )
