"""Reads a station list: StationXML, CSV or Excel."""

from pathlib import Path

from baotin_hub.inventory.station import Station
from baotin_hub.inventory.station_table import parse_station_table
from baotin_hub.inventory.station_xml import parse_station_xml
from baotin_hub.tables.table import Hints
from baotin_hub.tables.text import read_bytes
from baotin_hub.tables.xml import is_xml


def read_stations(
    path: str | Path, network: str = "XX", hints: Hints | None = None
) -> list[Station]:
    """In the file's order. `network` is given, with a warning, to stations listed without one."""
    data = read_bytes(path)
    if is_xml(data):
        return parse_station_xml(data, str(path))
    return parse_station_table(data, str(path), network, hints)
