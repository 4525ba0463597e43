"""Pairs solutions made elsewhere with the hub's events, and makes a revision of each."""

import bisect
import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

from baotin_hub.engine.report import Report
from baotin_hub.geo.geodesy import distance_km
from baotin_hub.inventory.channels import listed_code
from baotin_hub.review.foreign import Foreign
from baotin_hub.review.locate import Paths
from baotin_hub.review.publish import WITHDRAWN, reviewed
from baotin_hub.review.solve import with_picks
from baotin_hub.store.revision import EVENT_TYPES, PhasePick, Revision, WoodAnderson

T = TypeVar("T", PhasePick, WoodAnderson)
_SAME_ID_S = 600.0  # with an id, more than this is a slip of the date or the time zone
_KM_PER_S = 6.0  # what makes distance and time comparable
_CLEARLY_NEARER_S = 1.0


@dataclass(frozen=True)
class Match:
    foreign: Foreign
    event: Report | None = None
    problem: str = ""  # why it is not to be imported


def match(
    solutions: Sequence[Foreign], events: Sequence[Report], within_s: float, within_km: float
) -> list[Match]:
    """One to one, the closest pair first. What two events fit alike is not guessed."""
    events = sorted(events, key=lambda event: event.origin_time)
    times, by_id = [event.origin_time for event in events], {e.event_id: e for e in events}
    found: dict[int, Match] = {}
    pairs: list[tuple[float, int, Report]] = []
    for index, one in enumerate(solutions):
        named = by_id.get(one.hub_id)
        if problem := _problem(one, named):
            found[index] = Match(one, named, problem)
        elif named:
            pairs.append((-1.0, index, named))
        elif one.origin:
            first, stop = (bisect.bisect(times, one.origin.time + s) for s in (-within_s, within_s))
            apart = [(_apart(one, event), event) for event in events[first:stop]]
            pairs += [(s + km / _KM_PER_S, index, e) for (s, km), e in apart if km <= within_km]
    taken: dict[str, Foreign] = {}
    # A standing event before a cancelled one, which is often its double.
    pairs.sort(key=lambda pair: (pair[0] >= 0 and pair[2].status == "cancelled", *pair[:2]))
    choices = defaultdict(list)
    for cost, index, event in pairs:
        choices[index].append((cost, event))
    for cost, index, event in pairs:
        if index in found or event.event_id in taken:
            continue
        rivals = [
            other.event_id
            for other_cost, other in choices[index]
            if other is not event and other.event_id not in taken
            if other.status != "cancelled" and other_cost - cost < _CLEARLY_NEARER_S
        ]
        if rivals:
            found[index] = Match(solutions[index], event, f"{rivals[0]} fits it as well")
        else:
            found[index], taken[event.event_id] = Match(solutions[index], event), solutions[index]
    for _, index, event in pairs:
        if index not in found:
            problem = f"its event is taken by {taken[event.event_id].label}"
            found[index] = Match(solutions[index], event, problem)
    nothing = f"the hub has no event within {within_s:g} s and {within_km:g} km"
    return [found.get(i) or Match(one, None, nothing) for i, one in enumerate(solutions)]


def _problem(one: Foreign, named: Report | None) -> str:
    origin = one.origin
    if one.unreadable:
        return one.unreadable
    if one.event_type not in EVENT_TYPES:
        return f"the hub has no type for {one.event_type!r}"
    if named and one.event_type in WITHDRAWN:
        return ""
    if origin is None or (math.isnan(origin.latitude + origin.longitude) and not named):
        return "it has no location"
    if not (abs(origin.latitude) <= 90 and abs(origin.longitude) <= 180):
        return "it has no location"
    if one.rejected and one.event_type not in WITHDRAWN:
        return "its origin is marked rejected"
    if one.automatic and one.event_type not in WITHDRAWN:
        return "it is marked automatic"
    if origin.depth_km > 700 or origin.depth_km < -10 or not -2 <= (one.magnitude or 0) <= 10:
        return "its depth or magnitude is out of range"
    if named and abs(origin.time - named.origin_time) > _SAME_ID_S:
        return "its time is far from the event's: check the date and the time zone"
    return ""


def _apart(one: Foreign, event: Report) -> tuple[float, float]:
    assert one.origin
    at = one.origin
    km = distance_km(at.latitude, at.longitude, event.latitude, event.longitude)
    return abs(at.time - event.origin_time), float(km)


def revision_of(one: Foreign, last: Report, paths: Paths) -> tuple[Revision, set[str]]:
    """And the stations that the hub does not know, whose readings are left out."""
    unknown: set[str] = set()

    def known(readings: Sequence[T]) -> list[T]:
        parts = (reading.station.partition(".") for reading in readings)
        codes = (listed_code(network, name, paths.stations) for network, _, name in parts)
        coded = list(zip(codes, readings, strict=True))
        unknown.update(r.station.lstrip(".") for code, r in coded if code not in paths.stations)
        return [replace(r, station=code) for code, r in coded if code in paths.stations]

    if one.origin is None or one.event_type in WITHDRAWN:
        return reviewed(Revision(last, "import", one.author), one.event_type), unknown
    depth_km = last.depth_km if math.isnan(one.origin.depth_km) else one.origin.depth_km
    latest_first = sorted(known(one.picks), key=lambda pick: -pick.time)
    picks = tuple(reversed({(pick.station, pick.phase): pick for pick in latest_first}.values()))
    report = replace(
        with_picks(last, paths, replace(one.origin, depth_km=depth_km), picks),
        horizontal_error_km=round(one.horizontal_error_km, 2),
        depth_error_km=round(one.depth_error_km, 2),
    )
    if not picks:
        report = replace(report, stations=last.stations)
    if one.magnitude is not None:
        report = replace(
            report,
            magnitude=one.magnitude,
            magnitude_type=one.magnitude_type[:12],
            magnitude_error=one.magnitude_error,
            station_magnitudes=(),
        )
    revision = Revision(report, "import", one.author[:100], picks, tuple(known(one.amplitudes)))
    return reviewed(revision, one.event_type), unknown


def is_unchanged(report: Report, last: Report) -> bool:
    """To the precision of a Nordic file."""
    km = distance_km(report.latitude, report.longitude, last.latitude, last.longitude)
    names = ("origin_time", "depth_km", "magnitude")
    ours, theirs = ({(a.station, a.phase): a.time for a in r.arrivals} for r in (report, last))
    return (
        last.reviewed
        and (report.status, report.event_type) == (last.status, last.event_type)
        and km < 0.1
        and all(abs(getattr(report, name) - getattr(last, name)) < 0.051 for name in names)
        and all(abs(time - theirs.get(key, 0)) < 0.011 for key, time in ours.items())
    )
