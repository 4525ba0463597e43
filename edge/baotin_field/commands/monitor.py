"""`baotin-field monitor`"""

import argparse
import contextlib
import math
import time

from baotin_field.options import add_common, seconds
from baotin_field.visit import visiting

_INTERVAL_S = 0.5


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--seconds", type=seconds, help="default: until Ctrl-C")
    add_common(parser)


def run(args: argparse.Namespace) -> int:
    with visiting(args) as visit:
        end = time.monotonic() + (math.inf if args.seconds is None else args.seconds)
        with contextlib.suppress(KeyboardInterrupt):
            visit.show("levels", visit.ask("levels"))
            while time.monotonic() + _INTERVAL_S <= end:
                time.sleep(_INTERVAL_S)
                visit.show("levels", visit.ask("levels"))
    return 0
