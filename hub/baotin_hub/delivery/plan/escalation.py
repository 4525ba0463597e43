"""Warnings that nobody has acknowledged in time, and who gets each of them next."""

import math
from collections import defaultdict
from dataclasses import dataclass

from baotin_hub.delivery.plan.event import EventState
from baotin_hub.products.site_alarm import SiteAlarm
from baotin_hub.settings.delivery import DeliverySettings, Subscriber
from baotin_hub.store.subjects.sirens import Siren


@dataclass(frozen=True, slots=True)
class Unanswered:
    subscriber: str
    since: float


def unanswered(
    settings: DeliverySettings, event: EventState, now: float
) -> dict[str, dict[str, Unanswered]]:
    """By the name of the next person, and by site. Being passed a warning starts one's own time."""
    began: dict[str, float] = {}
    waiting: list[tuple[Subscriber, dict[str, float], bool]] = []
    for subscriber in (s for s in settings.subscribers if s.escalate_to):
        told = [d for c in subscriber.channels for d in event.told[subscriber.name, c].values()]
        since: dict[str, float] = {}
        for delivery in sorted(told, key=lambda d: d.created_at):
            for site, alarm in event.sites_of(delivery).items():
                if site not in since and alarm.level == "warning":
                    since[site] = delivery.created_at
                    began[site] = min(began.get(site, math.inf), since[site], _warned_at(alarm))
        # With every channel given up on, there is nobody to wait for.
        hopeless = all(d.state in ("failed", "superseded") for d in told)
        waiting.append((subscriber, since, hopeless))
    unsettled = {site for site, time in began.items() if _is_open(event, site, time)}
    passed: dict[str, dict[str, Unanswered]] = defaultdict(dict)
    for subscriber, since, hopeless in waiting:
        times = {site: time for site, time in since.items() if site in unsettled}
        # The others go with the first that is overdue, and not in a message each.
        if hopeless or now - min(times.values(), default=now) >= settings.acknowledge_within_s:
            for site, time in times.items():
                passed[subscriber.escalate_to].setdefault(site, Unanswered(subscriber.name, time))
    return passed


def _is_open(event: EventState, site: str, began: float) -> bool:
    alarm, siren = event.alarms.get(site), event.sirens.get(site)
    stands = any(item and item.level == "warning" for item in (alarm, siren))
    return stands and not event.acknowledged_since(site, began)


def _warned_at(site: SiteAlarm) -> float:
    """A siren's time is that of its first level, so an answer to its watch must not count."""
    alarms = (item for item in site.standing if not isinstance(item, Siren))
    return min((a.issued_at for a in alarms if a.level == "warning"), default=math.inf)
