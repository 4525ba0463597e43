"""A record as a recorder exports it: a table with a row a sample and a column a component."""

import re
from collections.abc import Iterator, Sequence
from itertools import islice, pairwise, zip_longest
from pathlib import PurePath

import numpy as np

from baotin_edge.errors import InputError
from baotin_hub.inventory.station import NO_NETWORK
from baotin_hub.inventory.units import motion_unit
from baotin_hub.tables import dates, sheets
from baotin_hub.tables.numbers import tidy
from baotin_hub.tables.read import MAX_ROWS
from baotin_hub.tables.table import Floats, Hints, Table
from baotin_hub.tables.text import decode, fold
from baotin_hub.waveforms.strong_motion import axis_in, station_code
from baotin_hub.waveforms.trace import Scale, Trace

Row = tuple[int, list[str]]  # its line number and cells
_HEADER_WITHIN, _LEAST_ROWS = 200, 20
_SLOWEST_HZ = 5.0  # a slower table is a catalogue or a log, and no record
_LONGEST_UNIT = 12  # letters
_GAP_STEPS = 2.5  # rounded times make steps of up to twice the usual one
_VALUE = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?")
_TIME = re.compile(
    r"\d{1,4}[-/.]\d\d?[-/.]\d{1,4}|[\w/., -]{0,22}\d:\d\d[\d:]*([.,]\d+)?[\w :+-]{0,7}"
)
_TIME_HEADING = re.compile(r"\b(time|timestamp|datetime|date|thoi gian|ngay|gio|utc|sec|seconds)\b")
_NO_COMPONENT = re.compile(r"\b(vector|resultant|sum|total|tong|pga|index|no|stt|sample|temp\w*)\b")
_FOOTER = re.compile(r"total|sum|mean|average|max|min|peak|tong|trung binh")
_RATE = re.compile(r"(?i)(?:rate|freq|fs\b|tần số)[^\d\n]{0,30}(\d+(?:[.,]\d+)?)|(\d+) ?sps")
_TITLE_UNIT = re.compile(r"(?i)(?:units?|đơn vị)\W{1,5}([^\s,;)\]]+)")


def parse_recorder_table(data: bytes, name: str, problems: list[str]) -> list[Trace]:
    """No trace if this is no such table. Without a date, a record begins at the start of 1970."""
    table = _table(data, name)
    if table is None:
        return []
    keys = list(table.columns)
    times, timing = _times(table, keys) if keys else (None, [])
    if times is None:
        return []
    rate_hz, runs = _runs(table, times, timing)
    if not rate_hz:
        return []
    station, traces, read_as = station_code(PurePath(name).stem), [], []
    for key, location, channel, scale in _channels(table, [k for k in keys if k not in timing]):
        values = table.numbers(key)
        for first, stop in runs:
            about = NO_NETWORK, station, location, channel, float(times[first]), rate_hz
            traces.append(Trace(*about, stop - first, values[first:stop], scale))
        read_as.append(f"{table.heading(key)!r} as {location}.{channel}".replace(" .", " "))
    problems.append(f"{name} was read at {rate_hz:g} Hz: {', '.join(read_as)}")
    return traces


def _table(data: bytes, name: str) -> Table | None:
    """Under the first separator, or on the first sheet, that gives rows of numbers."""
    if data.startswith(b"PK\x03\x04"):
        readings = sheets.excel_readings(data, name)
    else:
        text = decode(data, name)[0]
        readings = [*sheets.text_readings(text, name), sheets.split_at_spaces(text)]
    found: list[tuple[tuple[bool, int, int], list[str], str, list[Row], Iterator[Row]]] = []
    for rows in readings:
        filled = ((n, _trimmed(cells)) for n, cells in rows if any(map(str.strip, cells)))
        try:
            top = list(islice(filled, _HEADER_WITHIN + _LEAST_ROWS))
        except InputError:  # as a wrong separator may cause
            continue
        if (at := _first_sample(top)) is not None:
            some = [cells for _, cells in top[at:][:_LEAST_ROWS]]
            headings, title = _headings([cells for _, cells in top[:at]], max(map(len, some)))
            merit = any(headings), round(sum(map(_share_read, some))), -len(found)
            found.append((merit, headings, title, top[at:], filled))
    if not found:
        return None
    _, headings, title, top, rest = max(found)
    lines = [*top, *islice(rest, MAX_ROWS)]
    if len(lines) > MAX_ROWS:
        raise InputError(f"{name}: more than the limit of {MAX_ROWS:,} rows")
    while len(lines) > _LEAST_ROWS and (
        not _is_sample(last := lines[-1][1]) or _FOOTER.match(fold(last[0]))
    ):
        lines.pop()
    width = len(headings)
    if wide := next((line for line, cells in lines if len(cells) > width), None):
        raise InputError(f"{name}, line {wide}: more values than the {width} of the first row")
    headings = [heading or f"column {at + 1}" for at, heading in enumerate(headings)]
    cells = [row + [""] * (width - len(row)) for _, row in lines]
    columns = {
        str(at): at
        for at in range(width)
        if _share_read([row[at] for row in cells[:_HEADER_WITHIN]]) > 0.5
    }
    return Table(name, headings, cells, [line for line, _ in lines], columns, title=title)


