"""Reads station lists, telling each one's format from its content."""

import logging
import math
from collections.abc import Iterator, Sequence
from pathlib import Path

from baotin_edge.errors import InputError
from baotin_hub.inventory import sac_pz, seed
from baotin_hub.inventory.merge import doubts, merged
from baotin_hub.inventory.station import NO_NETWORK, Station
from baotin_hub.inventory.station_table import parse_station_table
from baotin_hub.inventory.station_xml import parse_station_xml
from baotin_hub.tables.folders import files_in, is_archive, unpacked
from baotin_hub.tables.table import Hints
from baotin_hub.tables.text import read_bytes
from baotin_hub.tables.xml import is_xml

_log = logging.getLogger(__name__)
Sources = str | Path | Sequence[str | Path]
FORMATS = "StationXML, SEED, RESP, SAC poles and zeros, FDSN text, CSV or Excel; files or folders"
_DOUBTS_SHOWN = 20


def read_stations(
    path: Sources, network: str = NO_NETWORK, hints: Hints | None = None
) -> list[Station]:
    """From one or more files, folders or archives, in their order.

    `network` is given, with a warning, to stations listed without one.
    """
    return with_positions(read_partial_stations(path, network, hints), path)


def with_positions(stations: list[Station], path: Sources) -> list[Station]:
    """Those whose position is known. The others are named."""
    if unplaced := [station.code for station in stations if math.isnan(station.latitude)]:
        lack = f"no position is given for {', '.join(unplaced[:5])}{', ...' * (len(unplaced) > 5)}"
        if len(unplaced) == len(stations):
            names = ", ".join(map(str, _paths(path)))
            raise InputError(f"{names}: {lack}; add a list with their latitudes and longitudes")
        _log.warning("left out: %s", lack)
    return [station for station in stations if not math.isnan(station.latitude)]


def read_partial_stations(
    path: Sources, network: str = NO_NETWORK, hints: Hints | None = None, placed: bool = True
) -> list[Station]:
    """As `read_stations`, but one whose position is not given, as in RESP, has NaN for it.

    Unless `placed`, a table too may give none.
    """
    stations = merged(s for source in _paths(path) for s in _source(source, network, hints, placed))
    found = [doubt for station in stations for doubt in doubts(station)]
    for doubt in found[:_DOUBTS_SHOWN]:
        _log.warning("%s", doubt)
    if rest := found[_DOUBTS_SHOWN:]:
        codes = dict.fromkeys(".".join(doubt.replace(" ", ".").split(".")[:2]) for doubt in rest)
        _log.warning("%d more such doubts, of %s", len(rest), ", ".join(codes))
    return stations


def parse_stations(
    data: bytes,
    name: str,
    network: str = NO_NETWORK,
    hints: Hints | None = None,
    placed: bool = True,
) -> list[Station]:
    if form := seed.format_of(data):
        return seed.parse_seed(data, name, form)
    if is_xml(data):
        return parse_station_xml(data, name)
    if sac_pz.is_sac_pz(data):
        return sac_pz.parse_sac_pz(data, name)
    return parse_station_table(data, name, network, hints, placed)


def _paths(path: Sources) -> list[Path]:
    return [Path(path)] if isinstance(path, str | Path) else list(map(Path, path))


def _source(path: Path, network: str, hints: Hints | None, placed: bool) -> Iterator[Station]:
    if not path.is_dir() and not is_archive(path):
        yield from parse_stations(read_bytes(path), str(path), network, hints, placed)
        return
    problems, read = [], 0
    with unpacked(path) as folder:
        for file in files_in(folder):
            name = str(path / file.relative_to(folder))
            try:
                yield from parse_stations(read_bytes(file), name, network, hints, placed)
                read += 1
            except InputError as error:
                problems.append(str(error)[:200])
    if not read:
        raise InputError(
            f"{path}: it holds no station list{''.join(f'; {p}' for p in problems[:2])}"
        )
    for problem in problems:
        _log.warning("passed over %s", problem)
