"""`baotin-field logs`"""

import argparse

from baotin_field.options import add_common
from baotin_field.visit import visiting


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("-n", "--lines", type=int, default=40, help="up to 1000; default: 40")
    add_common(parser)


def run(args: argparse.Namespace) -> int:
    with visiting(args) as visit:
        visit.show("logs", visit.ask("logs", str(args.lines)))
    return 0
