"""Pushes what happens to every open page, as server-sent events."""

import asyncio
import contextlib
import logging
import time
from collections import deque
from collections.abc import AsyncIterator, Awaitable, Callable

from fastapi import HTTPException
from pydantic import BaseModel

from baotin_edge.wire.messages import OnsiteAlarm, Peak, Pick, RegionalAlarm
from baotin_hub.engine.report import Report
from baotin_hub.monitoring.snapshot import Snapshot
from baotin_hub.store.actions import ACKNOWLEDGEMENTS, ACTIONS
from baotin_hub.store.data_types import AuditEntry
from baotin_hub.store.errors import StoreError
from baotin_hub.web.link import RECENT_S, Item
from baotin_hub.web.live_sirens import Sirens, sounding
from baotin_hub.web.owed import OwedView
from baotin_hub.web.schemas.live import EventShaking, StationMessage
from baotin_hub.web.site_shaking import GROWING_S, events_in, shaking_of
from baotin_hub.web.views import Views, alarm_view, log_view, peak_view

log = logging.getLogger(__name__)

MOST_PAGES = 500
MOST_QUEUED = 2000
MOST_PEAKS = 50_000
BEAT_S = 1.0
ADMIT_EVERY_S = 10.0

Queue = asyncio.Queue[str | None]  # None ends the stream


