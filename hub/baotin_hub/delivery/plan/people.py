"""A person gets one message for an event, worst site first, and then updates."""

from collections.abc import Iterator, Mapping
from dataclasses import asdict
from typing import Any

from baotin_edge.wire.messages import LEVEL_RANK
from baotin_hub.delivery.content import is_about_shaking, is_bulletin, report_of
from baotin_hub.delivery.plan.escalation import Unanswered
from baotin_hub.delivery.plan.event import EventState
from baotin_hub.delivery.plan.rules import Account, Planned, worst_first
from baotin_hub.products.site_alarm import SiteAlarm
from baotin_hub.store.data_types import Delivery, DeliveryKind


def owed_to_a_person(account: Account, unanswered: Mapping[str, Unanswered]) -> Iterator[Planned]:
    """`unanswered` holds, by site, the warnings that have been passed on to this person."""
    yield from _event_message(account, unanswered)
    yield from _site_reports(account)


def _event_message(account: Account, unanswered: Mapping[str, Unanswered]) -> Iterator[Planned]:
    event = account.event
    told = list(filter(is_about_shaking, account.told))
    last = {site: alarm for d in told for site, alarm in event.sites_of(d).items()}
    present = {
        site: SiteAlarm(site, event.alarms.get(site), event.sirens.get(site))
        for site in event.alarms | event.sirens
    }
    passed_on = {site for d in told for site in d.content.get("unanswered", ())}
    escalated = {
        site: asdict(who)
        for site, who in unanswered.items()
        if site not in passed_on and account.takes(present[site].mode)
    }
    waited = not told or account.now - told[-1].created_at >= account.settings.update_interval_s
    due = {site for site in present if _is_due(account, present[site], last.get(site), waited)}
    due |= escalated.keys()
    bulletin = account.bulletin_is_due(hurry=bool(due)) or _is_corrected(account)
    if not (due or bulletin):
        return
    for unsent in (d for d in told if d.state == "pending"):  # this message takes their place
        due |= event.sites_of(unsent).keys()
        escalated = unsent.content.get("unanswered", {}) | escalated
        bulletin |= is_bulletin(unsent) and event.report is not None
    if due:  # so that the newest message always shows everything in force
        due |= {site for site in last if site in present and present[site].in_force(account.now)}
    sites = sorted((present.get(site) or last[site] for site in due), key=SiteAlarm.rank)
    escalated = {s.site: escalated[s.site] for s in sites if s.site in escalated and s.standing}
    content: dict[str, Any] = account.solutions() | {
        "alarms": [asdict(site.alarm) for site in sites if site.alarm],
        "sirens": [asdict(site.siren) for site in sites if site.siren],
        "bulletin": bulletin,
        "update": any(d.sent_at is not None for d in told),
        "unanswered": escalated,
        "lowered": [site.site for site in sites if _is_lowered(event, told, site)],
    }
    earlier = [site for d in told for site in event.sites_of(d).values()]
    if sites:
        content["began"] = min(site.raised_at for site in (*earlier, *sites))
    kind = "escalation" if escalated else _kind(account, sites)
    level = "cancel" if kind == "cancel" else sites[0].level if sites else ""
    state = [(s.site, s.level, s.alarm and s.alarm.sequence) for s in sites]
    key = kind, state, sorted(escalated), bulletin and event.report and event.report.version
    yield Planned(account.delivery(kind, [s.site for s in sites], level, content, *key), told)


def _is_due(account: Account, site: SiteAlarm, last: SiteAlarm | None, waited: bool) -> bool:
    before = last.alarm if last else None
    # A new site or level goes at once; a new figure at the same level waits its turn.
    its_turn = waited or not (before and site.alarm) or before.level != site.alarm.level
    if site.alarm and its_turn and account.alarm_is_due(site.alarm, before):
        return True
    if not (site.siren and account.wants(site.siren)):
        return False
    return last is None or LEVEL_RANK[site.siren.level] > LEVEL_RANK[last.level]


def _is_lowered(event: EventState, told: list[Delivery], site: SiteAlarm) -> bool:
    """Whether this person last read of a warning there, and it is now a watch."""
    read = (event.sites_of(d).get(site.site) for d in reversed(told) if d.sent_at is not None)
    last = next(filter(None, read), None)
    return last is not None and (last.level, site.level) == ("warning", "watch")


def _is_corrected(account: Account) -> bool:
    """Whoever read a solution in an alarm must hear that a review has changed it."""
    report = account.event.report
    if not (report and report.reviewed and report.status != "cancelled"):
        return False
    before = next(filter(None, map(report_of, reversed(account.told))), None)
    return before is not None and account.differs(before, report)


def _kind(account: Account, sites: list[SiteAlarm]) -> DeliveryKind:
    if not sites:
        report = account.event.report
        return "cancel" if report and report.status == "cancelled" else "report"
    if all(site.withdrawn(account.now) for site in sites):
        return "cancel"
    return "alarm" if any(site.s_arrival for site in sites) else "onsite"


def _site_reports(account: Account) -> Iterator[Planned]:
    if not (due := account.site_reports_due()):
        return
    known = account.event.site_reports
    unsent = [
        d
        for d in account.told
        if d.kind == "site_report" and d.state == "pending" and known.keys() >= set(d.sites)
    ]
    sites = {report.site for report in due}.union(*(d.sites for d in unsent))
    reports = sorted((known[site] for site in sites), key=worst_first)
    content = {"site_reports": [account.site_report_body(report) for report in reports]}
    key = "site_report", [(report.event_id, report.site, report.version) for report in reports]
    yield Planned(
        account.delivery("site_report", [r.site for r in reports], "", content, *key), unsent
    )
