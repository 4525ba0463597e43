"""Finds the earthquakes in messages that came late, after an outage of the hub or of a link.

The store notes each minute for which such a message has come. A second engine hears the stored
messages of those minutes again, each at its own time. It has no sites, so it raises no alarm.
"""

import itertools
import logging
import math
import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any, cast

from baotin_edge.wire.messages import Pick, Presence, StationMessage
from baotin_hub.engine.engine import Engine
from baotin_hub.engine.report import Report
from baotin_hub.monitoring.metrics import Metric, counter
from baotin_hub.products.site_report.timing import Progress
from baotin_hub.service.background.task import Context, Task
from baotin_hub.service.common.events import engine_settings, same_earthquake
from baotin_hub.service.common.messages import REMEMBER_S, LateReport
from baotin_hub.store.data_types import Delivery, EventFilter
from baotin_hub.store.errors import StoreError
from baotin_hub.store.store import Store
from baotin_hub.store.subjects.messages import LATE_S, MINUTE_S
from baotin_hub.store.subjects.sirens import LONE_SUFFIX

log = logging.getLogger(__name__)

_POLL_S = 1.0
_QUIET_S = 5.0  # boxes return at different moments, and each takes a while to empty its spool
_PATIENCE_S = 60.0  # a minute is searched after this, even if its messages are still coming
_STORING_S = 10.0  # for a report to pass through the core and into the store
_EVENT_S = 60.0  # from an origin to the last message that matters to its solution
_CODA_S = 120.0  # heard before the first origin, so that an earlier event explains its own coda
_MOST_MINUTES = 10  # in one search, which bounds its memory
_TICK_S = 0.25
_LONGEST_EVENT_S = 300.0  # the engine is given no longer to finish after the last message


@dataclass(frozen=True, slots=True)
class LateEvidence:
    """To the tasks: late messages have come for this stored event, whose products may change."""

    report: Report
    recorded: frozenset[str]  # the stations whose waveforms are stored


@dataclass(frozen=True, slots=True)
class EarlierNotices:
    """To the tasks, before an old event's new report: what people were told of that event."""

    deliveries: Sequence[Delivery]


class LateEvents(Task):
    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._waiting_since: dict[float, float] = {}  # by minute
        self._found = {"new": 0, "improved": 0}

    def workers(self) -> Iterable[Callable[[], None]]:
        return [self._work]

    def metrics(self) -> Iterable[Metric]:
        meaning = "Events that late messages made or improved."
        yield counter("late_events_total", meaning, self._found, "kind")

    def _work(self) -> None:
        while not self.context.closing.wait(_POLL_S):
            try:
                while self.context.leadership.leading and self.step(time.time()):
                    pass
            except StoreError:  # shown by the recorder; the minutes stay noted
                continue

    def step(self, now: float) -> bool:
        """Search the newest run of minutes that is due. True if it is done with."""
        noted = self.context.store.late_minutes()
        self._waiting_since = {minute: self._waiting_since.get(minute, now) for minute in noted}
        due = {
            minute: noted_at
            for minute, noted_at in noted.items()
            if minute + MINUTE_S + _EVENT_S <= now
            and (now - noted_at >= _QUIET_S or now - self._waiting_since[minute] >= _PATIENCE_S)
        }
        for run in _runs(due):
            try:
                done = self._search(min(run) - _EVENT_S, max(run) + MINUTE_S)
            except StoreError:
                raise
            except Exception:  # starting the process afresh would only meet the same messages
                log.exception("late messages could not be searched for earthquakes")
                done = True
            if done:
                self.context.store.clear_late_minutes({minute: due[minute] for minute in run})
                self._waiting_since = {m: t for m, t in self._waiting_since.items() if m not in run}
                return True
        return False

    def _search(self, start: float, end: float) -> bool:
        """For origins in the span. False if it must be done again."""
        context, store = self.context, self.context.store
        around = EventFilter(start - _EVENT_S, end + _EVENT_S, modes=(context.settings.mode,))
        recent = replace(
            around, end=end, statuses=("active",), updated_after=time.time() - REMEMBER_S
        )
        if store.events(recent):
            return False  # the live engine is still at work on it
        picking = {pick.station for pick in store.messages(Pick, start, end + _EVENT_S)}
        if len(picking) >= context.settings.association.min_stations:
            journal = store.journal(start - _CODA_S, end + _EVENT_S)
            for found in replay(self._engine(start), (received.message for received in journal)):
                if start <= found.origin_time < end:
                    news = _news(store, found, store.events(around))
                    if news and not self._publish(news):
                        return False
        for event in store.events(replace(around, start=start, end=end, statuses=("final",))):
            context.to_tasks(LateEvidence(event, frozenset(store.waveforms(event.event_id))))
        return True

    def _engine(self, time: float) -> Engine:
        """With the stations as they stood then, and what is held against them."""
        from baotin_hub.review.stored import stations_of  # SciPy is slow to import

        store, settings = self.context.store, self.context.settings
        stations = stations_of(store, time, self.context.stations)
        engine = Engine(stations, replace(engine_settings(settings), sites=()), settings.mode)
        engine.set_stray_counts(store.stray_counts())
        for station in store.muted():
            engine.mute(station)
        for station, problems in store.suspicions().items():
            engine.suspect(station, problems)
        for station, faults in store.exclusions(time).items():
            engine.exclude(station, cast(Any, faults))
        return engine

    def _publish(self, news: LateReport) -> bool:
        """Only the core publishes, and it declines if the event has changed meanwhile."""
        context, event_id = self.context, news.report.event_id
        context.to_tasks(EarlierNotices(context.store.deliveries(event_id)))
        context.to_core(news)
        version, deadline = news.last.version if news.last else 0, time.monotonic() + _STORING_S
        while time.monotonic() < deadline and not context.closing.wait(0.05):
            if (stored := context.store.event(event_id)) and stored.version > version:
                self._found["improved" if news.last else "new"] += 1
                return True
        return False


