"""The time of each row, whether it stands in one column or is spread over as many as seven."""

import re

from baotin_edge.errors import InputError
from baotin_hub.tables import dates
from baotin_hub.tables.numbers import BLANK
from baotin_hub.tables.table import Floats, Table

TIME_COLUMNS = {
    "time": (
        *("thời gian", "origin time", "date time", "ngày giờ", "thời điểm"),
        *("timestamp", "event time", "utc time", "local time", "giờ", "utc", "ot"),
    ),
    "date": ("ngày", "ngày tháng", "ngày tháng năm", "origin date", "local date"),
    "year": ("năm", "yr", "yyyy"),
    "month": ("tháng", "mo", "mon", "mth"),
    "day": ("dy", "dd"),
    "hour": ("hr", "hh"),
    "minute": ("phút", "min", "mn", "mi"),
    "second": ("giây", "sec", "ss", "seconds"),
    "time zone": ("múi giờ", "tz"),
}
ANY_TIME = "time|date|year|day"
_SAMPLE = 200  # rows that show what a column holds
_DATE = re.compile(r"\d[-/]\d+[-/]\d")
_TIME_OF_DAY = re.compile(r"\d(:|h|\s*giờ)\s*\d|^\d{5}[.,]\d|^\d{9}")
_CLOCK = re.compile(r"\d\d?[:h]\d\d\D?[\d.,]*\s?\w{0,3}")


def read_moments(table: Table) -> Floats:
    """Unix seconds, NaN where blank. The table was read with TIME_COLUMNS."""
    key = _date_column(table)
    cells = _dates_from_parts(table) if key == "year" else table.text(key)
    cells = [cell.removesuffix(" 00:00:00") for cell in cells]
    heading = table.heading(key)
    timed = any(map(_TIME_OF_DAY.search, cells[:_SAMPLE]))
    if not timed and (clock := _clock_column(table, key)):
        heading += f" {table.heading(clock)}"
        clocks = _clocks(table, clock)
        cells = list(map(_join, table.carried_down(key, cells, clocks), clocks))
    if "time zone" in table:
        zones = (f"+{zone}" if zone[:1].isdigit() else zone for zone in table.text("time zone"))
        cells = [
            f"{cell} {zone}" if cell and zone and not re.search(r":.*[-+zZ]", cell) else cell
            for cell, zone in zip(cells, zones, strict=True)
        ]
    return table.parse_times(cells, key, heading)


def _date_column(table: Table) -> str:
    # Ngày and Giờ head a whole date and time in one table, and a day and an hour in the next.
    whole = [key for key in ("date", "day", "time") if max(map(len, table.text(key))) > 4]
    dated = [bool(_DATE.search(cell)) for cell in table.text("time")[:_SAMPLE]]
    if whole and whole[0] != "time" and not all(dated):
        return whole[0]
    if whole and (any(dated) or "month" not in table):
        return "time"
    return next(key for key in ("year", "date", "day", "time") if key in table)


def _dates_from_parts(table: Table) -> list[str]:
    day = "day" if "day" in table else "date"
    if day in table and "month" not in table:
        raise InputError(f"{table.name}: it has a year and a day, but no column headed 'month'")
    years, months, days = map(table.text, ("year", "month", day))
    months = table.carried_down("month", months, days) if "month" in table else months
    years = table.carried_down("year", years, months)
    if all(re.fullmatch(r"[0-9]{0,2}", year) for year in years):
        table.note(dates.SHORT_YEARS)
        years = [year and str(dates.full_year(year)) for year in years]
    # Historical catalogues leave the month or day empty, or 0.
    return [
        year and f"{year:0>4}-{month.lstrip('0') or 1:0>2}-{day.lstrip('0') or 1:0>2}"
        for year, month, day in zip(years, months, days, strict=True)
    ]


def _clock_column(table: Table, date: str) -> str | None:
    """By its heading or, failing that, by what it holds. Of two zones, that of the date."""
    named = [key for key in ("time", "hour") if key in table and key != date]
    others = [key for key in table.claim_others() if _holds_clocks(table, key)]
    if not (found := named + others):
        return None
    zones = {key: dates.zone_named_in(table.heading(key)) for key in found}
    if own := dates.zone_named_in(table.heading(date)):
        found = [key for key in found if zones[key] == own] + [k for k in found if not zones[k]]
    if not found:
        raise InputError(f"{table.name}: its dates and its times of day are in different zones")
    if not named or (not own and len(set(zones.values())) > 1):
        table.note(f"the dates were taken to go with the times under {table.heading(found[0])!r}")
    return found[0]


def _holds_clocks(table: Table, key: str) -> bool:
    filled = [cell for row in table.rows[:_SAMPLE] if (cell := row[table.columns[key]].strip())]
    return 2 * sum(bool(_CLOCK.fullmatch(cell)) for cell in filled) > len(filled)


def _clocks(table: Table, key: str) -> list[str]:
    cells = ["" if cell.lower() in BLANK else cell for cell in table.text(key)]
    if "minute" in table or "second" in table:
        parts = zip(cells, table.text("minute"), table.text("second"), strict=True)
        cells = [_with_parts(*part) for part in parts]
    # A spreadsheet drops the zeros of 000435, which then looks like 4:35 but for its neighbours.
    digits = 6 if any(re.match(r"\d{5}", cell) for cell in cells) else 4
    for row, cell in enumerate(cells):
        if re.fullmatch(r"0?[.,]\d+(e-\d+)?", cell) and digits == 4:  # a fraction of a day
            minutes, second = divmod(round(float(cell.replace(",", ".")) * 86400, 3), 60)
            cells[row] = f"{minutes // 60:.0f}:{minutes % 60:.0f}:{second:.3f}"
        elif match := re.fullmatch(r"(\d{1,6})([.,]\d+)?", cell):
            if match[2] and digits == 4:
                raise table.problem(row, key, "may be minutes or a part of an hour; write 4:35")
            whole = match[1].zfill(digits if len(cell) > 2 or digits == 6 else 2).ljust(6, "0")
            cells[row] = f"{whole[:2]}:{whole[2:4]}:{whole[4:]}{match[2] or ''}"
        elif match := re.fullmatch(r"(\d\d?)([ .])(\d\d?)\2(\d\d?(?:[.,]\d+)?)", cell):
            cells[row] = f"{match[1]}:{match[3]}:{match[4]}"
    return cells


def _with_parts(hour: str, minute: str, second: str) -> str:
    if len(hour) <= 2 and (hour or minute):
        return f"{hour or 0:0>2}:{minute or 0:0>2}:{second or 0:0>2}"
    return f"{hour}:{second}" if second and hour.count(":") == 1 else hour


def _join(date: str, clock: str) -> str:
    if not date or _DATE.search(clock):
        return clock  # the second column holds the whole moment
    if re.fullmatch(r"\d{5}|\d{8}", date):
        try:
            date = dates.parse_moment(date).date().isoformat()
        except ValueError:
            return date
    return f"{date} {clock}".strip()
