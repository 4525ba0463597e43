"""`baotin-edge run`"""

import argparse
from pathlib import Path

from baotin_edge import strict_toml
from baotin_edge.errors import InputError
from baotin_edge.node.process import run_node
from baotin_edge.settings import NodeSettings


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("path", nargs="?", type=Path, help="the settings; default: node.toml")
    parser.add_argument("--config", type=Path, default=Path("node.toml"), help="the same")
    parser.add_argument("--check", action="store_true", help="only check the settings file")


def run(args: argparse.Namespace) -> int:
    path: Path = args.path or args.config
    if args.check:
        print(f"{path} is valid, for station {strict_toml.load(NodeSettings, path).station}.")
        return 0
    if not path.exists() and not Path(f"{path}.good").exists():
        raise InputError(f"{path} does not exist; write one with: baotin-edge init {path}")
    return run_node(path)
