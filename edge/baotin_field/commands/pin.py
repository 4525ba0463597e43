"""`baotin-field pin`"""

import argparse

from baotin_edge.console.words import Refusal
from baotin_field.options import add_common
from baotin_field.visit import visiting


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("new_pin", nargs="?", help="4 to 12 digits; default: it is asked for")
    add_common(parser)


def run(args: argparse.Namespace) -> int:
    with visiting(args) as visit:
        if not args.new_pin and not visit.can_ask:
            raise Refusal("answer_needed", option="new_pin")
        visit.set_pin(args.new_pin or visit.new_pin())
        visit.show("pin", {})
    return 0
