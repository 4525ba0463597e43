"""`baotin-field export`"""

import argparse
from pathlib import Path

from baotin_edge.console.words import Refusal
from baotin_field.options import add_common
from baotin_field.visit import visiting


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", nargs="?", type=Path, help="default: print them")
    parser.add_argument("--force", action="store_true", help="replace an existing file")
    add_common(parser)


def run(args: argparse.Namespace) -> int:
    with visiting(args) as visit:
        if args.file and args.file.exists() and not args.force:
            raise Refusal("file_exists", path=str(args.file))
        result = visit.ask("export")
        if args.file:
            args.file.write_text(result["toml"], encoding="utf-8")
            visit.tell("export.saved", path=args.file)
        if args.json:
            visit.show("export", result)
        elif not args.file:
            print(result["toml"], end="")
    return 0
