"""`baotin-study pga`."""

import argparse
from typing import get_args

from baotin_edge.errors import InputError
from baotin_edge.signal.intensity import ROMAN, msk64
from baotin_hub.catalogue.options import number
from baotin_hub.shaking.relations import (
    G_GAL,
    RELATIONS,
    Conditions,
    Ground,
    Style,
    Subduction,
    relation,
)
from baotin_study.commands import output

STYLE_HELP = f"of the faulting ({Conditions.style})"
GROUND_HELP = f"for campbell-bozorgnia-1994 ({Conditions.ground})"
SUBDUCTION_HELP = f"for youngs-1997 ({Conditions.subduction})"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--model", required=True, metavar="NAME", help=", ".join(RELATIONS))
    add("--magnitude", type=number, required=True, metavar="M", help="on the relation's scale")
    add(
        "--distance",
        type=number,
        required=True,
        metavar="KM",
        help="in the relation's own measure, such as hypocentral; the result names it",
    )
    add("--depth", type=number, default=10.0, metavar="KM", help="for youngs-1997 (10)")
    add("--style", choices=get_args(Style), default=Conditions.style, help=STYLE_HELP)
    add("--ground", choices=get_args(Ground), default=Conditions.ground, help=GROUND_HELP)
    add(
        "--subduction",
        choices=get_args(Subduction),
        default=Conditions.subduction,
        help=SUBDUCTION_HELP,
    )
    output.add_output_options(parser)


def run(args: argparse.Namespace) -> int:
    model = relation(args.model)
    for name, high in (("magnitude", 10), ("distance", 20_000), ("depth", 700)):
        if not 0 <= getattr(args, name) <= high:
            raise InputError(f"--{name} must be from 0 to {high}")
    conditions = Conditions(args.style, args.ground, args.subduction)
    case = (args.magnitude, args.distance, args.depth)
    pga_gal, sigma = model.motion(*case, 0.0, conditions)
    spectrum = {f"{p:g}": model.motion(*case, p, conditions)[0] for p in model.periods_s}
    if args.plot:
        from baotin_study.plots.shaking import plot_relations

        plot_relations(args.plot, model, args.magnitude, args.distance, args.depth, conditions)
    rows = [
        ("Relation", model.source),
        (
            "Case",
            f"{model.magnitude_scale} {args.magnitude:g}, {model.distance} {args.distance:g} km",
        ),
        ("PGA", f"{pga_gal:.2f} gal ({pga_gal / G_GAL:.4f} g)"),
        *((f"SA at {period} s", f"{value:.2f} gal") for period, value in spectrum.items()),
        ("Sigma of ln PGA", "not given" if sigma is None else f"{sigma:.2f}"),
        ("Intensity", f"{ROMAN[msk64(pga_gal)]} (MSK-64)"),
    ]
    result = {
        "model": model.name,
        "magnitude": args.magnitude,
        "distance_km": args.distance,
        "distance_measure": model.distance,
        "pga_gal": pga_gal,
        "pga_g": pga_gal / G_GAL,
        "sigma_ln": sigma,
        "sa_gal": spectrum,
        "intensity": msk64(pga_gal),
    }
    notes = model.warnings(args.magnitude, args.distance)
    return output.emit(args, result, [output.table((), rows)], notes)
