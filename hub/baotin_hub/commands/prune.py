"""`baotin-hub prune`: applies `[retention]` now, as the running hub does each day."""

import argparse
import time
from collections import Counter

from baotin_edge.errors import InputError
from baotin_hub.commands.options import add_config, hub_settings
from baotin_hub.store.retention import drop_old
from baotin_hub.store.upgrade import open_to_read, open_to_write


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--dry-run", action="store_true", help="only count what would be dropped")
    add_config(parser)


def run(args: argparse.Namespace) -> int:
    settings, counts = hub_settings(args), Counter[str]()
    if not settings.retention.drops_anything:
        raise InputError("[retention] sets no ages, so everything is kept")
    url = settings.store.url
    with open_to_read(url) if args.dry_run else open_to_write(url, create=False) as store:
        for table, count in drop_old(store, settings.retention, time.time(), args.dry_run):
            counts[table] += count
    for table, count in sorted(counts.items()):
        print(f"{table}: {count:,}")
    print(f"Rows that {'would be' if args.dry_run else 'were'} dropped: {counts.total():,}.")
    return 0
