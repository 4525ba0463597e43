"""What the world has been told of each event, by any hub. Pure.

An engine numbers its own reports and alarms, but after a restart or a takeover it is not the
engine that began the event. Its output is given the published event id and the next
numbers, so that subscribers see one event.
"""

from dataclasses import dataclass, field, replace

from baotin_edge.wire.messages import LEVEL_RANK, RegionalAlarm
from baotin_hub.engine.report import Report
from baotin_hub.service.common.events import same_earthquake, share_picks
from baotin_hub.service.common.messages import REMEMBER_S
from baotin_hub.store.actions import DRILL_PREFIX

Output = Report | RegionalAlarm
_CATCH_UP_S = 60.0
_SAME_SHAKING_S = 30.0
_DRILL_S = 60.0
_ORPHAN_S = 120.0
_CANCEL_LASTS_S = 60.0
_LATE_REPORT_S = 30.0  # from the newest pick to the first report


@dataclass
class _Event:
    """The newest report, and the newest alarm of each site."""

    report: Report | None = None
    alarms: dict[str, RegionalAlarm] = field(default_factory=dict)
    touched: float = 0.0
    inherited: bool = False  # some of it was published by another engine
    cancel_asked: bool = False
    review: Report | None = None

    def put(self, item: Output, now: float) -> None:
        self.touched = now
        if isinstance(item, Report):
            self.report = item
        else:
            self.alarms[item.site] = item

    def items(self) -> list[Output]:
        return [*([self.report] if self.report else []), *self.alarms.values()]

    def withdrawn(self) -> bool:
        if self.report:
            return self.report.status == "cancelled"
        return bool(self.alarms) and all(a.level == "cancel" for a in self.alarms.values())


