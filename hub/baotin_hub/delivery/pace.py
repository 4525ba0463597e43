"""Which message goes next, and when its channel may take it under the service's limits. Pure."""

import math
from collections import Counter, defaultdict, deque
from collections.abc import Callable

from baotin_hub.delivery.content import expiry_of, mode_of
from baotin_hub.settings.delivery import Channel, DeliverySettings, Subscriber
from baotin_hub.store.data_types import Delivery

# From Telegram's FAQ for bots. Zalo states no such figures.
_CHAT_GAP_S, _GROUP_PER_MINUTE, _BOT_PER_S = 1.0, 20, 30
_KEPT_FOR_ALARMS = 8  # of a group's minute, so that updates and drills cannot use it all
_MAIL_PATIENCE_S = 0.5  # one more connection for each such wait
_GATEWAY_AT_ONCE = 8
_Line = tuple[Channel, str]
# The order of need. An alarm counts under its level only while it is in force.
_NEEDS = ("warning", "damage", "watch", "cancel", "site", "event", "other")


def is_in_force(delivery: Delivery, now: float) -> bool:
    return delivery.kind == "escalation" or now <= expiry_of(delivery)


def must_ring(delivery: Delivery) -> bool:
    """Whether it gets its service's highest priority. A warning does even when it is late."""
    grave = delivery.level == "warning" or delivery.kind in ("escalation", "damage")
    return grave and mode_of(delivery) == "live"


def need(delivery: Delivery, now: float, failing: bool = False) -> tuple[float, ...]:
    """Sorts the most needed first: live before drill, by `_NEEDS`, the hardest shaken, the oldest.

    Among equals, a receiver who is `failing` must not hold up the others on a shared line.
    """
    mode, content = mode_of(delivery), delivery.content
    reports = content.get("site_reports", ())
    to_inspect = delivery.kind == "inspection" or any(r["inspection"] != "none" for r in reports)
    if is_in_force(delivery, now):
        kind = delivery.level
    elif delivery.kind == "damage":
        kind = "damage"
    elif to_inspect or delivery.level == "warning":
        kind = "site"
    else:
        kind = "event" if mode else "other"
    shaken = [*content.get("alarms", ()), *content.get("sirens", ()), *reports]
    pga_gal = max((body.get("pga_gal", 0.0) for body in shaken), default=0.0)
    return mode != "live", _NEEDS.index(kind), failing, -pga_gal, delivery.created_at


class Pace:
    """Two subscribers with one chat share its limits."""

    def __init__(self, settings: DeliverySettings, by_modem: Callable[[], bool]) -> None:
        self._settings, self._by_modem = settings, by_modem
        self._under_way: Counter[Channel] = Counter()
        self._free_at: dict[_Line, float] = {}
        self._ended: dict[_Line, deque[float]] = defaultdict(
            lambda: deque(maxlen=_GROUP_PER_MINUTE)
        )
        self._bot_began: deque[float] = deque(maxlen=_BOT_PER_S)
        self._latest = -math.inf

    def begin(
        self, to: Subscriber, channel: Channel, urgent: bool, waited_s: float, now: float
    ) -> bool:
        """True if an attempt may start now. Answer it with `end`."""
        if now < self._latest - 1:  # the clock has been set back
            self._free_at = {line: t for line, t in self._free_at.items() if t == math.inf}
            self._ended.clear()
            self._bot_began.clear()
        self._latest, line = now, _line(to, channel)
        if now < self._free_at.get(line, 0.0):
            return False
        if self._under_way[channel] >= self._at_once(channel, waited_s):
            return False
        if channel == "telegram":
            most = _GROUP_PER_MINUTE - (0 if urgent else _KEPT_FOR_ALARMS)
            group = to.telegram.startswith(("-", "@"))
            if group and sum(now - t < 60 for t in self._ended[line]) >= most:
                return False
            if len(self._bot_began) == _BOT_PER_S and now - self._bot_began[0] < 1:
                return False
            self._bot_began.append(now)
        self._under_way[channel] += 1
        self._free_at[line] = math.inf
        return True

    def end(self, to: Subscriber, channel: Channel, now: float, sent: bool, wait_s: float) -> None:
        line = _line(to, channel)
        self._under_way[channel] -= 1
        if sent and channel == "telegram":
            self._ended[line].append(now)
            wait_s = _CHAT_GAP_S
        self._free_at[line] = now + wait_s

    def _at_once(self, channel: Channel, waited_s: float) -> float:
        if channel == "email":
            return min(self._settings.email.connections, 1 + max(0, waited_s) // _MAIL_PATIENCE_S)
        if channel == "sms":  # a modem takes one at a time, and the most urgent should be next
            return _GATEWAY_AT_ONCE if self._settings.sms.gateway and not self._by_modem() else 1
        return math.inf


def _line(to: Subscriber, channel: Channel) -> _Line:
    return channel, getattr(to, channel) if channel in ("telegram", "zalo") else to.name
