"""Swarms with a planted answer: clustered in time, and following a lake or migrating if asked."""

import numpy as np

from baotin_hub.catalogue.events import Catalogue, Event
from baotin_hub.geo.geodesy import from_local_km
from baotin_study.seismicity.water import WaterLevel

START, DAY_S = 1640995200.0, 86400.0  # 2022-01-01
DAYS = 1095
UPPER, LOWER = (14.72, 108.22), (15.10, 108.35)  # two lakes 44 km apart


def lake(name="", middle_m=1150.0, swing_m=10.0, phase_days=0.0, start=START, days=DAYS):
    """A yearly cycle with a shorter one on top, read daily from a year before the start."""
    day = np.arange(-365.0, days + 1)
    turn = 2 * np.pi * (day - phase_days) / 365.25
    level_m = middle_m + swing_m * (np.sin(turn) + 0.4 * np.sin(2.7 * turn))
    return WaterLevel(name, start + day * DAY_S, level_m.round(2))


def swarm(
    seed, at=UPPER, per_day=0.8, days=DAYS, keep=None, north_km=0.0, scatter_km=1.2, start=START
):
    """Every event has 0.5 aftershocks, by Omori's law, at its own place. Mc is 1.0 and b is 1.

    `keep` gives the share of the events that stay, by day. `north_km` is a steady migration.
    """
    rng = np.random.default_rng(seed)
    day = rng.uniform(0, days, rng.poisson(per_day * days))
    place = rng.normal(0, scatter_km, (len(day), 3)) + np.outer(day / days, (0, north_km, 0))
    rows = []
    while len(day):
        rows.append(np.column_stack([day, place]))
        children = rng.poisson(0.5, len(day))
        day = np.repeat(day, children) + 0.01 * rng.pareto(0.2, children.sum())
        place = np.repeat(place, children, axis=0) + rng.normal(0, 0.3, (len(day), 3))
        day, place = day[day < days], place[day < days]
    rows = np.vstack(rows)
    if keep:
        rows = rows[rng.random(len(rows)) < keep(rows[:, 0])]
    day, east, north, down = rows.T
    magnitude = (0.95 + rng.exponential(1 / np.log(10), len(day))).round(1)
    columns = (start + (day * DAY_S).round(), *from_local_km(*at, east, north), 6 + down, magnitude)
    return Catalogue.of(Event(*row) for row in zip(*(c.tolist() for c in columns), strict=True))


def following(level, lag_days, factor=5.0, start=START):
    """For `keep`: the rate is `factor` times higher after the highest level than the lowest."""

    def keep(day):
        then_m = np.interp(start + (day - lag_days) * DAY_S, level.time, level.level_m)
        return factor ** ((then_m - level.level_m.max()) / np.ptp(level.level_m))

    return keep


def bursts(seed):
    """For `keep`: the rate swells and fades over about a month, whatever the lake does."""
    noise = np.random.default_rng([seed, 1]).normal(size=DAYS + 200)
    slow = np.convolve(noise, np.exp(-np.arange(200) / 30), "valid")
    share = np.exp(0.8 * (slow - slow.max()) / slow.std())
    return lambda day: 2 * share[day.astype(int)]


def write_levels(path, *levels):
    days = [level.time.astype("datetime64[s]").astype(str) for level in levels]
    rows = (
        f"{day}Z,{level.reservoir},{level_m}"
        for level, times in zip(levels, days, strict=True)
        for day, level_m in zip(times, level.level_m, strict=True)
    )
    path.write_text("\n".join(["time,reservoir,level", *rows]), encoding="utf-8")
    return path
