"""In a swarm, routine messages wait and go out together as a digest. Pure.

A message that waits is an ordinary pending notice with `gathered` in its content. So it outlives
a restart, and an urgent message about the same earthquake takes its place.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any

from baotin_hub.delivery.content import is_bulletin, is_gathered, mode_of, report_of, sites_of
from baotin_hub.delivery.news import notice_id
from baotin_hub.delivery.plan.event import Destination, EventState
from baotin_hub.delivery.plan.rules import Account, Planned
from baotin_hub.settings.delivery import DeliverySettings
from baotin_hub.store.actions import DRILL_PREFIX
from baotin_hub.store.data_types import Delivery

OFTEN_WITHIN_S = 6 * 3600.0  # routine messages are counted over this time
MOST_GATHERED = 100  # then the digest goes early, well before the outbox would be full


class Digests:
    def __init__(self, settings: DeliverySettings) -> None:
        self._settings = settings
        self._routine: dict[Destination, dict[str, Delivery]] = defaultdict(dict)

    def note(self, delivery: Delivery) -> None:
        """Every notice, whether it is new or was made by an earlier process."""
        if delivery.content.get("routine"):
            self._routine[delivery.subscriber, delivery.channel][delivery.id] = delivery

    def sort(self, account: Account, planned: Planned) -> Planned:
        """Marks a person's message if it is routine, and again if it is to wait."""
        delivery = planned.delivery
        if not _is_routine(account, delivery):
            return planned
        destination = delivery.subscriber, delivery.channel
        recent = self._routine[destination] = {
            key: d
            for key, d in self._routine[destination].items()
            if account.now - d.created_at < OFTEN_WITHIN_S
        }
        others = [d for d in recent.values() if d.event_id != delivery.event_id]
        often = account.subscriber.digest and len(others) >= self._settings.digest_after
        # A watch for stronger shaking than any before it is news, even in a swarm.
        usual = _intensity(delivery) <= max(map(_intensity, recent.values()), default=0)
        # A message that could not be sent yet is not put off by the one that takes its place.
        unsent = any(d.state == "pending" and not is_gathered(d) for d in planned.replaces)
        marks = {"routine": True, "gathered": often and usual and not unsent}
        return replace(planned, delivery=replace(delivery, content=delivery.content | marks))

    def due(
        self, pending: Iterable[Delivery], events: Mapping[str, EventState], now: float
    ) -> Iterator[Planned]:
        """One destination's digest, once its first message has waited long enough."""
        waiting = sorted(filter(is_gathered, pending), key=lambda d: d.created_at)
        if not waiting:
            return
        first = waiting[0]
        wait_s = min(self._settings.digest_every_s, self._settings.give_up_s / 2)
        if now - first.created_at < wait_s and len(waiting) < MOST_GATHERED:
            return
        by_event: dict[str, list[Delivery]] = defaultdict(list)
        for delivery in waiting:
            by_event[delivery.event_id].append(delivery)
        distinct = [name for name in by_event if not (name in events and events[name].merged)]
        shocks = [_shock(by_event[name], events.get(name)) for name in distinct or by_event]
        content = {"digest": sorted(shocks, key=lambda s: s["time"]), "mode": mode_of(first)}
        key = notice_id("digest", first.id)
        digest = Delivery(key, first.subscriber, first.channel, "digest", now, content=content)
        yield Planned(digest, waiting)


def _is_routine(account: Account, delivery: Delivery) -> bool:
    """False for what always goes at once, and for what corrects it."""
    if delivery.event_id.startswith(DRILL_PREFIX):
        return False
    sent = [d for d in account.told if not is_gathered(d)]
    if any(d.level == "warning" or _asks_inspection(d) for d in (*sent, delivery)):
        return False
    reports = (report_of(d) for d in (*sent, delivery) if is_bulletin(d))
    if is_bulletin(delivery) and any(report and account.is_notable(report) for report in reports):
        return False
    # Whoever has read of an alarm or an earthquake must hear that it is taken back.
    return not (sent and delivery.kind == "cancel")


def _asks_inspection(delivery: Delivery) -> bool:
    return any(body["inspection"] != "none" for body in delivery.content.get("site_reports", ()))


def _intensity(delivery: Delivery) -> int:
    standing = (site for site in sites_of(delivery).values() if site.standing)
    return max((site.shaking.intensity for site in standing), default=0)


def _shock(gathered: list[Delivery], event: EventState | None) -> dict[str, Any]:
    """One line of a digest, with the newest figures."""
    report = event.report if event else None
    report = report or next(filter(None, map(report_of, reversed(gathered))), None)
    alarms = {site: alarm for d in gathered for site, alarm in sites_of(d).items()}
    bodies = [body for d in gathered for body in d.content.get("site_reports", ())]
    return {
        "time": report.origin_time if report else gathered[0].created_at,
        "magnitude": report and report.magnitude,
        "epicentre": report and [report.latitude, report.longitude],
        "withdrawn": bool(report and report.status == "cancelled"),
        "watches": sorted(site for site, alarm in alarms.items() if alarm.standing),
        "shaking": {body["site"]: [body["pga_gal"], body["basis"]] for body in bodies},
    }
