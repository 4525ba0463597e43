"""`baotin-hub import-reviews`: solutions from SEISAN or SeisComP become new versions."""

import argparse
import getpass
import math
import sys
import time
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from baotin_edge.errors import InputError
from baotin_edge.times import iso
from baotin_hub.catalogue.options import number
from baotin_hub.commands.options import add_config, hub_settings
from baotin_hub.engine.report import Report
from baotin_hub.geo.geodesy import distance_km
from baotin_hub.inventory.read import read_stations
from baotin_hub.review.foreign import Foreign, parse_foreign
from baotin_hub.review.locate import Paths
from baotin_hub.review.matching import Match, is_unchanged, match, revision_of
from baotin_hub.review.publish import WITHDRAWN, publish, store_silently
from baotin_hub.review.stored import stations_of
from baotin_hub.store.data_types import EventFilter
from baotin_hub.store.revision import Revision
from baotin_hub.store.store import Store
from baotin_hub.store.upgrade import open_to_read, open_to_write
from baotin_hub.tables.folders import files_in, is_archive, unpacked
from baotin_hub.tables.text import read_bytes

NEWS_S = 86_400.0  # subscribers hear of a review of an event no older than this
_WAIT_FOR_HUB_S = 5.0


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("files", nargs="+", type=Path, metavar="FILE", help="Nordic or QuakeML; or folders, zips")
    add_config(parser)
    add("--dry-run", action="store_true", help="show what would change, and change nothing")
    add("--author", metavar="NAME", help="default: the file's agency and author")
    add("--within-s", type=number, default=10.0, metavar="S", help="of the hub's origin time (10)")
    add("--within-km", type=number, default=100.0, metavar="KM", help="of its epicentre (100)")


def run(args: argparse.Namespace) -> int:
    if args.within_s <= 0 or args.within_km <= 0:
        raise InputError("--within-s and --within-km must be above 0")
    solutions = [one for path in args.files for one in _solutions(path)]
    if not solutions:
        raise InputError(f"{args.files[0]}: it holds no event")
    settings = hub_settings(args)
    listed = read_stations(settings.stations) if settings.stations else []
    changes: list[tuple[Revision, Report]] = []
    unknown: set[str] = set()
    with open_to_read(settings.store.url) as store:
        events = store.events(EventFilter(modes=(settings.mode,)))
        matches = match(solutions, events, args.within_s, args.within_km)
        for found in matches:
            outcome = f"left out: {found.problem} ({found.foreign.label})"
            if (last := found.event) and not found.problem:
                paths = Paths(stations_of(store, last.origin_time, listed), settings)
                revision, strangers = revision_of(found.foreign, last, paths)
                unknown |= strangers
                outcome = "the hub has this already"
                if not is_unchanged(revision.report, last):
                    changes.append((replace(revision, author=args.author or revision.author), last))
                    outcome = _change(revision.report, last)
            print(f"{_heading(found)}  {outcome}")
            for note in () if found.problem else _notes(found.foreign):
                print(f"    Note: {note} ({found.foreign.label})")
    if unknown:
        print(f"Readings left out, of stations not in the list: {', '.join(sorted(unknown))}")
    if changes and not args.dry_run:
        with open_to_write(settings.store.url) as store:
            _publish(store, changes, args.author or getpass.getuser())
    left = sum(bool(found.problem) for found in matches)
    print(
        f"{len(changes)} {'would be imported' if args.dry_run else 'imported'}, "
        f"{len(matches) - len(changes) - left} unchanged, {left} left out."
    )
    return 0


def _solutions(path: Path) -> Iterator[Foreign]:
    if not path.is_dir() and not is_archive(path):
        yield from parse_foreign(read_bytes(path), str(path))
        return
    from baotin_hub.waveforms.miniseed import is_miniseed

    with unpacked(path) as folder:
        for file in files_in(folder):
            try:
                if not is_miniseed((data := read_bytes(file))[:8192]):
                    yield from parse_foreign(data, str(path / file.relative_to(folder)))
            except InputError as error:
                print(f"Passed over {error}", file=sys.stderr)


def _heading(found: Match) -> str:
    origin, name = found.foreign.origin, found.event.event_id if found.event else "-"
    return f"{iso(origin.time) if origin else '':24}  {name:20}"


def _notes(one: Foreign) -> Iterator[str]:
    yield from dict.fromkeys(one.notes)
    if one.origin and one.event_type not in WITHDRAWN:
        if math.isnan(one.origin.depth_km):
            yield "it has no depth, so the hub's stays"
        if one.magnitude is None:
            yield "it has no magnitude that stands, so the hub's stays"


def _change(new: Report, old: Report) -> str:
    if new.status == "cancelled":
        return f"withdrawn as {new.event_type}"
    km = distance_km(new.latitude, new.longitude, old.latitude, old.longitude)
    parts = [
        f"{old.magnitude_type} {old.magnitude:.1f} to {new.magnitude_type} {new.magnitude:.1f}",
        f"moves {km:.1f} km and {new.origin_time - old.origin_time:+.1f} s",
        f"{len(new.arrivals)} picks",
        *[new.event_type] * (new.event_type != old.event_type),
        *["replaces a review"] * old.reviewed,
        *["was cancelled"] * (old.status == "cancelled"),
    ]
    return ", ".join(parts)


def _publish(store: Store, changes: Sequence[tuple[Revision, Report]], operator: str) -> None:
    """News goes through the running hub. If there is none, it is filed like the rest."""
    answers = True
    for unnamed, last in changes:
        revision = replace(unnamed, author=unnamed.author or operator).named(time.time())
        if answers and time.time() - last.origin_time < NEWS_S:
            publish(store, revision, operator)
            if answers := _is_published(store, revision.report):
                continue
            print("No running hub took it, so subscribers are not told.", file=sys.stderr)
        store_silently(store, revision, store.event(last.event_id) or last, operator)


def _is_published(store: Store, report: Report) -> bool:
    deadline = time.monotonic() + _WAIT_FOR_HUB_S
    while time.monotonic() < deadline:
        if (last := store.event(report.event_id)) and last.revision == report.revision:
            return True
        time.sleep(0.1)
    return False
