"""`baotin-field unset`"""

import argparse

from baotin_field.options import add_common
from baotin_field.visit import visiting


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("keys", nargs="+", metavar="KEY", help="a setting or a whole section")
    add_common(parser)


def run(args: argparse.Namespace) -> int:
    with visiting(args) as visit:
        visit.show("unset", visit.change("unset", *args.keys))
    return 0
