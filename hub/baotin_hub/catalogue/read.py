"""Reads a catalogue, telling its format from its content."""

import logging
import math
from pathlib import Path

from baotin_edge.errors import InputError
from baotin_hub.catalogue.events import Catalogue, Event
from baotin_hub.catalogue.json_events import parse_json_events
from baotin_hub.catalogue.nordic import is_nordic, parse_nordic
from baotin_hub.catalogue.own import is_store, open_store, stored_events
from baotin_hub.catalogue.quakeml import parse_quakeml
from baotin_hub.catalogue.table import parse_catalogue_table
from baotin_hub.tables.table import Hints
from baotin_hub.tables.text import read_bytes
from baotin_hub.tables.xml import is_xml

_log = logging.getLogger(__name__)


def read_catalogue(
    source: str | Path, hints: Hints | None = None, magnitude_column: str | None = None
) -> Catalogue:
    """CSV, Excel, FDSN text, QuakeML, Nordic, USGS GeoJSON, reports.jsonl or a hub's store.

    A store is named by its SQLite file, its PostgreSQL URL or the hub's settings file.
    Every event has a time; any other number may be NaN.
    """
    name = str(source)
    if is_store(name):
        with open_store(name) as store:
            return Catalogue.of(stored_events(store))
    data = read_bytes(source)
    notes: list[str] = []
    events: list[Event]
    if is_xml(data):
        events = parse_quakeml(data, name)
    elif data[:40].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n").startswith(b"{"):
        events = parse_json_events(data, name)
    elif is_nordic(data):
        events = parse_nordic(data, name)
    else:
        events, notes = parse_catalogue_table(data, name, hints, magnitude_column)
    timed = [event for event in events if not math.isnan(event.time)]
    if not timed:
        raise InputError(f"{name}: it holds no event with an origin time")
    distinct = {tuple(value for value in event[:5] if not math.isnan(value)) for event in timed}
    for count, remark in (
        (len(events) - len(timed), "event(s) with no origin time were left out"),
        (len(timed) - len(distinct), "event(s) repeat another exactly; all are kept"),
    ):
        if count:
            notes.append(f"{name}: {count} {remark}")
            _log.warning("%s", notes[-1])
    return Catalogue.of(timed, notes)
