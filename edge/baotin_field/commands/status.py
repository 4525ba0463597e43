"""`baotin-field status`"""

import argparse

from baotin_field.options import add_common
from baotin_field.visit import visiting


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_common(parser)


def run(args: argparse.Namespace) -> int:
    with visiting(args) as visit:
        visit.show("status", visit.ask("status"))
    return 0
