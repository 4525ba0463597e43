"""The state of one event, as far as notices depend on it."""

from collections import defaultdict
from dataclasses import dataclass, field

from baotin_edge.wire.messages import LEVEL_RANK, RegionalAlarm
from baotin_hub.delivery.content import sites_of
from baotin_hub.delivery.news import SiteReportNotice
from baotin_hub.engine.report import Report
from baotin_hub.products.site_alarm import SiteAlarm
from baotin_hub.settings.delivery import EVERY_SITE, Channel
from baotin_hub.store.data_types import Delivery
from baotin_hub.store.subjects.sirens import Siren

Destination = tuple[str, Channel]  # a subscriber's name, and one of its channels
News = Report | RegionalAlarm | Siren | SiteReportNotice


@dataclass
class EventState:
    id: str
    report: Report | None = None
    alarms: dict[str, RegionalAlarm] = field(default_factory=dict)
    sirens: dict[str, Siren] = field(default_factory=dict)  # the strongest at each site
    site_reports: dict[str, SiteReportNotice] = field(default_factory=dict)
    acknowledged: dict[str, float] = field(default_factory=dict)  # when last, by site or "*"
    told: dict[Destination, dict[str, Delivery]] = field(default_factory=lambda: defaultdict(dict))
    touched: float = 0.0
    merged: bool = False  # it was another event, found twice, so nothing of it is taken back
    # The strongest that another hub or process had to tell. Its record of that may be lost.
    inherited_report: Report | None = None
    inherited_alarms: dict[str, RegionalAlarm] = field(default_factory=dict)
    _read: dict[str, dict[str, SiteAlarm]] = field(default_factory=dict)

    def sites_of(self, delivery: Delivery) -> dict[str, SiteAlarm]:
        """Kept, since every notice told is read again at each turn of planning."""
        if delivery.id not in self._read:
            self._read[delivery.id] = sites_of(delivery)
        return self._read[delivery.id]

    def learn(self, item: News) -> None:
        if isinstance(item, Report):
            if item.merged_into:
                self.merged = True
            elif self.report is None or item.version > self.report.version:
                self.report = item
        elif isinstance(item, RegionalAlarm):
            if item.site not in self.alarms or item.sequence > self.alarms[item.site].sequence:
                self.alarms[item.site] = item
        elif isinstance(item, Siren):
            if item.site and not item.muted and _outranks(item, self.sirens.get(item.site)):
                self.sirens[item.site] = item
        elif item.version >= self.site_reports.get(item.site, item).version:
            self.site_reports[item.site] = item

    def inherit(self, item: News) -> None:
        if isinstance(item, Report) and item.status != "cancelled":
            if item.magnitude >= (self.inherited_report or item).magnitude:
                self.inherited_report = item
        elif isinstance(item, RegionalAlarm) and item.level != "cancel":
            old = self.inherited_alarms.get(item.site, item)
            if LEVEL_RANK[item.level] >= LEVEL_RANK[old.level]:
                self.inherited_alarms[item.site] = item

    def acknowledge(self, site: str, time: float) -> None:
        self.acknowledged[site] = max(time, self.acknowledged.get(site, time))

    def acknowledged_since(self, site: str, time: float) -> bool:
        return any(self.acknowledged.get(key, 0.0) >= time for key in (site, EVERY_SITE))

    def absorb(self, lone: "EventState") -> None:
        """Take over the sirens that this event has turned out to explain."""
        news: list[News] = [*lone.sirens.values(), *lone.site_reports.values()]
        for item in news:
            self.learn(item)
        for site, time in lone.acknowledged.items():
            self.acknowledge(site, time)
        for destination, told in lone.told.items():
            self.told[destination] |= told

    def in_force(self, now: float) -> list[SiteAlarm]:
        sites = self.alarms | self.sirens
        found = (SiteAlarm(site, self.alarms.get(site), self.sirens.get(site)) for site in sites)
        return [alarm for alarm in found if alarm.in_force(now)]

    def told_to(self, destination: Destination) -> list[Delivery]:
        """Oldest first."""
        return sorted(self.told[destination].values(), key=lambda d: d.created_at)


def _outranks(new: Siren, old: Siren | None) -> bool:
    if old is None:
        return True
    if (new.station, new.time) == (old.station, old.time):
        return new.revision >= old.revision
    return (LEVEL_RANK[new.level], new.pga_gal) > (LEVEL_RANK[old.level], old.pga_gal)
