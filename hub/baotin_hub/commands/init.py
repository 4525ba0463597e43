"""`baotin-hub init`."""

import argparse
from pathlib import Path

from baotin_edge import strict_toml
from baotin_edge.errors import InputError
from baotin_hub.commands.options import DEFAULT_CONFIG
from baotin_hub.security import roster
from baotin_hub.security.files import write_private
from baotin_hub.settings import HubSettings


def add_arguments(parser: argparse.ArgumentParser) -> None:
    where = parser.add_mutually_exclusive_group()
    where.add_argument("file", nargs="?", type=Path, help="default: hub.toml; - prints it")
    where.add_argument("--config", type=Path, metavar="FILE", help="the same as FILE")
    parser.add_argument(
        "--stations",
        type=Path,
        metavar="FILE",
        help="your station list (default: a new, empty one)",
    )
    parser.add_argument("--force", action="store_true", help="replace the settings file")


def run(args: argparse.Namespace) -> int:
    path: Path = args.file or args.config or DEFAULT_CONFIG
    path = path / DEFAULT_CONFIG if path.is_dir() else path
    if args.stations and not roster.listed_stations(str(args.stations)):
        raise InputError(f"{args.stations}: missing or empty")
    stations = str(args.stations.absolute()) if args.stations else "stations.csv"
    text = strict_toml.dumps(HubSettings(stations=stations))
    if str(path) == "-":
        print(text, end="")
        return 0
    if path.exists() and not args.force:
        raise InputError(f"{path} exists; --force replaces it")
    path.parent.mkdir(parents=True, exist_ok=True)
    write_private(path, text)
    print(f"{path}: every setting, with its default. Add a [[sites]] table for each place to warn.")
    if not (listing := path.parent / stations).exists():
        write_private(listing, roster.EMPTY)
        print(f"{listing}: an empty station list. Fill it in, or use baotin-hub station add.")
    return 0
