"""Events from a table: plain CSV or Excel, USGS CSV, ISC-GEM or FDSN text."""

import re

import numpy as np

from baotin_edge.errors import InputError
from baotin_hub.catalogue.events import Event, event_type
from baotin_hub.tables.moments import ANY_TIME, TIME_COLUMNS, read_moments
from baotin_hub.tables.read import LATITUDE, LONGITUDE, parse_table
from baotin_hub.tables.table import Floats, Hints, Table
from baotin_hub.tables.text import fold

_SCALES = ("mw", "ml", "ms", "mb", "md")
_COLUMNS = TIME_COLUMNS | {
    "latitude": LATITUDE,
    "longitude": LONGITUDE,
    "depth": ("độ sâu", "độ sâu chấn tiêu", "focal depth", "dep", "chiều sâu", "h"),
    "magnitude": (
        *("mag", "độ lớn", "m", *_SCALES, "độ lớn m", "độ lớn ml", "magnitudo"),
        *("độ richter", "richter", "chấn cấp"),
        *(f"{word} {scale}" for word in ("magnitude", "mag") for scale in _SCALES),
    ),
    "event_id": ("id", "mã", "mã sự kiện", "evid", "publicid"),
    "event_type": ("loại sự kiện", "type", "loại"),
    "magnitude_type": ("mag type", "loại độ lớn"),
    "place": ("region", "event location name", "location", "khu vực", "địa điểm", "vị trí"),
}
_SCALE = "m(?:[lwsbdc][a-z_]{0,3})?"
_LARGEST = 9.7  # 9.9 stands for an unknown magnitude in some catalogues
_DEEPEST_KM = 800


def parse_catalogue_table(
    data: bytes, name: str, hints: Hints | None, magnitude_column: str | None
) -> tuple[list[Event], list[str]]:
    """The events, and notes on what was assumed."""
    columns = dict(_COLUMNS)
    size = "chosen magnitude" if magnitude_column else "magnitude"
    if magnitude_column:
        columns = {size: (magnitude_column,)} | columns
    table = parse_table(data, name, columns, (ANY_TIME, size), hints)
    scales = [heading for heading in table.headings if fold(heading) in _SCALES]
    if len(scales) > 1 and not magnitude_column and table.heading(size) in scales:
        table.note(f"of the magnitudes {', '.join(scales)}, {table.heading(size)} was read")
    position = [table.degrees("latitude", 90), table.degrees("longitude", 180)]
    if "latitude" not in table or "longitude" not in table:
        table.note("no columns are headed latitude and longitude, so the events have no place")
    sizes = _magnitudes(table, size)
    numbers = [read_moments(table), *position, _depths_km(table), sizes]
    texts = [table.text("event_id"), _event_types(table)]
    texts += [table.text("magnitude_type"), table.text("place")]
    rows = zip(*(column.tolist() for column in numbers), *texts, strict=True)
    return list(map(Event._make, rows)), table.notes


def _magnitudes(table: Table, key: str) -> Floats:
    values = table.numbers(key, -5, _LARGEST, unit=_SCALE)
    zero, others = values == 0, values[np.isfinite(values) & (values != 0)]
    if zero.any() and len(others) and others.min() >= 1:
        table.note(f"{zero.sum()} magnitude(s) of 0, far below the rest, were read as unknown")
        values[zero] = np.nan
    return values


def _event_types(table: Table) -> list[str]:
    kinds = set(table.text("event_type")) - {""}
    if kinds and all(re.fullmatch(_SCALE, kind, re.IGNORECASE) for kind in kinds):
        table.columns.setdefault("magnitude_type", table.columns.pop("event_type"))
    elif "smajax" in map(fold, table.headings):
        table.columns.pop("event_type", None)  # ISC-GEM's `type` is that of the mechanism
    meanings = {text: event_type(text) for text in (*kinds, "")}
    return [meanings[text] for text in table.text("event_type")]


def _depths_km(table: Table) -> Floats:
    words = fold(table.heading("depth")).split()
    if "km" in words or any(cell.endswith("km") for cell in table.text("depth")):
        return table.numbers("depth", -10, _DEEPEST_KM, unit="km")
    if "m" in words:
        return table.numbers("depth", -10_000, _DEEPEST_KM * 1000, unit="m") / 1000
    try:
        return table.numbers("depth", -10, _DEEPEST_KM)
    except InputError:
        values = table.numbers("depth", -10_000, _DEEPEST_KM * 1000)
        if np.nanmedian(np.abs(values)) < 100:
            raise
    table.note("depths were read as metres, being too large for kilometres")
    return values / 1000
