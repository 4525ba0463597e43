"""Reads a catalogue, telling its format from its content."""

import dataclasses
import logging
import math
import re
from pathlib import Path

from baotin_edge.errors import InputError
from baotin_hub.catalogue import bulletins, isc, locators
from baotin_hub.catalogue.conventions import without_marks
from baotin_hub.catalogue.events import Catalogue, Event
from baotin_hub.catalogue.json_events import feature_records, parse_reports
from baotin_hub.catalogue.nordic import is_nordic, parse_nordic
from baotin_hub.catalogue.own import is_store, open_store, stored_events
from baotin_hub.catalogue.quakeml import parse_quakeml
from baotin_hub.catalogue.table import parse_catalogue_table
from baotin_hub.tables.table import Hints
from baotin_hub.tables.text import decode, read_bytes
from baotin_hub.tables.xml import is_xml

_log = logging.getLogger(__name__)


def read_catalogue(
    source: str | Path, hints: Hints | None = None, magnitude_column: str | None = None
) -> Catalogue:
    """A table, GeoJSON, QuakeML, a bulletin, a locator's output, reports.jsonl or a hub's store.

    A store is named by its SQLite file, its PostgreSQL URL or the hub's settings file.
    Every event has a time; any other number may be NaN.
    """
    name = str(source)
    if is_store(name):
        with open_store(name) as store:
            return Catalogue.of(stored_events(store))
    remarks: list[str] = []
    events, notes = _parse(read_bytes(source), name, hints, magnitude_column, remarks)
    timed = [event for event in events if not math.isnan(event.time)]
    if not timed:
        raise InputError(f"{name}: it holds no event with an origin time")
    distinct = {tuple(value for value in event[:5] if not math.isnan(value)) for event in timed}
    for count, remark in (
        (len(events) - len(timed), "event(s) with no origin time were left out"),
        (len(timed) - len(distinct), "event(s) repeat another exactly; all are kept"),
    ):
        if count:
            remarks.append(f"{count} {remark}")
    catalogue = without_marks(Catalogue.of(timed), name, remarks)
    for remark in dict.fromkeys(remarks):
        notes.append(f"{name}: {remark}")
        _log.warning("%s", notes[-1])
    return dataclasses.replace(catalogue, notes=tuple(notes))


def _parse(
    data: bytes, name: str, hints: Hints | None, magnitude_column: str | None, remarks: list[str]
) -> tuple[list[Event], list[str]]:
    """The events, and the notes of a table. Other formats add to `remarks`."""
    if data.startswith(b"PK"):
        return parse_catalogue_table(data, name, hints, magnitude_column)
    head = data[:20_000].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe").decode("latin-1")
    head = head.replace("\r", "\n")

    def text() -> str:
        decoded, _ = decode(data, name, (hints or Hints()).encoding)
        return re.sub(r"\r\n?", "\n", decoded).replace("\xa0", " ")

    if isc.is_isc_csv(head):
        records = isc.isc_records(text(), name, remarks)
        return parse_catalogue_table(records, name, hints, None)
    if form := bulletins.format_of(head):
        return bulletins.parse_bulletin(text(), name, form, remarks), []
    if is_xml(data):
        return parse_quakeml(data, name, remarks), []
    if head.lstrip().startswith("{"):
        if '"FeatureCollection"' not in (content := text()):
            return parse_reports(content, name), []
        return parse_catalogue_table(feature_records(content, name), name, hints, magnitude_column)
    if is_nordic(data):
        return parse_nordic(data, name, remarks), []
    if locators.is_nonlinloc(head):
        return locators.parse_nonlinloc(text(), name, remarks), []
    if columns := locators.columns_of(head):
        return parse_catalogue_table(locators.records(text(), name, columns), name, hints, None)
    return parse_catalogue_table(data, name, hints, magnitude_column)
