"""`baotin-study mmax --features`."""

import argparse

import numpy as np

from baotin_edge.errors import InputError
from baotin_hub.catalogue.options import hints_from
from baotin_hub.tables.read import read_table
from baotin_hub.tables.table import Table
from baotin_hub.tables.write import write_csv
from baotin_study.commands import output
from baotin_study.grid import POSITION
from baotin_study.seismicity.network import fit_network

_LABELS = ("id", "cell id", "stt", "tt", "no", "name", "tên", "ô", "fid", "index")


def run_network(args: argparse.Namespace) -> int:
    output.refuse_overwrite(args.out, str(args.features))
    wanted = [args.target, *(args.use or [])]
    columns = dict.fromkeys(wanted, ()) | POSITION | {"cell": _LABELS}
    table = read_table(args.features, columns, wanted, hints_from(args))
    names = args.use or [key for key in table.claim_others() if _is_numeric(table, key)]
    if not names or args.target in names:
        raise InputError(f"{table.name}: it needs columns of features, apart from {args.target!r}")
    known = table.numbers(args.target, 0, 10)
    net = fit_network(np.column_stack([table.numbers(name) for name in names]), known)
    latitude, longitude = table.degrees("latitude", 90), table.degrees("longitude", 180)
    notes = ["neighbouring cells resemble each other, so the error in a new area will be larger"]
    if net.rmse > 0.9 * net.rmse_of_mean:
        notes.append("the network does hardly better than the mean, or worse: do not use its map")
    if blank := int(np.isnan(net.mmax).sum()):
        notes.append(f"{blank} cell(s) lack a feature and have no prediction")
    headings = ("cell", "latitude", "longitude", "known", "mmax", "outside_training_range")
    numbers = (latitude, longitude, known, net.mmax, net.outside)
    cells = list(zip(table.text("cell"), *(column.tolist() for column in numbers), strict=True))
    if args.out:
        write_csv(args.out, headings, cells)
    if args.plot:
        from baotin_study.plots.mmax import plot_network

        plot_network(args.plot, net, known, latitude, longitude)
    trained, largest = int(np.isfinite(net.held_out).sum()), float(np.nanmax(net.mmax))
    facts = (
        ("Features", ", ".join(names)),
        ("Cells", f"{len(table)}: {trained} trained on, {net.outside.sum()} outside their range"),
        ("Cross-validated error", f"{net.rmse:.3f} RMS, with {net.hidden} hidden unit(s)"),
        ("Error of the mean", f"{net.rmse_of_mean:.3f} RMS"),
        ("Largest prediction", f"M{largest:.2f}"),
    )
    tried = ((str(size), f"{error:.3f}") for size, error in net.rmse_by_hidden.items())
    blocks = (output.table((), facts), output.table(("Hidden units", "RMS error"), tried))
    result = {
        key: getattr(net, key) for key in ("hidden", "rmse", "rmse_of_mean", "rmse_by_hidden")
    }
    result |= {"features": names, "trained": trained, "mmax": largest}
    result["cells"] = [dict(zip(headings, cell, strict=True)) for cell in cells]
    return output.emit(args, result, blocks, notes)


def _is_numeric(table: Table, key: str) -> bool:
    filled = [cell.lstrip("+-−.,") for cell in table.text(key) if cell]
    return sum(cell[:1].isdigit() for cell in filled) * 2 > len(filled)
