"""What other parts of the hub hand over to be told, besides reports, alarms and sirens."""

import hashlib
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import Any, Literal

from baotin_edge.wire.messages import Mode
from baotin_hub.products.bulletin import Text
from baotin_hub.settings.delivery import Channel, Subscriber
from baotin_hub.settings.language import Language
from baotin_hub.settings.sites import Inspection
from baotin_hub.store.data_types import Delivery

Audience = Literal["stations", "hub", "daily", "reservoir", "monthly"]


def notice_id(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:32]


@dataclass(frozen=True, slots=True)
class Announcement:
    """Ready words for those who keep the system running. One key is sent once."""

    key: str
    audience: Audience  # subscribers with station_health, hub_faults, daily and so on
    texts: Mapping[Language, Text]
    document: Mapping[str, Any] = field(default_factory=dict)  # for webhooks, but keys with _
    pages: Mapping[Language, str] = field(default_factory=dict)  # HTML, attached to e-mail

    def delivery(self, to: Subscriber, channel: Channel, now: float) -> Delivery | None:
        """None if it is not for this subscriber."""
        wanted = {
            "stations": to.station_health,
            "hub": to.told_of_faults,
            "daily": to.daily,
            "reservoir": to.follows_reservoir(self.document.get("reservoir", "")),
            "monthly": to.monthly_report,
        }
        if not wanted[self.audience]:
            return None
        content: dict[str, Any] = {
            "text": asdict(self.texts[to.language]),
            "document": dict(self.document),
        }
        if channel == "email" and to.language in self.pages:
            content["page"] = self.pages[to.language]
        key = notice_id(to.name, channel, self.audience, self.key)
        return Delivery(key, to.name, channel, self.audience, now, content=content)


@dataclass(frozen=True, slots=True)
class SiteReportNotice:
    """A site's report, for that site's subscribers. One version is sent once."""

    event_id: str
    site: str
    mode: Mode
    version: int
    inspection: Inspection
    pga_gal: float
    texts: Mapping[Language, Text]
    short: Mapping[Language, str]  # one line, for SMS and for a list of several sites
    pages: Mapping[Language, str] = field(default_factory=dict)  # HTML, attached to e-mail
    document: Mapping[str, Any] = field(default_factory=dict)  # for webhooks
    basis: Literal["measured", "estimated"] = "measured"
    shock: tuple[float, float | None] | None = None  # its time and, if it was located, magnitude
