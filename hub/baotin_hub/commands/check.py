"""`baotin-hub check`: reads everything that `serve` would, and starts nothing."""

import argparse
import json
from dataclasses import asdict, replace
from pathlib import Path

from baotin_edge.errors import InputError
from baotin_hub.administration.findings import Findings, examine
from baotin_hub.commands.options import add_config, hub_settings


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_config(parser)
    parser.add_argument("--stations", type=Path, metavar="FILE", help="check this station list")
    parser.add_argument("--json", action="store_true", help="print the findings as JSON")


def run(args: argparse.Namespace) -> int:
    try:
        settings = hub_settings(args)
    except InputError as error:
        found = Findings(errors=[str(error)])
    else:
        found = examine(replace(settings, stations=str(args.stations or settings.stations)))
    if args.json:
        print(json.dumps({"v": 1, "ok": not found.errors} | asdict(found)))
    else:
        for kind, lines in (("error", found.errors), ("warning", found.warnings)):
            for line in lines:
                print(f"{kind}: {line}")
        if not found.errors:
            print(f"The hub can start. Stations: {found.stations}. Sites: {found.sites}.")
    return 2 if found.errors else 0
