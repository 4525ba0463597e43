"""A reservoir's water level over time, from a CSV or Excel file."""

import contextlib
import re
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta
from pathlib import Path

import numpy as np

from baotin_edge.errors import InputError
from baotin_hub.tables.moments import ANY_TIME, TIME_COLUMNS, read_moments
from baotin_hub.tables.read import parse_table
from baotin_hub.tables.table import Floats, Hints, Table
from baotin_hub.tables.text import fold, read_bytes

LOWEST_M, HIGHEST_M = -500, 6000
_LEVEL = (
    *("mực nước", "water level", "mực nước hồ", "mực nước thượng lưu", "reservoir level"),
    *("mntl", "htl", "h", "z"),
)
_COLUMNS = TIME_COLUMNS | {"level": _LEVEL, "reservoir": ("hồ", "tên hồ", "hồ chứa", "name", "dam")}
_NAMED_LEVEL = re.compile(r"(?i)(?:m[ựu]c n[ưu][ớo]c(?: h[ồo])?|water level)[\s_:-]+([^(]+)")
_SYNC_REMARK = re.compile(r"(?i)\s*[đd][ồo]ng b[ộo] l[úu]c.*")  # EVN's page adds it to each name
_KIND_OF_PLACE = re.compile(r"^(ho( chua)? |dap |thuy dien |lake )+|( (reservoir|dam|lake))+$")
_NO_YEAR = re.compile(r"(\d\d?)[-/](\d\d?)( \d\d?[:h].*)?")
_WHOLE_DATE = re.compile(r"(?<!\d)(?:\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.]\d{4})(?!\d)")
_FAR_FROM_ZERO_M = 20.0


@dataclass(frozen=True, eq=False)
class WaterLevel:
    reservoir: str  # empty if the file names none
    time: Floats  # rising
    level_m: Floats
    notes: tuple[str, ...] = ()  # what was assumed in reading

    def overlaid(self, time: Floats, level_m: Floats) -> "WaterLevel":
        """With more readings. The last one given for a time stands, and NaN removes it."""
        times, levels = np.append(self.time, time)[::-1], np.append(self.level_m, level_m)[::-1]
        last = np.unique(times, return_index=True)[1]
        last = last[np.isfinite(levels[last])]
        return replace(self, time=times[last], level_m=levels[last])


def no_levels(reservoir: str = "", notes: tuple[str, ...] = ()) -> WaterLevel:
    return WaterLevel(reservoir, np.empty(0), np.empty(0), notes)


def plain_name(name: str) -> str:
    """The same for 'Hồ thủy điện Sông Tranh 2' and 'song-tranh-2'."""
    return _KIND_OF_PLACE.sub("", fold(name)).replace(" ", "")


def read_water_levels(
    path: str | Path, hints: Hints | None = None, saved_at: float | None = None
) -> list[WaterLevel]:
    return parse_water_levels(read_bytes(path), str(path), hints, saved_at)


def parse_water_levels(
    data: bytes, name: str, hints: Hints | None = None, saved_at: float | None = None
) -> list[WaterLevel]:
    """One series for each reservoir, named in a column or in its heading, without its blanks.

    `saved_at` gives the year to a table that has none: its dates are the last before that time.
    """
    table = parse_table(data, name, _COLUMNS, (ANY_TIME,), hints)
    _add_years(table, saved_at)
    time = read_moments(table)
    if "level" in table:
        names = [_SYNC_REMARK.sub("", cell) for cell in table.text("reservoir")]
        names = table.carried_down("reservoir", names, table.text("level"))
        spelling = {plain_name(name): name for name in reversed(dict.fromkeys(names))}
        level_m, named = _metres(table, "level"), np.array(names)
        columns = {name: np.full(len(table), np.nan) for name in spelling.values()}
        for written in set(names):
            columns[spelling[plain_name(written)]][named == written] = level_m[named == written]
    elif not (columns := _named_columns(table)):
        raise InputError(f"{table.name}: no column headed 'level', 'water level' or 'mực nước'")
    found = [_series(table, name, time, level_m) for name, level_m in sorted(columns.items())]
    if not (found := [series for series in found if len(series.time)]):
        raise InputError(f"{table.name}: no row has both a time and a level")
    return [replace(series, notes=tuple(table.notes)) for series in found]


def _series(table: Table, name: str, time: Floats, level_m: Floats) -> WaterLevel:
    read = np.isfinite(time + level_m)
    if (level_m[read] == 0).any() and np.median(level_m[read]) > _FAR_FROM_ZERO_M:
        table.note("levels of exactly 0 were read as missing")
        read &= level_m != 0
    series = no_levels(name).overlaid(time[read], level_m[read])
    if len(set(zip(time[read].tolist(), level_m[read].tolist(), strict=True))) > len(series.time):
        table.note("some times have two different levels; the later row was used")
    return series


def _add_years(table: Table, saved_at: float | None) -> None:
    """EVN's tables say '04/11 00:00'. Some have the whole date of the request in another column."""
    for key in ("date", "time"):
        found = [_NO_YEAR.fullmatch(cell) for cell in table.text(key)]
        if not any(found):
            continue
        order = -1 if table.hints.date_order == "mdy" else 1
        for row, (match, latest) in enumerate(zip(found, _latest(table, saved_at), strict=True)):
            if not match:
                continue
            if latest is None:
                fix = "give the day on which the table was saved, as --levels-saved 2025-12-04"
                raise table.problem(row, key, f"has no year; {fix}")
            day, month = (int(part) for part in match.group(1, 2)[::order])
            if (date := _last_such_day(day, month, latest)) is None:
                raise table.problem(row, key, "is not a day and a month")
            table.rows[row][table.columns[key]] = f"{date:%Y-%m-%d}{match[3] or ''}"


def _latest(table: Table, saved_at: float | None) -> list[datetime | None]:
    """For each row, a time that its reading cannot be much later than."""
    others = table.claim_others()
    dated = next((k for k in others if any(map(_WHOLE_DATE.search, table.text(k)))), None)
    times = np.full(len(table), np.nan) if dated is None else table.times(dated)
    table.release_others()
    if dated is None and saved_at is not None:
        times[:] = saved_at
        day = f"{datetime.fromtimestamp(saved_at, UTC):%Y-%m-%d}"
        table.note(f"its dates have no year, and were read as within the year up to {day}")
    return [None if np.isnan(t) else datetime.fromtimestamp(t, UTC) for t in times.tolist()]


def _last_such_day(day: int, month: int, latest: datetime) -> datetime | None:
    latest += timedelta(days=1)  # for the time zone
    for year in (latest.year, latest.year - 1):
        with contextlib.suppress(ValueError):
            if (date := datetime(year, month, day, tzinfo=UTC)) <= latest:
                return date
    return None


def _named_columns(table: Table) -> dict[str, Floats]:
    found = ((key, _NAMED_LEVEL.match(key)) for key in [*table.columns, *table.claim_others()])
    return {name[1].strip(): _metres(table, key) for key, name in found if name}


def _metres(table: Table, key: str) -> Floats:
    return table.metres(key, LOWEST_M, HIGHEST_M)
