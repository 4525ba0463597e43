"""What has been said of each event, so that it keeps one name and its numbers run on."""

from dataclasses import dataclass, field, replace

from baotin_edge.times import iso
from baotin_edge.wire.messages import RegionalAlarm
from baotin_hub.engine.associate.associator import Track
from baotin_hub.engine.associate.chance import event_rate
from baotin_hub.engine.associate.event import VAGUE_KM, Event
from baotin_hub.engine.associate.reporting import reissue
from baotin_hub.engine.report import Report
from baotin_hub.engine.size.readings import rupture_km
from baotin_hub.engine.stations.health import MEMORY_S
from baotin_hub.engine.warn.alarms import withdraw
from baotin_hub.geo.geodesy import one_distance_km

Output = Report | RegionalAlarm
GRACE_S = 1.0  # the picks of an event that collapses often make a better one a moment later
KEPT_S = 3 * MEMORY_S
ACCOUNTED_RATE = 0.3  # a pick that an event makes this often is one of its P or S waves
ID_LENGTH = len("20240728T043510.2")


@dataclass(eq=False)
class History:
    event_id: str
    track: Track | None  # None once another history has taken its event
    began: float
    report: Report | None = None  # the last one
    alarms: dict[str, RegionalAlarm] = field(default_factory=dict)  # the last for each site
    is_cancelled: bool = False


class Histories:
    def __init__(self, valid_s: float) -> None:
        self._valid_s = valid_s
        self._all: list[History] = []
        self._collapsed: dict[History, float] = {}  # and when

    @property
    def is_idle(self) -> bool:
        return not self._collapsed

    def of(self, track: Track) -> History | None:
        return next((history for history in reversed(self._all) if history.track is track), None)

    def name(self, track: Track) -> str:
        """From the first pick, such as 20240728T043510.2-VN.KT01, so that two hubs agree."""
        if history := self.of(track):
            return history.event_id
        first = track.event.members[0].onset
        time = iso(first.time).replace("-", "").replace(":", "")[:ID_LENGTH]
        name = f"{time}-{first.station.code}"
        twins = sum(history.event_id.startswith(name) for history in self._all)
        return f"{name}-{twins + 1}" if twins else name

    def note(self, track: Track, output: Output) -> list[Output]:
        """Returns it, unless it is an all-clear for a site that another event has alarmed."""
        if (history := self.of(track)) is None:
            self._all = [h for h in self._all if abs(output.issued_at - h.began) < KEPT_S]
            self._all.append(history := History(output.event_id, track, output.issued_at))
        if isinstance(output, Report):
            history.report = output
        elif output.level == "cancel" and self._is_alarmed(output.site, history, output.issued_at):
            return []
        else:
            history.alarms[output.site] = output
        return [output]

    def twin(self, track: Track, tracks: list[Track]) -> Track | None:
        """The named event of which this unnamed one is only another part, if there is one."""
        named = (other for other in tracks if other is not track and self.of(other))
        return next((other for other in named if _is_one_rupture(track.event, other.event)), None)

    def hand_over(self, track: Track, successor: Track) -> None:
        if history := self.of(track):
            history.track = successor

    def follow(self, collapsed: list[Track], tracks: list[Track], now: float) -> list[Output]:
        """Hand a collapsed event's name to the one that took its picks, or withdraw it."""
        outputs: list[Output] = []
        self._collapsed |= {history: now for track in collapsed if (history := self.of(track))}
        for history, collapsed_at in list(self._collapsed.items()):
            assert history.track
            event = history.track.event
            if successor := next((t for t in tracks if _succeeds(t.event, event)), None):
                del self._collapsed[history]
                outputs += self._merge(history, successor, now)
            elif not 0 <= now - collapsed_at < GRACE_S:
                del self._collapsed[history]
                sites = [s for s in history.alarms if not self._is_alarmed(s, history, now)]
                outputs += self._withdraw(history, sites, now)
        return outputs

    def cancel(self, event_id: str, now: float) -> list[Output]:
        found = (history for history in self._all if history.event_id == event_id)
        return [output for h in found for output in self._withdraw(h, list(h.alarms), now)]

    def _is_alarmed(self, site: str, apart_from: History, now: float) -> bool:
        others = (h.alarms.get(site) for h in self._all if h is not apart_from)
        return any(alarm and alarm.level != "cancel" and alarm.expires_at > now for alarm in others)

    def _merge(self, history: History, successor: Track, now: float) -> list[Output]:
        """The older name stays. The shaking is real, so the other's alarms simply run out."""
        rival = self.of(successor)
        if rival is None:
            history.track = successor
            return []
        kept, dropped = sorted((rival, history), key=lambda h: (h.report is None, h.began))
        if rival.report and rival.report.status != "active":  # nothing follows a last report
            kept, dropped = rival, history
        kept.track, dropped.track = successor, None
        if dropped.is_cancelled or dropped.report is None:
            return []
        dropped.is_cancelled = True
        return [replace(reissue(dropped.report, "cancelled", now), merged_into=kept.event_id)]

    def _withdraw(self, history: History, sites: list[str], now: float) -> list[Output]:
        if history.is_cancelled:
            return []
        history.is_cancelled = True
        outputs: list[Output] = []
        if history.report:
            outputs.append(reissue(history.report, "cancelled", now))
        for site in sites:
            if history.alarms[site].level != "cancel":
                history.alarms[site] = withdraw(history.alarms[site], self._valid_s, now)
                outputs.append(history.alarms[site])
        return outputs


def _is_one_rupture(new: Event, named: Event) -> bool:
    """It began while the named one could still grow, and where that one may lie."""
    one, other = new.hypocentre, named.hypocentre
    errors_km = new.location.horizontal_error_km + named.location.horizontal_error_km
    reach_km = min(errors_km, VAGUE_KM) + rupture_km(named.magnitude)
    return abs(one.time - other.time) < named.growth_s and (
        one_distance_km(one.latitude, one.longitude, other.latitude, other.longitude) < reach_km
    )


def _succeeds(successor: Event, event: Event) -> bool:
    """It accounts for most of the picks, as its own or as the growth of its waves."""
    accounted = sum(event_rate(successor, m.onset) > ACCOUNTED_RATE for m in event.members)
    return 2 * accounted >= len(event.members)
