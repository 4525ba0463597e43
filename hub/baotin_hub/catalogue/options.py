"""The command-line options that say how to read a catalogue and which events to keep."""

import argparse
import math
import re
from datetime import UTC

from baotin_edge.errors import InputError
from baotin_hub.catalogue.events import Catalogue
from baotin_hub.catalogue.read import read_catalogue
from baotin_hub.catalogue.select import Selection, select
from baotin_hub.tables.dates import parse_time, parse_zone
from baotin_hub.tables.table import Hints


def number(text: str) -> float:
    """An option's value, with a decimal point or comma."""
    value = float(text.replace(",", "."))
    if not math.isfinite(value):
        raise ValueError(text)
    return value


def add_reading_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("reading tables (needed only where a file is ambiguous)")
    group.add_argument("--timezone", help="of times that name none: +7, Asia/Ho_Chi_Minh (UTC)")
    group.add_argument("--date-order", choices=("dmy", "mdy"), help="how to read 03/04/2024")
    group.add_argument("--decimal", choices=("point", "comma"), help="how to read 1,234")
    group.add_argument("--encoding", help="such as cp1258, tcvn3 or vni")
    group.add_argument("--magnitude-column", metavar="HEADING", help="if there are several")


def add_filter_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("choosing events")
    group.add_argument("--start", metavar="DATE", help="from this year, date or time")
    group.add_argument("--end", metavar="DATE", help="up to this time, or to the end of this day")
    for name in ("--min-magnitude", "--max-magnitude"):
        group.add_argument(name, type=number, metavar="M")
    for name in ("--min-depth", "--max-depth"):
        group.add_argument(name, type=number, metavar="KM")
    group.add_argument("--box", type=number, nargs=4, metavar=("SOUTH", "NORTH", "WEST", "EAST"))
    group.add_argument("--circle", type=number, nargs=3, metavar=("LAT", "LON", "KM"))
    group.add_argument("--area", metavar="FILE", help="inside these GeoJSON or shapefile polygons")
    group.add_argument(
        "--area-select",
        action="append",
        default=[],
        metavar="NAME",
        help="only this polygon of --area: a name, a code or FIELD=VALUE (repeatable)",
    )
    group.add_argument(
        "--event-type", action="append", default=[], help="such as earthquake (repeatable)"
    )


def hints_from(args: argparse.Namespace) -> Hints:
    zone = parse_zone(args.timezone) if args.timezone else None
    if args.decimal is None:
        return Hints(args.encoding, args.date_order, zone)
    return Hints(args.encoding, args.date_order, zone, "," if args.decimal == "comma" else ".")


def time_from(args: argparse.Namespace, text: str) -> float:
    """A typed date, in the zone and order that the options give."""
    return parse_time(text, hints_from(args).zone or UTC, args.date_order)


def end_from(args: argparse.Namespace) -> float | None:
    """A bare year or date takes in the whole of it."""
    if not args.end:
        return None
    if re.fullmatch(r"\d{4}", args.end):
        return time_from(args, f"{args.end}-12-31") + 86400
    return time_from(args, args.end) + 86400 * bool(re.fullmatch(r"\d+[-/.]\d+[-/.]\d+", args.end))


def selection_from(args: argparse.Namespace) -> Selection:
    start, end = time_from(args, args.start) if args.start else None, end_from(args)
    if start is not None and end is not None and start >= end:
        raise InputError("--start must be before --end")
    if args.box and not -90 <= args.box[0] < args.box[1] <= 90:
        raise InputError("--box takes SOUTH NORTH WEST EAST, with latitudes from -90 to 90")
    if args.circle and (abs(args.circle[0]) > 90 or args.circle[2] <= 0):
        raise InputError("--circle takes a latitude, a longitude and a radius in km")
    if args.area_select and not args.area:
        raise InputError("--area-select needs --area")
    polygon = None
    if args.area:
        from baotin_hub.places import choose, outline, read_places

        polygon = outline(choose(read_places(args.area), args.area_select))
    return Selection(
        start,
        end,
        args.min_magnitude,
        args.max_magnitude,
        args.min_depth,
        args.max_depth,
        args.box and tuple(args.box),
        args.circle and tuple(args.circle),
        polygon,
        tuple(args.event_type),
    )


def catalogue_from(args: argparse.Namespace, source: str) -> Catalogue:
    """Read and filter. It is an error if nothing is left."""
    whole = read_catalogue(source, hints_from(args), args.magnitude_column)
    chosen = select(whole, selection_from(args))
    if not len(chosen):
        raise InputError(f"no event is left: the catalogue has {len(whole)} before the filters")
    return chosen
