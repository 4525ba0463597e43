"""`baotin-hub import-earthworm`: settings from the tables of the old chain."""

import argparse
import re
from pathlib import Path

from baotin_edge.errors import InputError
from baotin_hub.earthworm.convert import STATION_FOLDER, OldChain, convert

REPORT = "import-report.txt"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--stations", type=Path, required=True, metavar="FILE", help="pick_eew's EEWFile")
    add("--picker", type=Path, required=True, metavar="FILE", help="its table, pick_eew.sta")
    add("--out", type=Path, required=True, metavar="DIR", help="for the settings and the report")
    add("--tcpd", type=Path, metavar="FILE", help="tcpd.d, for the velocity model")
    add("--palert", type=Path, metavar="FILE", help="palert2ew's list of units")
    add("--timezone", default="", help="of the P-Alert clocks, such as +7")
    add("--seedlink", metavar="HOST[:PORT]", help="the server of the other stations")
    add("--rep-suffix", default="", metavar="TEXT", help="end of each .rep name, such as _igp")
    add("--force", action="store_true", help="replace files that are already in DIR")


def run(args: argparse.Namespace) -> int:
    if args.palert and not args.timezone:
        raise InputError("--palert needs --timezone: the units send local time (Vietnam is +7)")
    server = _server(args.seedlink) if args.seedlink else None
    files, findings = convert(
        OldChain(
            args.stations,
            args.picker,
            args.tcpd,
            args.palert,
            args.timezone,
            server,
            args.rep_suffix,
        )
    )
    lines = [f"Imported {sum(name.startswith(STATION_FOLDER + '/') for name in files)} stations."]
    for title, found in (
        ("Duplicate rows", findings.duplicates),
        ("Not carried over", findings.left_out),
        ("To check", findings.to_check),
    ):
        lines += ["", f"{title}:", *(f"  {line}" for line in found or ["none"])]
    report = files[REPORT] = "\n".join(lines) + "\n"
    if not args.force and (there := [name for name in files if (args.out / name).exists()]):
        raise InputError(f"{args.out / there[0]} exists; choose another folder, or add --force")
    for name, text in files.items():
        (args.out / name).parent.mkdir(parents=True, exist_ok=True)
        (args.out / name).write_bytes(text.encode())
    print(report)
    print(f"Written to {args.out}: hub.toml, gateway.toml, stations.csv, stations/, {REPORT}")
    return 0


def _server(text: str) -> tuple[str, int]:
    if not (match := re.fullmatch(r"([\w.-]+|\[[\w:]+\])(?::([0-9]{1,5}))?", text)):
        raise InputError(f"--seedlink {text!r:.60} is not HOST or HOST:PORT")
    return match[1].strip("[]"), int(match[2] or 18000)
