"""`baotin-field relay-test`"""

import argparse

from baotin_field.options import add_common
from baotin_field.visit import visiting


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("relay", nargs="?", default="both", choices=("watch", "warning", "both"))
    parser.add_argument("--seconds", default="2", help="up to 60; default: 2")
    add_common(parser)


def run(args: argparse.Namespace) -> int:
    with visiting(args) as visit:
        visit.show("relay-test", visit.change("relay-test", args.relay, args.seconds))
    return 0
