"""`baotin-study recurrence`."""

import argparse
from typing import get_args

from baotin_edge.times import iso
from baotin_hub.catalogue.events import Catalogue
from baotin_hub.catalogue.options import catalogue_from, number
from baotin_study.commands import output
from baotin_study.commands.output import day, fixed, table
from baotin_study.plain import plain
from baotin_study.seismicity.decluster import main_shocks
from baotin_study.seismicity.layer import Layer, seismogenic_layer
from baotin_study.seismicity.recurrence import YEAR_S, McMethod, Recurrence, fit_recurrence


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help=output.CATALOGUE_HELP)
    add_fit_options(parser)
    parser.add_argument(
        "--fixed-depths",
        type=number,
        nargs="+",
        default=[],
        metavar="KM",
        help="default depths, such as 10 33, to leave out of the seismogenic layer",
    )
    output.add_catalogue_options(parser)


def add_fit_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--mc", type=number, metavar="M", help="the magnitude of completeness, if it is known")
    add(
        "--mc-method",
        choices=get_args(McMethod),
        help="how to find it if it is not (least-squares, or max-curvature with --mc-correction)",
    )
    add(
        "--mc-correction",
        type=number,
        default=0.0,
        metavar="M",
        help="added to the fullest bin; 0.2 is usual (0)",
    )
    add("--min-events", type=int, default=50, metavar="N", help="that a trial Mc must leave (50)")
    add("--min-bins", type=int, default=10, metavar="N", help="that a trial Mc must leave (10)")
    add("--decluster", action="store_true", help="use main shocks only")


def fit_from(args: argparse.Namespace, read: Catalogue) -> tuple[Catalogue, Recurrence, list[str]]:
    """The events used, their law, and notes."""
    start, end = output.period(args, read)
    events = main_shocks(read) if args.decluster else read
    method: McMethod = args.mc_method or (
        "max-curvature" if args.mc_correction else "least-squares"
    )
    rule = (args.mc, method, args.mc_correction, args.min_events, args.min_bins)
    fit = fit_recurrence(events.magnitude, (end - start) / YEAR_S, *rule)
    notes = output.catalogue_notes(read)
    if args.mc is None and fit.mc_method != method:
        notes.append("too few events or bins for a least-squares Mc, so it is by maximum curvature")
    if fit.mc_method == "least-squares" and fit.mc > fit.mc_max_curvature + 0.75:
        notes.append(
            "the least-squares Mc is far above the fullest bin, which happens when the largest "
            "events bend the line; compare --mc-correction 0.2, which adds that to the fullest bin"
        )
    if fit.mc < fit.mc_max_curvature:
        notes.append(
            f"Mc is below the fullest bin, {fit.mc_max_curvature:g}, so b is likely too low"
        )
    if fit.n < 50:
        notes.append(f"b from only {fit.n} events is unreliable")
    return events, fit, notes


def run(args: argparse.Namespace) -> int:
    read = catalogue_from(args, args.file)
    start, end = output.period(args, read)
    events, fit, notes = fit_from(args, read)
    layer = seismogenic_layer(events.depth_km, args.fixed_depths)
    if layer and layer.commonest_share > 0.2 and layer.n >= 20:
        notes.append(
            f"{layer.commonest_share:.0%} of depths are exactly {layer.commonest_km:g} km; "
            f"if that is a default, give --fixed-depths {layer.commonest_km:g}"
        )
    if args.plot:
        from baotin_study.plots.seismicity import plot_recurrence

        plot_recurrence(args.plot, events, fit, layer)
    span = {"events": len(events), "start": iso(start), "end": iso(end)}
    heading = f"{len(events)} events from {day(start)} to {day(end)} ({fit.years:.2f} years)"
    trials = table(
        ("Trial Mc", "Events", "a", "b", "MSE", ""),
        (
            (
                f"{t.mc:.1f}",
                str(t.n),
                f"{t.a:.3f}",
                f"{t.b:.3f}",
                f"{t.mse:.5f}",
                "<" * (t.mc == fit.mc),
            )
            for t in fit.trials
        ),
    )
    blocks = (heading, _summary(fit, layer), trials if args.mc is None else "")
    return output.emit(args, span | plain(fit) | {"layer": layer}, blocks, notes)


def _summary(fit: Recurrence, layer: Layer | None) -> str:
    rows = [
        ("Mc", f"{fit.mc:.1f} ({fit.mc_method}); the fullest bin is {fit.mc_max_curvature:.1f}"),
        ("Events from Mc", f"{fit.n}, the largest M{fit.largest:.1f}"),
        ("Maximum likelihood", f"b = {fit.b:.3f} +- {fit.b_error:.3f}, a = {fit.a:.3f} a year"),
    ]
    if line := fit.least_squares:
        rows.append(("Least squares", f"b = {line.b:.3f}, a = {line.a:.3f}, MSE {line.mse:.5f}"))
    if layer:
        depths = f"{fixed(layer.top_km, 1)} to {fixed(layer.bottom_km, 1)} km"
        rows.append(("Seismogenic layer", f"{depths} (5 to 95 % of {layer.n} depths)"))
    return table((), rows)
