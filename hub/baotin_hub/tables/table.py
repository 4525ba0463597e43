"""A table whose columns have been found, and their values as text, numbers and times."""

import logging
import math
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import UTC, tzinfo
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from baotin_edge.errors import InputError
from baotin_hub.tables import dates, numbers
from baotin_hub.tables.text import fold

Floats = NDArray[np.float64]
_log = logging.getLogger(__name__)
_VIETNAMESE = re.compile(r"\b(ngay|gio|thoi gian|thoi diem|vi do|kinh do|do lon|muc nuoc)\b")


@dataclass(frozen=True)
class Hints:
    """What the user states about a file. Whatever is None is worked out from the file."""

    encoding: str | None = None  # a Python codec, `tcvn3` or `vni`
    date_order: dates.DateOrder | None = None
    zone: tzinfo | None = None  # of times that carry none
    decimal: Literal[".", ","] | None = None


@dataclass
class Table:
    name: str
    headings: list[str]
    rows: list[list[str]]
    lines: list[int]  # where each row is in the file
    columns: dict[str, int]  # by the caller's key
    hints: Hints = field(default_factory=Hints)
    title: str = ""  # the text above the headings
    notes: list[str] = field(default_factory=list)  # what was assumed; also logged
    _marks: set[str] = field(default_factory=set)  # decimal marks proved by a value's range

    def __len__(self) -> int:
        return len(self.rows)

    def __contains__(self, key: str) -> bool:
        return key in self.columns

    def note(self, remark: str) -> None:
        if (text := f"{self.name}: {remark}") not in self.notes:
            self.notes.append(text)
            _log.warning("%s", text)

    def heading(self, key: str) -> str:
        return self.headings[self.columns[key]] if key in self else ""

    def claim_others(self) -> list[str]:
        """Makes every further column readable, under its own heading. Returns those keys."""
        taken = set(self.columns.values())
        others = {
            h: i for i, h in enumerate(self.headings) if h and i not in taken and h not in self
        }
        self.columns |= others
        return list(others)

    def problem(self, row: int, key: str, complaint: str) -> InputError:
        """An error that names the file, line, column and value."""
        where = f"{self.name}, line {self.lines[row]}, column {self.heading(key)!r}"
        return InputError(f"{where}: {self.rows[row][self.columns[key]][:60]!r} {complaint}")

    def text(self, key: str) -> list[str]:
        """Trimmed cells; all empty if the table lacks the column."""
        if key not in self:
            return [""] * len(self)
        index = self.columns[key]
        return [row[index].strip() for row in self.rows]

    def numbers(
        self, key: str, low: float = -math.inf, high: float = math.inf, required: bool = False
    ) -> Floats:
        """NaN where a cell is blank, unless `required`."""
        return self._parse(key, numbers.parse_number, low, high, required)

    def degrees(self, key: str, limit: Literal[90, 180], required: bool = False) -> Floats:
        """Latitudes (90) or longitudes (180), also with hemisphere letters or minutes."""
        values = self._parse(key, _angle, -limit, 360 if limit == 180 else limit, required)
        return np.where(values > 180, values - 360, values)

    def times(self, key: str, clock: str | None = None) -> Floats:
        """Unix seconds, NaN where blank. `clock` is a second column with the time of day."""
        cells, heading = self.text(key), self.heading(key)
        if clock is not None and clock in self:
            heading += f" {self.heading(clock)}"
            cells = [_join(d, t) for d, t in zip(cells, self.text(clock), strict=True)]
        return self.parse_times(cells, key, heading)

    def parse_times(self, cells: list[str], key: str, heading: str) -> Floats:
        """As `times`, for cells that the caller has put together from several columns."""
        vietnamese = bool(_VIETNAMESE.search(fold(" ".join(self.headings))))
        order = self.hints.date_order or self._date_order(cells)
        zone = dates.zone_named_in(heading) or self.hints.zone or dates.zone_named_in(self.title)
        values = np.full(len(cells), np.nan)
        for row, cell in enumerate(cells):
            if cell.lower() in numbers.BLANK:
                continue
            try:
                try:
                    moment = dates.parse_moment(cell, order)
                except dates.AmbiguousDate:
                    if not vietnamese:
                        raise
                    order = "dmy"
                    self.note("dates were read day first, as the headings are Vietnamese")
                    moment = dates.parse_moment(cell, order)
                if moment.tzinfo is None:
                    zone = zone or self._unstated_zone(heading, vietnamese)
                    moment = moment.replace(tzinfo=zone)
                values[row] = moment.timestamp()
            except dates.AmbiguousDate:
                fix = "give --date-order dmy or mdy, or write dates as YYYY-MM-DD"
                raise self.problem(row, key, f"may be day-first or month-first; {fix}") from None
            except InputError:
                raise
            except (ValueError, OverflowError):
                whole = "" if cell in self.rows[row] else f" (read as {cell[:60]!r})"
                raise self.problem(row, key, f"is not a date and time{whole}") from None
        if cells and dates.has_short_year(cells[0]):
            self.note("two-digit years were read as 1950 to 2049")
        return values

    def _date_order(self, cells: list[str]) -> dates.DateOrder | None:
        shown = dates.orders_shown(cells)
        if len(shown) > 1:
            day, month = (
                next(
                    f"line {line}: {cell!r}"
                    for line, cell in zip(self.lines, cells, strict=True)
                    if order in dates.orders_shown([cell])
                )
                for order in ("dmy", "mdy")
            )
            raise InputError(f"{self.name} mixes day-first ({day}) and month-first ({month}) dates")
        return next(iter(shown), None)

    def _unstated_zone(self, heading: str, vietnamese: bool) -> tzinfo:
        if "local" in fold(heading).split():
            raise InputError(
                f"{self.name}: {heading!r} is local time of an unstated zone; "
                "give --timezone, such as +7, or put (UTC+7) in the heading"
            )
        if vietnamese:
            self.note(
                "times name no time zone and were read as UTC; "
                "for Vietnam's time give --timezone +7, or put (UTC+7) in the heading"
            )
        return UTC

    def _parse(
        self, key: str, parse: Callable[[str], float], low: float, high: float, required: bool
    ) -> Floats:
        cells = [numbers.tidy(cell) for cell in self.text(key)]
        values = np.full(len(cells), np.nan)
        known: dict[str, float] = {}
        doubtful = []
        for row, cell in enumerate(cells):
            if cell in known:
                values[row] = known[cell]
            elif cell.lower() in numbers.BLANK:
                if required and key in self:
                    raise self.problem(row, key, "is empty, and a number is needed")
            else:
                try:
                    values[row] = value = parse(cell)
                except ValueError:
                    raise self.problem(row, key, "is not a number") from None
                if match := numbers.AMBIGUOUS.fullmatch(cell):
                    if low <= value * 1000 <= high:
                        doubtful.append((row, match[1]))
                        continue
                    self._marks.add(match[1])
                known[cell] = value
        if doubtful:
            marks = self._decimal_marks(cells)
            for row, mark in doubtful:
                if len(marks) > 1 or (not marks and mark == ","):
                    readings = f"{values[row]:g} or {values[row] * 1000:.0f}"
                    fix = "write it without a thousands separator, or with another decimal"
                    raise self.problem(row, key, f"may mean {readings}; {fix}")
                if marks and mark not in marks:
                    values[row] = round(values[row] * 1000)
        for row in np.flatnonzero((values < low) | (values > high))[:1].tolist():
            raise self.problem(row, key, f"is outside {low:g} to {high:g}")
        return values

    def _decimal_marks(self, cells: list[str]) -> set[str]:
        """What the column itself shows, or failing that the rest of the table."""
        if self.hints.decimal:
            return {self.hints.decimal}
        if own := {mark for cell in cells if (mark := numbers.decimal_mark_shown(cell))}:
            return own
        others = (row[i].strip() for row in self.rows[:500] for i in self.columns.values())
        return self._marks | {m for cell in others if (m := numbers.decimal_mark_shown(cell))}


def _angle(cell: str) -> float:
    try:
        return numbers.parse_number(cell)
    except ValueError:
        return numbers.parse_degrees(cell)


def _join(date: str, clock: str) -> str:
    if not date or re.search(r"\d[-/]\d+[-/]\d", clock):
        return clock  # the second column holds the whole moment
    if re.fullmatch(r"0?[.,]\d+(e-\d+)?", clock):  # a spreadsheet's fraction of a day
        minutes, second = divmod(float(clock.replace(",", ".")) * 86400, 60)
        clock = f"{minutes // 60:.0f}:{minutes % 60:.0f}:{second:.3f}"
    elif re.fullmatch(r"\d\d?", clock):
        clock += ":00"
    if re.fullmatch(r"\d{5}|\d{8}", date):
        try:
            date = dates.parse_moment(date).date().isoformat()
        except ValueError:
            return date
    return f"{date} {clock}".strip()
