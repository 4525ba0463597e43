"""A record as a recorder exports it: a table with a row a sample and a column a component."""

import math
import re
from collections.abc import Iterator, Sequence
from itertools import islice, pairwise
from pathlib import PurePath

import numpy as np

from baotin_edge.errors import InputError
from baotin_hub.inventory.station import NO_NETWORK
from baotin_hub.inventory.units import motion_unit
from baotin_hub.tables import dates, sheets
from baotin_hub.tables.numbers import BLANK, tidy
from baotin_hub.tables.read import MAX_ROWS
from baotin_hub.tables.table import Floats, Hints, Table
from baotin_hub.tables.text import decode, fold
from baotin_hub.waveforms.strong_motion import axis_in, station_code
from baotin_hub.waveforms.trace import Scale, Trace

_HEADER_WITHIN, _LEAST_ROWS = 200, 20
_SLOWEST_HZ = 5.0  # a slower table is a catalogue or a log, and no record
_GAP_STEPS = 2.5  # rounded times make steps of up to twice the usual one
_VALUE = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?")
_TIME = re.compile(r"\d[\d/.:-]*([ T]\d+:[\d:]+)?([.,]\d+)? ?(Z|[-+][\d:]+|[AP]M)?")
_TIME_HEADING = re.compile(r"\b(time|timestamp|datetime|date|thoi gian|ngay|gio|utc|sec|seconds)\b")
_NO_COMPONENT = re.compile(r"\b(vector|resultant|sum|total|tong|pga|index|no|stt|sample|temp\w*)\b")
_RATE = re.compile(r"(?i)(?:rate|freq|fs\b|tần số)[^\d\n]{0,30}(\d+(?:[.,]\d+)?)|(\d+) ?sps")
_TITLE_UNIT = re.compile(r"(?i)(?:units?|đơn vị)\W{1,5}([^\s,;)\]]+)")


def parse_recorder_table(data: bytes, name: str, problems: list[str]) -> list[Trace]:
    """No trace if this is no such table. Without a date, a record begins at the start of 1970."""
    table = _table(data, name)
    if table is None:
        return []
    keys = list(table.columns)
    times, timing = _times(table, keys)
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
    found = []
    for rows in readings:
        filled = ((n, _trimmed(cells)) for n, cells in rows if any(map(str.strip, cells)))
        try:
            top = list(islice(filled, _HEADER_WITHIN + _LEAST_ROWS))
        except InputError:  # as a wrong separator may cause
            continue
        if (at := _first_sample(top)) is not None:
            headings, title = _headings([cells for _, cells in top[:at]], len(top[at][1]))
            found.append((not any(headings), len(found), headings, title, top[at:], filled))
    if not found:
        return None
    _, _, headings, title, top, rest = min(found)
    lines = [*top, *islice(rest, MAX_ROWS)]
    if len(lines) > MAX_ROWS:
        raise InputError(f"{name}: more than the limit of {MAX_ROWS:,} rows")
    while not _is_sample(lines[-1][1]):  # a footer
        lines.pop()
    width = len(headings)
    if wide := next((line for line, cells in lines if len(cells) > width), None):
        raise InputError(f"{name}, line {wide}: more values than the {width} of the first row")
    headings = [heading or f"column {at + 1}" for at, heading in enumerate(headings)]
    cells = [row + [""] * (width - len(row)) for _, row in lines]
    columns = {str(at): at for at in range(width)}
    return Table(name, headings, cells, [line for line, _ in lines], columns, title=title)


def _trimmed(cells: list[str]) -> list[str]:
    cells = [tidy(cell).strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _is_sample(cells: Sequence[str]) -> bool:
    def fits(at: int, cell: str) -> bool:
        return bool(_VALUE.fullmatch(cell) or (at < 3 and _TIME.fullmatch(cell)))

    return bool(cells and _VALUE.fullmatch(cells[-1])) and all(
        fits(at, cell) or cell.lower() in BLANK for at, cell in enumerate(cells)
    )


def _first_sample(rows: Sequence[tuple[int, list[str]]]) -> int | None:
    widths = [len(cells) if _is_sample(cells) else 0 for _, cells in rows]
    runs = (
        at for at, w in enumerate(widths) if w and widths[at:][:_LEAST_ROWS] == [w] * _LEAST_ROWS
    )
    return next(runs, None)


def _headings(above: list[list[str]], width: int) -> tuple[list[str], str]:
    """The row above the samples, joined with the one above it if it holds only units."""
    if not above or len(above[-1]) != width or any(map(_VALUE.fullmatch, above[-1][:1])):
        return [""] * width, "\n".join(map(" ".join, above))
    *title, headings = above
    if title and len(title[-1]) == width and motion_unit(headings[-1].strip("[]")):
        pairs = zip(title.pop(), headings, strict=True)
        headings = [f"{upper} ({unit.strip('()[]')})" for upper, unit in pairs]
    return headings, "\n".join(map(" ".join, title))


def _times(table: Table, keys: list[str]) -> tuple[Floats | None, list[str]]:
    """In seconds, with the keys of the columns that hold them."""
    first = dict(zip(keys[:3], table.rows[0], strict=False))
    if stamps := [key for key, cell in first.items() if not _VALUE.fullmatch(cell)]:
        cells = [" ".join(parts) for parts in zip(*map(table.text, stamps), strict=True)]
        if all(re.fullmatch(r"(\d+:){1,2}\d+([.,]\d+)?", cell) for cell in cells):
            return np.array([_clock_s(cell) for cell in cells]), stamps
        if not dates.orders_shown(cells[:1]):  # no measure depends on the date
            table.hints = Hints(date_order="dmy")
        return table.parse_times(cells, stamps[-1], table.heading(stamps[-1])), stamps
    named = [key for key in first if _TIME_HEADING.search(fold(table.heading(key)))]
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
    values = [float(c.replace(",", ".")) if _VALUE.fullmatch(c) else math.nan for c in cells]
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
