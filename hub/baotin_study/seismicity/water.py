"""A reservoir's water level over time, from a CSV or Excel file."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from baotin_hub.tables.read import read_table
from baotin_hub.tables.table import Floats, Hints

_COLUMNS = {
    "level": ("mực nước", "water level", "mực nước hồ", "mực nước thượng lưu", "htl", "h", "z"),
    "date": ("ngày", "ngày tháng", "day"),
    "time": ("thời gian", "thời điểm", "datetime", "date time", "timestamp", "ngày giờ", "giờ"),
    "reservoir": ("hồ", "tên hồ", "hồ chứa", "name", "dam"),
}


@dataclass(frozen=True, eq=False)
class WaterLevel:
    reservoir: str  # empty if the file names none
    time: Floats
    level_m: Floats


def read_water_levels(path: str | Path, hints: Hints | None = None) -> list[WaterLevel]:
    """One series for each reservoir in the file, in order of time, without its blanks."""
    table = read_table(path, _COLUMNS, ("date|time", "level"), hints)
    time = table.times("date", clock="time") if "date" in table else table.times("time")
    level_m, names = table.numbers("level", -500, 6000), np.array(table.text("reservoir"))
    order = np.array([i for i in np.argsort(time) if np.isfinite(time[i] + level_m[i])], int)
    return [
        WaterLevel(name, time[rows], level_m[rows])
        for name in sorted(set(names.tolist()))
        if len(rows := order[names[order] == name])
    ]
