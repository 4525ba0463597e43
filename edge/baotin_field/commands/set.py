"""`baotin-field set`"""

import argparse

from baotin_field.options import add_common
from baotin_field.visit import visiting


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "words",
        nargs="+",
        metavar="KEY VALUE",
        help="such as onsite.watch_gal 15. A lone KEY asks for its value without showing it",
    )
    add_common(parser)


def run(args: argparse.Namespace) -> int:
    with visiting(args) as visit:
        words = args.words
        if len(words) == 1 and "=" not in words[0] and visit.can_ask:
            words = [*words, visit.secret("ask.value", key=words[0])]
        visit.show("set", visit.change("set", *words))
    return 0
