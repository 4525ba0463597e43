"""The hub's background task that tells of reservoirs' states and sends the monthly report."""

import logging
import time
from collections.abc import Callable, Iterable, Iterator
from datetime import datetime, timedelta
from urllib.parse import urlencode

from baotin_edge.times import DAY_S
from baotin_hub.catalogue.events import Catalogue
from baotin_hub.catalogue.own import as_event
from baotin_hub.delivery.news import Announcement
from baotin_hub.fleet.history import month_span
from baotin_hub.products.bulletin import Text, marked
from baotin_hub.products.words import LANGUAGES, NOT_REAL
from baotin_hub.service.background.task import Context, Task
from baotin_hub.settings import HubSettings
from baotin_hub.settings.reservoirs import Reservoir
from baotin_hub.store.data_types import EventFilter
from baotin_hub.store.errors import StoreError
from baotin_hub.store.store import Store
from baotin_hub.store.subjects.reservoirs import ReservoirState
from baotin_study.swarm.lakes import state_at
from baotin_study.swarm.report.network import of_stations, station_hours
from baotin_study.swarm.report.voice import Voice
from baotin_study.swarm.report.water import COLOURS, state_cause, thresholds
from baotin_study.swarm.sources import Sources

log = logging.getLogger(__name__)

_LOOK_EVERY_S, _STANDBY_S = 10.0, 1.0
SETTLING_S = 60.0  # an earthquake's magnitude changes in its first minute
EASING_S = 3600.0  # a state must stay lower this long, so that a count at its limit does not flap
_RETRY_S = 600.0
_MOST_OF_A_CORE = 0.02  # thresholds over a long time have many events to read


class SwarmTask(Task):
    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._states = States(context.settings, context.store)
        self._months = Months(context.settings, context.store)

    def workers(self) -> Iterable[Callable[[], None]]:
        yield lambda: self._repeat(self._tell_states)
        yield lambda: self._repeat(self._send_month)

    def _tell_states(self) -> None:
        for state, announcement in self._states.changes(time.time()):
            if announcement:
                self.context.to_tasks(announcement)
            self.context.recorder.put(state)  # after its notices, so that none is lost

    def _send_month(self) -> None:
        if announcement := self._months.due(time.time()):
            self.context.to_tasks(announcement)

    def _repeat(self, work: Callable[[], None]) -> None:
        """A fault here must not restart the process that delivers alarms."""
        wait_s = _STANDBY_S
        while not self.context.closing.wait(wait_s):
            leading = self.context.leadership.leading
            wait_s = _LOOK_EVERY_S if leading else _STANDBY_S
            try:
                if leading:
                    began = time.thread_time()
                    work()
                    wait_s = max(wait_s, (time.thread_time() - began) / _MOST_OF_A_CORE)
            except StoreError as error:
                log.debug("the swarm study waits for the store: %s", error)
            except Exception:
                log.exception("the swarm study failed, and will try again")
                wait_s = _RETRY_S