def may_be_explained(store: Store, progress: Progress) -> bool:
    """A lone siren that came late waits for its minute's search, or it would be reported twice."""
    came_late = (
        progress.event_id.endswith(LONE_SUFFIX) and progress.heard_at - progress.time > LATE_S
    )
    return came_late and progress.time // MINUTE_S * MINUTE_S in store.late_minutes()


def replay(engine: Engine, messages: Iterable[StationMessage]) -> list[Report]:
    """The final report of each event, as if no message had been delayed."""
    timed = sorted((m for m in messages if not isinstance(m, Presence)), key=lambda m: m.time)
    outputs, ticked = [], 0

    def tick_until(step: int) -> None:
        nonlocal ticked
        while ticked + 1 < step and not engine.is_idle:
            ticked += 1
            outputs.extend(engine.tick(ticked * _TICK_S))
        ticked = step

    for step, batch in itertools.groupby(timed, lambda m: math.ceil(m.time / _TICK_S)):
        tick_until(step)
        outputs += engine.handle_many(batch, step * _TICK_S)
    tick_until(ticked + round(_LONGEST_EVENT_S / _TICK_S))
    newest = {output.event_id: output for output in outputs if isinstance(output, Report)}
    return [report for report in newest.values() if report.status == "final"]


def _runs(minutes: Iterable[float]) -> list[list[float]]:
    """Minutes that follow each other, the newest first."""
    runs: list[list[float]] = []
    for minute in sorted(minutes, reverse=True):
        if runs and runs[-1][-1] - minute <= MINUTE_S and len(runs[-1]) < _MOST_MINUTES:
            runs[-1].append(minute)
        else:
            runs.append([minute])
    return runs


def _news(store: Store, found: Report, known: Sequence[Report]) -> LateReport | None:
    """A new event, or a known one with more stations. What a person has decided stands."""
    histories = [store.reports(event.event_id) for event in known]
    same = [h for h in histories if any(same_earthquake(found, report) for report in h)]
    if not same:
        event_id = _alarmed_id(store, found) or found.event_id
        if _is_cancelled_by_operator(store, event_id):
            return None
        return LateReport(None, replace(found, event_id=event_id, late=True))
    history = max(same, key=lambda reports: reports[-1].status != "cancelled")
    last = history[-1]
    if last.reviewed or last.merged_into or _is_cancelled_by_operator(store, last.event_id):
        return None
    used = {a.station for report in history if not report.revision for a in report.arrivals}
    if {arrival.station for arrival in found.arrivals} <= used:
        return None
    revived = last.status == "cancelled"
    return LateReport(last, replace(found, event_id=last.event_id, late=revived))


def _alarmed_id(store: Store, found: Report) -> str | None:
    """The hub may have raised an alarm from one box, and lost the links before it had a report."""
    until = max(arrival.time for arrival in found.arrivals) + LATE_S
    for alarm in store.alarms(since=found.origin_time):
        if (
            alarm.issued_at <= until
            and alarm.mode == found.mode
            and not store.event(alarm.event_id)
        ):
            return alarm.event_id
    return None


def _is_cancelled_by_operator(store: Store, event_id: str) -> bool:
    return bool(store.audit(event_id, limit=1, actions=("cancel",)))
