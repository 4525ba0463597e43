"""The whole study of a swarm over one period. What came before the period is its baseline."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from baotin_hub.catalogue.events import Catalogue, Event
from baotin_hub.store.subjects.reservoirs import ReservoirState
from baotin_study.swarm import growth, magnitudes
from baotin_study.swarm.growth import Comparison, Series, Silence
from baotin_study.swarm.lakes import Lake, state_at
from baotin_study.swarm.link import Link, find_link
from baotin_study.swarm.magnitudes import Estimate
from baotin_study.swarm.movement import Movement, movement
from baotin_study.swarm.next_week import NextWeek, next_week


@dataclass(frozen=True, eq=False)
class Activity:
    """Of the earthquakes of one area."""

    events: Catalogue  # in the period
    largest: Event | None
    comparison: Comparison | None
    halves: Comparison | None  # the period's second half against its first, if it has no baseline
    series: Series


@dataclass(frozen=True, eq=False)
class LakeStudy:
    lake: Lake
    activity: Activity
    link: Link | None  # over the whole record up to the period's end
    state: ReservoirState | None  # at the period's end


@dataclass(frozen=True, eq=False)
class Study:
    start: float
    end: float
    mc: float
    mc_found: float | None  # from the magnitudes, whether or not it is used
    activity: Activity
    b_positive: Estimate | None
    silences: list[Silence]
    next_week: NextWeek | None
    movement: Movement | None
    lakes: list[LakeStudy]


def study(
    events: Catalogue,
    lakes: Sequence[Lake],
    first: float,
    period: tuple[float, float],
    mc: float | None = None,
) -> Study:
    """`first` is when the record begins. Nothing after the period is looked at."""
    start, end = period
    events = events.take(np.isfinite(events.magnitude) & (events.time < end))
    mc_found = growth.lasting_mc(events)
    if mc is None:
        smallest = round(float(min(events.magnitude, default=0.0)), 1)
        mc = smallest if mc_found is None else mc_found
    gaps = growth.silences(events.time, end)

    def activity(of: Catalogue) -> Activity:
        shown = of.take(of.time >= start)
        largest = next(iter(shown.take(np.argsort(-shown.magnitude, kind="stable")[:1])), None)
        comparison = growth.compare(of, first, start, end, mc)
        halves, since = None, max(start, first)
        if comparison and comparison.recent.start > start:
            halves = growth.compare(of, since, (since + end) / 2 + 1, end, mc)
        return Activity(shown, largest, comparison, halves, growth.series(of, start, end, mc))

    def of_lake(lake: Lake) -> LakeStudy:
        near, link = lake.near(events), None
        if len(near) and len(lake.level.time):
            link = find_link(near, lake.level, (float(near.time[0]), end), mc, gaps)
        state = state_at(lake.reservoir, near, end) if lake.reservoir else None
        return LakeStudy(lake, whole if near is events else activity(near), link, state)

    whole = activity(events)
    return Study(
        start=start,
        end=end,
        mc=mc,
        mc_found=mc_found,
        activity=whole,
        b_positive=magnitudes.b_positive(magnitudes.rises(whole.events.magnitude)[1]),
        silences=[gap for gap in gaps if gap.end > start],
        next_week=next_week(events, first, end, mc),
        movement=movement(whole.events),
        lakes=[of_lake(lake) for lake in lakes],
    )
