"""Acknowledgements that are held back until their messages are safe.

A broker sends again what was never acknowledged, but sends nothing new while too much is
outstanding, by count or by size. New messages matter more, so past either limit the oldest are
acknowledged as they are.
"""

import logging
import math
import threading
from collections import deque
from collections.abc import Callable

log = logging.getLogger(__name__)

WINDOW = 60_000  # asked of the broker as Receive Maximum (MQTT 5, section 3.1.2.11.3)
UNASKED_WINDOW = 20  # MQTT 3.1.1 cannot ask; this is Mosquitto's default, and among the smallest
# Half of the max_queued_bytes that the hub gives Mosquitto, which counts what is unacknowledged
# and drops heartbeats beyond it. A broker does not tell this limit.
MOST_BYTES = 8_000_000
_QUIET_S = 0.25


class Receipts:
    """Those of one connection. Times are monotonic.

    A broker may grant less than was asked, and does not say so. So when it falls quiet while we
    hold much, `probe(on_done)` sends us a message through it, which a full window keeps back.
    """

    def __init__(
        self,
        window: int,
        acknowledge: Callable[[int], object],
        probe: Callable[[Callable[[bool], None]], object],
    ) -> None:
        self._most = window // 2
        self._acknowledge, self._probe = acknowledge, probe
        self._held: deque[tuple[float, int, int]] = deque()  # time, message id and size
        self._held_bytes = 0
        self._lock = threading.Lock()
        self._probing = self._probe_passed = False
        self._quiet_since = -math.inf

    def __len__(self) -> int:
        return len(self._held)

    def hold(self, message_id: int, clock: float, size_bytes: int = 0) -> int:
        """Returns how many had to be acknowledged early."""
        with self._lock:
            self._held.append((clock, message_id, size_bytes))
            self._held_bytes += size_bytes
            self._probing, self._quiet_since = False, clock
            return self._trim()

    def release(self, before: float) -> None:
        """Acknowledge, in order, those that were held before this time."""
        with self._lock:
            while self._held and self._held[0][0] < before:
                self._acknowledge_oldest()
                self._probing, self._quiet_since = False, min(self._quiet_since, before)

    def watch(self, clock: float) -> int:
        """Call often, from the connection's thread. Returns as `hold` does."""
        with self._lock:
            if self._probing and self._probe_passed:
                self._probe_passed, self._quiet_since = False, clock
            if len(self._held) < UNASKED_WINDOW // 2 or clock - self._quiet_since < _QUIET_S:
                return 0
            if self._probing:
                if self._quiet_since == math.inf:
                    return 0
                log.warning(
                    "the broker keeps only %d messages in flight, so in a burst some are "
                    "acknowledged before they are stored; raise its limit",
                    len(self._held),
                )
                self._most, self._probing = len(self._held) // 2, False
                return self._trim()
            if len(self._held) <= self._most < UNASKED_WINDOW:
                return 0
            # The wait for the echo begins only once the broker has the probe: the link may be slow.
            self._probing, self._probe_passed, self._quiet_since = True, False, math.inf
        self._probe(self._passed)
        return 0

    def _passed(self, done: bool) -> None:
        self._probe_passed = done

    def _trim(self) -> int:
        before = len(self._held)
        while len(self._held) > self._most or self._held_bytes > MOST_BYTES:
            self._acknowledge_oldest()
        return before - len(self._held)

    def _acknowledge_oldest(self) -> None:
        _, message_id, size_bytes = self._held.popleft()
        self._held_bytes -= size_bytes
        self._acknowledge(message_id)
