"""Whether the hub itself answers, what it said, and its time. A broker alone proves nothing."""

import time
from collections import deque
from typing import Any, NamedTuple

from baotin_edge.wire.fleet import CLOCKS_AGREE_S, HEALTH_EVERY_S, Listing, body_of

_REMEMBER_S = 2.5 * HEALTH_EVERY_S


class _Reply(NamedTuple):
    listing: Listing
    called_at: float  # both monotonic
    heard_at: float


class HubContact:
    """Safe to use from any thread."""

    def __init__(self) -> None:
        self.epoch = 0  # the reporter calls the hub whenever this changes
        self._calls: deque[tuple[str, float]] = deque(maxlen=8)
        self._reply: _Reply | None = None

    @property
    def listing(self) -> Listing | None:
        reply = self._fresh_reply()
        return reply.listing if reply else None

    @property
    def answered(self) -> bool:
        """Whether the newest call has had its reply."""
        listing, calls = self.listing, self._calls.copy()
        return bool(listing and calls and listing.call == calls[-1][0])

    def ahead_s(self, utc: float) -> float:
        """How far the box's time `utc` is surely ahead of the hub's; 0 if they may agree.

        The hub read its clock between the call and the reply (Cristian 1989), so a slow link
        widens the bounds and never makes a good clock look wrong.
        """
        if (reply := self._fresh_reply()) is None or reply.listing.time is None:
            return 0.0
        now = time.monotonic()
        earliest = reply.listing.time + now - reply.heard_at
        latest = reply.listing.time + now - reply.called_at
        ahead_s = utc - min(max(utc, earliest), latest)
        return ahead_s if abs(ahead_s) > CLOCKS_AGREE_S else 0.0

    def forget(self) -> None:
        """Only the reply to a call made from now on will count."""
        self._calls.clear()
        self._reply = None
        self.epoch += 1

    def calling(self, call: str) -> None:
        self._calls.append((call, time.monotonic()))

    def hear(self, listing: Listing) -> None:
        if (called_at := dict(self._calls.copy()).get(listing.call)) is not None:
            self._reply = _Reply(listing, called_at, time.monotonic())

    def status(self) -> dict[str, Any] | None:
        listing = self.listing
        return None if listing is None else body_of(listing)

    def _fresh_reply(self) -> _Reply | None:
        reply = self._reply
        return reply if reply and time.monotonic() - reply.heard_at < _REMEMBER_S else None
