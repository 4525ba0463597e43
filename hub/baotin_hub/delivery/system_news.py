"""Turns the hub's snapshots into announcements: silent stations, faults, the daily state. Pure."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import datetime, timedelta
from typing import Any
from zoneinfo import ZoneInfo

from baotin_hub.delivery.news import Announcement, Audience
from baotin_hub.delivery.watch.faults import FaultWatch
from baotin_hub.delivery.wording.system import Day, Fault, daily_text, faults_text, stations_text
from baotin_hub.engine.report import StationStatus
from baotin_hub.monitoring.snapshot import Snapshot
from baotin_hub.products.bulletin import Bulletins, Text
from baotin_hub.products.words import LANGUAGES, Language
from baotin_hub.settings.delivery import DeliverySettings
from baotin_hub.store.data_types import Delivery

_SETTLING_S = 60.0  # for stations to be heard after a start, or to find a broker again
_SEEN_ON_SENDING = ("delivery", "chat")  # so a new process cannot say that they have ended
_DAILY_WINDOW_S = 3000.0  # shorter than the outbox's memory, so that a restart repeats nothing
_LEAST_INTERVAL_S = 60.0  # between two notices of silent stations


class SilenceWatch:
    """Notices that stations have gone silent or come back."""

    def __init__(self, after_s: float) -> None:
        self._after_s = after_s
        self._since: dict[str, float] = {}
        self.told: set[str] = set()
        self._quiet_until = 0.0

    def pause(self) -> None:
        """Forget the silences under way: the hub itself could not hear."""
        self._since = {}

    def update(self, statuses: Iterable[StationStatus], clock: float) -> dict[str, list[str]]:
        """Empty, or the stations newly `silent` and those `back`. An outage makes one notice."""
        states = {s.station: s.state for s in statuses if s.state != "muted"}
        silent = [code for code, state in states.items() if state in ("silent", "never_heard")]
        self._since = {code: self._since.get(code, clock) for code in silent}
        self.told &= set(states)
        lengths_s = {code: clock - t for code, t in self._since.items() if code not in self.told}
        back = self.told - set(silent)
        overdue = any(length >= self._after_s for length in lengths_s.values())
        if clock < self._quiet_until or not (overdue or back):
            return {}
        # Stations that one fault cut off are missed a few seconds apart.
        gone = {code for code, s in lengths_s.items() if overdue and s >= self._after_s / 2}
        self.told = (self.told | gone) - back
        self._quiet_until = clock + min(self._after_s, _LEAST_INTERVAL_S)
        return {"silent": sorted(gone), "back": sorted(back)}


class SystemNews:
    def __init__(self, settings: DeliverySettings, bulletins: Bulletins) -> None:
        self._settings, self._bulletins = settings, bulletins
        self._silence = SilenceWatch(settings.silent_after_s)
        self._faults = FaultWatch(settings.fault_after_s)
        self._snapshot: Snapshot | None = None
        self._started_at: float | None = None
        self._heard_broker = self._lost_broker = False
        self._connected_at = 0.0
        self._daily_sent = ""

    def recall(self, hub: str, stored: Iterable[Delivery]) -> None:
        """What stood when an earlier process last spoke is not told again, and its end is."""
        for delivery in stored:
            document = delivery.content.get("document", {})
            if "_silent" in document:
                self._silence.told = set(document["_silent"])
            if delivery.kind == "hub" and document.get("hub") == hub:
                faults = (Fault(f["kind"], f["about"]) for f in document["faults"])
                self._faults.told = {f.key: f for f in faults if f.kind not in _SEEN_ON_SENDING}

    def watch(
        self, snapshot: Snapshot, others: Iterable[Fault], clock: float
    ) -> Iterator[Announcement]:
        """`others` are the faults that the core does not see. `clock` is monotonic."""
        self._snapshot, now = snapshot, snapshot.time
        self._started_at = min(self._started_at or now, now)
        names = [*(() if snapshot.broker_connected else ("broker",)), *snapshot.problems]
        faults = [*(Fault(name, cause=snapshot.causes.get(name, "")) for name in names), *others]
        if (ended := self._faults.update(faults, now)) is not None:
            yield self._of_faults(snapshot, ended)
        if self._can_hear_stations(snapshot, clock):
            if change := self._silence.update(snapshot.stations, clock):
                yield self._of_stations(snapshot, change)
        else:
            self._silence.pause()

    def daily_is_due(self) -> bool:
        snapshot = self._snapshot
        if not (snapshot and snapshot.leader and self._started_at):
            return False
        due = self._last_daily_time(snapshot.time)
        return (
            snapshot.time - self._started_at >= _SETTLING_S
            and snapshot.time - due.timestamp() < _DAILY_WINDOW_S
            and self._daily_sent != due.isoformat()
        )

    def daily(self, day: Day | None) -> Announcement:
        assert self._snapshot
        now, statuses, faults = self._snapshot.time, self._snapshot.stations, self._faults.present
        self._daily_sent = self._last_daily_time(now).isoformat()
        return _announcement(
            self._daily_sent,
            "daily",
            lambda language: daily_text(self._bulletins, statuses, faults, day, now, language),
            {"topic": "daily"},
        )

    def _can_hear_stations(self, snapshot: Snapshot, clock: float) -> bool:
        """Without the broker every station is silent, through no fault of its own."""
        if not snapshot.broker_connected:
            self._lost_broker, self._connected_at = self._heard_broker, clock
            return False
        self._heard_broker = True
        return not self._lost_broker or clock - self._connected_at >= _SETTLING_S

    def _last_daily_time(self, now: float) -> datetime:
        hour, minute = map(int, self._settings.daily_at.split(":"))
        local = datetime.fromtimestamp(now, ZoneInfo(self._bulletins.settings.timezone))
        today = local.replace(hour=hour, minute=minute, second=0, microsecond=0)
        return today if today.timestamp() <= now else today - timedelta(days=1)

    def _of_faults(self, snapshot: Snapshot, ended: Sequence[Fault]) -> Announcement:
        hub, now, told = snapshot.hub, snapshot.time, self._faults.told
        standing = {fault: at for fault, at in self._faults.present.items() if fault.key in told}
        faults = [{"kind": fault.kind, "about": fault.about} for fault in told.values()]
        return _announcement(
            f"{hub} {now}",
            "hub",
            lambda language: faults_text(self._bulletins, hub, standing, ended, now, language),
            {"topic": "hub", "hub": hub, "faults": faults},
        )

    def _of_stations(self, snapshot: Snapshot, change: dict[str, list[str]]) -> Announcement:
        now, statuses = snapshot.time, {status.station: status for status in snapshot.stations}
        return _announcement(
            f"silence {now}",
            "stations",
            lambda language: stations_text(self._bulletins, change, statuses, now, language),
            change | {"_silent": sorted(self._silence.told)},
        )


def _announcement(
    key: str, audience: Audience, word: Callable[[Language], Text], document: dict[str, Any]
) -> Announcement:
    return Announcement(key, audience, {lang: word(lang) for lang in LANGUAGES}, document)
