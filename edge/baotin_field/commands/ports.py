"""`baotin-field ports`"""

import argparse
import json

from serial.tools import list_ports

from baotin_edge.console.words import say
from baotin_field.options import add_common


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_common(parser)


def run(args: argparse.Namespace) -> int:
    ports = [
        {"port": port.device, "description": port.description, "usb": port.vid is not None}
        for port in sorted(list_ports.comports())
    ]
    if args.json:
        print(json.dumps({"ports": ports}))
    else:
        lines = [f"{port['port']:<24}{port['description']}" for port in ports]
        print("\n".join(lines) or say("ports.none", args.lang))
    return 0