def _trimmed(cells: list[str]) -> list[str]:
    cells = [tidy(cell).strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _share_read(cells: Sequence[str]) -> float:
    """The share of them that are numbers or times."""
    return sum(bool(_VALUE.fullmatch(c) or _TIME.fullmatch(c)) for c in cells) / len(cells)


def _is_sample(cells: Sequence[str]) -> bool:
    """A bad cell does not make a row a heading: it is named later."""
    return bool(cells) and _share_read(cells) >= 0.5 and not _TIME_HEADING.search(fold(cells[0]))


def _first_sample(rows: Sequence[Row]) -> int | None:
    fits = [_is_sample(cells) for _, cells in rows]
    firsts = (at for at in range(len(rows)) if sum(fits[at:][:_LEAST_ROWS]) == _LEAST_ROWS)
    # A title's last lines may end in a number, as 'Rate, 200' does.
    return next(
        (at for at in firsts if _share_read(rows[at][1]) > 0.5 or _share_read(rows[at][1][:1])),
        None,
    )


def _headings(above: list[list[str]], width: int) -> tuple[list[str], str]:
    """The row above the samples, joined with the one above it if it holds only units."""
    title, headings = above[:-1], [cell for cell in above[-1] if cell != "#"] if above else []
    if (
        title
        and len(title[-1]) >= width
        and headings
        and all(len(h) < _LONGEST_UNIT for h in headings)
    ):
        units = [cell.strip("()[]") for cell in headings]
        if (
            any(map(motion_unit, units))
            or units[0] in ("s", "sec")
            or all(h[:1] in "([" for h in headings)
        ):
            pairs = zip_longest(title.pop(), units, fillvalue="")
            headings = [
                f"{h} ({unit})" if motion_unit(unit) or unit == "ms" else h for h, unit in pairs
            ]
    if not width <= len(headings) <= width + 1:  # a last column may be empty
        return [""] * width, "\n".join(map(" ".join, above))
    return headings, "\n".join(map(" ".join, title))


def _times(table: Table, keys: list[str]) -> tuple[Floats | None, list[str]]:
    """In seconds, with the keys of the columns that hold them."""
    tops = {key: [row[table.columns[key]] for row in table.rows[:_LEAST_ROWS]] for key in keys}
    if stamps := [key for key in keys if any(map(_TIME.fullmatch, tops[key]))]:
        cells = [" ".join(parts) for parts in zip(*map(table.text, stamps), strict=True)]
        if all(re.fullmatch(r"(\d+:){1,2}\d+([.,]\d+)?", cell) for cell in cells):
            return np.array([_clock_s(cell) for cell in cells]), stamps
        try:
            dates.parse_moment(cells[0])
        except dates.AmbiguousDate:  # no measure depends on it
            table.hints = Hints(date_order="dmy")
            table.note("its date was read day first")
        except (ValueError, OverflowError):
            pass  # named below, with its line
        return table.parse_times(cells, stamps[-1], table.heading(stamps[-1])), stamps
    named = [key for key in keys if _TIME_HEADING.search(fold(_unit_in(table.heading(key))[0]))]
    if not named and (stated := _RATE.search(table.title)):
        rate_hz = float((stated[1] or stated[2]).replace(",", "."))
        counters = keys[:1] if len(keys) > 1 and _is_rising(table, keys[0], len(table)) else []
        return (np.arange(len(table)) / rate_hz if rate_hz else None), counters
    key = (named or keys)[0]
    if not named and _NO_COMPONENT.search(fold(table.heading(key))) and len(keys) > 1:
        key = keys[1]  # after a column that numbers the rows
    if len(keys) < 2 or not _is_rising(table, key, _LEAST_ROWS):
        if any(_unit_in(heading)[1] for heading in table.headings):
            raise InputError(
                f"{table.name}: it has no times; add a column headed 'Time (s)', "
                "or a line such as 'Sample rate: 200 Hz' above the headings"
            )
        return None, []
    times = table.numbers(key)
    in_ms = re.search(r"\b(ms|msec|millis\w*)\b", fold(table.heading(key))) or times[0] > 1e11
    return times / 1000 if in_ms else times, [key]


def _clock_s(cell: str) -> float:
    parts = reversed(cell.replace(",", ".").split(":"))
    return sum(float(part) * 60.0**place for place, part in enumerate(parts))


def _is_rising(table: Table, key: str, rows: int) -> bool:
    cells = (row[table.columns[key]] for row in table.rows[:rows])
    values = [float(c.replace(",", ".")) for c in cells if _VALUE.fullmatch(c)]
    return all(a <= b for a, b in pairwise(values))


def _runs(table: Table, times: Floats, timing: list[str]) -> tuple[float, list[tuple[int, int]]]:
    """The rate, and the first and stop of each run between gaps. No rate if it is no record."""
    steps = np.diff(times)
    if not (steps > 0).any() or not np.mean(np.abs(steps[:_LEAST_ROWS])) < 1 / _SLOWEST_HZ:
        return 0.0, []
    if len(back := np.flatnonzero(~(steps >= 0))):
        raise table.problem(int(back[0]) + 1, timing[-1], "is not after the time above it")
    usual_s = float(np.median(steps[steps > 0]))
    runs = list(pairwise([0, *(np.flatnonzero(steps > _GAP_STEPS * usual_s) + 1), len(times)]))
    first, stop = max(runs, key=lambda run: run[1] - run[0])
    step_s = np.polyfit(np.arange(stop - first), times[first:stop] - times[first], 1)[0]
    for first, stop in runs:
        off_s = times[first:stop] - times[first] - np.arange(stop - first) * step_s
        if np.ptp(off_s) > _GAP_STEPS * usual_s:
            raise table.problem(
                first + int(np.abs(off_s).argmax()),
                timing[-1],
                "is out of step; the times must be evenly spaced",
            )
    return float(f"{1 / step_s:.4g}"), [(int(first), int(stop)) for first, stop in runs]


def _unit_in(heading: str) -> tuple[str, Scale | None]:
    """The heading less its unit, as in 'X (gal)' or 'acc_x_m_s2', and that unit's scale."""
    text = heading.rstrip(")] ")
    for start in [0, *(found.end() for found in re.finditer(r"[ _(\[,]", text))]:
        if unit := motion_unit(text[start:].replace("_", "/")):
            return text[:start], (unit[0], 1 / unit[1])
    return re.sub(r"[(\[].*", "", heading), None


def _channels(table: Table, keys: list[str]) -> Iterator[tuple[str, str, str, Scale | None]]:
    """Each component's key, location code, channel code and scale. A repeated axis is a sensor."""
    stated = _TITLE_UNIT.search(table.title)
    in_title = _unit_in(stated[1])[1] if stated else None
    columns = {
        key: _unit_in(table.heading(key))
        for key in keys
        if not _NO_COMPONENT.search(fold(table.heading(key)))
    }
    # Beside acceleration, a recorder may give its integrals, a temperature and a voltage.
    kinds = {scale[0] for _, scale in columns.values() if scale}
    sensors: list[dict[str, str]] = [{}]
    for key, (label, scale) in columns.items():
        if kinds and (not scale or scale[0] != min(kinds)):
            continue
        axis = axis_in(label)
        if len(sensors[-1]) == 3 or axis in sensors[-1]:
            sensors.append({})
        sensors[-1][axis or str(len(sensors[-1]) + 1)] = key
    for number, sensor in enumerate(sensors, 1):
        for axis, key in sensor.items():
            scale = columns[key][1] or in_title
            letters = "HH" if scale and scale[0] == "seismometer" else "HN"
            yield key, f"{number:02}" if len(sensors) > 1 else "", letters + axis, scale
