"""`baotin-sim synth`: a scenario's waveforms, stations and true catalogue as files."""

import argparse
import dataclasses
import shlex
from pathlib import Path

from baotin_edge import strict_toml
from baotin_edge.errors import InputError
from baotin_sim.synthetic.files import NAMES, write_scenario
from baotin_sim.synthetic.ground import Ground
from baotin_sim.synthetic.scenario import Scenario, load_scenario, shipped_names

COPY = "scenario.toml"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("scenario", help=f"a scenario file, or one of {', '.join(shipped_names())}")
    parser.add_argument("--out", type=Path, required=True, metavar="DIR", help="where to write")
    parser.add_argument("--seed", type=int, help="in place of the scenario's own")


def run(args: argparse.Namespace) -> int:
    scenario = load_scenario(args.scenario)
    if args.seed is not None:
        table = strict_toml.to_table(dataclasses.replace(scenario, seed=args.seed))
        scenario = strict_toml.from_table(Scenario, table, "--seed")
    copy = args.out / COPY
    # A real network's folder holds files of the same names, but no scenario.
    for name in () if copy.exists() else NAMES:
        if (args.out / name).exists():
            raise InputError(f"{args.out / name} is not from a scenario; choose another --out")
    write_scenario(Ground(scenario), args.out)
    if not (copy.exists() and Path(args.scenario).exists() and copy.samefile(args.scenario)):
        copy.write_text(strict_toml.dumps(scenario), encoding="utf-8")

    waveforms, stations, _, settings = (shlex.quote(str(args.out / name)) for name in NAMES)
    print(scenario.title or args.scenario)
    print(
        f"Simulated {scenario.duration_s:g} s. Stations: {len(scenario.stations)}. "
        f"Earthquakes: {len(scenario.earthquakes)}. Seed: {scenario.seed}."
    )
    print(f"Wrote {', '.join(NAMES)} and {COPY} in {args.out}. To replay them:")
    print(
        f"  baotin-sim replay {waveforms} --stations {stations} --config {settings} "
        f"--out {shlex.quote(str(args.out / 'replay'))} --plot"
    )
    return 0
