"""`baotin-sim bench`: the simulated trials and the speed benchmarks."""

import argparse
import dataclasses
import importlib
import json
import os
import platform
import time
from importlib.metadata import version
from pathlib import Path
from typing import Any

from baotin_edge.errors import InputError
from baotin_sim.interrupts import interruptible

FORMAT = 1
TRIALS = {
    "kon-tum": ("kon_tum", "single earthquakes on 8 and 20 stations, MEMS and broadband"),
    "swarm": ("swarm", "200 earthquakes in close pairs"),
    "strays": ("strays", "days of stray picks, storms and blasts; memory"),
    "node": ("node", "CPU and memory of a running node"),
    "latency": ("latency", "from pick to report, through the broker and the running hub"),
    "scale": ("scale", "the engine's cost at 100, 1,000 and 10,000 stations"),
    "pyocto": ("octo", "the engine beside PyOcto on the same picks"),
    "gateway": ("gateway", "CPU of a gateway with 800 stations (only when named)"),
}
USUAL = [name for name in TRIALS if name != "gateway"]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.formatter_class = argparse.RawDescriptionHelpFormatter
    parser.epilog = "trials:\n" + "\n".join(f"  {n:9} {text}" for n, (_, text) in TRIALS.items())
    parser.add_argument(
        "trials", nargs="*", metavar="TRIAL", help="which to run (default: all but gateway)"
    )
    size = parser.add_mutually_exclusive_group()
    size.add_argument("--quick", action="store_true", help="a small size, to see that they run")
    size.add_argument(
        "--long", action="store_true", help="a year of strays, in about 2 hours of CPU"
    )
    size.add_argument("--days", type=int, metavar="N", help="so many days of strays")
    parser.add_argument(
        "--quiet-records",
        type=Path,
        nargs="+",
        default=(),
        metavar="DIR",
        help="draw the strays from these records: folders of waveforms.mseed and stations.xml",
    )
    parser.add_argument("--seed", type=int, default=1, help="for all that is random (default: 1)")
    parser.add_argument("--jobs", type=int, metavar="N", help="processes (default: one a core)")
    parser.add_argument("--config", type=Path, metavar="HUB.toml", help="engine settings to try")
    parser.add_argument("--json", type=Path, metavar="FILE", help="also write every figure here")
    parser.add_argument("--check", action="store_true", help="exit 1 if a target is missed")


def run(args: argparse.Namespace) -> int:
    for name in args.trials:
        if name not in TRIALS:
            raise InputError(f"no trial is called {name!r:.40}; there are {', '.join(TRIALS)}")
    if not 0 <= args.seed < 2**31:
        raise InputError("--seed must be from 0 to 2,147,483,647")
    if args.jobs is not None and not 1 <= args.jobs <= 64:
        raise InputError("--jobs must be from 1 to 64")
    if args.days is not None and not 1 <= args.days <= 3660:
        raise InputError("--days must be from 1 to 3,660")
    # Before NumPy loads, here and in the workers: its idle threads would count as CPU time.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    from baotin_hub.settings import load_settings
    from baotin_sim.trials.table import describe
    from baotin_sim.trials.trial import Setup

    cores = os.cpu_count() or 1
    jobs = args.jobs or min(cores, 8)
    settings, quiet = load_settings(args.config), tuple(args.quiet_records)
    setup = Setup(args.quick, args.long, args.seed, jobs, settings, args.days, quiet)
    machine = f"{platform.system()} {platform.machine()}, {cores} cores"
    record: dict[str, Any] = {
        "format": FORMAT,
        "baotin": version("baotin"),
        "machine": f"{machine}, Python {platform.python_version()}",
        "seed": args.seed,
        "size": "quick" if args.quick else "long" if args.long else "full",
        "trials": {},
    }
    _save(args.json, record)  # a path that cannot be written should fail now, not after minutes
    size = "Quick size, too small to quote" if args.quick else "Full size"
    print(f"{size}. Seed {args.seed}. {record['machine']}.\n", flush=True)
    all_met = True
    for name in dict.fromkeys(args.trials or USUAL):
        began = time.monotonic()
        print(f"[{name}] ", end="", flush=True)
        with interruptible():
            result = importlib.import_module(f"baotin_sim.trials.{TRIALS[name][0]}").run(setup)
        took_s = round(time.monotonic() - began)
        print(f"{describe(result)}  took {took_s} s\n", flush=True)
        targets = [dataclasses.asdict(target) | {"met": target.met} for target in result.targets]
        record["trials"][name] = dataclasses.asdict(result) | {"targets": targets, "took_s": took_s}
        all_met &= all(target.met for target in result.targets)
        _save(args.json, record)
    return int(args.check and not all_met)


def _save(path: Path | None, record: dict[str, Any]) -> None:
    if path is not None:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(json.dumps(record, indent=1, allow_nan=False) + "\n")
