"""An outbox on a simulated clock, whose people read what they are sent."""

from dataclasses import replace

from baotin_hub.delivery.news import SiteReportNotice
from baotin_hub.delivery.outbox import Outbox
from baotin_hub.delivery.wording.compose import Moment, compose
from baotin_hub.products.bulletin import Text
from baotin_hub.products.site_report.owed import Owed
from baotin_hub.products.words import LANGUAGES
from baotin_hub.settings.delivery import (
    DeliverySettings,
    EmailSettings,
    SmsSettings,
    Subscriber,
    TelegramSettings,
)
from baotin_hub.store.subjects.sirens import Siren
from tests.support.hub import an_alarm
from tests.support.web import bulletins

T = an_alarm().issued_at  # 11:35:15 in Hanoi
LONE = "20240728T043515.0-onsite"


def a_siren(**changes):
    siren = Siren(LONE, LONE, "dam", "XX.A", "live", "warning", "pga", 62.0, T, T + 30)
    return replace(siren, **changes)


def a_site_report(site="dam", version=1, inspection="visual", pga_gal=30.0, event_id="e1", of=None):
    text = Text(f"Report for {site}", "The whole of it.")
    words = text, f"{site}: measured {pga_gal:.0f} gal", "<p>Đập</p>"
    by_language = (dict.fromkeys(LANGUAGES, each) for each in words)
    facts = event_id, site, "live", version, inspection, pga_gal
    shock = (of.origin_time, of.magnitude) if of else (T - 5, 5.0)
    return SiteReportNotice(*facts, *by_language, {"pga_gal": pga_gal}, shock=shock)


def person(name="duty", **wants):
    way = {} if {"telegram", "sms"} & wants.keys() else {"email": f"{name}@example.org"}
    return Subscriber(name, **{"language": "en", "sites": ("*",)} | way | wants)


class Readers:
    def __init__(self, *subscribers, sites=None, **settings):
        self.saved, self.now, self.measurements = {}, T, {}
        self.owed = Owed()
        self.settings = DeliverySettings(
            subscribers=subscribers,
            email=EmailSettings("127.0.0.1", sender="hub@example.org"),
            telegram=TelegramSettings("1:A", "http://127.0.0.1"),
            sms=SmsSettings(modem="unused"),
            **settings,
        )
        self.outbox = Outbox(self.settings, lambda d: self.saved.update({d.id: d}))
        self.bulletins = bulletins(sites) if sites else bulletins()

    def get(self, *items, after_s=0.0, refusal=None):
        """The notices attempted once `items` are published. `to` then has their subscribers."""
        self.now += after_s
        for item in items:
            self.outbox.observe(item, self.now)
        self.outbox.plan(self.now, 10)
        notices, self.to = [], []
        while due := list(self.outbox.start_due(self.now)):
            for delivery in due:
                [to] = (s for s in self.settings.subscribers if s.name == delivery.subscriber)
                owed = self.owed.where(lambda item, to=to: to.follows(item.site))
                known = self.measurements, owed, self.outbox.in_force(self.now)
                moment = Moment(self.bulletins, to.language, self.now, 201, *known)
                notices.append(compose(delivery, moment))
                self.to.append(to.name)
                self.outbox.finish(delivery, self.now, refusal, notices[-1].late)
        return notices
