"""How a catalogue's rate, b-value and depths change over time."""

from dataclasses import dataclass

import numpy as np

from baotin_edge.times import DAY_S
from baotin_hub.catalogue.events import Catalogue
from baotin_study.seismicity.recurrence import BIN, MC_CORRECTION, bins, likeliest_b, max_curvature

MIN_EVENTS = 50  # for a b-value
_STEPS_DAYS = (1, 7, 30, 91, 365, 3652)
_MOST_STEPS = 120


@dataclass(frozen=True)
class History:
    step_days: int
    rate: list[tuple[float, int]]  # the middle of each step, and its events
    depth_km: list[tuple[float, float]]  # and their median depth
    mc: float | None
    b: tuple[float, float] | None  # of the whole, and its error
    b_over_time: list[tuple[float, float, float]]  # at the last event of each window
    b_window: int  # events


def history(events: Catalogue, start: float, end: float, offset_s: float = 0.0) -> History:
    """Steps begin at midnight in the zone that is `offset_s` ahead of UTC."""
    days = (end - start) / DAY_S
    step_days = next((s for s in _STEPS_DAYS if days / s <= _MOST_STEPS), _STEPS_DAYS[-1])
    step = step_days * DAY_S
    first = (start + offset_s) // DAY_S * DAY_S - offset_s
    edges = first + step * np.arange((end - first) // step + 2)
    groups = np.split(events.depth_km, np.searchsorted(events.time, edges[1:-1]))
    steps = list(zip((edges[:-1] + step / 2).tolist(), groups, strict=True))
    rate = [(time, len(depths)) for time, depths in steps]
    depth_km = [(time, float(np.nanmedian(d))) for time, d in steps if np.isfinite(d).any()]
    sized = events.take(np.isfinite(events.magnitude))
    if len(sized) < MIN_EVENTS:
        return History(step_days, rate, depth_km, None, None, [], MIN_EVENTS)
    mc = round(max_curvature(sized.magnitude) + MC_CORRECTION, 1)
    complete = sized.take(bins(sized.magnitude) >= round(mc / BIN))

    def b_of(part: Catalogue) -> tuple[float, float] | None:
        enough = len(part) >= MIN_EVENTS and np.ptp(bins(part.magnitude))
        return likeliest_b(part.magnitude, mc) if enough else None

    size = max(MIN_EVENTS, len(complete) // 15)
    ends = range(len(complete), size - 1, -(size // 4))[::-1]
    windows = [complete.take(slice(last - size, last)) for last in ends]
    b_over_time = [(float(w.time[-1]), *found) for w in windows if (found := b_of(w))]
    return History(step_days, rate, depth_km, mc, b_of(complete), b_over_time, size)
