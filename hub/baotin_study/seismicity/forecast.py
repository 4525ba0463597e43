"""The next main shock of each cell, from the mean and spread of past steps in time and size.

After Grishin (2001), as applied by Ngo Thi Lu & Tran Viet Phuong. Purely random events fall in
the same windows about nine times in ten, so this is recurrence statistics and never a warning.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np
from numpy.typing import NDArray

from baotin_edge.errors import InputError
from baotin_hub.catalogue.events import Catalogue, Event
from baotin_hub.tables.table import Floats
from baotin_study.seismicity.decluster import main_shocks

Cell = tuple[float, float]  # its south-west corner


@dataclass(frozen=True)
class Rules:
    half_width_deg: float = 0.5
    min_events: int = 15
    probability: float = 0.8
    last: int | None = None  # use only this many of a cell's latest events

    def __post_init__(self) -> None:
        if not 0.01 <= self.half_width_deg <= 90 or not 0 < self.probability < 1:
            raise InputError("the half-width must be 0.01 to 90°, and the probability in 0 to 1")
        if self.min_events < 3 or (self.last is not None and self.last < 3):
            raise InputError("a forecast needs at least 3 events in a cell")


@dataclass(frozen=True)
class Window:
    time: float
    earliest: float
    latest: float
    magnitude: float
    smallest: float
    largest: float
    time_chance: float  # that random events at the cell's rate would fall in the window
    magnitude_chance: float  # share of the cell's past magnitudes that lie in the range


@dataclass(frozen=True)
class Forecast:
    cell: Cell
    events: int
    reference: Event
    window: Window
    expired: bool  # already, at the cut-off


@dataclass(frozen=True)
class Outcome:
    forecast: Forecast
    observed: Event | None
    time_hit: bool | None  # None while undecided
    magnitude_hit: bool | None


@dataclass(frozen=True)
class Score:
    hits: int
    decided: int
    expected_by_chance: float
    p_value: float  # of chance alone doing at least as well


def next_window(times: Floats, magnitudes: Floats, probability: float) -> Window:
    k = NormalDist().inv_cdf((1 + probability) / 2)
    dt, dm = np.diff(times), np.diff(magnitudes)
    time, time_reach = float(times[-1] + dt.mean()), k * float(dt.std())
    size, size_reach = float(magnitudes[-1] + dm.mean()), k * float(dm.std())
    waited = (time + time_reach - times[-1]) / dt.mean() if dt.any() else 0.0
    return Window(
        time,
        max(float(times[-1]), time - time_reach),
        time + time_reach,
        size,
        size - size_reach,
        size + size_reach,
        -math.expm1(-waited),
        float(np.mean(np.abs(magnitudes - size) <= size_reach + 1e-9)),
    )


def forecast(catalogue: Catalogue, cutoff: float, rules: Rules) -> list[Forecast]:
    """Nothing after `cutoff` is seen, not even in declustering."""
    past = catalogue.take(catalogue.time <= cutoff)
    if not np.isfinite(past.latitude + past.longitude + past.magnitude).any():
        return []
    shocks = main_shocks(past)
    corner = (float(shocks.latitude.min()), float(shocks.longitude.min()))
    forecasts = []
    for cell, members in _by_cell(shocks, corner, rules).items():
        if len(members) >= rules.min_events:
            used = members[-(rules.last or len(members)) :]
            window = next_window(shocks.time[used], shocks.magnitude[used], rules.probability)
            (reference,) = shocks.take(used[-1:])
            forecasts.append(Forecast(cell, len(used), reference, window, window.latest < cutoff))
    return forecasts


def back_test(catalogue: Catalogue, cutoff: float, end: float, rules: Rules) -> list[Outcome]:
    """Each forecast made at `cutoff`, against the first main shock of its cell up to `end`."""
    shocks = main_shocks(catalogue.take(catalogue.time <= end))
    later = shocks.take(shocks.time > cutoff)
    outcomes = []
    for made in forecast(catalogue, cutoff, rules):
        north, east = _cell_steps(later, made.cell, rules)
        observed = next(iter(later.take(np.flatnonzero((north == 0) & (east == 0))[:1])), None)
        outcomes.append(Outcome(made, observed, *judge(made.window, observed, end)))
    return outcomes


def judge(window: Window, observed: Event | None, end: float) -> tuple[bool | None, bool | None]:
    """Whether time and magnitude were hit. With no event, only an expired window is decided."""
    if observed is None:
        return (False if window.latest < end else None), None
    return (
        window.earliest <= observed.time <= window.latest,
        window.smallest - 1e-9 <= observed.magnitude <= window.largest + 1e-9,
    )


def score(trials: Sequence[tuple[bool | None, float]]) -> Score:
    """From each forecast's result and its chance: the tail of the Poisson binomial law."""
    decided = [(hit, chance) for hit, chance in trials if hit is not None]
    law = np.ones(1)
    for _, chance in decided:
        law = np.convolve(law, [1 - chance, chance])
    hits = sum(hit for hit, _ in decided)
    return Score(hits, len(decided), sum(c for _, c in decided), min(1.0, float(law[hits:].sum())))


def _cell_steps(events: Catalogue, corner: Cell, rules: Rules) -> tuple[Floats, Floats]:
    width = 2 * rules.half_width_deg
    north, east = events.latitude - corner[0], events.longitude - corner[1]
    return np.floor(north / width + 1e-7), np.floor(east / width + 1e-7)


def _by_cell(events: Catalogue, corner: Cell, rules: Rules) -> dict[Cell, NDArray[np.int64]]:
    members: dict[Cell, list[int]] = {}
    north, east = (2 * rules.half_width_deg * s for s in _cell_steps(events, corner, rules))
    cells = zip((corner[0] + north).tolist(), (corner[1] + east).tolist(), strict=True)
    for index, cell in enumerate(cells):
        members.setdefault(cell, []).append(index)
    return {cell: np.array(members[cell]) for cell in sorted(members)}