class States:
    """Works from the store, so that a restart or another hub repeats nothing and misses nothing."""

    def __init__(self, settings: HubSettings, store: Store) -> None:
        self._settings, self._store = settings, store
        self._sources = Sources(settings, store)
        self._watched = [one for one in settings.reservoirs if one.has_thresholds]
        self._unsaved: dict[str, ReservoirState] = {}  # the newest, which may be on its way

    def changes(self, now: float) -> Iterator[tuple[ReservoirState, Announcement | None]]:
        """A first state that is green is recorded, but is no news."""
        if not self._watched:
            return
        events = self._recent(now)
        for reservoir in self._watched:
            known = self._store.reservoir_states(reservoir.id)[-1:]
            known += [self._unsaved[reservoir.id]] if reservoir.id in self._unsaved else []
            last = max(known, key=lambda one: one.time, default=None)
            state, earlier = (state_at(reservoir, events, t) for t in (now, now - EASING_S))
            assert state and earlier
            if last and last.colour == state.colour:
                continue
            if last and _rank(state) < _rank(last) <= _rank(earlier):
                continue
            self._unsaved[reservoir.id] = state
            is_news = last or state.colour != "green"
            yield state, self._announcement(reservoir, last, state) if is_news else None

    def _recent(self, now: float) -> Catalogue:
        since = now - max(one.state_days for one in self._watched) * DAY_S - EASING_S
        modes = (self._settings.mode,)
        wanted = EventFilter(since, now - SETTLING_S, modes=modes, statuses=("active", "final"))
        reports = (one for one in self._store.events(wanted) if one.event_type == "earthquake")
        return self._sources.with_filed(Catalogue.of(map(as_event, reports)), [])

    def _announcement(
        self, reservoir: Reservoir, last: ReservoirState | None, state: ReservoirState
    ) -> Announcement:
        texts, hours = {}, None
        if last and _rank(state) < _rank(last):
            since = state.time - reservoir.state_days * DAY_S
            hours = station_hours(self._store, since, state.time)
        for language in LANGUAGES:
            say = Voice(language, self._sources.zone)
            subject = (
                f"{reservoir.title}: {say('trạng thái', 'state')} {say(*COLOURS[state.colour])}"
            )
            if last:
                subject += f" ({say('trước đó', 'was')} {say(*COLOURS[last.colour]).lower()})"
            # A state also eases when the stations are down, so the reader is told if they were.
            paragraphs = [
                state_cause(reservoir, state, say),
                *([of_stations(hours, say).answer] if hours else []),
                thresholds(reservoir, say),
                say("Đây không phải là báo động động đất.", "This is not an earthquake alarm."),
                f"{self._settings.web.url}/#/seismicity?reservoir={reservoir.id}",
            ]
            texts[language] = _text(self._settings, subject, paragraphs, say)
        document = {
            "topic": "reservoir",
            "reservoir": reservoir.id,
            "state": state.colour,
            "state_before": last and last.colour,
            "count": state.count,
            "largest_magnitude": state.largest,
        }
        key = f"{reservoir.id} {last and last.time} {state.colour}"
        return Announcement(key, "reservoir", texts, document)


class Months:
    """The last month's report is due from the daily hour of the 1st until it has been sent."""

    def __init__(self, settings: HubSettings, store: Store) -> None:
        self._settings, self._store = settings, store
        self._sources = Sources(settings, store)
        self._readers = [one for one in settings.delivery.subscribers if one.monthly_report]
        self._sent, self._tried_at = "", 0.0

    def due(self, now: float) -> Announcement | None:
        hours, minutes = map(int, self._settings.delivery.daily_at.split(":"))
        today = datetime.fromtimestamp(now, self._sources.zone) - timedelta(
            hours=hours, minutes=minutes
        )
        month = f"{today.replace(day=1) - timedelta(days=1):%Y-%m}"
        if not self._readers or month == self._sent or abs(now - self._tried_at) < _RETRY_S:
            return None
        start, end = month_span(month, self._settings.bulletin.timezone)
        sent = (one.content["document"] for one in self._store.outbox(end) if one.kind == "monthly")
        if any(document["month"] == month for document in sent):
            self._sent = month
            return None
        announcement = self._announcement(month, start, end, now)
        self._tried_at = now
        return announcement

    def _announcement(self, month: str, start: float, end: float, now: float) -> Announcement:
        from baotin_study.swarm.choice import Choice, hub_report  # Matplotlib is slow to import

        settings, texts, pages = self._settings, {}, {}
        report = hub_report(self._sources, Choice(start=start, end=end), now, named=True)
        for language in LANGUAGES:
            say = Voice(language, self._sources.zone)
            subject = say(
                f"Báo cáo động đất tháng {month[5:]}/{month[:4]}", f"Earthquake report for {month}"
            )
            query = urlencode({"start": month, "end": month, "language": language})
            link = f"{settings.web.url}/api/v1/study/swarm.html?{query}"
            paragraphs = [f"{one.question}\n{one.answer}" for one in report.findings(say)]
            paragraphs.append(f"{say('Toàn văn báo cáo', 'The whole report')}: {link}")
            texts[language] = _text(settings, subject, paragraphs, say)
            if any(one.email and one.language == language for one in self._readers):
                pages[language] = report.printable(say, settings)
        return Announcement(month, "monthly", texts, {"topic": "monthly", "month": month}, pages)


def _rank(state: ReservoirState) -> int:
    return list(COLOURS).index(state.colour)


def _text(settings: HubSettings, subject: str, paragraphs: list[str], say: Voice) -> Text:
    if settings.mode != "live":
        paragraphs = [say(*NOT_REAL[settings.mode]), *paragraphs]
    return Text(marked(subject, settings.mode, say.language), "\n\n".join(paragraphs))
