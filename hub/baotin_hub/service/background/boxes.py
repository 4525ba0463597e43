"""Keeps what boxes report and answers them; has faulty ones left out and the technicians told."""

import contextlib
import logging
import time
from collections.abc import Callable, Iterable
from dataclasses import replace

from baotin_edge.errors import InputError
from baotin_edge.fleet.signing import key_id
from baotin_edge.wire import fleet
from baotin_edge.wire.messages import Heartbeat, Presence
from baotin_hub.delivery.news import Announcement
from baotin_hub.fleet import faults
from baotin_hub.fleet.boxes import Boxes, BoxTroubles, Reachable, Trouble
from baotin_hub.fleet.keys import HubKey
from baotin_hub.fleet.notices import FaultNews, FaultWatch
from baotin_hub.monitoring.snapshot import Snapshot
from baotin_hub.products.bulletin import Text
from baotin_hub.products.words import LANGUAGES
from baotin_hub.service.background.task import Context, Task
from baotin_hub.service.common.messages import Publish
from baotin_hub.store.data_types import Received
from baotin_hub.store.errors import StoreError
from baotin_hub.store.subjects.fleet import BoxMessage, BoxReport, Exclusion

log = logging.getLogger(__name__)

_KEY_EVERY_S = 2.0


class BoxWatch(Task):
    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._sites = frozenset(site.id for site in context.settings.sites)
        self._boxes = Boxes(self._sites)
        self._stored: dict[str, BoxReport] | None = None
        self._watch: FaultWatch | None = None  # made once the store has been read
        self._troubles: dict[str, Trouble] | None = None
        self._excluded: dict[str, frozenset[str]] = {}  # as in the store
        self._key_id = self._read_key_id()

    def workers(self) -> Iterable[Callable[[], None]]:
        return [self._read_files]

    def take(self, item: object) -> None:
        match item:
            case Received(Heartbeat(station) | Presence(station, online=True)):
                self._boxes.hear(station, time.monotonic())
            case Received(Presence(station)):
                self._boxes.lose(station)
            case BoxMessage(fleet.Health() as health, at):
                self._answer(health, at)
            case BoxMessage(fleet.Confirmation() | fleet.Spectrum()):
                self.context.recorder.put(item)
            case Snapshot():
                self._judge(item.time, time.monotonic())

    def _answer(self, health: fleet.Health, at: float) -> None:
        context = self.context
        station = next((s for s in context.stations if s.code == health.station), None)
        if station:
            self._boxes.report(report := BoxReport(health, at), time.monotonic())
            context.recorder.put(report)
        if context.leadership.leading:
            listing = faults.listing(health, station, self._sites)
            listing = replace(listing, key_id=self._key_id, time=round(at, 3))
            context.to_core(Publish(*fleet.encode(listing, context.settings.broker.prefix)))

    def _judge(self, now: float, clock: float) -> None:
        stations = self.context.stations
        if self._watch is None and self._stored is not None:
            (earlier := Boxes(self._sites)).recall(self._stored)
            self._watch = FaultWatch(earlier.troubles(stations), clock)
            self._boxes.recall(self._stored)
        self.context.to_tasks(Reachable(frozenset(self._boxes.reachable(clock))))
        if self._watch is None:  # the core may know more than a process that has just begun
            return
        troubles = self._boxes.troubles(stations)
        if troubles != self._troubles:
            self._troubles = troubles
            self.context.to_core(BoxTroubles(troubles))
            self._record({code: t.spoiled for code, t in troubles.items() if t.spoiled}, now)
        if news := self._watch.update(troubles, clock):
            self._announce(news, now)

    def _record(self, excluded: dict[str, frozenset[str]], now: float) -> None:
        for code in {code for code, _ in excluded.items() ^ self._excluded.items()}:
            self.context.recorder.put(Exclusion(code, now, tuple(sorted(excluded.get(code, ())))))
        self._excluded = excluded

    def _announce(self, news: FaultNews, now: float) -> None:
        log.warning("%s", " ".join(news.text("en")[1].split()))
        texts = {language: Text(*news.text(language)) for language in LANGUAGES}
        problems = {code: list(trouble.problems) for code, trouble in news.faulty.items()}
        document = {"faulty": problems, "mended": list(news.mended)}
        self.context.to_tasks(Announcement(f"boxes {now:.0f}", "stations", texts, document))

    def _read_files(self) -> None:
        """The key may be made while the hub runs."""
        while True:
            with contextlib.suppress(StoreError):
                if self._stored is None:
                    self._excluded = self.context.store.exclusions(time.time())
                    self._stored = self.context.store.box_reports()
            if self.context.closing.wait(_KEY_EVERY_S):
                return
            self._key_id = self._read_key_id()

    def _read_key_id(self) -> str:
        try:
            return key_id(HubKey(self.context.settings).public)
        except InputError:
            return ""
