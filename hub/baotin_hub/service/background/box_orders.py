"""Sends the stored orders to their boxes, serves bundles, and stores the answers."""

import base64
import logging
import math
import time
from collections.abc import Callable, Iterable

from baotin_edge.wire import fleet
from baotin_edge.wire.messages import RegionalAlarm
from baotin_hub.engine.report import Report
from baotin_hub.fleet.boxes import Reachable
from baotin_hub.fleet.schedule import Schedule
from baotin_hub.service.background.task import Context, Task
from baotin_hub.service.common.backlog import Backlog
from baotin_hub.service.common.messages import Publish
from baotin_hub.store.errors import StoreError
from baotin_hub.store.subjects.fleet import OPEN, BoxMessage, BoxOrder, OrderState

log = logging.getLogger(__name__)

_POLL_S = 0.5
_AFTER_EARTHQUAKE_S = 120.0
_ANSWERS = ("working", "done", "refused", "undone")
_ANSWERABLE: tuple[OrderState, ...] = ("sent", "working", "unanswered")


class BoxOrders(Task):
    """What is lost on the way is asked for again, so nothing here waits for the store."""

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._heard: Backlog[fleet.Answer | fleet.Fetch | fleet.Health] = Backlog(2000)
        self._schedule = Schedule()
        self._reachable: frozenset[str] = frozenset()
        self._earthquake_at = -math.inf
        self._open: list[BoxOrder] = []
        self._bundles: dict[str, bytes] = {}

    def workers(self) -> Iterable[Callable[[], None]]:
        return [self._run]

    def take(self, item: object) -> None:
        match item:
            case BoxMessage(fleet.Answer() | fleet.Fetch() | fleet.Health() as message):
                self._heard.put(message)
            case Reachable(stations):
                self._reachable = stations
            case Report() | RegionalAlarm() if item.mode == "live":
                self._earthquake_at = max(self._earthquake_at, item.issued_at)

    def _run(self) -> None:
        due = 0.0
        while not self.context.closing.is_set():
            heard = self._heard.take(100, _POLL_S)
            if not self.context.leadership.leading:
                continue
            try:
                for message in heard:
                    self._hear(message)
                if time.monotonic() >= due:
                    due = time.monotonic() + _POLL_S
                    self._follow_orders(time.time())
            except StoreError:
                self.context.closing.wait(_POLL_S)

    def _hear(self, message: fleet.Answer | fleet.Fetch | fleet.Health) -> None:
        if isinstance(message, fleet.Health):
            self._schedule.returned(message.station)
        elif isinstance(message, fleet.Fetch):
            self._serve(message)
        elif message.state in _ANSWERS:
            order_id, station, state = message.order_id, message.station, message.state
            moved = self.context.store.move_order(
                order_id, station, _ANSWERABLE, state, time.time(), message.code, message.result
            )
            if moved and state != "working":
                log.info("order %s to %s: %s %s", order_id, station, state, message.code)

    def _serve(self, fetch: fleet.Fetch) -> None:
        """Only to a box that has been ordered to install it."""
        wanted = fetch.station, ("upgrade", fetch.sha256)
        if fetch.offset < 0 or all(
            (o.order.station, o.order.words[:2]) != wanted for o in self._open
        ):
            return
        if fetch.sha256 not in self._bundles:
            self._bundles[fetch.sha256] = self.context.store.bundle(fetch.sha256)
        data = self._bundles[fetch.sha256][fetch.offset : fetch.offset + fleet.PIECE_BYTES]
        text = base64.b64encode(data).decode()
        self._send(fleet.Piece(fetch.station, fetch.sha256, fetch.offset, text))

    def _follow_orders(self, now: float) -> None:
        store = self.context.store
        self._open = store.box_orders(open_only=True)
        if not self._open:
            self._bundles.clear()
        firsts = {placed.after for placed in self._open if placed.after}
        states = {o.order.id: o.state for o in store.box_orders(ids=firsts)} if firsts else {}
        earthquake = now - self._earthquake_at < _AFTER_EARTHQUAKE_S
        plan = self._schedule.plan(self._open, states, self._reachable, earthquake, now)
        for placed, state, code in plan.end:
            store.move_order(placed.order.id, placed.order.station, OPEN, state, now, code)
        for placed in plan.send:
            order = placed.order
            # It may have been cancelled a moment ago.
            if placed.state != "waiting" or store.move_order(
                order.id, order.station, ["waiting"], "sent", now
            ):
                self._send(fleet.SignedOrder(order.station, placed.text, placed.signature))

    def _send(self, message: fleet.ToBox) -> None:
        self.context.to_core(Publish(*fleet.encode(message, self.context.settings.broker.prefix)))
