"""What is still owed at each site: acknowledgements, inspections, and damage to be closed."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal, TypeVar

from baotin_hub.products.site_report.model import InspectionRecord, Summary
from baotin_hub.settings import HubSettings
from baotin_hub.settings.sites import HubSite
from baotin_hub.store.actions import ACKNOWLEDGEMENTS, DRILL_PREFIX
from baotin_hub.store.data_types import AuditEntry
from baotin_hub.store.store import Store
from baotin_hub.store.subjects.owed import Warned

CLOSE_DAMAGE, DISMISS = "close_damage", "dismiss_inspection"  # actions in the log
MOST_WARNINGS = 20  # listed for one site; acknowledging them answers the older ones too
_WHOLE_LOG = 10**9
Level = Literal["visual", "detailed"]


@dataclass(frozen=True, slots=True)
class Item:
    """Something owed at one site, and the earthquake that it comes from."""

    site: str
    event_id: str
    time: float  # the origin, or else the first alarm
    magnitude: float | None  # none if no earthquake was located, or it was withdrawn


_Item = TypeVar("_Item", bound=Item)


@dataclass(frozen=True, slots=True)
class OpenWarning(Item):
    since: float


@dataclass(frozen=True, slots=True)
class DueInspection(Item):
    inspection: Level
    cause: Literal["shaking", "damage"]
    since: float  # from when the time for it runs
    due_by: float
    noticed_at: float  # when its people were first told
    dismissible: bool  # no earthquake stands behind it, so it may have been a knock


@dataclass(frozen=True, slots=True)
class Damage(Item):
    record: InspectionRecord
    closing: AuditEntry | None


@dataclass(frozen=True, slots=True)
class Done(Item):
    """A whole inspection, and what it settled."""

    record: InspectionRecord
    settled: tuple[DueInspection, ...]


@dataclass(frozen=True, slots=True)
class Owed:
    """Inspections come with the nearest deadline first. The last two fields are history."""

    warnings: tuple[OpenWarning, ...] = ()
    inspections: tuple[DueInspection, ...] = ()
    damage: tuple[Damage, ...] = ()
    closed: tuple[Damage, ...] = ()
    done: tuple[Done, ...] = ()

    def where(self, keep: Callable[[Item], bool]) -> "Owed":
        """Only what is open, and to be kept."""
        return Owed(
            tuple(filter(keep, self.warnings)),
            tuple(filter(keep, self.inspections)),
            tuple(filter(keep, self.damage)),
        )


def leading(inspections: Iterable[DueInspection]) -> list[DueInspection]:
    """Those that stand for the rest: doing them in time settles all in time."""
    first: dict[tuple[str, Level], DueInspection] = {}
    for due in sorted(inspections, key=lambda due: due.due_by):
        if (due.site, "detailed") not in first:
            first.setdefault((due.site, due.inspection), due)
    return list(first.values())


class OwedList:
    """Works the list out from the store, so that every hub and every restart has the same.

    An operator's drill owes nothing, and neither does a site that has left the settings.
    """

    def __init__(self, store: Store, settings: HubSettings) -> None:
        self._store, self._mode = store, settings.mode
        self._sites = {site.id: HubSite.of(site) for site in settings.sites}
        self._last: tuple[object, Owed] = None, Owed()

    def read(self) -> Owed:
        """Blocks on the store. It gives the same object for as long as nothing has changed."""
        if (mark := self._store.change_mark()) != self._last[0]:
            self._last = mark, self._work_out()
        return self._last[1]

    def _counts(self, event_id: str, site: str) -> bool:
        return site in self._sites and not event_id.startswith(DRILL_PREFIX)

    def _work_out(self) -> Owed:
        store = self._store
        summaries = map(Summary.model_validate, store.summaries_to_follow_up(self._mode))
        reports = {(s.event_id, s.site): s for s in summaries if self._counts(s.event_id, s.site)}
        warned = [
            w for w in store.standing_warnings(self._mode) if self._counts(w.event_id, w.site)
        ]
        log = _Log(
            store.audit(limit=_WHOLE_LOG, actions=(*ACKNOWLEDGEMENTS, CLOSE_DAMAGE, DISMISS))
        )
        visits: dict[str, list[tuple[Summary, InspectionRecord]]] = defaultdict(list)
        for event_id, site_id, body in store.all_inspections():
            if report := reports.get((event_id, site_id)):
                visits[site_id].append((report, InspectionRecord.model_validate(body)))

        inspections: list[DueInspection] = []
        done: list[Done] = []
        for site_id, site in self._sites.items():
            own = [report for report in reports.values() if report.site == site_id]
            due = list(_called_for(site, own, visits[site_id], log))
            for report, record in visits[site_id]:
                if settled := tuple(one for one in due if _settles(record, report.event_id, one)):
                    due = [one for one in due if one not in settled]
                    done.append(Done(site_id, report.event_id, report.time, None, record, settled))
            # One entry for each shock: damage raises its visual inspection to a detailed one.
            by_need = sorted(due, key=lambda one: (one.inspection == "detailed", -one.due_by))
            inspections += {one.event_id: one for one in by_need}.values()
        damage = [
            Damage(r.site, r.event_id, r.time, None, record, log.closing(r, record))
            for site_visits in visits.values()
            for r, record in site_visits
            if record.damage
        ]
        warnings = list(_unanswered(warned, log))
        sizes = store.sizes({item.event_id for item in (*warnings, *inspections, *damage, *done)})
        return Owed(
            tuple(_sized(one, sizes) for one in warnings),
            tuple(_sized(one, sizes) for one in sorted(inspections, key=lambda one: one.due_by)),
            tuple(_sized(one, sizes) for one in damage if not one.closing),
            tuple(_sized(one, sizes) for one in damage if one.closing),
            tuple(_sized(one, sizes) for one in done),
        )


class _Log:
    """Operators' actions, by what they were about."""

    def __init__(self, entries: Iterable[AuditEntry]) -> None:
        self._entries: dict[str, list[AuditEntry]] = defaultdict(list)
        for entry in sorted(entries, key=lambda entry: entry.time):
            self._entries[entry.target].append(entry)

    def first(
        self, actions: Sequence[str], event_id: str, site: str, since: float
    ) -> AuditEntry | None:
        """An entry that names no site is for all of them."""
        for entry in self._entries.get(event_id, ()):
            for_site = entry.detail.get("site", site) == site
            if entry.action in actions and for_site and entry.time >= since:
                return entry
        return None

    def closing(self, report: Summary, record: InspectionRecord) -> AuditEntry | None:
        return self.first((CLOSE_DAMAGE,), report.event_id, report.site, record.recorded_at)


