"""`baotin-hub calibrate`: fit the magnitude relations, velocity, and station and site terms."""

import argparse
import logging
import math
import statistics
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from tqdm import tqdm

from baotin_edge import strict_toml
from baotin_edge.errors import InputError
from baotin_edge.times import iso
from baotin_hub.commands.options import add_config, config_path
from baotin_hub.commands.past_events import add_past_events, past_events_from
from baotin_hub.fitting.calibration.measurements import Record, measure
from baotin_hub.fitting.calibration.result import Calibration, calibrate
from baotin_hub.fitting.calibration.sizes import MIN_EVENTS, samples
from baotin_hub.fitting.verdict import advice, judge
from baotin_hub.review.ml_terms import MlTerms, Readings, fit_ml_terms, ml_readings
from baotin_hub.settings import HubSettings


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_past_events(parser)
    add_config(parser)
    parser.add_argument(
        "--out", type=Path, metavar="FILE", help="write the hub's settings with the fit in them"
    )
    parser.add_argument("--plot", type=Path, metavar="FILE", help="draw the fit and its errors")


def run(args: argparse.Namespace) -> int:
    logging.basicConfig(format="baotin-hub: %(message)s")
    if args.out and args.out.exists():
        raise InputError(f"{args.out} exists already; name a new file, then move it into place")
    path = config_path(args)
    settings = strict_toml.load(HubSettings, path) if path else HubSettings()
    windows = tqdm(past_events_from(args), unit=" records", delay=2, disable=None)
    records: list[Record] = []
    readings: list[Readings] = []
    for window in windows:
        records += measure(window, settings)
        readings += ml_readings(window, settings)
    result = calibrate(records, settings)
    ml = fit_ml_terms(readings, settings.review.ml_station_terms)
    print(_table(result))
    print(_verdicts(result, ml))
    if args.out:
        args.out.touch(mode=0o600)  # the hub's settings may hold passwords
        terms = {**settings.review.ml_station_terms, **ml.terms}
        new = replace(
            result.applied_to(settings), review=replace(settings.review, ml_station_terms=terms)
        )
        args.out.write_text(strict_toml.dumps(new), encoding="utf-8")
        print(f"Wrote {args.out}")
    if args.plot:
        from baotin_hub.fitting.calibration.plot import plot_calibration

        plot_calibration(args.plot, result)
        print(f"Drew {args.plot}")
    return 0


def _table(result: Calibration) -> str:
    checks, speeds = result.checks, result.speeds
    lines = ["Event                     Magnitude  Stations  Error before  Error, left out"]
    lines += [
        f"{iso(c.record.event.time)}  {c.record.event.magnitude:9.2f}  {len(c.record.paths):8}  "
        f"{c.magnitude_before:+12.2f}  {c.magnitude_after:+15.2f}".replace("+nan", "   -").replace(
            "nan", "  -"
        )
        for c in checks
    ]
    lines += [
        "",
        "log A = a + b M + c log R       a       b       c  Bend  Event sd  Station sd  Events",
    ]
    for s in result.sizes.scalings:
        count = sum(len(samples(check.record, s)) >= 2 for check in checks)
        lines.append(
            f"{s.measure:25}{s.a:8.3f}{s.b:8.3f}{s.c:8.3f}{s.bend:6.2f}"
            f"{s.event_sigma:10.2f}{s.station_sigma:12.2f}"
            f"{count:8}{'' if count >= MIN_EVENTS else '  too few: the shipped relation stays'}"
        )
    return "\n".join(
        [
            *lines,
            "",
            f"Speeds are {100 / speeds.slowness_factor:.1f} % of the model's; "
            f"Vp/Vs is {speeds.vp_vs:.2f}. Stations with terms: {len(speeds.delays_s)}.",
            "Median absolute error, before and with each event left out of its own fit:",
            f"  magnitude  {_median(c.magnitude_before for c in checks):.2f}    "
            f"{_median(c.magnitude_after for c in checks):.2f}",
            f"  P time     {_median(r for c in checks for r in c.residuals_before_s):.2f} s  "
            f"{_median(r for c in checks for r in c.residuals_after_s):.2f} s",
            f"  log PGA    {_median(r for c in checks for r in c.shaking_before):.2f}    "
            f"{_median(r for c in checks for r in c.shaking_after):.2f}",
        ]
    )


def _verdicts(result: Calibration, ml: MlTerms) -> str:
    checks = result.checks
    verdicts = {
        "magnitude": judge(([c.magnitude_before], [c.magnitude_after]) for c in checks),
        "P time": judge((c.residuals_before_s, c.residuals_after_s) for c in checks),
        "log PGA": judge((c.shaking_before, c.shaking_after) for c in checks),
        "ML scatter": judge(
            ([a], [b]) for a, b in zip(ml.scatter_before, ml.scatter_after, strict=True)
        ),
    }
    rows = [f"  {name:11}{v.better:4}{v.worse:5}  {v.outcome}" for name, v in verdicts.items()]
    scatter = f"  ML scatter {_median(ml.scatter_before):.2f}    {_median(ml.scatter_after):.2f}"
    heading = "Left-out events fitted better and worse, and whether that is more than chance:"
    return "\n".join([scatter, heading, *rows, advice(verdicts)])


def _median(errors: Iterable[float]) -> float:
    return statistics.median([abs(error) for error in errors if math.isfinite(error)] or [math.nan])
