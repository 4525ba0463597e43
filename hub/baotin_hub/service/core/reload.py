"""Brings new settings into the running core, at a quiet moment and without holding it up."""

import logging
import threading
from collections import deque
from collections.abc import Sequence
from concurrent.futures import Future

from baotin_edge.wire.messages import OnsiteAlarm, StationMessage
from baotin_hub.inventory.station import Station
from baotin_hub.monitoring.snapshot import SETTINGS
from baotin_hub.service.common.events import engine_settings
from baotin_hub.service.common.messages import JOURNAL_S
from baotin_hub.service.core.issuer import Issuer
from baotin_hub.service.core.published import Output
from baotin_hub.settings import HubSettings
from baotin_hub.store.data_types import Received

log = logging.getLogger(__name__)

_QUIET_S = 20.0  # since the last report or alarm
_PATIENCE_S = 300.0  # a swarm may never be quiet
_MOST_MESSAGES = 50_000


class Reload:
    """A new engine hears the last minutes again, as after a restart, while the old one works."""

    def __init__(self, settings: HubSettings) -> None:
        self.settings = settings  # in use
        self.faults: dict[str, str] = {}
        self._wanted: HubSettings | None = None
        self._asked_at = self._siren_until = 0.0
        self._journal: deque[Received] = deque(maxlen=_MOST_MESSAGES)
        self._successor: Future[Issuer] | None = None
        self._missed: list[Received] = []

    def ask(self, settings: HubSettings, now: float) -> None:
        self._wanted, self._asked_at, self._successor = settings, now, None
        self.faults = {}

    def note(self, messages: Sequence[StationMessage], now: float) -> None:
        received = [Received(message, now) for message in messages]
        self._journal.extend(received)
        while self._journal and self._journal[0].at < now - JOURNAL_S:
            self._journal.popleft()
        if self._successor:
            self._missed += received
        sirens = (message.expires_at for message in messages if isinstance(message, OnsiteAlarm))
        self._siren_until = max([self._siren_until, *sirens])

    def step(self, issuer: Issuer, now: float) -> Issuer | None:
        """The issuer to go on with, at the moment that `settings` become the new ones."""
        if (wanted := self._wanted) is None:
            return None
        if not self._quiet(issuer, now) and now - self._asked_at < _PATIENCE_S:
            self._successor = None  # it would have too much to catch up on
            return None
        if engine_settings(wanted) != engine_settings(self.settings):
            if self._successor is None:
                self._successor, self._missed = Future(), []
                known = issuer.stations, issuer.published.newest(), list(self._journal)
                arguments = self._successor, wanted, *known, now
                threading.Thread(target=_prepare, args=arguments, daemon=True).start()
            if not self._successor.done():
                return None
            if error := self._successor.exception():
                log.error("the engine cannot take the new settings", exc_info=error)
                self.faults = {SETTINGS: f"the engine cannot take them: {error}"}
                self._wanted = self._successor = None
                return None
            successor = self._successor.result()
            successor.take_over(issuer, self._missed, now)
            issuer = successor
        self.settings, self._wanted, self._successor = wanted, None, None
        return issuer

    def _quiet(self, issuer: Issuer, now: float) -> bool:
        published = issuer.published
        fresh = any(now - item.issued_at < _QUIET_S for item in published.newest())
        return not (fresh or published.in_force(now) or now < self._siren_until)


def _prepare(
    result: Future[Issuer],
    settings: HubSettings,
    stations: Sequence[Station],
    published: Sequence[Output],
    journal: Sequence[Received],
    now: float,
) -> None:
    try:
        issuer = Issuer(settings, stations)
        issuer.resume(published, journal, now)
        result.set_result(issuer)
    except Exception as error:
        result.set_exception(error)
