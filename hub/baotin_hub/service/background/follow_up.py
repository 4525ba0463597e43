"""Keeps the dispatcher up to date with what is owed, and has reminders and damage told."""

import contextlib
import math
import time

from baotin_hub.delivery.channels.pdu import most_units
from baotin_hub.delivery.dispatcher import ANSWERS, Dispatcher
from baotin_hub.delivery.plan.event import News
from baotin_hub.delivery.plan.follow_up import FollowUps
from baotin_hub.delivery.plan.rules import HISTORY_S
from baotin_hub.products.site_report.owed import OpenWarning, Owed, OwedList
from baotin_hub.service.background.task import Context
from baotin_hub.store.errors import StoreError

_EVERY_S = 1.0
_RECALL_EVERY_S = HISTORY_S / 2  # before the outbox would forget the event again


class Following:
    def __init__(self, context: Context, dispatcher: Dispatcher) -> None:
        settings = context.settings
        self._context, self._dispatcher = context, dispatcher
        self._list = OwedList(context.store, settings)
        sms_units = most_units(settings.delivery.sms.parts)
        self._follow_ups = FollowUps(settings, dispatcher.bulletins, sms_units)
        self._stored: set[str] = set()  # ids of notices that some hub has made
        self._recalled_at: dict[OpenWarning, float] = {}

    def run(self) -> None:
        while not self._context.closing.wait(_EVERY_S):
            with contextlib.suppress(StoreError):  # the recorder shows it, and this is tried again
                self.step(time.time())

    def step(self, now: float) -> None:
        self._dispatcher.owed = owed = self._list.read()
        if self._context.leadership.leading:
            self._send(owed, now)
            self._keep_escalating(owed, now)

    def _send(self, owed: Owed, now: float) -> None:
        due = {one.id: one for one in self._follow_ups.due(owed, now)}
        self._stored &= due.keys()
        if unknown := due.keys() - self._stored:
            self._stored |= self._context.store.known_deliveries(unknown)
        for key, follow_up in due.items():
            if key not in self._stored:
                self._dispatcher.add(self._follow_ups.delivery(follow_up, now))

    def _keep_escalating(self, owed: Owed, now: float) -> None:
        """The outbox remembers an hour. Each site's last open warning is given to it again."""
        latest = {warning.site: warning for warning in reversed(owed.warnings)}.values()
        self._recalled_at = {one: self._recalled_at.get(one, -math.inf) for one in latest}
        for warning, at in self._recalled_at.items():
            if now - at >= _RECALL_EVERY_S:
                self._recall(warning)
                self._recalled_at[warning] = now

    def _recall(self, warning: OpenWarning) -> None:
        """Answers and sent notices come first, so that nothing is told twice."""
        store, event_id = self._context.store, warning.event_id
        sirens = store.sirens(event_id=event_id, site=warning.site)
        news: list[News] = [*sirens, *(a for a in store.alarms(event_id) if a.site == warning.site)]
        news += filter(None, [store.event(event_id)])
        for name in {event_id, *(siren.first_id for siren in sirens)}:
            for entry in store.audit(name, actions=ANSWERS):
                self._dispatcher.acknowledge(entry)
            self._dispatcher.recall(store.deliveries(name))
        for item in news:
            self._dispatcher.observe(item)
