"""Events from a table: plain CSV or Excel, USGS CSV, ISC-GEM or FDSN text."""

import re

import numpy as np

from baotin_edge.errors import InputError
from baotin_hub.catalogue.events import Event
from baotin_hub.tables.read import LATITUDE, LONGITUDE, parse_table
from baotin_hub.tables.table import Floats, Hints, Table
from baotin_hub.tables.text import fold

_SCALES = ("mw", "ml", "ms", "mb", "md")
_COLUMNS = {
    "time": (
        *("thời gian", "origin time", "datetime", "date time", "ngày giờ", "thời điểm"),
        *("thời gian xảy ra", "thời gian phát sinh", "origintime", "timestamp", "event time"),
        *("utc time", "local time", "giờ", "utc", "ot"),
    ),
    "date": ("ngày", "ngày tháng", "ngày tháng năm", "ngày xảy ra", "origin date", "local date"),
    "year": ("năm", "yr", "yyyy"),
    "month": ("tháng", "mo", "mon"),
    "day": ("dy", "dd"),
    "hour": ("hr", "hh"),
    "minute": ("phút", "min", "mn", "mi"),
    "second": ("giây", "sec", "ss", "seconds"),
    "latitude": LATITUDE,
    "longitude": LONGITUDE,
    "depth": ("độ sâu", "độ sâu chấn tiêu", "focal depth", "dep", "chiều sâu", "h"),
    "magnitude": (
        *("mag", "độ lớn", "m", *_SCALES, "độ lớn m", "độ lớn ml", "magnitudo", "chấn cấp"),
        *(f"{word} {scale}" for word in ("magnitude", "mag") for scale in _SCALES),
    ),
    "event_id": ("eventid", "id", "mã", "mã sự kiện", "evid", "publicid"),
    "event_type": ("eventtype", "loại sự kiện", "type", "loại"),
    "magnitude_type": ("magtype", "mag type", "loại độ lớn"),
    "place": ("region", "eventlocationname", "location", "khu vực", "địa điểm", "vị trí"),
}
_TYPES = {"dong dat": "earthquake", "eq": "earthquake", "no min": "quarry blast", "no": "explosion"}
_DEEPEST_KM = 800


def parse_catalogue_table(
    data: bytes, name: str, hints: Hints | None, magnitude_column: str | None
) -> tuple[list[Event], list[str]]:
    """The events, and notes on what was assumed."""
    columns = dict(_COLUMNS)
    size = "chosen magnitude" if magnitude_column else "magnitude"
    if magnitude_column:
        columns = {size: (magnitude_column,)} | columns
    table = parse_table(data, name, columns, ("time|date|year", size), hints)
    scales = [heading for heading in table.headings if fold(heading) in _SCALES]
    if len(scales) > 1 and not magnitude_column and table.heading(size) in scales:
        table.note(f"of the magnitudes {', '.join(scales)}, {table.heading(size)} was read")
    numbers = [
        table.degrees("latitude", 90),
        table.degrees("longitude", 180),
        table.numbers(size, -5, 10),
    ]
    numbers = [_times(table), *numbers[:2], _depths_km(table), numbers[2]]
    if "smajax" in map(fold, table.headings):
        table.columns.pop("event_type", None)  # ISC-GEM's `type` is that of the mechanism
    types = table.text("event_type")
    meanings = {text: _TYPES.get(fold(text), fold(text)) for text in set(types)}
    texts = [table.text("event_id"), [meanings[text] for text in types]]
    texts += [table.text("magnitude_type"), table.text("place")]
    rows = zip(*(column.tolist() for column in numbers), *texts, strict=True)
    return list(map(Event._make, rows)), table.notes


def _times(table: Table) -> Floats:
    whole = [key for key in ("date", "time") if max(map(len, table.text(key))) > 4]
    if "year" not in table or "date" in whole or (whole and "month" not in table):
        if "date" in table:
            return table.times("date", clock="time")
        return table.times("time")
    if whole and any(re.search(r"\d[-/]\d", cell) for cell in table.text("time")[:20]):
        return table.times("time")
    # Ngày and Giờ head the day and the hour here, and a whole date and time elsewhere.
    day, hour = "day" if "day" in table else "date", "hour" if "hour" in table else "time"
    cells = []
    for y, mo, d, h, mi, s in zip(
        *map(table.text, ("year", "month", day, hour, "minute", "second")), strict=True
    ):
        clock = h if ":" in h else f"{h or 0}:{mi or 0}:{s or 0}"
        # Historical catalogues leave the month or day empty, or 0.
        cells.append(y and f"{y:0>4}-{mo.lstrip('0') or 1}-{d.lstrip('0') or 1} {clock}")
    return table.parse_times(cells, "year", table.heading(hour))


def _depths_km(table: Table) -> Floats:
    words = fold(table.heading("depth")).split()
    if "km" in words:
        return table.numbers("depth", -10, _DEEPEST_KM)
    if "m" in words:
        return table.numbers("depth", -10_000, _DEEPEST_KM * 1000) / 1000
    try:
        return table.numbers("depth", -10, _DEEPEST_KM)
    except InputError:
        values = table.numbers("depth", -10_000, _DEEPEST_KM * 1000)
        if np.nanmedian(np.abs(values)) < 100:
            raise
    table.note("depths were read as metres, being too large for kilometres")
    return values / 1000
