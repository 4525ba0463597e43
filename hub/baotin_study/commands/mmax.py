"""`baotin-study mmax`."""

import argparse
import math
from pathlib import Path
from typing import Any

import numpy as np

from baotin_edge.errors import InputError
from baotin_hub.catalogue.events import Catalogue
from baotin_hub.catalogue.options import catalogue_from, number
from baotin_study.commands import output
from baotin_study.commands.recurrence import add_fit_options, fit_from
from baotin_study.plain import plain
from baotin_study.seismicity.gumbel import Gumbel, fit_gumbel, interval_maxima
from baotin_study.seismicity.kijko import Kijko, kijko_sellevoll_bayes
from baotin_study.seismicity.recurrence import YEAR_S

_INTERVALS = 20
_SUMMARY = ("n", "mc", "largest", "b", "b_error")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", nargs="?", metavar="FILE", help=output.CATALOGUE_HELP)
    add_fit_options(parser)
    add("--interval-years", type=number, metavar="Y", help="for Gumbel (a 20th of the period)")
    add(
        "--largest-error",
        type=number,
        default=0.25,
        metavar="M",
        help="of the largest magnitude, for Kijko (0.25)",
    )
    add = parser.add_argument_group("Kijko from published figures, with --mc").add_argument
    add("--n", type=int, metavar="N", help="events of Mc or more")
    add("--largest", type=number, metavar="M", help="also overrides the largest in FILE")
    add("--b", type=number, help="the b-value")
    add("--b-error", type=number, metavar="SIGMA", help="its standard error")
    add = parser.add_argument_group("the neural network, in place of FILE").add_argument
    add("--features", type=Path, metavar="TABLE", help="one row a cell, one column a feature")
    add("--target", default="mmax", metavar="HEADING", help="the known maxima, else empty (mmax)")
    add("--use", nargs="+", metavar="HEADING", help="these features only (every numeric column)")
    add("--out", type=Path, metavar="CSV", help="write each cell's prediction here")
    output.add_catalogue_options(parser)


def run(args: argparse.Namespace) -> int:
    if args.features and args.file:
        raise InputError("give a catalogue or --features, one at a time")
    if args.features:
        from baotin_study.commands.mmax_network import run_network  # scikit-learn is slow to load

        return run_network(args)
    if args.out:
        raise InputError("--out writes the cells of --features")
    if args.largest_error < 0:
        raise InputError("--largest-error cannot be negative")
    inputs: dict[str, Any] = {key: getattr(args, key) for key in _SUMMARY}
    gumbel, notes = None, list[str]()
    if args.file:
        read = catalogue_from(args, args.file)
        events, fit, notes = fit_from(args, read)
        given = {key: value for key, value in inputs.items() if value is not None and key != "mc"}
        inputs = {key: getattr(fit, key) for key in _SUMMARY} | given
        gumbel = _gumbel(args, events, output.period(args, read), notes)
        if not args.decluster:
            notes.append("both methods assume independent events; see --decluster")
    elif None in inputs.values():
        raise InputError("give a catalogue, --features, or all of --n --mc --largest --b --b-error")
    kijko = kijko_sellevoll_bayes(**inputs, largest_error=args.largest_error)
    if args.plot:
        from baotin_study.plots.mmax import plot_mmax

        plot_mmax(args.plot, gumbel, kijko, inputs | {"largest_error": args.largest_error})
    heading = (
        "{n} events from Mc {mc:.1f}, the largest M{largest:.1f}; b = {b:.3f} +- {b_error:.3f}"
    )
    blocks = (heading.format(**inputs), _summary(gumbel, kijko))
    return output.emit(args, inputs | {"gumbel": plain(gumbel), "kijko": kijko}, blocks, notes)


def _gumbel(
    args: argparse.Namespace, events: Catalogue, period: tuple[float, float], notes: list[str]
) -> Gumbel | None:
    start, end = period
    length = (
        (end - start) / _INTERVALS if args.interval_years is None else args.interval_years * YEAR_S
    )
    if length < (end - start) / 100_000:
        raise InputError("--interval-years must cut the period into at most 100,000 intervals")
    edges = start + length * np.arange(max(1, math.ceil((end - start) / length - 0.01)) + 1)
    try:
        return fit_gumbel(interval_maxima(events.time, events.magnitude, edges.astype(np.float64)))
    except InputError as error:
        notes.append(str(error))
        return None


def _summary(gumbel: Gumbel | None, kijko: Kijko) -> str:
    answer = "no finite solution: the largest event is too large for so few, at this b"
    if kijko.mmax is not None:
        answer = f"Mmax {kijko.mmax:.2f} +- {kijko.mmax_error:.2f}"
    rows = [("Kijko-Sellevoll-Bayes", answer)]
    if gumbel:
        bound = "no bound resolved" if gumbel.mmax is None else f"Mmax {gumbel.mmax:.2f}"
        rows += [
            ("Modified Gumbel I", f"{bound}; beta {gumbel.beta:.3f}, u {gumbel.u:.3f}"),
            (
                "",
                f"correlation {gumbel.correlation:.4f} over {gumbel.intervals} intervals, "
                f"{gumbel.empty_intervals} empty",
            ),
        ]
    return output.table((), rows)
