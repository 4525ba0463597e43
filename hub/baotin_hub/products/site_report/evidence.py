"""What the hub knows of one event, from which its sites' reports are made."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field

from baotin_edge.wire.messages import Mode, OnsiteAlarm, Peak, Pick, RegionalAlarm
from baotin_hub.engine.report import Report
from baotin_hub.engine.settings import EngineSettings, Site
from baotin_hub.inventory.station import Station
from baotin_hub.products.shakemap import Passage, passage
from baotin_hub.products.site_report.heartbeats import Listening

BEFORE_ALARM_S, AFTER_ALARM_S = 15.0, 45.0  # where to look when nothing was located


@dataclass(frozen=True)
class Evidence:
    event_id: str
    mode: Mode
    time: float  # the origin, or else the first alarm
    source: Report | None  # the newest solution, even if cancelled
    stations: Sequence[Station]
    alarms: Sequence[RegionalAlarm] = ()
    onsite: Sequence[OnsiteAlarm] = ()
    picks: Sequence[Pick] = ()
    peaks: Sequence[Peak] = ()
    miniseed: Mapping[str, bytes] = field(default_factory=dict)  # by station
    distrusted: Collection[str] = ()  # muted, or suspected of a wrong gain
    others: Sequence[Report] = ()  # earthquakes of the same minutes
    only_sites: Collection[str] | None = None  # of an event that a box raised alone
    listening: Mapping[str, Listening] = field(default_factory=dict)  # by station
    retimed: Collection[str] = ()  # stations whose messages were moved to the hub's clock

    @property
    def standing(self) -> Report | None:
        return self.source if self.source and self.source.status != "cancelled" else None

    def waves(self, settings: EngineSettings, site: Site) -> Passage:
        if self.standing:
            return passage(settings, self.standing, site.latitude, site.longitude)
        own = (alarm.issued_at for alarm in self.alarms if alarm.site == site.id)
        at = min(own, default=self.time)
        return Passage(at, at, at - BEFORE_ALARM_S, at + AFTER_ALARM_S)
