"""`baotin-edge init`"""

import argparse
from pathlib import Path

from baotin_edge import strict_toml
from baotin_edge.durable import replace_file
from baotin_edge.errors import InputError
from baotin_edge.settings import UNNAMED, NodeSettings


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("path", nargs="?", type=Path, help="default: node.toml; - prints it")
    parser.add_argument("--config", type=Path, default=Path("node.toml"), help="the same")
    parser.add_argument("--station", default=UNNAMED, help="NETWORK.STATION, such as VN.KT01")
    parser.add_argument("--force", action="store_true", help="replace an existing file")


def run(args: argparse.Namespace) -> int:
    settings = strict_toml.from_table(NodeSettings, {"station": args.station}, "--station")
    path: Path = args.path or args.config
    if str(path) == "-":
        print(strict_toml.dumps(settings), end="")
        return 0
    path = path / "node.toml" if path.is_dir() else path
    if path.exists() and not args.force:
        raise InputError(f"{path} exists; add --force to replace it")
    path.parent.mkdir(parents=True, exist_ok=True)
    replace_file(path, strict_toml.dumps(settings).encode())
    print(f"Wrote {path}. Start the station with: baotin-edge run --config {path}")
    return 0
