"""When an alarm, a siren or a report is news to a subscriber, whether person or program."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from baotin_edge.wire.messages import LEVEL_RANK, RegionalAlarm
from baotin_hub.delivery.content import is_bulletin, is_gathered, report_of, summary
from baotin_hub.delivery.news import SiteReportNotice, notice_id
from baotin_hub.delivery.plan.event import EventState
from baotin_hub.engine.report import Report
from baotin_hub.geo.geodesy import one_distance_km
from baotin_hub.settings.delivery import Channel, DeliverySettings, Subscriber
from baotin_hub.store.data_types import Delivery, DeliveryKind
from baotin_hub.store.subjects.sirens import Siren

HISTORY_S = 3600.0  # what was told longer ago is looked up only for an operator's action
_INTENSITY_STEP = 2


@dataclass(frozen=True, slots=True)
class Planned:
    delivery: Delivery
    replaces: Sequence[Delivery] = ()  # those of them that are still pending are not sent


@dataclass(frozen=True, slots=True)
class Account:
    """One subscriber on one channel, and this event's notices to it, oldest first."""

    settings: DeliverySettings
    subscriber: Subscriber
    channel: Channel
    event: EventState
    told: Sequence[Delivery]
    now: float

    def delivery(
        self,
        kind: DeliveryKind,
        sites: Sequence[str],
        level: str,
        content: dict[str, Any],
        *key: object,
    ) -> Delivery:
        name, site = self.subscriber.name, next(iter(sites), "")
        return Delivery(
            id=notice_id(name, self.channel, self.event.id, site, level, *key),
            subscriber=name,
            channel=self.channel,
            kind=kind,
            # Later than all before it, even if those were dated by another hub's clock.
            created_at=max([self.now, *(d.created_at + 0.001 for d in self.told)]),
            event_id=self.event.id,
            site=site,
            level=level,
            content=content,
            sites=tuple(sites),
        )

    def takes(self, mode: str) -> bool:
        return mode == "live" or self.subscriber.drills

    def wants(self, item: RegionalAlarm | Siren) -> bool:
        high_enough = LEVEL_RANK[item.level] >= LEVEL_RANK[self.subscriber.level]
        if self.now - item.expires_at > self.settings.give_up_s:  # from a box long cut off
            return False
        return self.subscriber.follows(item.site) and high_enough and self.takes(item.mode)

    def alarm_is_due(self, alarm: RegionalAlarm, before: RegionalAlarm | None) -> bool:
        """`before` is the site's alarm as last told. Whoever was told of it hears what follows."""
        if before is None and alarm.level == "cancel":
            perhaps_told = self.event.inherited_alarms.get(alarm.site)
            return perhaps_told is not None and self.wants(perhaps_told)
        if before is None:
            return self.wants(alarm)
        if alarm.sequence <= before.sequence:
            return False
        if alarm.level == "cancel":
            return before.level != "cancel"
        if LEVEL_RANK[alarm.level] < LEVEL_RANK[before.level]:  # lowered
            return True
        if LEVEL_RANK[alarm.level] < LEVEL_RANK[self.subscriber.level]:
            return False
        stronger = alarm.intensity >= before.intensity + _INTENSITY_STEP
        return LEVEL_RANK[alarm.level] > LEVEL_RANK[before.level] or stronger

    def bulletin_is_due(self, *, hurry: bool = False) -> bool:
        """With `hurry` an update does not wait its turn, since a message is leaving anyway."""
        report = self.event.report
        last = next((d for d in reversed(self.told) if is_bulletin(d)), None)
        if report is None or self.event.merged:
            return False
        if last is None or (before := report_of(last)) is None:
            news = self.event.inherited_report if report.status == "cancelled" else report
            return news is not None and self._wants_report(news)
        if report.version <= before.version:
            return False
        if "cancelled" in (report.status, before.status):
            return report.status != before.status
        if is_gathered(last) and self.is_notable(report):
            return True
        waited = hurry or self.now - last.created_at >= self.settings.update_interval_s
        return report.reviewed or (waited and self.differs(before, report))

    def _wants_report(self, report: Report) -> bool:
        least = self.subscriber.min_magnitude
        news_at = report.issued_at if report.reviewed or report.late else report.origin_time
        return (
            least is not None
            and round(report.magnitude, 1) >= least  # as the bulletin shows it
            and self.takes(report.mode)
            and self.now - news_at < HISTORY_S
        )

    def is_notable(self, report: Report) -> bool:
        """Large enough for its bulletin never to wait for a digest."""
        return round(report.magnitude, 1) >= self.settings.at_once_magnitude

    def differs(self, before: Report, report: Report) -> bool:
        shift_km = one_distance_km(
            before.latitude, before.longitude, report.latitude, report.longitude
        )
        return (
            round(abs(report.magnitude - before.magnitude), 6) >= self.settings.magnitude_step
            or shift_km >= self.settings.distance_step_km
        )

    def solutions(self) -> dict[str, Any]:
        """The content that gives the newest report, and the one that it takes the place of."""
        if self.event.report is None:
            return {}
        content: dict[str, Any] = {"report": summary(self.event.report)}
        # One attempt under way, or with a lost answer, may have arrived too; a sent one has.
        sent = [d for d in self.told if "report" in d.content and d.sent_at is not None]
        if sent:
            content |= {"before": sent[-1].content["report"], "before_at": sent[-1].sent_at}
        return content

    def site_reports_due(self) -> list[SiteReportNotice]:
        """Worst first. With nothing to inspect, one who gets only warnings must have had one."""
        had = {
            (body["site"], body["event_id"], body["version"])
            for delivery in self.told
            for body in delivery.content.get("site_reports", ())
        }
        alarmed = {site for delivery in self.told for site in (delivery.site, *delivery.sites)}
        due = [
            r
            for r in self.event.site_reports.values()
            if (r.site, r.event_id, r.version) not in had
            and self.takes(r.mode)
            and (
                r.site in alarmed
                or (
                    self.subscriber.follows(r.site)
                    and (r.inspection != "none" or self.subscriber.level == "watch")
                )
            )
        ]
        return sorted(due, key=worst_first)

    def site_report_body(self, report: SiteReportNotice) -> dict[str, Any]:
        language = self.subscriber.language
        text = report.texts[language]
        names = ("event_id", "site", "mode", "version", "inspection", "pga_gal", "basis", "shock")
        words = {"subject": text.subject, "body": text.body, "short": report.short[language]}
        return {name: getattr(report, name) for name in names} | words


def worst_first(report: SiteReportNotice) -> tuple[int, float, str]:
    return ("detailed", "visual", "none").index(report.inspection), -report.pga_gal, report.site
