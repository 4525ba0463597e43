"""Every notice and its state: what is due, what to retry and when to give up. Pure."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

from baotin_edge.wire.messages import RegionalAlarm
from baotin_hub.delivery.content import is_gathered, mode_of
from baotin_hub.delivery.news import Announcement
from baotin_hub.delivery.notice import NotDelivered
from baotin_hub.delivery.pace import Pace, is_in_force, need
from baotin_hub.delivery.plan.digest import Digests
from baotin_hub.delivery.plan.escalation import unanswered
from baotin_hub.delivery.plan.event import Destination, EventState, News
from baotin_hub.delivery.plan.people import owed_to_a_person
from baotin_hub.delivery.plan.programs import owed_to_a_program
from baotin_hub.delivery.plan.rules import HISTORY_S, Account, Planned
from baotin_hub.engine.report import Report
from baotin_hub.products.site_alarm import SiteAlarm
from baotin_hub.settings.delivery import Channel, DeliverySettings
from baotin_hub.store.data_types import Delivery
from baotin_hub.store.subjects.sirens import Siren

MAX_PENDING = 200  # for each subscriber and channel
_FIRST_RETRY_S = 0.5
_LONGEST_RETRY_S = 120.0
_LONGEST_RETRY_IN_FORCE_S = 2.0
_CONFUSABLE_S = 600.0  # a drill and a real alarm this close each say which they are


class Outbox:
    """Each change is handed to `save`. A destination has one attempt under way at a time."""

    def __init__(
        self,
        settings: DeliverySettings,
        save: Callable[[Delivery], None],
        sms_by_modem: Callable[[], bool] = bool,
    ) -> None:
        self.results: Counter[tuple[Channel, str]] = Counter()
        self.failing: dict[Destination, str] = {}  # the last error, until a notice gets through
        self._settings, self._save = settings, save
        self._events: dict[str, EventState] = {}  # announcements are under ""
        self._explained_by: dict[str, str] = {}  # lone sirens' ids, once the hub has their event
        self._pending: dict[Destination, dict[str, Delivery]] = defaultdict(dict)
        self._retry_at: dict[str, float] = {}
        self._busy: set[Destination] = set()
        self._pace, self._digests = Pace(settings, sms_by_modem), Digests(settings)
        self._live_until = 0.0
        self._last_live: dict[Destination, float] = {}
        self._last_drill: dict[Destination, float] = {}
        self._destinations = {
            (s.name, channel): s for s in settings.subscribers for channel in s.channels
        }

    @property
    def pending(self) -> int:
        return sum(map(len, self._pending.values()))

    @property
    def busy(self) -> bool:
        return bool(self._busy)

    def event(self, event_id: str) -> EventState:
        event_id = self._explained_by.get(event_id, event_id)
        if event_id not in self._events:
            self._events[event_id] = EventState(event_id)
        return self._events[event_id]

    def observe(self, item: News, now: float, *, inherited: bool = False) -> None:
        """`inherited` if it came before we led, so that another may have told it."""
        event = self.event(item.event_id)
        event.touched = now
        if isinstance(item, Siren) and item.first_id not in (event.id, *self._explained_by):
            self._explained_by[item.first_id] = event.id
            event.absorb(self._events.pop(item.first_id, EventState("")))
        event.learn(item)
        if inherited:
            event.inherit(item)
        if not (isinstance(item, RegionalAlarm | Siren) and item.mode == "live"):
            return
        if item.level != "cancel":
            self._live_until = max(self._live_until, item.expires_at)
        else:
            self._live_until = max(
                (
                    alarm.expires_at
                    for state in self._events.values()
                    for alarms in (state.alarms, state.sirens)
                    for alarm in alarms.values()
                    if alarm.mode == "live" and alarm.level != "cancel"
                ),
                default=0.0,
            )

    def acknowledge(self, event_id: str, site: str, time: float) -> None:
        event = self.event(event_id)
        event.acknowledge(site, time)
        event.touched = max(event.touched, time)

    def recall(self, stored: Iterable[Delivery], now: float) -> None:
        """Learn what an earlier process, or another hub, has done."""
        for delivery in stored:
            event = self.event(delivery.event_id)
            ours = event.told[delivery.subscriber, delivery.channel].get(delivery.id)
            if ours is None or (ours.state == "pending" and delivery.state != "pending"):
                event.touched = now
                self._keep(delivery)

    def plan(self, now: float, within_s: float = HISTORY_S, *, people: bool = True) -> None:
        """Make the notices that are owed for the events touched in the last `within_s`."""
        for event in list(self._events.values()):
            if now - event.touched > HISTORY_S:
                self._forget(event)
            elif event.id:
                passed = unanswered(self._settings, event, now) if people else {}
                for (name, channel), subscriber in self._destinations.items():
                    if now - event.touched > within_s and not passed.get(name):
                        continue
                    told = event.told_to((name, channel))
                    account = Account(self._settings, subscriber, channel, event, told, now)
                    if channel == "webhook":
                        self._add(owed_to_a_program(account))
                    elif people:
                        owed = owed_to_a_person(account, passed.get(name, {}))
                        self._add(self._digests.sort(account, self._told_apart(o)) for o in owed)
        for pending in list(self._pending.values()):
            for digest in self._digests.due(pending.values(), self._events, now):
                self.event("").touched = now
                self._add([digest])

    def announce(self, announcement: Announcement, now: float) -> None:
        for (_, channel), subscriber in self._destinations.items():
            if delivery := announcement.delivery(subscriber, channel, now):
                self.add(delivery, now)

    def add(self, delivery: Delivery, now: float) -> None:
        """A notice in ready words. One id is sent once."""
        event, destination = self.event(delivery.event_id), (delivery.subscriber, delivery.channel)
        event.touched = now
        if not event.id:
            event.told[destination] = {
                key: d
                for key, d in event.told[destination].items()
                if now - d.created_at < 2 * HISTORY_S or d.state == "pending"
            }
        self._add([Planned(delivery)])

    def in_force(self, now: float) -> list[tuple[SiteAlarm, Report | None]]:
        """Every site's alarms, whatever event they came from."""
        return [(alarm, e.report) for e in self._events.values() for alarm in e.in_force(now)]

    def start_due(
        self, now: float, only: Callable[[Delivery], bool] = lambda _: True
    ) -> Iterator[Delivery]:
        """Each idle destination's most urgent due notice, most urgent first. Answer `finish`."""
        ready = []
        for destination, pending in list(self._pending.items()):
            if destination not in self._busy:
                singly = [d for d in pending.values() if only(d) and not is_gathered(d)]
                for delivery in singly:
                    self._drop_if_outdated(delivery, now)
                due = (d for d in singly if d.id in pending and self._retry_at.get(d.id, 0) <= now)
                if first := min(due, key=lambda d: need(d, now), default=None):
                    ready.append(first)
        ready.sort(key=lambda d: need(d, now, (d.subscriber, d.channel) in self.failing))
        for delivery in ready:
            destination = delivery.subscriber, delivery.channel
            urgent = is_in_force(delivery, now) and mode_of(delivery) == "live"
            waited_s = now - self._retry_at.get(delivery.id, delivery.created_at)
            to = self._destinations[destination]
            if self._pace.begin(to, delivery.channel, urgent, waited_s, now):
                self._busy.add(destination)
                yield delivery

    def finish(
        self,
        delivery: Delivery,
        now: float,
        refusal: NotDelivered | None = None,
        late: bool = False,
    ) -> None:
        destination = delivery.subscriber, delivery.channel
        self._busy.discard(destination)
        asked_s = refusal.wait_s if refusal else 0.0
        self._pace.end(self._destinations[destination], delivery.channel, now, not refusal, asked_s)
        delivery = replace(delivery, attempts=delivery.attempts + 1, error=str(refusal or ""))
        if not refusal:
            self.failing.pop(destination, None)
            self._end(replace(delivery, state="expired" if late else "sent", sent_at=now))
            return
        self.results[delivery.channel, "error"] += 1
        if not asked_s:
            self.failing[destination] = delivery.error
        if delivery.id not in self._pending[destination]:  # it was superseded meanwhile
            return
        if refusal.permanent:
            self._end(replace(delivery, state="failed"))
            return
        longest_s = _LONGEST_RETRY_IN_FORCE_S if is_in_force(delivery, now) else _LONGEST_RETRY_S
        wait_s = _FIRST_RETRY_S * 2 ** min(delivery.attempts - 1, 20)
        self._retry_at[delivery.id] = now + (asked_s or min(wait_s, longest_s))
        self._keep(delivery)
        self._save(delivery)

    def _told_apart(self, owed: Planned) -> Planned:
        delivery = owed.delivery
        live = mode_of(delivery) == "live"
        other = self._last_drill if live else self._last_live
        at = other.get((delivery.subscriber, delivery.channel))
        if at is None or delivery.created_at - at > _CONFUSABLE_S:
            return owed
        mark = {"real": True} if live else {"real_at": at}
        return replace(owed, delivery=replace(delivery, content=delivery.content | mark))

    def _drop_if_outdated(self, delivery: Delivery, now: float) -> None:
        exercise = delivery.channel != "webhook" and mode_of(delivery) not in ("live", None)
        if (delivery.subscriber, delivery.channel) not in self._destinations:
            self._end(replace(delivery, state="failed", error="no longer a subscriber"))
        elif now - delivery.created_at > self._settings.give_up_s:
            self._end(replace(delivery, state="failed"))
        elif exercise and now <= self._live_until:  # "not an earthquake" would be a lie just now
            self._end(replace(delivery, state="superseded", error="a real alarm is in force"))

    def _forget(self, event: EventState) -> None:
        if not any(d.state == "pending" for told in event.told.values() for d in told.values()):
            del self._events[event.id]
            self._explained_by = {k: v for k, v in self._explained_by.items() if v != event.id}

    def _add(self, notices: Iterable[Planned]) -> None:
        for owed in notices:
            delivery = owed.delivery
            destination = delivery.subscriber, delivery.channel
            if delivery.id in self.event(delivery.event_id).told[destination]:
                continue
            pending = self._pending[destination]
            for old in owed.replaces:
                if old.id in pending:
                    self._end(replace(pending[old.id], state="superseded"))
            if len(pending) >= MAX_PENDING:
                oldest = min(pending.values(), key=lambda d: d.created_at)
                self._end(replace(oldest, state="failed", error="the outbox is full"))
            self._keep(delivery)
            self._save(delivery)

    def _end(self, delivery: Delivery) -> None:
        self.results[delivery.channel, delivery.state] += 1
        self._keep(delivery)
        self._save(delivery)

    def _keep(self, delivery: Delivery) -> None:
        destination = delivery.subscriber, delivery.channel
        self.event(delivery.event_id).told[destination][delivery.id] = delivery
        self._digests.note(delivery)
        if delivery.state == "pending":
            self._pending[destination][delivery.id] = delivery
        else:
            self._pending[destination].pop(delivery.id, None)
            self._retry_at.pop(delivery.id, None)
        if delivery.level in ("watch", "warning"):
            last = self._last_live if mode_of(delivery) == "live" else self._last_drill
            last[destination] = max(delivery.created_at, last.get(destination, 0.0))
