"""How a command is told of waveforms and their stations, and what it then has to read."""

import argparse
import contextlib
import dataclasses
import logging
import math
from collections.abc import Iterator, Sequence
from pathlib import Path

from baotin_edge.errors import InputError
from baotin_hub.inventory.channels import listed_code
from baotin_hub.inventory.positions import positions_of, station_from
from baotin_hub.inventory.read import FORMATS, read_partial_stations, with_positions
from baotin_hub.inventory.station import Channel, Station
from baotin_hub.inventory.units import motion_unit
from baotin_hub.tables.table import Hints
from baotin_hub.waveforms.finding import Found, found_files
from baotin_hub.waveforms.headers import stations_in_headers
from baotin_hub.waveforms.index import index_file
from baotin_hub.waveforms.scale import ConfirmedChannel

log = logging.getLogger(__name__)


def add_waveform_options(parser: argparse.ArgumentParser, name: str = "waveforms") -> None:
    """`name` is `--waveforms` for a command whose first argument is something else."""
    add = parser.add_argument
    kinds = "miniSEED, anything ObsPy reads, AT2, ESM or a table: files, folders, zip or tar"
    add(name, nargs="*", type=Path, metavar="WAVEFORMS", help=kinds)
    add(
        "--stations",
        nargs="+",
        action="extend",
        default=[],
        type=Path,
        metavar="FILE",
        help=f"{FORMATS} (default: what the headers of the waveforms say)",
    )
    add("--units", metavar="UNIT", help="of the samples: m/s2, gal, g, m/s, nm/s or counts")


def paths_from(args: argparse.Namespace) -> tuple[list[Path], list[Path]]:
    """Waveforms and station lists. In `--stations LIST WAVEFORMS` the option takes both."""
    if args.waveforms:
        return args.waveforms, args.stations
    if len(args.stations) < 2:
        raise InputError("give the waveforms: files, folders or archives")
    return args.stations[1:], args.stations[:1]


@contextlib.contextmanager
def inputs_from(
    args: argparse.Namespace,
    hints: Hints | None = None,
    start: float = -math.inf,
    stop: float = math.inf,
    placed: bool = True,
) -> Iterator[tuple[list[Path], list[Station]]]:
    """The files and their stations. Files from an archive last until the context ends.

    Unless `placed`, a station may lack a position, and need not be in any list.
    """
    waveforms, lists = paths_from(args)
    with found_files(waveforms, start, stop) as found:
        if not found.files:
            between = "" if math.isinf(start) and math.isinf(stop) else " between --start and --end"
            raise InputError(f"{waveforms[0]} holds no waveform file{between}")
        lists = lists or station_xml_in(found)
        stations = stations_for(found.files, lists, hints, args.units, placed)
        found.name_others(lists)
        yield [file for file in found.files if file not in lists], stations


def station_xml_in(found: Found) -> list[Path]:
    def is_station_xml(path: Path) -> bool:
        with path.open("rb") as file:
            return b"FDSNStationXML" in file.read(4000)

    return [path for path in found.others if path.suffix.lower() == ".xml" and is_station_xml(path)]


def stations_for(
    files: Sequence[Path],
    lists: Sequence[Path],
    hints: Hints | None,
    units: str | None,
    placed: bool = True,
) -> list[Station]:
    """The lists' stations, with what they lack taken from the files' headers."""
    unit, in_counts = motion_unit(units or ""), (units or "").lower() in ("count", "counts")
    if units and not (unit or in_counts):
        raise InputError(f"--units: {units!r} is not a unit such as m/s2, gal, g, m/s or counts")
    stations = read_partial_stations(lists, hints=hints, placed=placed)
    lacking = not stations or any(math.isnan(s.latitude) or not s.channels for s in stations)
    if lacking or unit or not placed:
        in_headers = stations_in_headers(files, units or "")
        stations = _completed(stations, in_headers, bool(unit), take_all=not (stations and placed))
    if not placed and (unit or not stations):
        stations += _unlisted(files, {station.code for station in stations})
    if not stations:
        parts, problems = index_file(files[0])
        if problems and not parts and len(files) == 1:
            raise InputError(problems[0])
        raise InputError(
            f"{files[0]}: the files do not say where they were recorded; give --stations"
        )
    stations = with_positions(stations, lists or files[:1]) if placed else stations
    if unit:
        return [_in_unit(s, Channel("", "", unit[0], 1 / unit[1])) for s in stations]
    return [_confirmed(station) for station in stations] if in_counts else stations


def _unlisted(files: Sequence[Path], known: set[str]) -> list[Station]:
    codes = {listed_code(*part.codes, known) for file in files for part in index_file(file)[0]}
    return [station_from(code, "", [], []) for code in sorted(codes - known)]


def _completed(
    listed: list[Station], in_headers: list[Station], has_unit: bool, take_all: bool
) -> list[Station]:
    """With `take_all`, also the stations that only a header names."""
    stations, used = {station.code: station for station in listed}, []
    for other in in_headers:
        network, name = other.code.split(".")
        if own := stations.get(listed_code(network, name, [s.code for s in listed])):
            places = positions_of(own) or positions_of(other)
            stations[own.code] = station_from(
                own.code, own.name, places, own.channels or other.channels
            )
        elif take_all:
            stations[other.code] = other
        else:
            continue
        if other.channels and not (own and own.channels):
            used.append(other.code)
    if used and not has_unit:
        log.warning("the gains of %d station(s) are from the files' headers", len(used))
    return list(stations.values())


def _in_unit(station: Station, plain: Channel) -> Station:
    """Only the directions of the listed channels still hold."""
    channels = (
        dataclasses.replace(c, kind=plain.kind, gain=plain.gain, corner_hz=0.0, doubt="")
        for c in station.channels
    )
    return _confirmed(dataclasses.replace(station, channels=(*channels, plain)))


def _confirmed(station: Station) -> Station:
    channels = (ConfirmedChannel(*dataclasses.astuple(channel)) for channel in station.channels)
    return dataclasses.replace(station, channels=tuple(channels))
