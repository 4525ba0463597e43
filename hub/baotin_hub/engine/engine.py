"""The hub's state machine: station messages and a time go in, reports and alarms come out."""

from collections.abc import Iterable

from baotin_edge.wire import messages as m
from baotin_hub.engine.alarms import Alarms
from baotin_hub.engine.associator import Associator
from baotin_hub.engine.doubles import twin_of
from baotin_hub.engine.event import Event
from baotin_hub.engine.locator import Locator
from baotin_hub.engine.network import SUSPICIONS, Network
from baotin_hub.engine.orphans import Orphans
from baotin_hub.engine.report import Report, StationStatus, Status
from baotin_hub.engine.reporting import is_news, make_report, reissue
from baotin_hub.engine.settings import EngineSettings
from baotin_hub.engine.sizer import Sizer
from baotin_hub.engine.suspects import judge_clocks, judge_gains
from baotin_hub.engine.verdict import Judge
from baotin_hub.inventory.station import Station

Output = Report | m.RegionalAlarm
RESIZE_EVERY_S = 0.19
FINAL_AFTER_S = (15.0, 150.0)  # soonest and latest, from the origin
STRAGGLERS_S = 3.0


class Engine:
    """The same messages at the same times always give the same output."""

    def __init__(
        self, stations: Iterable[Station], settings: EngineSettings, mode: m.Mode = "live"
    ) -> None:
        self._settings, self._mode = settings, mode
        self._network = Network(stations, settings)
        locator = Locator(self._network, settings)
        self._travel = locator.travel
        self._associator = Associator(self._network, locator, settings)
        self._judge = Judge(self._network, settings, self._travel)
        self._sizer = Sizer(settings.magnitude, self._travel)
        self._alarms = Alarms(settings, self._travel, mode)
        self._orphans = Orphans()
        self._strong_shaking = False

    def handle(self, message: m.StationMessage, now: float) -> list[Output]:
        return self.handle_many((message,), now)

    def handle_many(self, messages: Iterable[m.StationMessage], now: float) -> list[Output]:
        """Take a batch and solve once. Unknown stations and untimely messages are passed over."""
        matters = False
        for message in messages:
            matters |= self._take(message, now)
        return self.tick(now) if matters else []

    def tick(self, now: float) -> list[Output]:
        """Call several times a second: silence, too, changes what is known."""
        self._associator.update(now)
        events = self._associator.events
        outputs: list[Output] = []
        for event in list(events):
            if not event.closed:
                outputs += self._review(event, now)
        for event_id in self._orphans.unclaimed(now):
            outputs += self.cancel(event_id, now)
        if self._strong_shaking:
            self._strong_shaking = False
            reports = [e.report for e in events if e.report and e.is_announced]
            outputs += self._alarms.from_shaking(self._network, reports, now)
        return outputs

    def cancel(self, event_id: str, now: float) -> list[Output]:
        """Withdraw an event and its alarms."""
        orphan = self._orphans.pop(event_id)
        outputs: list[Output] = [reissue(orphan, "cancelled", now)] if orphan else []
        for event in self._associator.events:
            last = event.report
            if last and last.event_id == event_id and last.status != "cancelled":
                event.closed, event.report = True, reissue(last, "cancelled", now)
                outputs.append(event.report)
        return [*outputs, *self._alarms.cancel(event_id, now)]

    def mute(self, station: str, muted: bool = True) -> None:
        """Unmuting also clears what past events held against the station."""
        if post := self._network.posts.get(station):
            if post.muted and not muted:
                post.suspicions.clear()
            post.muted = muted

    def suspect(self, station: str, problems: Iterable[str]) -> None:
        """Take up what earlier earthquakes showed of a station: "clock", "gain" or both."""
        if post := self._network.posts.get(station):
            post.suspicions = set(SUSPICIONS.intersection(problems))

    def suspicions(self) -> dict[str, tuple[str, ...]]:
        """By station. These last until an earthquake or an operator clears them."""
        posts = self._network.posts.values()
        return {post.code: tuple(sorted(post.suspicions)) for post in posts if post.suspicions}

    def set_stations(self, stations: Iterable[Station]) -> None:
        self._network.replace(stations)

    def station_status(self, now: float) -> list[StationStatus]:
        return [post.status(now) for post in self._network.posts.values()]

    def _take(self, message: m.StationMessage, now: float) -> bool:
        """True if there may be something new to work out."""
        post = self._network.posts.get(message.station)
        if post is None:
            return False
        if isinstance(message, m.Presence):
            post.add_presence(message, now)
            return False
        if not post.hear(message.time, now):
            return False
        match message:
            case m.Pick():
                self._associator.add(post, message, now)
                return True
            case m.Amplitude():
                return self._associator.add_amplitude(post, message)
            case m.Peak() if post.add_peak(message):
                self._strong_shaking |= self._alarms.note_shaking(post, now)
                for trigger in post.triggers:
                    if trigger.event:
                        trigger.event.needs_size = True
                return self._strong_shaking
            case m.Heartbeat():
                post.add_heartbeat(message, now)
        return False

    def _review(self, event: Event, now: float) -> list[Output]:
        ripe = bool(event.members) and self._is_ripe(event, now)
        if ripe:
            judge_clocks(event, self._network, self._travel)
            judge_gains(event, self._network)
            self._associator.search_again(event, now)
        if self._judge.is_false(event, ripe):
            if event.report:
                self._orphans.add(event.report, now)
            self._associator.drop(event)
            return []
        event.closed = ripe
        sure_now = False
        if event.needs_size and (not event.report or now - event.sized_at > RESIZE_EVERY_S):
            event.size = self._sizer.size(event, self._associator.events, now) or event.size
            event.needs_size, event.sized_at = False, now
            if event.size:
                was_sure, event.alarming = event.alarming, self._judge.may_alarm(event, event.size)
                sure_now = event.alarming and not was_sure
        size = event.size
        if size is None:
            return []
        news = sure_now or is_news(event, size, now)
        if not ripe and (not news or self._judge.is_vague(event, now)):
            return []
        if event.report is None:
            if not self._judge.may_announce(event, size):
                return []
            if twin := twin_of(event, self._associator.events, self._travel):
                self._merge(event, twin)
                return []
            event.report = self._orphans.claim(event)
        elif not self._judge.is_sound(event, size):  # the last sound solution stands
            if not ripe:
                return []
            event.report = reissue(event.report, "final", now)
            return [event.report]
        status: Status = "final" if ripe else "active"
        event.report = report = make_report(
            event, size, status, self._mode, now, self._settings.association
        )
        return [report, *(self._alarms.from_source(report, now) if event.alarming else [])]

    def _is_ripe(self, event: Event, now: float) -> bool:
        age_s = now - event.hypocentre.time
        return age_s > FINAL_AFTER_S[1] or (
            age_s > FINAL_AFTER_S[0] and now > self._sizer.complete_at(event) + STRAGGLERS_S
        )

    def _merge(self, event: Event, reported: Event) -> None:
        """One earthquake was found twice. The better solution goes on under the known name."""
        better, worse = reported, event
        if not reported.closed and event.solution.evidence > reported.solution.evidence:
            better, worse = event, reported
        better.report = reported.report
        self._associator.drop(worse)
        for trigger in worse.members:
            trigger.explained = True
        better.offered += [t for t in worse.offered if t not in better.offered]
        better.needs_search = True
