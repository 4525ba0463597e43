"""Runs the outbox. Each attempt has a thread, so that a dead receiver delays only itself."""

import logging
import math
import re
import threading
import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

from baotin_edge.wire.messages import Peak
from baotin_hub.delivery.channels import Channels
from baotin_hub.delivery.channels.pdu import most_units
from baotin_hub.delivery.content import sites_of
from baotin_hub.delivery.news import Announcement
from baotin_hub.delivery.notice import NotDelivered, Notice
from baotin_hub.delivery.outbox import Outbox
from baotin_hub.delivery.pace import must_ring
from baotin_hub.delivery.plan.event import News
from baotin_hub.delivery.plan.rules import HISTORY_S
from baotin_hub.delivery.watch.shaking import SiteShaking
from baotin_hub.delivery.wording.compose import Moment, compose
from baotin_hub.delivery.wording.system import Fault
from baotin_hub.engine.report import StationStatus
from baotin_hub.inventory.station import Station
from baotin_hub.monitoring.metrics import Metric, counter, gauge
from baotin_hub.products.bulletin import Bulletins
from baotin_hub.products.site_report.owed import Owed
from baotin_hub.settings import HubSettings
from baotin_hub.settings.delivery import EVERY_SITE
from baotin_hub.store.actions import ACKNOWLEDGEMENTS
from baotin_hub.store.data_types import AuditEntry, Delivery
from baotin_hub.store.errors import StoreError
from baotin_hub.store.store import Store

log = logging.getLogger(__name__)

ANSWERS = (*ACKNOWLEDGEMENTS, "cancel")  # whoever cancels an event has seen it
_RECALL_WAIT_S = 0.5  # for the store, on taking the lead; after that a repeat beats a delay
_FOLLOW_S = 2.0
_CLOSE_S = 0.1
_PLAN_S, _SLOWEST_PLAN_S = 0.25, 2.0
# The core sends the alarms of one step singly. People's message waits for a lull, but not long.
_LULL_S, _GATHER_S = 0.03, 0.2
_MOST_ATTACHED_CHARACTERS = 5_000_000


