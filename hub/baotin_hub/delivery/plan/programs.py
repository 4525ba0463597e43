"""A webhook gets a notice for each site, and one for the report."""

from collections.abc import Iterator
from dataclasses import asdict
from itertools import pairwise

from baotin_edge.wire.messages import LEVEL_RANK
from baotin_hub.delivery.content import is_bulletin
from baotin_hub.delivery.plan.rules import Account, Planned
from baotin_hub.store.data_types import DeliveryKind


def owed_to_a_program(account: Account) -> Iterator[Planned]:
    yield from _alarms(account)
    if (report := account.event.report) and account.bulletin_is_due():
        kind: DeliveryKind = "cancel" if report.status == "cancelled" else "report"
        level = "cancel" if kind == "cancel" else ""
        delivery = account.delivery(kind, (), level, account.solutions(), report.version)
        yield Planned(delivery, [d for d in account.told if is_bulletin(d)])
    if "onsite" in account.subscriber.webhook_also:
        yield from _sirens(account)
    if "site_report" in account.subscriber.webhook_also:
        yield from _site_reports(account)


def _alarms(account: Account) -> Iterator[Planned]:
    for site, alarm in account.event.alarms.items():
        earlier = [d for d in account.told if d.site == site and "alarm" in d.content]
        before = account.event.sites_of(earlier[-1])[site].alarm if earlier else None
        if account.alarm_is_due(alarm, before):
            kind: DeliveryKind = "cancel" if alarm.level == "cancel" else "alarm"
            content = account.solutions() | {"alarm": asdict(alarm)}
            # A level that was taken back and comes again is a new notice.
            levels = [*(d.level for d in earlier), alarm.level]
            lowerings = list(pairwise(levels)).count(("warning", "watch"))
            key = alarm.intensity, sum(d.kind == "cancel" for d in earlier) + lowerings
            yield Planned(account.delivery(kind, (site,), alarm.level, content, *key), earlier)


def _sirens(account: Account) -> Iterator[Planned]:
    for site, siren in account.event.sirens.items():
        earlier = [d for d in account.told if d.site == site and d.kind == "onsite"]
        higher = all(LEVEL_RANK[siren.level] > LEVEL_RANK[d.level] for d in earlier)
        if higher and account.wants(siren):
            content = {"sirens": [asdict(siren)]}
            yield Planned(
                account.delivery("onsite", (site,), siren.level, content, "onsite"), earlier
            )


def _site_reports(account: Account) -> Iterator[Planned]:
    for report in account.site_reports_due():
        earlier = [d for d in account.told if d.site == report.site and d.kind == "site_report"]
        content = {
            "site_reports": [account.site_report_body(report)],
            "document": {"site_report": dict(report.document)},
        }
        key = "site_report", report.event_id, report.version
        yield Planned(account.delivery("site_report", (report.site,), "", content, *key), earlier)
