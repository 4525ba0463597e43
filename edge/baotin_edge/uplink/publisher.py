"""Follows each outgoing message until the broker has it or it is given up."""

import threading
import time
from collections.abc import Callable
from dataclasses import dataclass

import paho.mqtt.client as mqtt


@dataclass(frozen=True, slots=True)
class Outgoing:
    topic: str
    payload: bytes
    qos: int
    retain: bool
    keep_until: float
    on_done: Callable[[bool], None] | None


class Publisher:
    """Outlives connections. `send` is for any thread, and the rest for the client's own.

    `call(on_done, taken)` runs a message's callback, and must not raise.
    """

    def __init__(self, max_queued: int, call: Callable[..., None]) -> None:
        self._max_queued, self._call = max_queued, call
        self._lock = threading.Lock()
        self._paho: mqtt.Client | None = None  # set only while connected
        self._sent: dict[int, Outgoing] = {}
        self._acked_early: set[int] = set()
        self._publishing = 0
        self._kept: list[Outgoing] = []

    @property
    def unacknowledged(self) -> int:
        return len(self._sent)

    def send(self, message: Outgoing) -> bool:
        with self._lock:
            paho = self._paho
            if len(self._sent) + len(self._kept) >= self._max_queued:
                return False
            if paho is None:
                return self._keep(message)
            self._publishing += 1
        # paho acknowledges under a lock that publish takes too, so ours must be free here.
        mid = None
        try:
            mid = paho.publish(message.topic, message.payload, message.qos, message.retain).mid
        finally:
            with self._lock:
                self._publishing -= 1
                acked = mid in self._acked_early
                self._acked_early.discard(mid or 0)
                if not self._publishing:
                    self._acked_early.clear()
                lost = not acked and paho is not self._paho
                if mid is not None and not acked and not lost:
                    self._sent[mid] = message
        if acked:
            self._call(message.on_done, True)
        return self.send(message) if lost else True

    def acknowledged(self, mid: int) -> None:
        with self._lock:
            message = self._sent.pop(mid, None)
            if message is None and self._publishing:
                self._acked_early.add(mid)
        if message is not None:
            self._call(message.on_done, True)

    def connected(self, paho: mqtt.Client) -> None:
        with self._lock:
            self._paho = paho
            kept, self._kept = self._kept, []
        for message in kept:
            if message.keep_until <= time.monotonic() or not self.send(message):
                self._call(message.on_done, False)

    def disconnected(self) -> None:
        """After a connection or an attempt: keep what is still worth sending, give up the rest."""
        with self._lock:
            waiting = [*self._sent.values(), *self._kept]
            self._paho, self._sent, self._kept = None, {}, []
            self._acked_early.clear()
            lost = [message for message in waiting if not self._keep(message)]
        for message in lost:
            self._call(message.on_done, False)

    def _keep(self, message: Outgoing) -> bool:
        worth_keeping = message.keep_until > time.monotonic()
        if worth_keeping:
            self._kept.append(message)
        return worth_keeping
