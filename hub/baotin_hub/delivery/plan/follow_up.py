"""Who is told of damage, and who is reminded of an inspection, from the list of what is owed. Pure.

Each notice has an id that follows from its cause and its stage, so that whichever hub leads, after
a restart of any length, sends the present stage once and none that has passed.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import asdict, dataclass
from functools import partial
from typing import Any

from baotin_edge.times import iso
from baotin_hub.delivery.news import notice_id
from baotin_hub.delivery.wording.owed import Draft, OwedWords
from baotin_hub.products.bulletin import Bulletins, marked
from baotin_hub.products.site_report.owed import Damage, Done, DueInspection, Item, Owed, leading
from baotin_hub.settings import HubSettings
from baotin_hub.settings.delivery import Channel, Subscriber
from baotin_hub.settings.sites import HubSite
from baotin_hub.store.data_types import Delivery, DeliveryKind

_AFTER_REPORT_S = 600.0  # no reminder comes this soon after the report that asked for it


@dataclass(frozen=True, slots=True)
class FollowUp:
    id: str
    subscriber: Subscriber
    channel: Channel
    kind: DeliveryKind
    items: tuple[Item, ...]
    word: Callable[[OwedWords], Draft]
    document: dict[str, Any]


class FollowUps:
    def __init__(self, settings: HubSettings, bulletins: Bulletins, sms_units: int) -> None:
        self._settings, self._bulletins, self._sms_units = settings, bulletins, sms_units
        self._sites = {site.id: HubSite.of(site) for site in settings.sites}
        self._subscribers = {s.name: s for s in settings.delivery.subscribers}

    def due(self, owed: Owed, now: float) -> Iterator[FollowUp]:
        """All that should have been sent by now, whether or not it has been."""
        news_since = now - self._settings.delivery.give_up_s
        for found in owed.damage:
            word = partial(OwedWords.damage, found=found)
            yield from self._of_record("damage", "found", found, math.inf, word)
        for found in owed.closed:
            if found.closing and found.closing.time > news_since:
                word = partial(OwedWords.closed, found=found)
                yield from self._of_record("damage", "closed", found, math.inf, word)
        for done in owed.done:
            if done.record.recorded_at > news_since and not done.record.damage:
                # Whoever was told that it was overdue hears that it is done.
                steps = max(self._stage(one, done.record.recorded_at) or 0 for one in done.settled)
                word = partial(OwedWords.done, done=done)
                yield from self._of_record("inspection", "done", done, steps, word)
        yield from self._reminders(owed, now)

    def delivery(self, follow_up: FollowUp, now: float) -> Delivery:
        to, mode, first = follow_up.subscriber, self._settings.mode, follow_up.items[0]
        draft = follow_up.word(OwedWords(self._bulletins, to.language, now, self._sms_units))
        text = self._bulletins.text(draft.subject, draft.paragraphs, "", mode, to.language)
        content = {
            "text": asdict(text),
            "short": marked(draft.short, mode, to.language),
            "mode": mode,
            "document": follow_up.document,
        }
        return Delivery(
            *(follow_up.id, to.name, follow_up.channel, follow_up.kind, now),
            *(first.event_id, first.site),
            content=content,
            sites=tuple(item.site for item in follow_up.items),
        )

    def _of_record(
        self,
        kind: DeliveryKind,
        topic: str,
        item: Damage | Done,
        steps: float,
        word: Callable[[OwedWords], Draft],
    ) -> Iterator[FollowUp]:
        document = {
            "topic": topic,
            "site": item.site,
            "record": item.record.model_dump(mode="json"),
        }
        for name in self._readers(item.site, steps):
            for channel in self._channels(name, kind):
                key = notice_id(name, channel, topic, item.site, item.record.recorded_at)
                yield FollowUp(key, self._subscribers[name], channel, kind, (item,), word, document)

    def _reminders(self, owed: Owed, now: float) -> Iterator[FollowUp]:
        """Sites that share an earthquake and a deadline share a message."""
        groups: dict[tuple[str, str, float, int], list[DueInspection]] = defaultdict(list)
        for due in leading(owed.inspections):
            told_for_s = min(_AFTER_REPORT_S, (due.due_by - due.since) / 2)
            if now - due.noticed_at >= told_for_s and (stage := self._stage(due, now)) is not None:
                for name in self._readers(due.site, stage):
                    # The time allowed stands for the deadline, which a review may move.
                    groups[name, due.event_id, round(due.due_by - due.since), stage].append(due)
        for (name, *cause, stage), group in groups.items():
            to = self._subscribers[name]
            passed_on = not any(to.follows(due.site) for due in group)
            word = partial(OwedWords.reminder, due=group, passed_on=passed_on)
            listed = [
                {"site": due.site, "inspection": due.inspection, "due_by": iso(due.due_by)}
                for due in group
            ]
            document = {"topic": "overdue" if stage else "reminder", "due": listed}
            for channel in self._channels(name, "inspection"):
                key = notice_id(name, channel, "reminder", *cause, group[0].cause, stage)
                yield FollowUp(key, to, channel, "inspection", tuple(group), word, document)

    def _stage(self, due: DueInspection, now: float) -> int | None:
        """0 once half the time has gone, 1 at the deadline, and one more with each reminder."""
        if now < due.due_by:
            return 0 if now >= (due.since + due.due_by) / 2 else None
        return 1 + int((now - due.due_by) // (3600 * self._sites[due.site].remind_every_h))

    def _readers(self, site: str, steps: float) -> list[str]:
        """The site's subscribers, and those who stand up to `steps` above them."""
        names = newest = [s.name for s in self._subscribers.values() if s.follows(site)]
        while steps > 0 and newest:  # the settings allow no circle
            newest = list(filter(None, (self._subscribers[name].escalate_to for name in newest)))
            names, steps = [*names, *newest], steps - 1
        return list(dict.fromkeys(names))

    def _channels(self, name: str, kind: DeliveryKind) -> list[Channel]:
        to = self._subscribers[name]
        if not (self._settings.mode == "live" or to.drills):
            return []
        return [c for c in to.channels if c != "webhook" or kind in to.webhook_also]
