"""`baotin-hub export`: events with their records, for SEISAN or SeisComP."""

import argparse
import re
from pathlib import Path

from baotin_edge.errors import InputError
from baotin_hub.catalogue import options
from baotin_hub.commands.options import add_config, hub_settings
from baotin_hub.engine.report import Report
from baotin_hub.products.bulletin import Bulletins
from baotin_hub.products.quakeml import PickChannel, quakeml
from baotin_hub.review.history import pick_channels, revisions_of
from baotin_hub.review.nordic import seisan_files
from baotin_hub.review.stored import stations_of
from baotin_hub.settings import HubSettings
from baotin_hub.store.data_types import EventFilter
from baotin_hub.store.store import Store
from baotin_hub.store.upgrade import open_to_read


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("out", type=Path, metavar="DIR", help="a new or empty folder")
    add_config(parser)
    add("--format", choices=("nordic", "quakeml"), default="nordic", help="default: nordic")
    add("--start", metavar="DATE", help="from this time, day, month or year")
    add("--end", metavar="DATE", help="up to this time, or to the end of this day, month or year")
    add("--min-magnitude", type=options.number, metavar="M")
    add("--unreviewed", action="store_true", help="only what nobody has reviewed")
    options.add_reading_options(parser)


def run(args: argparse.Namespace) -> int:
    if args.out.exists() and (not args.out.is_dir() or any(args.out.iterdir())):
        raise InputError(f"{args.out} is not an empty folder; an export never replaces a file")
    settings = hub_settings(args)
    wanted = EventFilter(
        options.time_from(args, args.start) if args.start else None,
        options.end_from(args),
        args.min_magnitude,
        modes=(settings.mode,),
        statuses=("active", "final"),
        order="time-asc",
    )
    with open_to_read(settings.store.url) as store:
        events = [e for e in store.events(wanted) if not (args.unreviewed and e.reviewed)]
        if not events:
            raise InputError("no event matches")
        args.out.mkdir(parents=True, exist_ok=True)
        channel_of = pick_channels(store, stations_of(store, events[-1].origin_time, ()))
        for last in events:
            files = _files(store, last, settings, args.format, channel_of)
            # SEISAN names an event by its second, which two of a swarm can share.
            shared = any((args.out / name).exists() for name in files)
            folder = args.out / _safe(last.event_id) if shared else args.out
            folder.mkdir(exist_ok=True)
            for name, data in files.items():
                (folder / name).write_bytes(data)
    print(f"Wrote {len(events)} events in {args.out}")
    return 0


def _files(
    store: Store, last: Report, settings: HubSettings, form: str, channel_of: PickChannel
) -> dict[str, bytes]:
    history = store.reports(last.event_id)
    revisions = revisions_of(store, history, named=True)
    miniseed = b"".join(store.event_records(last).values())
    if form == "nordic":
        return seisan_files(
            last, revisions.get(last.version), miniseed, settings.review.agency, channel_of
        )
    bulletins = Bulletins(settings.bulletin, settings, settings.web.url)
    name = _safe(last.event_id)
    files = {
        f"{name}.xml": quakeml(
            bulletins, [history], revisions=lambda _: revisions, channel_of=channel_of
        )
    }
    return files | ({f"{name}.mseed": miniseed} if miniseed else {})


def _safe(name: str) -> str:
    return re.sub(r"[^A-Za-z0-9_-]", "_", name)
