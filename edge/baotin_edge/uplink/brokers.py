"""One broker or two behind the face of one client: all is sent to both, and heard once."""

import threading
import time
from collections import OrderedDict
from collections.abc import Callable, Sequence
from functools import partial
from typing import Literal

from baotin_edge.uplink.broker import BrokerSettings
from baotin_edge.uplink.client import Client

_COPY_S = 120.0  # a copy later than this passes as a repeat, which every reader must bear anyway
_MAX_AWAITED = 50_000


class Copies:
    """Tells the second broker's copy of a message from a repeat by its sender. Pure.

    A message excuses one copy at most, so a broker that was away cannot run up a debt.
    """

    def __init__(self) -> None:
        self._awaited: OrderedDict[int, tuple[int, float]] = OrderedDict()

    def is_copy(self, source: int, topic: str, payload: bytes, clock: float) -> bool:
        key = hash((topic, payload))
        first, at = self._awaited.pop(key, (source, clock))
        if first != source and clock - at < _COPY_S:
            return True
        self._awaited[key] = source, clock
        while (
            len(self._awaited) > _MAX_AWAITED
            or next(iter(self._awaited.values()))[1] < clock - _COPY_S
        ):
            self._awaited.popitem(last=False)
        return False


class Brokers:
    """Takes the arguments of `Client`. Callbacks for messages never run two at a time.

    `on_connect(client)` names the connection that was made. `screen(source, topic, payload)` sees
    every copy first, with its place in `clients`, and returns whether to go on with it.
    """

    def __init__(
        self,
        settings: BrokerSettings,
        client_id: str,
        *,
        on_message: Callable[[str, bytes, bool], None],
        subscriptions: Sequence[str] = (),
        on_connect: Callable[[Client], None] = lambda _: None,
        screen: Callable[[int, str, bytes], bool] = lambda *_: True,
        will: Callable[[], tuple[str, bytes]] | None = None,
        echo_topic: str = "",
        max_queued: int = 5000,
        gps_utc: Callable[[], float | None] = lambda: None,
    ) -> None:
        self.settings = settings
        self._on_message, self._on_connect, self._screen = on_message, on_connect, screen
        self._copies = Copies()
        self._lock = threading.Lock()
        self._last_source = 0
        self.clients = [
            Client(
                one,
                client_id,
                subscriptions=subscriptions,
                on_message=partial(self._hear, source),
                on_connect=partial(self._greet, source),
                will=will,
                persistent=bool(echo_topic),
                echo_topic=echo_topic,
                max_queued=max_queued,
                gps_utc=gps_utc,
            )
            for source, one in enumerate(settings.each())
        ]

    @property
    def connected(self) -> bool:
        return any(client.connected for client in self.clients)

    @property
    def connected_at(self) -> float:
        """Since when, by the monotonic clock, some one connection has stood. Infinite if none."""
        return min(client.connected_at for client in self.clients)

    @property
    def alive(self) -> bool:
        return all(client.alive for client in self.clients)

    @property
    def problem(self) -> str:
        """Of each broker that is not connected."""
        if len(self.clients) == 1:
            return self.clients[0].problem
        return "; ".join(f"{c.settings.address}: {c.problem}" for c in self.clients if c.problem)

    def start(self) -> None:
        for client in self.clients:
            client.start()

    def wait_connected(self, timeout_s: float) -> bool:
        deadline = time.monotonic() + timeout_s
        while not self.connected and time.monotonic() < deadline:
            self.clients[0].wait_connected(0.01)
        return self.connected

    def stop(self, flush_s: float = 2.0) -> None:
        for client in self.clients:
            client.stop(flush_s)

    def publish(
        self,
        topic: str,
        payload: bytes,
        *,
        qos: Literal[0, 1] = 1,
        keep_s: float = 0.0,
        on_done: Callable[[bool], None] | None = None,
    ) -> bool:
        """As `Client.publish`. One broker is enough, both to take it and to acknowledge it."""
        if on_done is None or len(self.clients) == 1:
            taken = [
                client.publish(topic, payload, qos=qos, keep_s=keep_s, on_done=on_done)
                for client in self.clients
            ]
            return any(taken)
        outcome = _Outcome(len(self.clients), on_done)
        taken = [
            client.publish(topic, payload, qos=qos, keep_s=keep_s, on_done=outcome.add)
            for client in self.clients
        ]
        for _ in range(taken.count(False) if any(taken) else 0):
            outcome.add(False)
        return any(taken)

    def publish_bulk(
        self, topic: str, payload: bytes, *, keep_s: float, on_done: Callable[[bool], None]
    ) -> None:
        """To spare mobile data: by the broker last heard from, and by all only if that fails."""

        def by_all_unless(done: bool) -> None:
            if done or not self.publish(topic, payload, keep_s=keep_s, on_done=on_done):
                on_done(done)

        if not self.clients[self._last_source].publish(topic, payload, on_done=by_all_unless):
            by_all_unless(False)

    def _greet(self, source: int) -> None:
        self._on_connect(self.clients[source])

    def _hear(self, source: int, topic: str, payload: bytes, retained: bool) -> None:
        with self._lock:
            if not self._screen(source, topic, payload):
                return
            # A retained message is refused by its readers, so it must not stand for a live one.
            paired = len(self.clients) > 1 and not retained
            if not (paired and self._copies.is_copy(source, topic, payload, time.monotonic())):
                self._last_source = source
                self._on_message(topic, payload, retained)


class _Outcome:
    """Calls `on_done` once: at the first success, or at the last failure."""

    def __init__(self, tries: int, on_done: Callable[[bool], None]) -> None:
        self._left, self._on_done = tries, on_done
        self._lock = threading.Lock()

    def add(self, done: bool) -> None:
        with self._lock:
            decides = self._left > 0 and (done or self._left == 1)
            self._left = 0 if done else self._left - 1
        if decides:
            self._on_done(done)
