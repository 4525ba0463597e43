"""`baotin-study decluster`."""

import argparse
from pathlib import Path

import numpy as np

from baotin_edge.times import iso
from baotin_hub.catalogue.events import Event
from baotin_hub.catalogue.options import catalogue_from
from baotin_hub.tables.write import write_csv
from baotin_study.commands import output
from baotin_study.seismicity.decluster import main_shock_of, usable


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help=output.CATALOGUE_HELP)
    parser.add_argument("--out", type=Path, metavar="CSV", help="write the main shocks here")
    output.add_catalogue_options(parser)


def run(args: argparse.Namespace) -> int:
    read = catalogue_from(args, args.file)
    output.refuse_overwrite(args.out, args.file)
    events = usable(read)
    owner, order = main_shock_of(events), np.arange(len(events))
    is_main = owner == order
    notes = output.catalogue_notes(read)
    if unlocated := len(read) - len(read.located()):
        notes.append(f"{unlocated} event(s) have no epicentre and were left out")
    if args.out:
        write_csv(args.out, Event._fields, ((iso(e.time), *e[1:]) for e in events.take(is_main)))
    if args.plot:
        from baotin_study.plots.seismicity import plot_declustering

        plot_declustering(args.plot, events, is_main)
    counts = {
        "events": len(events),
        "mainshocks": int(is_main.sum()),
        "foreshocks": int((order < owner).sum()),
        "aftershocks": int((order > owner).sum()),
    }
    sizes = np.bincount(owner)
    largest = np.argsort(-sizes, kind="stable")[: min(10, int((sizes > 1).sum()))]
    clusters = list(zip(events.take(largest), sizes[largest].tolist(), strict=True))
    labels = ("Events", "Main shocks", "Foreshocks", "Aftershocks")
    blocks = (
        output.table((), zip(labels, map(str, counts.values()), strict=True)),
        output.table(
            ("Largest clusters (UTC)", "Latitude", "Longitude", "M", "Events", "Place"),
            (
                (
                    iso(e.time)[:19].replace("T", " "),
                    *(f"{e.latitude:.3f}", f"{e.longitude:.3f}", f"{e.magnitude:.1f}"),
                    *(str(size), e.place[:40]),
                )
                for e, size in clusters
            ),
        ),
    )
    listed = [e._asdict() | {"time": iso(e.time), "events": size} for e, size in clusters]
    return output.emit(args, counts | {"largest_clusters": listed}, blocks, notes)
