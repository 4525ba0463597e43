"""`baotin-field get`"""

import argparse

from baotin_field.options import add_common
from baotin_field.visit import visiting


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("key", nargs="?", default="", help="such as onsite or onsite.watch_gal")
    add_common(parser)


def run(args: argparse.Namespace) -> int:
    with visiting(args) as visit:
        visit.show("get", visit.ask("get", args.key))
    return 0