class Broadcast:
    """Each item is worded once for all pages. A page that falls behind is cut off, and gets
    the present state when it reconnects: it never holds up another or works through old news."""

    def __init__(self, views: Views) -> None:
        self._views = views
        self._queues: set[Queue] = set()
        # What link.recent() lacks.
        self._acknowledgements: dict[int, AuditEntry] = {}
        self._sirens = Sirens()
        self._peaks: deque[Peak] = deque(maxlen=MOST_PEAKS)
        self._shaking: dict[str, EventShaking] = {}
        self._ok_since: dict[str, float] = {}  # of the stations that are in order
        self.owed, self._owed_frame = OwedView(views.link), ""

    @contextlib.asynccontextmanager
    async def running(self) -> AsyncIterator[None]:
        loop, link = asyncio.get_running_loop(), self._views.link
        unsubscribe = link.subscribe(lambda item: loop.call_soon_threadsafe(self._take, item))
        jobs = self._beat, self._recall, self._weigh, self._follow_owed
        tasks = [asyncio.create_task(job()) for job in jobs]
        try:
            yield
        finally:
            unsubscribe()
            for task in tasks:
                task.cancel()

    def open(self, admitted: Callable[[], Awaitable[bool]]) -> AsyncIterator[str]:
        """It ends once the reader is no longer `admitted`."""
        if len(self._queues) >= MOST_PAGES:
            raise HTTPException(503, f"{MOST_PAGES} pages are open already", {"Retry-After": "5"})
        return self._frames(admitted)

    def close_all(self) -> None:
        for queue in list(self._queues):
            self._cut(queue)

    async def _frames(self, admitted: Callable[[], Awaitable[bool]]) -> AsyncIterator[str]:
        queue: Queue = asyncio.Queue()
        self._queues.add(queue)

        async def watch_reader() -> None:  # apart, so that a slow store delays no alarm
            with contextlib.suppress(StoreError):
                while await admitted():
                    await asyncio.sleep(ADMIT_EVERY_S)
            self._cut(queue)

        watching = asyncio.create_task(watch_reader())
        try:
            yield "retry: 1000\n\n" + self._state() + self._present()
            while (frame := await queue.get()) is not None:
                yield frame
        finally:
            watching.cancel()
            self._queues.discard(queue)

    def _present(self) -> str:
        items = [*self._views.link.recent(), *self._acknowledgements.values()]
        sirens = (_frame("onsite", siren) for siren in self._sirens.by_station.values())
        shaking = (_frame("shaking", event) for event in self._shaking.values())
        return "".join((*map(self._word, items), *sirens, *shaking, self._owed_frame))

    def _take(self, item: Item) -> None:
        if isinstance(item, OnsiteAlarm | Peak) and (siren := self._sirens.take(item)):
            self._send(_frame("onsite", siren))
        if isinstance(item, Peak):
            self._peaks.append(item)
        elif isinstance(item, Snapshot):
            working = (status.station for status in item.stations if status.state == "ok")
            self._ok_since = {code: self._ok_since.get(code, item.time) for code in working}
        elif isinstance(item, AuditEntry) and item.action in ACKNOWLEDGEMENTS:
            self._acknowledgements[item.id] = item
        if self._queues and (frame := self._word(item)):
            self._send(frame)

    def _send(self, frame: str) -> None:
        for queue in list(self._queues):
            if queue.qsize() < MOST_QUEUED:
                queue.put_nowait(frame)
            else:
                self._cut(queue)

    def _cut(self, queue: Queue) -> None:
        self._queues.discard(queue)
        while not queue.empty():
            queue.get_nowait()
        queue.put_nowait(None)

    async def _beat(self) -> None:
        while True:
            await asyncio.sleep(BEAT_S)
            oldest = time.time() - RECENT_S
            self._sirens.forget(oldest)
            self._acknowledgements = {
                k: v for k, v in self._acknowledgements.items() if v.time > oldest
            }
            while self._peaks and self._peaks[0].time < oldest - GROWING_S:
                self._peaks.popleft()
            if self._queues:
                self._send(self._state())

    async def _recall(self) -> None:
        """After a restart, a siren must still show, and an acknowledged alarm not sound again."""
        store, now = self._views.link.store, time.time()

        def read() -> tuple[list[AuditEntry], list[OnsiteAlarm], list[Peak]]:
            span = now - RECENT_S, now
            entries = [e for e in store.audit(actions=ACKNOWLEDGEMENTS) if e.time > span[0]]
            return entries, store.messages(OnsiteAlarm, *span), store.messages(Peak, *span)

        with contextlib.suppress(StoreError):
            entries, alarms, peaks = await asyncio.to_thread(read)
            self._peaks.extendleft(reversed(peaks[-MOST_PEAKS // 2 :]))
            for entry in entries:
                self._take(entry)
            for siren in self._sirens.recall(alarms, peaks):
                self._send(_frame("onsite", siren))

    async def _follow_owed(self) -> None:
        """While the store is away the pages keep the last list, under a banner that says so."""
        while True:
            try:
                frame = _frame("owed", await asyncio.to_thread(self.owed.read))
            except StoreError:
                frame = self._owed_frame
            except Exception:
                log.exception("what is owed cannot be worked out")
                frame = self._owed_frame
            if frame != self._owed_frame:
                self._owed_frame = frame
                self._send(frame)
            await asyncio.sleep(BEAT_S)

    async def _weigh(self) -> None:
        """Follows what each site has felt, and tells the pages of any change."""
        link, solutions = self._views.link, dict[str, Report | None]()
        took_s = 0.0
        while True:
            await asyncio.sleep(max(BEAT_S, min(took_s, 10)))  # the alarms share this process
            sirens = [sounding(siren) for siren in self._sirens.by_station.values()]
            now, events = time.time(), events_in(link, sirens, self._ok_since)
            due = [
                e
                for e in events
                if now - e.time < GROWING_S or solutions.get(e.event_id, 0) != e.source
            ]
            known = {event.event_id for event in events}
            self._shaking = {k: v for k, v in self._shaking.items() if k in known}
            if not (due and self._peaks):
                continue
            solutions = {event.event_id: event.source for event in events}
            try:
                found = await asyncio.to_thread(shaking_of, link, due, list(self._peaks), now)
            except Exception:  # the pages then keep the forecast, marked as one
                log.exception("the shaking at the sites cannot be worked out")
                continue
            took_s = time.time() - now
            for event in found:
                if self._shaking.get(event.event_id) != event:
                    self._shaking[event.event_id] = event
                    self._send(_frame("shaking", event))

    def _state(self) -> str:
        stations = ",".join(station.model_dump_json() for station in self._views.stations())
        return _frame("status", self._views.status()) + f"event: stations\ndata: [{stations}]\n\n"

    def _word(self, item: Item) -> str:
        match item:
            case Report():
                return _frame("report", self._views.live_report(item))
            case RegionalAlarm():
                return _frame("alarm", alarm_view(item))
            case Pick():
                return _frame("pick", StationMessage.model_validate(item))
            case Peak():
                return _frame("peak", peak_view(item))
            case AuditEntry() if item.action in ACTIONS:
                return _frame("action", log_view(item, signed_in=False))
        return ""


def _frame(kind: str, answer: BaseModel) -> str:
    return f"event: {kind}\ndata: {answer.model_dump_json()}\n\n"
