"""Has subscribers told of events, of the stations, and of the hub's own state."""

import contextlib
import logging
import threading
import time
from collections.abc import Callable, Iterable, Sequence

from baotin_edge.wire.messages import Peak, RegionalAlarm
from baotin_hub.delivery.dispatcher import ANSWERS, Dispatcher
from baotin_hub.delivery.news import Announcement, SiteReportNotice
from baotin_hub.delivery.notice import NotDelivered
from baotin_hub.delivery.system_news import SystemNews
from baotin_hub.delivery.wording.system import Day, Fault
from baotin_hub.engine.report import Report
from baotin_hub.inventory.station import Station
from baotin_hub.monitoring.metrics import Metric
from baotin_hub.monitoring.snapshot import Snapshot
from baotin_hub.service.background.follow_up import Following
from baotin_hub.service.background.late_events import EarlierNotices
from baotin_hub.service.background.task import Context, Task
from baotin_hub.service.common.messages import Leadership
from baotin_hub.store.data_types import AuditEntry, Delivery, EventFilter, Received
from baotin_hub.store.errors import StoreError
from baotin_hub.store.store import Store
from baotin_hub.store.subjects.sirens import Siren

log = logging.getLogger(__name__)

_MODEM_CHECK_S = 300.0
_MODEM_RECHECK_S = 10.0  # so that a passing fault is over before it would be told
_RECALL_WAIT_S = 5.0


class Notices(Task):
    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._dispatcher = Dispatcher(context.settings, context.store, context.recorder.put)
        self._system = SystemNews(context.settings.delivery, self._dispatcher.bulletins)
        self._stations: Sequence[Station] = context.stations
        self._dispatcher.set_stations(self._stations)
        self._modem_faults: list[Fault] = []
        self._announced: list[Delivery] | None = None  # by earlier processes
        self._began, self._recalled = time.monotonic(), False
        self._news_lock = threading.Lock()

    def workers(self) -> Iterable[Callable[[], None]]:
        yield from (self._dispatcher.run, self._dispatcher.follow_store, self._read_for_news)
        if self.context.settings.sites:
            yield Following(self.context, self._dispatcher).run
        if self._dispatcher.channels.sms.modem:
            yield self._check_modem

    def take(self, item: object) -> None:
        match item:
            case Report() | RegionalAlarm() | Siren() | SiteReportNotice():
                self._dispatcher.observe(item)
            case Received(Peak() as peak):
                self._dispatcher.measure(peak)
            case EarlierNotices(deliveries):
                self._dispatcher.recall(deliveries)
            case Announcement():
                self._dispatcher.announce(item)
            case Leadership():
                self._dispatcher.lead(item.leading)
            case Snapshot():
                self._watch(item)

    def prepare_action(self, entry: AuditEntry) -> None:
        if entry.action in ANSWERS:
            self._dispatcher.acknowledge(entry)
        if entry.action in (
            "cancel",
            "review",
            "revise",
        ):  # whoever was told must hear, however late
            self._dispatcher.recall(self.context.store.deliveries(entry.target))

    def metrics(self) -> Iterable[Metric]:
        return self._dispatcher.metrics()

    def close(self) -> None:
        self._dispatcher.close()

    def _watch(self, snapshot: Snapshot) -> None:
        if self._stations is not self.context.stations:
            self._stations = self.context.stations
            self._dispatcher.set_stations(self._stations)
        self._dispatcher.set_statuses(snapshot.stations)
        if not self._recalled:
            if self._announced is None and time.monotonic() - self._began < _RECALL_WAIT_S:
                return
            self._system.recall(snapshot.hub, self._announced or ())
            self._recalled = True
        faults = [*self._modem_faults, *self._dispatcher.faults()]
        with self._news_lock:
            announcements = list(self._system.watch(snapshot, faults, time.monotonic()))
        for announcement in announcements:
            if snapshot.leader or announcement.audience == "hub":
                facts = {k: v for k, v in announcement.document.items() if k[0] != "_"}
                log.warning(announcement.texts["en"].subject, extra=facts)
            self._dispatcher.announce(announcement)

    def _read_for_news(self) -> None:
        store, settings = self.context.store, self.context.settings
        with contextlib.suppress(StoreError):
            self._announced = store.announcements()
        wanted = any(subscriber.daily for subscriber in settings.delivery.subscribers)
        while not self.context.closing.wait(1.0):
            if wanted and self._system.daily_is_due():
                day = count_the_day(store, time.time())
                with self._news_lock:
                    announcement = self._system.daily(day)
                self._dispatcher.announce(announcement)

    def _check_modem(self) -> None:
        modem, wait_s = self._dispatcher.channels.sms.modem, 0.0
        while modem and not self.context.closing.wait(wait_s):
            try:
                modem.check()
                self._modem_faults, wait_s = [], _MODEM_CHECK_S
            except NotDelivered as refusal:
                cause = str(refusal).removeprefix("modem: ")
                self._modem_faults, wait_s = [Fault("modem", cause=cause)], _MODEM_RECHECK_S


def count_the_day(store: Store, now: float) -> Day | None:
    since = now - 86_400
    try:
        events = store.events(EventFilter(since, modes=("live",), statuses=("active", "final")))
        alarms, sirens = store.alarms(since=since), store.sirens(lone=True, since=since)
        notices = store.outbox(since)
    except StoreError:
        return None
    return Day(
        events=len(events),
        alarmed_sites=len({(a.event_id, a.site) for a in alarms if a.mode == "live"}),
        lone_sirens=len({(s.station, s.time) for s in sirens if s.mode == "live"}),
        failed_notices=sum(notice.state == "failed" for notice in notices),
    )