def _called_for(
    site: HubSite,
    reports: Iterable[Summary],
    visits: Iterable[tuple[Summary, InspectionRecord]],
    log: _Log,
) -> Iterator[DueInspection]:
    """By the shaking, and by damage that less than a whole detailed inspection has found."""

    def due(
        report: Summary,
        level: Level,
        cause: Literal["shaking", "damage"],
        since: float,
        told_at: float,
    ) -> DueInspection:
        about = site.id, report.event_id, report.time, None
        due_by, dismissible = (
            since + site.within_s(level),
            cause == "shaking" and report.unconfirmed,
        )
        return DueInspection(*about, level, cause, since, due_by, told_at, dismissible)

    for report in reports:
        if report.inspection != "none":
            dismissed = log.first((DISMISS,), report.event_id, site.id, -math.inf)
            if not (dismissed and report.unconfirmed):
                yield due(report, report.inspection, "shaking", report.time, report.noticed_at)
    for report, record in visits:
        if record.damage and not (record.whole and record.level == "detailed"):
            yield due(report, "detailed", "damage", record.inspected_at, record.recorded_at)


def _settles(record: InspectionRecord, filed_under: str, due: DueInspection) -> bool:
    """A whole inspection of the right level settles every shock that came before it."""
    if not record.whole or (due.inspection, record.level) == ("detailed", "visual"):
        return False
    made_after = record.inspected_at >= due.since
    if due.cause == "damage":
        return made_after and record.recorded_at > due.noticed_at
    # A form gives whole minutes, by someone's own watch, so under its own shock no time is asked.
    return made_after or filed_under == due.event_id


def _unanswered(latest_first: Sequence[Warned], log: _Log) -> Iterator[OpenWarning]:
    """Each site's warnings since the last one that was acknowledged there."""
    by_site: dict[str, dict[str, list[Warned]]] = defaultdict(lambda: defaultdict(list))
    for warned in latest_first:
        by_site[warned.site][warned.event_id].append(warned)
    for site, events in by_site.items():
        for event_id, alarms in list(events.items())[:MOST_WARNINGS]:
            since, names = alarms[-1].since, {event_id, *(one.first_id for one in alarms)}
            if any(log.first(ACKNOWLEDGEMENTS, name, site, since) for name in names):
                break
            yield OpenWarning(site, event_id, since, None, since)


def _sized(item: _Item, sizes: Mapping[str, tuple[float, float]]) -> _Item:
    time, magnitude = sizes.get(item.event_id, (item.time, None))
    return replace(item, time=time, magnitude=magnitude)