class Dispatcher:
    """Give `run` and `follow_store` a thread each. A standby sends only of its own faults."""

    def __init__(
        self, settings: HubSettings, store: Store, save: Callable[[Delivery], None]
    ) -> None:
        self.bulletins = Bulletins(settings.bulletin, settings, settings.web.message_url)
        self.channels = Channels(settings.delivery)
        self.owed = Owed()  # replaced whole; each message repeats what its reader still owes
        self._settings, self._store, self._mode = settings.delivery, store, settings.mode
        self._subscribers = {s.name: s for s in settings.delivery.subscribers}
        self._outbox = Outbox(settings.delivery, save, self.channels.sms.is_by_modem)
        self._shaking = SiteShaking(settings.sites)
        self._hub = ""  # its name, once it has had a fault to tell of
        self._changed = threading.Condition()
        self._leading_since: float | None = None
        self._recalled_at = self._news_at = -math.inf
        self._gathering_since: float | None = None
        self._must_recall = threading.Event()
        self._news = self._closed = False

    def lead(self, leading: bool) -> None:
        with self._changed:
            if leading != (self._leading_since is not None):
                self._leading_since = time.monotonic() if leading else None
                self._must_recall.set()

    def observe(self, item: News) -> None:
        with self._changed:
            self._outbox.observe(item, time.time(), inherited=self._leading_since is None)
            self._news, self._news_at = True, time.monotonic()
            self._gathering_since = self._gathering_since or self._news_at
            self._changed.notify_all()

    def announce(self, announcement: Announcement) -> None:
        with self._changed:
            if own := announcement.audience == "hub" and "hub" in announcement.document:
                self._hub = announcement.document["hub"]
            if own or self._leading_since is not None:
                self._outbox.announce(announcement, time.time())
            self._changed.notify_all()

    def add(self, delivery: Delivery) -> None:
        """A notice in ready words. One id is sent once."""
        with self._changed:
            self._outbox.add(delivery, time.time())
            self._changed.notify_all()

    def acknowledge(self, entry: AuditEntry) -> None:
        with self._changed:
            self._outbox.acknowledge(entry.target, entry.detail.get("site", EVERY_SITE), entry.time)

    def recall(self, stored: Iterable[Delivery]) -> None:
        with self._changed:
            self._outbox.recall(stored, time.time())

    def measure(self, peak: Peak) -> None:
        with self._changed:
            self._shaking.note(peak)

    def set_stations(self, stations: Sequence[Station]) -> None:
        with self._changed:
            self._shaking.set_stations(stations)

    def set_statuses(self, statuses: Iterable[StationStatus]) -> None:
        self._shaking.set_statuses(statuses)

    def faults(self) -> list[Fault]:
        """Subscribers who are not being reached, and those whose chat has moved."""
        with self._changed:
            failing = list(self._outbox.failing.items())
        moved = self.channels.telegram.moved
        return [
            *(Fault("delivery", f"{name} ({channel})", why) for (name, channel), why in failing),
            *(
                Fault("chat", s.name, moved[s.telegram])
                for s in self._settings.subscribers
                if s.telegram in moved
            ),
        ]

    def metrics(self) -> list[Metric]:
        meaning = "Attempts and ends of notices, by channel and result."
        with self._changed:
            return [
                gauge("outbox_pending", "Notices waiting to be sent.", self._outbox.pending),
                counter("deliveries_total", meaning, self._outbox.results, "channel", "result"),
            ]

    def close(self) -> None:
        """Start no more attempts, and give those under way a moment to be recorded."""
        with self._changed:
            self._closed = True
            self._must_recall.set()
            self._changed.wait_for(lambda: not self._outbox.busy, _CLOSE_S)
        self.channels.mailer.hang_up(idle_s=0)

    def run(self) -> None:
        planned_at, every_s = -math.inf, _PLAN_S
        while not self._closed:
            with self._changed:
                now, gathering = time.time(), self._is_gathering()
                if self._may_send():
                    since_s = abs(now - planned_at)
                    if self._news or since_s > every_s:
                        # Only news, an update that waited its turn or an escalation owes a notice.
                        within_s = since_s + self._settings.update_interval_s + 1
                        self._outbox.plan(now, within_s, people=not gathering)
                        # With hundreds of subscribers, planning must leave time for sending.
                        every_s = min(max(_PLAN_S, 4 * (time.time() - now)), _SLOWEST_PLAN_S)
                        self._news = gathering
                        planned_at = planned_at if gathering else now
                    self._start(self._outbox.start_due(now))
                elif self._hub and not self._closed:
                    self._start(self._outbox.start_due(now, self._is_own_fault))
                self._changed.wait(_LULL_S if gathering else 0.1)

    def follow_store(self) -> None:
        """A standby keeps reading what the leader sent: the store may be gone when it must lead."""
        while not self._closed:
            self._must_recall.clear()
            began = time.monotonic()
            if self._leading_since is None or self._recalled_at < self._leading_since:
                try:
                    self._read_store(time.time() - HISTORY_S)
                except StoreError as error:
                    log.debug("the outbox cannot be read: %s", error)
                else:
                    with self._changed:
                        self._recalled_at = began
                        self._changed.notify_all()
            self.channels.mailer.hang_up()
            self._must_recall.wait(_FOLLOW_S)

    def _read_store(self, since: float) -> None:
        """Acknowledgements first, or a warning that has had its answer would be escalated."""
        for entry in self._store.audit(limit=1000, actions=ANSWERS):
            if entry.time >= since:
                self.acknowledge(entry)
        self.recall(self._store.outbox(since))

    def _is_own_fault(self, delivery: Delivery) -> bool:
        return delivery.kind == "hub" and delivery.content["document"].get("hub") == self._hub

    def _is_gathering(self) -> bool:
        clock, since = time.monotonic(), self._gathering_since
        if since is not None and (clock - self._news_at >= _LULL_S or clock - since >= _GATHER_S):
            self._gathering_since = None
        return self._gathering_since is not None

    def _may_send(self) -> bool:
        since = self._leading_since
        if since is None or self._closed:
            return False
        return self._recalled_at >= since or time.monotonic() - since > _RECALL_WAIT_S

    def _start(self, deliveries: Iterable[Delivery]) -> None:
        for delivery in deliveries:
            threading.Thread(target=self._attempt, args=(delivery,), daemon=True).start()

    def _attempt(self, delivery: Delivery) -> None:
        subscriber = self._subscribers[delivery.subscriber]
        refusal, late = None, False
        facts = {"subscriber": subscriber.name, "channel": delivery.channel, "kind": delivery.kind}
        try:
            notice = self._word(delivery)
            self.channels.send(delivery.channel, subscriber, notice)
            late = notice.late
            log.info("delivered: %s", notice.subject, extra=facts)
        except NotDelivered as error:
            refusal = error
        except Exception as failure:
            refusal = NotDelivered(type(failure).__name__)
            log.exception("a notice could not be made")
        if refusal and refusal.permanent:
            log.error("not delivered, given up: %s", refusal, extra=facts)
        elif refusal and str(refusal) != delivery.error:
            log.warning("not delivered, will retry: %s", refusal, extra=facts)
        with self._changed:
            self._outbox.finish(delivery, time.time(), refusal, late)
            self._changed.notify_all()

    def _word(self, delivery: Delivery) -> Notice:
        subscriber = self._subscribers[delivery.subscriber]
        language, owed = subscriber.language, self.owed.where(lambda o: subscriber.follows(o.site))
        # The ground does not shake for a drill, and a webhook's words are those of its fields.
        sites = {} if delivery.channel == "webhook" else sites_of(delivery)
        with self._changed:
            found = {s: self._shaking.during(a) for s, a in sites.items() if a.mode == self._mode}
            reports = dict(self._outbox.event(delivery.event_id).site_reports)
            in_force = self._outbox.in_force(time.time())
        measured = {site: measurement for site, measurement in found.items() if measurement}
        sms_units = most_units(self._settings.sms.parts)
        moment = Moment(self.bulletins, language, time.time(), sms_units, measured, owed, in_force)
        notice = compose(delivery, moment)
        pages = dict(notice.pages)
        for site in delivery.sites if delivery.kind == "site_report" else ():
            page = reports[site].pages.get(language, "") if site in reports else ""
            if page and len(page) + sum(map(len, pages.values())) <= _MOST_ATTACHED_CHARACTERS:
                pages[re.sub(r"[^A-Za-z0-9._-]", "_", f"{site}-{delivery.event_id}.html")] = page
        return replace(notice, pages=pages, urgent=must_ring(delivery))
