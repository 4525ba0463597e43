"""Makes each site's report after an event, and hands it over to be sent."""

import logging
import queue
import time
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING

from baotin_edge.wire.messages import Peak, RegionalAlarm
from baotin_hub.delivery.news import Announcement, SiteReportNotice
from baotin_hub.engine.report import Report
from baotin_hub.monitoring.metrics import Metric, counter
from baotin_hub.products.bulletin import Text
from baotin_hub.products.site_report.timing import SPAN_S, Progress
from baotin_hub.products.words import LANGUAGES, Language
from baotin_hub.service.background.late_events import LateEvidence, may_be_explained
from baotin_hub.service.background.task import Context, Task
from baotin_hub.service.background.waveforms import RecordWanted
from baotin_hub.settings.delivery import EVERY_SITE
from baotin_hub.store.data_types import EventFilter, Received, Waveform
from baotin_hub.store.errors import StoreError
from baotin_hub.store.subjects.sirens import Siren

if TYPE_CHECKING:
    from baotin_hub.products.site_report.model import SiteReport
    from baotin_hub.products.site_report.reporter import Reporter

log = logging.getLogger(__name__)

_LOOK_EVERY_S = 2.0
_SETTLE_S = 10.0  # what was heard reaches the store a moment later, so looking goes on
_REMEMBER_S = 3600.0  # also how far back a hub that takes the lead looks
_LATE_S = 5.0
_DRAWING_S = 10.0  # the mails wait no longer for their attachments; they have links too


class SiteReports(Task):
    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._heard: queue.SimpleQueue[tuple[str, float | None]] = queue.SimpleQueue()
        self._events: dict[str, Progress] = {}
        self._changed: dict[str, float] = {}  # when there was last news of each
        self._reporter: Reporter | None = None
        self._failures = 0

    def workers(self) -> Iterable[Callable[[], None]]:
        return [self._work]

    def take(self, item: object) -> None:
        match item:
            case Report():
                self._heard.put((item.event_id, item.origin_time))
            case LateEvidence(report):
                self.take(report)
            case RegionalAlarm():
                self._heard.put((item.event_id, item.issued_at))
            case Siren() if item.site and not item.muted:
                self._heard.put((item.event_id, item.time))
            case Waveform():
                self._heard.put((item.event_id, None))
            case Received(Peak() as peak, at) if at - peak.time > _LATE_S:  # a link is back
                self._heard.put(("", peak.time))

    def metrics(self) -> Iterable[Metric]:
        yield counter("site_report_failures_total", "Reports not made.", self._failures)

    def _work(self) -> None:
        context, caught_up = self.context, False
        while not context.closing.wait(_LOOK_EVERY_S):
            try:
                caught_up &= context.leadership.leading
                if context.leadership.leading and not caught_up:
                    self._catch_up()
                    caught_up = True
                self._note_news(time.time())
                if caught_up and context.settings.sites:
                    for progress in list(self._events.values()):
                        self._look(progress, time.time())
            except StoreError:  # shown by the recorder; everything is tried again
                self._changed = dict.fromkeys(self._changed, time.time())

    def _catch_up(self) -> None:
        """The last leader may have stopped before it had made or sent them."""
        store, now = self.context.store, time.time()
        # However long no hub has led, the last minutes of the last one are looked at again.
        last = [e.origin_time for e in store.events(EventFilter(limit=1))]
        last += [siren.time for siren in store.sirens(limit=1)]
        since = min(now - _REMEMBER_S, max(last, default=now) - SPAN_S)
        recent = store.events(EventFilter(updated_after=since))
        for item in (*recent, *store.alarms(since=since), *reversed(store.sirens(since=since))):
            self.take(item)

    def _note_news(self, now: float) -> None:
        while not self._heard.empty():
            event_id, at = self._heard.get()
            if event_id and at is not None:
                self._events.setdefault(event_id, Progress(event_id, at, now))
            for one in self._events.values():
                if one.event_id == event_id or (
                    not event_id and 0 <= (at or 0) - one.time < SPAN_S
                ):
                    self._changed[one.event_id] = now
        for event_id in [name for name, at in self._changed.items() if now - at > _REMEMBER_S]:
            del self._events[event_id], self._changed[event_id]

    def _look(self, progress: Progress, now: float) -> None:
        context, event_id = self.context, progress.event_id
        # The store does not yet hold all that was heard, or all that will be found in it.
        if not context.recorder.ok or may_be_explained(context.store, progress):
            self._changed[event_id] = now
            return
        settled = not progress.waiting and now > self._changed[event_id] + _SETTLE_S
        if settled or now < progress.time + context.settings.waveforms.after_s:
            return
        # Imported here: SciPy and Matplotlib would delay the start, and the first alarm's mail.
        from baotin_hub.products.site_report.reporter import Reporter

        try:
            self._reporter = reporter = self._reporter or Reporter(context.settings, context.store)
            look = reporter.look(progress, context.stations, now)
            for station, end in look.records_wanted:
                context.to_tasks(RecordWanted(event_id, progress.time, station.code, end))
            worst_first = sorted(look.to_tell, key=lambda report: -report.pga_gal)
            until = time.monotonic() + _DRAWING_S
            for notice in [self._notice(reporter, report, until) for report in worst_first]:
                context.to_tasks(notice)
                progress.told[notice.site] = notice.version
            for site in look.failed:
                self._fail(event_id, site)
        except StoreError:
            raise
        except Exception:  # starting the process afresh would only meet the same event again
            log.exception("the sites' reports of %s failed", event_id)
            progress.waiting = False
            self._fail(event_id, "*")

    def _notice(self, reporter: "Reporter", report: "SiteReport", until: float) -> SiteReportNotice:
        from baotin_hub.products.site_report.file import site_file, summary
        from baotin_hub.products.site_report.message import line, message, shock
        from baotin_hub.products.site_report.page import printable

        bulletins, whole = reporter.bulletins, site_file(self.context.store, report)
        subscribers = self.context.settings.delivery.subscribers
        mailed = {
            s.language for s in subscribers if s.email and {report.site, EVERY_SITE} & {*s.sites}
        }
        pages: dict[Language, str] = {}
        try:
            for language in (language for language in mailed if time.monotonic() < until):
                pages[language] = printable(whole, bulletins, language)
        except Exception:  # whether to inspect matters more than the page
            log.exception("the report of %s for %s cannot be drawn", report.event_id, report.site)
        return SiteReportNotice(
            *(report.event_id, report.site, report.mode, report.notice),
            *(report.inspection, report.pga_gal),
            texts={language: message(report, bulletins, language) for language in LANGUAGES},
            short={language: line(report, bulletins, language) for language in LANGUAGES},
            pages=pages,
            document=summary(report),
            basis=report.basis,
            shock=shock(report),
        )

    def _fail(self, event_id: str, site: str) -> None:
        self._failures += 1
        vi = f"Không lập được báo cáo công trình ({site}) cho sự kiện {event_id}"
        en = f"No site report ({site}) could be made for the event {event_id}"
        self.context.to_tasks(
            Announcement(
                f"site report {event_id} {site}",
                "hub",
                {
                    "vi": Text(vi, f"{vi}. Hãy báo cho công trình và xem nhật ký của trung tâm."),
                    "en": Text(en, f"{en}. Tell the site yourself, and see the hub's log."),
                },
            )
        )
