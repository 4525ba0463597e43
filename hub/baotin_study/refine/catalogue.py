"""The refined events: the known ones moved together, and the new ones placed by their templates."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from baotin_edge.times import iso
from baotin_hub.engine.report import Report
from baotin_hub.geo.geodesy import from_local_km, to_local_km
from baotin_hub.tables.table import Floats
from baotin_study.refine import links
from baotin_study.refine.links import LinkTable
from baotin_study.refine.rays import DOWN, EAST, NORTH, TIME, Network
from baotin_study.refine.relocate import Relocation, relocate
from baotin_study.refine.templates import Match

Method = Literal["correlation", "picks", "unchanged", "template"]
CIRCLE_90, INTERVAL_90 = 2.146, 1.645  # standard deviations, in two dimensions and in one
_LEAST_KM, _UNSTATED_KM = 0.5, 5.0  # standard deviations of a first place
_ORIGIN_S = 1.0  # and of its time
_NEAR_TEMPLATE = (0.3, 0.3, 0.5, 0.1)  # waveforms are alike only within about a wavelength
_FIXED = 1e-4


@dataclass(frozen=True, slots=True)
class Refined:
    report: Report  # with its new place, time and errors
    method: Method
    cluster: int = 0  # from 1, the largest first; 0 for an event that is linked to no other
    moved_km: float = math.nan
    template_id: str = ""
    score_mad: float = math.nan
    correlation: float = math.nan


def moved_together(
    events: Sequence[Report], table: LinkTable, speed_error: float
) -> tuple[list[Refined], Relocation]:
    """`table` holds the delays by correlation. `speed_error` is a share of all speeds."""
    for first, second in links.neighbours(events, links.PICK_NEIGHBOURS):
        table.add_picks(first, second)
    prior = np.array([_prior(event) for event in events])
    found = relocate(table.links(), prior, np.array([event.depth_km for event in events]))
    moved = [_shifted(event, shift) for event, shift in zip(events, found.shifts, strict=True)]
    # Wrong speeds make a cluster too large or too small, and leave no residual to show it.
    scale_km = speed_error * _from_centre_km(moved, found)
    sizes = np.bincount(found.cluster)
    rank = np.argsort(np.argsort(-sizes, kind="stable")) + 1
    refined = []
    for n, event in enumerate(moved):
        if sizes[found.cluster[n]] == 1:
            refined.append(Refined(events[n], "unchanged", moved_km=0.0))
            continue
        across_km, down_km = _errors_km(found.deviations[n])
        horizontal_km = math.hypot(across_km, INTERVAL_90 * scale_km[n])
        depth_km = math.hypot(down_km, INTERVAL_90 * scale_km[n])
        refined.append(
            Refined(
                replace(event, horizontal_error_km=horizontal_km, depth_error_km=depth_km),
                "correlation" if found.delays[n] else "picks",
                int(rank[found.cluster[n]]),
                math.hypot(*found.shifts[n, [EAST, NORTH]]),
            )
        )
    return refined, found


def placed(matches: Sequence[Match], known: Sequence[Refined], network: Network) -> list[Refined]:
    """Each is moved from its template's place as far as its delays tell."""
    events = [own.report for own in known]
    events += [replace(events[m.template], origin_time=m.origin_time, arrivals=()) for m in matches]
    table = LinkTable(events, network)
    for number, match in enumerate(matches, len(known)):
        table.add(match.template, number, match.delays or {})
    prior = np.full((len(events), len(_NEAR_TEMPLATE)), _FIXED)
    prior[len(known) :] = _NEAR_TEMPLATE
    found = relocate(table.links(), prior, np.array([event.depth_km for event in events]))
    refined = []
    for number, match in enumerate(matches, len(known)):
        template = known[match.template]
        parent, event = template.report, _shifted(events[number], found.shifts[number])
        across_km, down_km = _errors_km(found.deviations[number])
        event = replace(
            event,
            event_id=iso(match.origin_time).replace("-", "").replace(":", "")[:17] + "-template",
            magnitude=parent.magnitude + match.magnitude_step,
            magnitude_error=math.hypot(
                parent.magnitude_error, INTERVAL_90 * match.magnitude_scatter
            ),
            horizontal_error_km=math.hypot(parent.horizontal_error_km, across_km),
            depth_error_km=math.hypot(parent.depth_error_km, down_km),
        )
        scores = match.score_mad, match.correlation
        refined.append(
            Refined(event, "template", template.cluster, math.nan, parent.event_id, *scores)
        )
    return refined


def _prior(event: Report) -> tuple[float, float, float, float]:
    across_km = max(event.horizontal_error_km / CIRCLE_90 or _UNSTATED_KM, _LEAST_KM)
    down_km = max(event.depth_error_km / INTERVAL_90 or _UNSTATED_KM, _LEAST_KM)
    return across_km, across_km, down_km, _ORIGIN_S


def _shifted(event: Report, shift: Floats) -> Report:
    latitude, longitude = from_local_km(event.latitude, event.longitude, shift[EAST], shift[NORTH])
    return replace(
        event,
        origin_time=event.origin_time + float(shift[TIME]),
        latitude=float(latitude),
        longitude=float(longitude),
        depth_km=event.depth_km + float(shift[DOWN]),
    )


def _errors_km(deviations: Floats) -> tuple[float, float]:
    """90 % bounds of the epicentre and of the depth."""
    across_km = math.hypot(deviations[EAST], deviations[NORTH]) / math.sqrt(2)
    return CIRCLE_90 * across_km, INTERVAL_90 * float(deviations[DOWN])


def _from_centre_km(events: Sequence[Report], found: Relocation) -> Floats:
    places = np.array([(e.latitude, e.longitude, e.depth_km) for e in events])
    _, first, cluster = np.unique(found.cluster, return_index=True, return_inverse=True)
    points = np.column_stack(
        [*to_local_km(*places[first[cluster]].T[:2], *places.T[:2]), places[:, 2]]
    )
    centres = np.array([np.bincount(cluster, axis) for axis in points.T]) / np.bincount(cluster)
    distances_km: Floats = np.linalg.norm(points - centres.T[cluster], axis=1)
    return distances_km