class PublishedEvents:
    def __init__(self) -> None:
        self._told: dict[str, _Event] = {}  # by published id
        self._own: dict[str, _Event] = {}  # by our engine's id
        self._published_as: dict[str, str] = {}

    def __contains__(self, event_id: str) -> bool:
        return event_id in self._told or event_id in self._own

    def newest(self) -> list[Output]:
        return [item for event in self._told.values() for item in event.items()]

    def report(self, event_id: str) -> Report | None:
        return self._told.get(event_id, _Event()).report

    def learn(self, item: Output, now: float) -> bool:
        """Learn of something already published. True if it is news."""
        told = self._told.setdefault(item.event_id, _Event())
        if isinstance(item, Report):
            news = told.report is None or item.version > told.report.version
        else:
            news = item.site not in told.alarms or item.sequence > told.alarms[item.site].sequence
        if news:
            told.put(item, now)
            told.inherited = True
        return news

    def hold(self, item: Output) -> None:
        """Our engine's output while we do not speak."""
        self._own.setdefault(item.event_id, _Event()).put(item, item.issued_at)

    def issue(self, item: Output, now: float) -> list[Output]:
        """What to publish for our engine's output."""
        self.hold(item)
        event_id = self._match(item.event_id) or item.event_id
        self._published_as[item.event_id] = event_id
        told = self._told.setdefault(event_id, _Event(touched=now))
        if told.cancel_asked or (told.inherited and told.withdrawn()):
            return []
        if isinstance(item, RegionalAlarm):
            last = told.alarms.get(item.site)
            if item.level == "cancel":
                if last is None or last.level == "cancel":
                    return []
            elif last and told.inherited and LEVEL_RANK[item.level] < LEVEL_RANK[last.level]:
                return []  # a change of hub is no reason to lower an alarm
            return [self._number(item, event_id, now)]
        if told.report is None:
            if item.status == "cancelled":
                return []
            newest_pick = max((arrival.time for arrival in item.arrivals), default=item.issued_at)
            item = replace(item, late=item.issued_at - newest_pick > _LATE_REPORT_S)
        elif (
            told.review
            or told.report.reviewed
            or told.report.revision
            or (told.inherited and told.report.status == "final" and item.status == "active")
        ):
            return []
        if item.merged_into:
            item = replace(
                item, merged_into=self._published_as.get(item.merged_into, item.merged_into)
            )
        outputs = [self._number(item, event_id, now)]
        if item.status == "cancelled":  # our engine cancels only the alarms that it raised
            ours = self._own[item.event_id].alarms
            outputs += self._cancel_alarms(event_id, set(told.alarms) - set(ours), now)
        return outputs

    def in_force(self, now: float) -> list[RegionalAlarm]:
        """Each site's newest alarm or cancellation, until it expires."""
        return [
            alarm
            for event in self._told.values()
            for alarm in event.alarms.values()
            if alarm.expires_at > now and (alarm.level == "cancel" or not event.cancel_asked)
        ]

    def catch_up(self, now: float) -> list[Output]:
        """On starting to lead: repeat the alarms in force, and say what is still unsaid."""
        outputs: list[Output] = [*self.in_force(now)]
        for own_id, own in sorted(self._own.items(), key=lambda pair: pair[1].report is None):
            if now - own.touched < _CATCH_UP_S:
                for item in own.items():
                    if _is_news(item, self._told.get(self._match(own_id) or "", _Event())):
                        item = replace(item, issued_at=now) if isinstance(item, Report) else item
                        outputs += self.issue(item, now)
        return outputs

    def cancel(self, event_id: str, now: float) -> list[str]:
        """An operator's action, which `settle` carries out. Returns our engine's ids for it."""
        told = self._told.setdefault(event_id, _Event())
        told.cancel_asked, told.review, told.touched = True, None, now
        return [own_id for own_id in self._own if self._match(own_id) == event_id]

    def review(self, report: Report, now: float) -> None:
        told = self._told.setdefault(report.event_id, _Event())
        told.review, told.touched = report, now

    def refine(self, last: Report, report: Report, now: float) -> None:
        """A second pass, which yields to whatever has been said or done since `last`."""
        self.learn(last, now)
        told = self._told[report.event_id]
        by_operator = told.cancel_asked or (told.review and told.review.reviewed)
        if told.report and told.report.version == last.version and not by_operator:
            self.review(report, now)

    def add_late(self, last: Report | None, report: Report, now: float) -> list[Output]:
        """What to publish. It yields to whatever has been said or done since `last`."""
        if last:
            self.learn(last, now)
        elif any(t.report and same_earthquake(report, t.report) for t in self._told.values()):
            return []
        told = self._told.setdefault(report.event_id, _Event(touched=now))
        changed = last and told.report and told.report.version != last.version
        if changed or told.cancel_asked or (told.review and told.review.reviewed):
            return []
        told.review, told.inherited = None, True  # a second pass has to start again from this
        return [self._number(replace(report, issued_at=now), report.event_id, now)]

    def settle(self, now: float) -> list[Output]:
        """For the leader: carry out actions, and close events that no engine will."""
        outputs: list[Output] = []
        for event_id, told in self._told.items():
            last, wanted = told.report, None
            if told.cancel_asked:
                outputs += self._cancel_alarms(event_id, set(told.alarms), now)
            if told.review and told.review.revision:
                wanted = None if last and last.revision == told.review.revision else told.review
            elif told.review:
                done = last and last.reviewed and last.status == "final"
                wanted = None if done and last and _same(last, told.review) else told.review
            elif last and last.status != "cancelled" and told.cancel_asked:
                wanted = replace(last, status="cancelled")
            elif last and last.status == "active" and self._abandoned(last, now):
                wanted = replace(last, status="final")
            if wanted:
                outputs.append(self._number(replace(wanted, issued_at=now), event_id, now))
        return outputs

    def forget(self, now: float) -> None:
        for events in (self._told, self._own):
            for event_id in [k for k, event in events.items() if now - event.touched > REMEMBER_S]:
                del events[event_id]
        self._published_as = {k: v for k, v in self._published_as.items() if k in self._own}

    def _number(self, item: Output, event_id: str, now: float) -> Output:
        told = self._told[event_id]
        if isinstance(item, Report):
            version = told.report.version + 1 if told.report else 1
            late = item.late or bool(told.report and told.report.late)
            item = replace(item, event_id=event_id, version=version, late=late)
        else:
            last = told.alarms.get(item.site)
            item = replace(item, event_id=event_id, sequence=last.sequence + 1 if last else 1)
        told.put(item, now)
        return item

    def _cancel_alarms(self, event_id: str, sites: set[str], now: float) -> list[Output]:
        alarms = [self._told[event_id].alarms[site] for site in sorted(sites)]
        until = now + _CANCEL_LASTS_S
        return [
            self._number(replace(a, level="cancel", issued_at=now, expires_at=until), event_id, now)
            for a in alarms
            if a.level != "cancel"
        ]

    def _abandoned(self, report: Report, now: float) -> bool:
        if report.event_id.startswith(DRILL_PREFIX):
            return now - report.origin_time > _DRILL_S
        return now - report.issued_at > _ORPHAN_S and not self._claimed(report.event_id)

    def _claimed(self, event_id: str) -> bool:
        return event_id in self._own or event_id in self._published_as.values()

    def _match(self, own_id: str) -> str | None:
        """The published event that is this one of ours."""
        if own_id in self._published_as:
            return self._published_as[own_id]
        if own_id in self._told:
            return own_id
        for event_id, told in self._told.items():
            drill = own_id.startswith(DRILL_PREFIX) or event_id.startswith(DRILL_PREFIX)
            if not drill and not self._claimed(event_id) and _one_event(self._own[own_id], told):
                self._published_as[own_id] = event_id
                return event_id
        return None


def _one_event(own: _Event, told: _Event) -> bool:
    if own.report and told.report:
        return share_picks(own.report, told.report)
    # With no picks to compare, only time links them: too little to inherit a cancellation by.
    if told.cancel_asked or told.withdrawn():
        return False
    return any(
        abs(ours.issued_at - other.issued_at) < _SAME_SHAKING_S
        for ours in own.items()
        for other in told.items()
        if not (isinstance(other, Report) and other.status != "active")
    )


def _is_news(item: Output, told: _Event) -> bool:
    if isinstance(item, RegionalAlarm):
        last = told.alarms.get(item.site)
        return last is None or last.level != item.level
    if told.report is None:
        return True
    if told.report.status != "active":
        return False
    newer = item.issued_at >= told.report.issued_at and not _same(item, told.report)
    return newer or item.status != "active"


def _same(a: Report, b: Report) -> bool:
    names = ("latitude", "longitude", "depth_km", "magnitude", "stations")
    same_time = abs(a.origin_time - b.origin_time) < 0.002  # it is published to the millisecond
    return same_time and all(getattr(a, name) == getattr(b, name) for name in names)
