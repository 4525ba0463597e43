"""Decides what this hub publishes, from the engine and operators' actions. Pure."""

import itertools
import logging
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, cast

from baotin_edge.wire.messages import StationMessage
from baotin_hub.engine.engine import Engine
from baotin_hub.engine.report import StationStatus
from baotin_hub.fleet.boxes import Trouble, with_trouble
from baotin_hub.inventory.station import Station
from baotin_hub.service.common.messages import Actions
from baotin_hub.service.core.operator_reports import OperatorReports
from baotin_hub.service.core.published import Output, PublishedEvents
from baotin_hub.settings import HubSettings
from baotin_hub.store.actions import Cancel, Drill, Review, Revise
from baotin_hub.store.data_types import Received, Suspicion

log = logging.getLogger(__name__)

TICK_S = 0.1
_DRILL_STARTS_WITHIN_S = 30.0  # one found later would take everyone by surprise
_ERRORS_IN_A_ROW = 20


class Issuer:
    """Methods return what to publish, which is nothing while this hub does not lead."""

    def __init__(self, settings: HubSettings, stations: Sequence[Station]) -> None:
        self.published = PublishedEvents()
        self.stations = stations
        self.engine = Engine(stations, settings, settings.mode)
        self.leading = False
        self.errors = 0
        self._settings = settings
        self._operator_reports = OperatorReports(settings)
        self._muted: frozenset[str] = frozenset()
        self._flooding: frozenset[str] = frozenset()
        self._troubles: Mapping[str, Trouble] = {}
        self._suspicions: dict[str, tuple[str, ...]] = {}  # as read from the store or sent to it
        self._errors_in_a_row = 0

    def resume(self, published: Iterable[Output], journal: Iterable[Received], now: float) -> None:
        """Take up where an earlier process stopped, by hearing again what it heard."""
        for item in published:
            self.published.learn(item, now)
        ticked = 0.0
        for at, batch in itertools.groupby(journal, key=lambda received: received.at):
            if at > now:  # the clock has been set back
                break
            if at - ticked >= 5 * TICK_S:
                self.tick(ticked := at)
            self.handle([received.message for received in batch], at)

    def take_over(self, old: "Issuer", missed: Iterable[Received], now: float) -> None:
        """From an issuer of this process. The next `lead` says whatever is still unsaid."""
        self.errors, self._suspicions = old.errors, old._suspicions
        self.set_stations(old.stations)
        self._set_muted(old._muted)
        self.set_flooding(old._flooding)
        self.set_troubles(old._troubles)
        self._apply_suspicions(self._suspicions)
        self.engine.set_stray_counts(old.engine.stray_counts())
        self.resume(old.published.newest(), missed, now)

    def lead(self, leading: bool, now: float) -> list[Output]:
        began, self.leading = leading and not self.leading, leading
        return self.published.catch_up(now) if began else []

    def handle(self, messages: Sequence[StationMessage], now: float) -> list[Output]:
        errors = self.errors
        outputs = self._guarded(lambda: self.engine.handle_many(messages, now), now)
        if self.errors > errors and len(messages) > 1:  # one bad message must not cost the rest
            outputs = [item for message in messages for item in self.handle([message], now)]
        return outputs

    def tick(self, now: float) -> list[Output]:
        errors = self.errors
        outputs = self._guarded(lambda: self.engine.tick(now), now)
        self._errors_in_a_row = self._errors_in_a_row + 1 if self.errors > errors else 0
        if self._errors_in_a_row >= _ERRORS_IN_A_ROW:
            self._replace_engine()
        self.published.forget(now)
        return outputs + (self.published.settle(now) if self.leading else [])

    def obey(self, actions: Actions, now: float) -> list[Output]:
        """Actions may be given twice. Cancellations and reviews come out of the next `tick`."""
        recalled = actions.suspicions.keys() - self._suspicions.keys()  # of the rest we know better
        self._suspicions = {**actions.suspicions, **self._suspicions}
        self._apply_suspicions(recalled)
        self._set_muted(actions.muted)
        outputs: list[Output] = []
        for logged in actions.new:
            for item in logged.history:
                self.published.learn(item, now)
            event_id, time = logged.entry.target, logged.entry.time
            match logged.action:
                case Cancel():
                    outputs += self._cancel(event_id, now)
                case Review() as review:
                    last, mode = self.published.report(event_id), self._settings.mode
                    self.published.review(
                        self._operator_reports.review(review, last, mode, self.stations), now
                    )
                case Revise() if logged.revised:
                    if logged.revised.status == "cancelled":
                        outputs += self._cancel(event_id, now)
                    self.published.review(logged.revised, now)
                case Drill() as drill if now - time < _DRILL_STARTS_WITHIN_S:
                    if event_id not in self.published:
                        outputs += self._speak(
                            self._operator_reports.drill(event_id, drill, time), now
                        )
        return outputs

    def set_stations(self, stations: Sequence[Station]) -> None:
        added = {s.code for s in stations} - {s.code for s in self.stations}
        self.stations = stations
        self.engine.set_stations(stations)
        self._introduce(added)

    def set_flooding(self, stations: frozenset[str]) -> None:
        """What passes the rate limit is no more believable than the rest of a flood."""
        changed, self._flooding = stations ^ self._flooding, stations
        self._exclude(changed)

    def set_troubles(self, troubles: Mapping[str, Trouble]) -> None:
        """What the boxes' own reports show to be wrong."""
        concerned, self._troubles = {*self._troubles, *troubles}, troubles
        self._exclude(concerned)

    def station_status(self, now: float) -> tuple[StationStatus, ...]:
        statuses = {status.station: status for status in self.engine.station_status(now)}
        for code in self._flooding & statuses.keys():
            statuses[code] = replace(
                statuses[code],
                state="muted" if code in self._muted else "suspect",
                problems=tuple(sorted({*statuses[code].problems, "flooding"})),
            )
        return tuple(with_trouble(s, self._troubles.get(code)) for code, s in statuses.items())

    def new_suspicions(self, now: float) -> list[Suspicion]:
        """What has been raised or cleared since the last call, for the store."""
        held = self.engine.suspicions()
        changed = {
            station.code: held.get(station.code, ())
            for station in self.stations
            if held.get(station.code, ()) != self._suspicions.get(station.code, ())
        }
        self._suspicions |= changed
        return [Suspicion(station, now, problems) for station, problems in changed.items()]

    def _cancel(self, event_id: str, now: float) -> list[Output]:
        own_ids = self.published.cancel(event_id, now)
        return [out for own in own_ids for out in self._speak(self.engine.cancel(own, now), now)]

    def _set_muted(self, muted: frozenset[str]) -> None:
        for station in muted ^ self._muted:
            self.engine.mute(station, station in muted)
        self._muted = muted

    def _exclude(self, stations: Iterable[str]) -> None:
        for station in stations:
            faults = set(trouble.spoiled if (trouble := self._troubles.get(station)) else ())
            faults |= {"sensor"} if station in self._flooding else set()
            self.engine.exclude(station, cast(Any, faults))

    def _guarded(self, step: Callable[[], Sequence[Output]], now: float) -> list[Output]:
        try:
            items = step()
        except Exception:
            self.errors += 1
            log.exception("the engine failed")
            return []
        return self._speak(items, now)

    def _speak(self, items: Iterable[Output], now: float) -> list[Output]:
        if self.leading:
            return [output for item in items for output in self.published.issue(item, now)]
        for item in items:
            self.published.hold(item)
        return []

    def _replace_engine(self) -> None:
        log.error("the engine keeps failing, and is replaced by a new one")
        self._errors_in_a_row = 0
        old, self.engine = self.engine, Engine(self.stations, self._settings, self._settings.mode)
        self.engine.set_stray_counts(old.stray_counts())
        self._introduce({station.code for station in self.stations})

    def _introduce(self, stations: set[str]) -> None:
        """Tells the engine what is held against stations that are new to it."""
        for station in stations & self._muted:
            self.engine.mute(station, True)
        self._exclude(stations)
        self._apply_suspicions(stations)

    def _apply_suspicions(self, stations: Iterable[str]) -> None:
        for station in stations:
            self.engine.suspect(station, self._suspicions.get(station, ()))
