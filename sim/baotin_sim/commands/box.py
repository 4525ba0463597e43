"""`baotin-sim box`"""

import argparse
import os
import tempfile
from pathlib import Path

from baotin_edge import strict_toml
from baotin_edge.errors import InputError
from baotin_edge.settings import UNNAMED, NodeSettings


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--console", type=Path, required=True, metavar="PATH", help="where to link its console")
    add("--folder", type=Path, metavar="DIR", help="keep its settings and data between runs")
    add("--station", default=UNNAMED, help=f"its first name; default: {UNNAMED}")
    add(
        "--position",
        nargs=3,
        type=float,
        default=(14.7, 108.23, 1160.0),
        metavar=("LAT", "LON", "METRES"),
        help="what its GPS reports",
    )
    add(
        "--shake",
        nargs="?",
        type=float,
        const=5.5,
        metavar="MAGNITUDE",
        help="start no box, but an earthquake 8 km from the one running at PATH; default: 5.5",
    )


def run(args: argparse.Namespace) -> int:
    if os.name != "posix":
        raise InputError("a virtual box needs pseudo-terminals: use Linux, macOS or WSL")
    from baotin_sim.virtual.box import run_box, shake

    console = args.console.absolute()
    if args.shake is not None:
        shake(console, args.shake)
        return 0
    place = dict(zip(("latitude", "longitude", "elevation_m"), args.position, strict=True))
    given = {"station": args.station, "position": place}
    checked = strict_toml.from_table(NodeSettings, given, "the options")
    assert checked.position is not None
    with tempfile.TemporaryDirectory(prefix="baotin-box-") as temporary:
        folder = Path(args.folder or temporary).absolute()
        for needed in (folder, console.parent):
            needed.mkdir(parents=True, exist_ok=True)
        return run_box(console, folder, checked.position, checked.station)
