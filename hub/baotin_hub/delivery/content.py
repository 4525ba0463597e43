"""Reads what a stored notice holds. Its `content` has some of these keys:

alarm, alarms, sirens   a program is told of one site at a time, and a person of all at once
report                  the newest solution, without its picks
bulletin                true if a person is owed the report itself
before, before_at       the solution that was last sent, and when
update                  true if something of this event has been sent
unanswered              by site, who has not acknowledged its warning, and since when
real, real_at           a live alarm soon after a drill; the time of one soon before this drill
site_reports            the site, version and words of each
text, short, document   ready words, the same for an SMS, and more fields for a webhook
page                    HTML that goes with ready words, for e-mail
began                   when the first alarm of this event was raised
lowered                 the sites whose warning has just been lowered to a watch
routine, gathered       true if it could wait for a digest; true if it does
digest                  the earthquakes of a digest
mode                    of a digest, or of ready words about an event
"""

import dataclasses
from typing import Any

from baotin_edge.wire.messages import RegionalAlarm
from baotin_hub.engine.report import Report
from baotin_hub.products.site_alarm import SiteAlarm
from baotin_hub.store.data_types import Delivery
from baotin_hub.store.subject import build
from baotin_hub.store.subjects.sirens import Siren


def sites_of(delivery: Delivery) -> dict[str, SiteAlarm]:
    content = delivery.content
    bodies = [content["alarm"]] if "alarm" in content else content.get("alarms", ())
    alarms = {body["site"]: build(RegionalAlarm, body) for body in bodies}
    sirens = {body["site"]: build(Siren, body) for body in content.get("sirens", ())}
    return {site: SiteAlarm(site, alarms.get(site), sirens.get(site)) for site in alarms | sirens}


def report_of(delivery: Delivery, key: str = "report") -> Report | None:
    return Report.from_json(delivery.content[key]) if key in delivery.content else None


def is_bulletin(delivery: Delivery) -> bool:
    return bool(
        delivery.content.get("bulletin", "report" in delivery.content and not delivery.site)
    )


def is_gathered(delivery: Delivery) -> bool:
    """It is never sent by itself: a digest takes its place."""
    return bool(delivery.content.get("gathered"))


def is_about_shaking(delivery: Delivery) -> bool:
    """An alarm or a bulletin, as against a site's report and what follows from it."""
    return delivery.kind not in ("site_report", "damage", "inspection")


def mode_of(delivery: Delivery) -> str | None:
    """None for what is not about an event."""
    content = delivery.content
    lists = (content.get(key) for key in ("alarms", "sirens", "site_reports"))
    parts = [content.get("alarm"), *(items[0] for items in lists if items), content.get("report")]
    return next((str(part["mode"]) for part in parts if part), content.get("mode"))


def expiry_of(delivery: Delivery) -> float:
    """Until when it holds an alarm or its cancellation; 0 if it holds none."""
    content = delivery.content
    bodies = [content.get("alarm"), *content.get("alarms", ()), *content.get("sirens", ())]
    return max((float(body["expires_at"]) for body in bodies if body), default=0.0)


def summary(report: Report) -> dict[str, Any]:
    return dataclasses.replace(report, arrivals=(), station_magnitudes=()).to_json()
