"""`baotin-hub compare`: our events beside a catalogue or the old chain's reports."""

import argparse
from pathlib import Path

from baotin_edge.errors import InputError
from baotin_edge.times import DAY_S, iso
from baotin_hub.catalogue import options
from baotin_hub.catalogue.events import Catalogue
from baotin_hub.catalogue.select import select
from baotin_hub.commands.histories import read_histories
from baotin_hub.fitting.compare.matching import Match, match
from baotin_hub.fitting.compare.table import describe, write_table


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("ours", metavar="OURS", help="hub.toml, a store, a replay's folder, or .rep files' folder")
    add("reference", metavar="REFERENCE", help="a catalogue, a folder of .rep files, or as OURS")
    add("--out", type=Path, metavar="DIR", help="write comparison.csv and comparison.png here")
    add(
        "--within-s",
        type=options.number,
        default=15.0,
        metavar="S",
        help="most that matched origin times differ (15)",
    )
    add(
        "--within-km",
        type=options.number,
        default=150.0,
        metavar="KM",
        help="most that matched epicentres differ (150)",
    )
    options.add_filter_options(parser)
    options.add_reading_options(parser)


def run(args: argparse.Namespace) -> int:
    if not 0 < args.within_s <= 600 or args.within_km <= 0:
        raise InputError("--within-s must be above 0 and at most 600, and --within-km above 0")
    hints = options.hints_from(args)
    ours = read_histories(args.ours, hints, args.magnitude_column)
    reference = read_histories(args.reference, hints, args.magnitude_column)
    matches = _selected(match(ours, reference, args.within_s, args.within_km), args)
    if not matches:
        raise InputError("no event is left on either side")
    print(describe(matches))
    _warn_of_a_mismatch(matches)
    if args.out:
        from baotin_hub.fitting.compare.plot import draw  # matplotlib is slow to import

        args.out.mkdir(parents=True, exist_ok=True)
        write_table(args.out / "comparison.csv", matches)
        draw(matches, args.out / "comparison.png")
        print(f"\nWritten to {args.out}: comparison.csv, comparison.png")
    return 0


def _selected(matches: list[Match], args: argparse.Namespace) -> list[Match]:
    """After matching, so that an event on the edge of a filter is neither missed nor extra."""
    events = Catalogue.of(m.event._replace(event_id=str(i)) for i, m in enumerate(matches))
    return [matches[int(i)] for i in select(events, options.selection_from(args)).event_id]


def _warn_of_a_mismatch(matches: list[Match]) -> None:
    if not (times := [m.event.time for m in matches if m.ours]):
        return
    missed = [m.event.time for m in matches if m.outcome == "missed"]
    if outside := sum(not times[0] - DAY_S < time < times[-1] + DAY_S for time in missed):
        print(
            f"\n{outside} missed event(s) lie outside the time of ours, {iso(times[0])[:10]} to "
            f"{iso(times[-1])[:10]}. --start and --end set the period."
        )
    if missed and not any(m.outcome == "found" for m in matches):
        print("\nNothing matches. If the catalogue is in local time, give --timezone.")
