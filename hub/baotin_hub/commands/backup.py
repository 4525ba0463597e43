"""`baotin-hub backup`."""

import argparse
from pathlib import Path

from baotin_edge.errors import InputError
from baotin_hub.commands.options import add_config, hub_settings
from baotin_hub.store.backup import back_up, check_backup


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, help="the file to write; it must not exist")
    parser.add_argument("--check", action="store_true", help="only check an existing backup")
    add_config(parser)


def run(args: argparse.Namespace) -> int:
    if args.check:
        counts = check_backup(args.file)
    elif args.file.exists():
        raise InputError(f"{args.file} exists; a backup never replaces a file")
    else:
        counts = back_up(hub_settings(args).store.url, args.file, checked=True)
    print(f"{args.file}: {counts['events']} events, {counts.total()} records in all.")
    return 0
