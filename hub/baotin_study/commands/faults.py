"""`baotin-study faults`."""

import argparse
from pathlib import Path
from typing import Any, get_args

import numpy as np
import shapely

from baotin_edge.errors import InputError
from baotin_hub.catalogue.events import Catalogue
from baotin_hub.catalogue.options import catalogue_from, hints_from, number
from baotin_hub.places import Place
from baotin_hub.products.geojson import feature, point
from baotin_hub.shapes import read_features
from baotin_hub.tables.read import read_table
from baotin_study.commands import output
from baotin_study.commands.output import fixed, table
from baotin_study.faults import ahp
from baotin_study.faults.gravity import Maxima, gradient_maxima, horizontal_gradient
from baotin_study.faults.index import GRADES, Activity, activity, density
from baotin_study.faults.traces import read_traces
from baotin_study.faults.zones import Fault, judge_faults, zone_around
from baotin_study.geotiff import read_geotiff, write_geotiff
from baotin_study.grid import POSITION, Grid, grid_from
from baotin_study.plain import plain, write_geojson
from baotin_study.seismicity.decluster import usable
from baotin_study.seismicity.recurrence import BIN, bins, max_curvature

_GRAVITY = ("bouguer", "bouguer anomaly", "dị thường bouguer", "trọng lực", "anomaly", "mgal")
_RELIEF = ("elevation", "độ cao", "địa hình")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("gravity gradient maxima").add_argument
    add("--gravity", type=Path, metavar="GRID", help="Bouguer mGal: a table of nodes or GeoTIFF")
    add("--gravity-column", metavar="HEADING", help="(bouguer)")
    add(
        "--heights", type=number, nargs="+", default=[2.0, 6.0, 10.0], metavar="KM", help="(2 6 10)"
    )
    add("--min-gradient", type=number, default=0.0, metavar="MGAL_KM", help="drop weaker maxima")
    add = parser.add_argument_group("the active-fault index").add_argument
    add("--ahp", type=Path, metavar="TABLE", help="a pairwise matrix (that of Trong et al.)")
    add("--weights", choices=get_args(ahp.Weighting), default="column-means")
    add("--layers", type=Path, metavar="TABLE", help="a grid with a column for each factor")
    add(
        "--density",
        nargs=2,
        action="append",
        default=[],
        metavar=("FACTOR", "FILE"),
        help="make a layer from points or lines in GeoJSON or a shapefile (repeatable)",
    )
    add("--breaks", type=number, nargs=2, metavar=("LOW", "HIGH"), help="of the index (terciles)")
    add = parser.add_argument_group("source zones").add_argument
    add("--traces", type=Path, metavar="FILE", help="mapped faults: GeoJSON or shapefile lines")
    add("--catalogue", metavar="FILE", help=output.CATALOGUE_HELP)
    add("--mc", type=number, metavar="M", help="the least event that makes a source (fullest bin)")
    add("--within", type=number, default=10.0, metavar="KM", help="from event to fault (10)")
    add("--deep-share", type=number, default=0.5, help="of a fault along strong maxima (0.5)")
    parser.add_argument("--out", type=Path, metavar="DIR", help="write GeoJSON and GeoTIFF here")
    output.add_catalogue_options(parser)


def run(args: argparse.Namespace) -> int:
    if (
        min(args.heights) < 0
        or args.within <= 0
        or (args.breaks and args.breaks[0] >= args.breaks[1])
    ):
        raise InputError("--heights and --within must be positive, and --breaks must rise")
    if args.catalogue and not args.traces:
        raise InputError("--catalogue is used for source zones, which need --traces")
    notes: list[str] = []
    gravity, relief = _gravity(args) if args.gravity else (None, None)
    heights = sorted(set(args.heights))
    maxima = [gradient_maxima(gravity, h, args.min_gradient) for h in heights] if gravity else []
    traces = read_traces(args.traces) if args.traces else []
    matrix = (
        ahp.read_comparisons(args.ahp, hints_from(args))
        if args.ahp
        else ahp.published_comparisons()
    )
    layers = _layers(args, matrix.factors, relief, maxima, traces)
    if layers and (absent := [factor for factor in matrix.factors if factor not in layers]):
        notes.append(f"there is no layer for {', '.join(absent)}; the others were weighed alone")
    weights = ahp.weigh(matrix.among(list(layers)) if layers else matrix, args.weights)
    if not weights.acceptable:
        notes.append("the consistency ratio is above 0.1: the comparisons contradict each other")
    index = (
        activity(layers, weights.weights, args.breaks and tuple(args.breaks)) if layers else None
    )
    events = _events(args, notes) if args.catalogue else None
    faults = []
    if traces:
        faults = judge_faults(
            traces, maxima[-1] if maxima else None, index, events, args.within, args.deep_share
        )
        tests = (("depth", maxima), ("activity", index), ("earthquakes", args.catalogue))
        notes += [f"faults were not tested for {name}" for name, given in tests if not given]
    zones = [
        (zone_around(t, args.within), f) for t, f in zip(traces, faults, strict=True) if f.is_source
    ]
    if args.out:
        _export(args.out, maxima, index, list(zip(traces, faults, strict=True)), zones)
    if args.plot:
        from baotin_study.plots.faults import plot_faults

        plot_faults(args.plot, maxima, weights, index, traces, [z for z, _ in zones], events)
    counts = [
        {
            "height_km": m.height_km,
            "count": len(m.latitude),
            "largest_mgal_km": m.mgal_per_km.max(initial=0),
        }
        for m in maxima
    ]
    cells = index and [int((index.grade(index.index.values) == g).sum()) for g in (1, 2, 3)]
    graded = index and {"breaks": index.breaks, "cells_by_grade": cells}
    result = {
        "maxima": counts,
        "ahp": weights,
        "index": graded,
        "faults": faults,
        "sources": len(zones),
    }
    return output.emit(args, result, _blocks(counts, weights, graded, faults), notes)


def _gravity(args: argparse.Namespace) -> tuple[Grid, Grid | None]:
    """The anomaly, and the relief in metres if the same table has it."""
    if args.gravity.suffix.lower() in (".tif", ".tiff"):
        return read_geotiff(args.gravity)[0], None
    key = args.gravity_column or "gravity"
    columns = POSITION | {"topography": _RELIEF, key: () if args.gravity_column else _GRAVITY}
    read = read_table(args.gravity, columns, (*POSITION, key), hints_from(args))
    return grid_from(read, key), grid_from(read, "topography") if "topography" in read else None


def _layers(
    args: argparse.Namespace,
    factors: tuple[str, ...],
    relief: Grid | None,
    maxima: list[Maxima],
    traces: list[Place],
) -> dict[str, Grid]:
    """Those given, then whichever of DH1, DH6 and DH7 the other inputs yield."""
    layers: dict[str, Grid] = {}
    if args.layers:
        columns = POSITION | dict.fromkeys(factors, ())
        read = read_table(args.layers, columns, (*POSITION, "|".join(factors)), hints_from(args))
        layers = {factor: grid_from(read, factor) for factor in factors if factor in read}
    frame = next(iter(layers.values()), maxima[0].gradient if maxima else None)
    if frame is None:
        if args.density:
            raise InputError("--density needs the grid of --layers or --gravity")
        return {}
    for factor, path in args.density:
        if factor not in factors:
            raise InputError(f"--density: {factor!r} is not one of {', '.join(factors)}")
        layers[factor] = density(frame, [shape for _, shape in read_features(path)])
    derived = {}
    if relief:
        derived["DH1"] = frame.holding(horizontal_gradient(relief).at(*frame.nodes()))
    if maxima:
        derived["DH6"] = density(
            frame, [shapely.multipoints(np.c_[m.longitude, m.latitude]) for m in maxima]
        )
    if traces:
        derived["DH7"] = density(frame, [trace.geometry for trace in traces])
    layers = {factor: grid for factor, grid in (derived | layers).items() if factor in factors}
    return {factor: grid for factor, grid in layers.items() if np.isfinite(grid.values).any()}


def _events(args: argparse.Namespace, notes: list[str]) -> Catalogue:
    events = usable(catalogue_from(args, args.catalogue))
    mc = max_curvature(events.magnitude) if args.mc is None else args.mc
    if args.mc is None:
        notes.append(f"Mc was taken as the fullest bin, {mc:.1f}")
    return events.take(bins(events.magnitude) * BIN >= mc - 1e-6)


def _export(
    folder: Path,
    maxima: list[Maxima],
    index: Activity | None,
    faults: list[tuple[Place, Fault]],
    zones: list[tuple[Any, Fault]],
) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    rasters = {f"gradient_{m.height_km:g}km": m.gradient for m in maxima}
    if index:
        grades = index.index.holding(index.grade(index.index.values))
        rasters |= {"index": index.index, "grade": grades}
    for name, grid in rasters.items():
        write_geotiff(folder / f"{name}.tif", grid, name)
    layers = {
        "maxima": [
            point(north, east, height_km=m.height_km, mgal_per_km=size)
            for m in maxima
            for north, east, size in zip(m.latitude, m.longitude, m.mgal_per_km, strict=True)
        ],
        "faults": [feature(trace.geometry, **plain(fault)) for trace, fault in faults],
        "source_zones": [feature(zone, **plain(fault)) for zone, fault in zones],
    }
    for name, features in layers.items():
        write_geojson(folder / f"{name}.geojson", features)


def _blocks(
    counts: list[dict[str, Any]], weights: ahp.Weights, graded: Any, faults: list[Fault]
) -> list[str]:
    blocks = [
        table(
            ("Height, km", "Maxima", "Largest, mGal/km"),
            (
                (f"{c['height_km']:g}", str(c["count"]), f"{c['largest_mgal_km']:.2f}")
                for c in counts
            ),
        ),
        table(
            ("Factor", "", "Weight"),
            ((f, ahp.LAYERS.get(f, ""), f"{w:.4f}") for f, w in weights.weights.items()),
        ),
        f"lambda_max {weights.lambda_max:.4f}, consistency ratio {weights.consistency_ratio:.3f} "
        f"({'acceptable' if weights.acceptable else 'too high'})",
    ]
    if graded:
        low, high = graded["breaks"]
        spans = (f"to {low:.2f}", f"to {high:.2f}", f"above {high:.2f}")
        rows = zip(GRADES, spans, map(str, graded["cells_by_grade"]), strict=True)
        blocks.append(table(("Grade", "Index", "Cells"), rows))
    if faults:
        blocks.append(f"{sum(f.is_source for f in faults)} of {len(faults)} faults are sources")
        listed = [fault for fault in faults if fault.events != 0]
        listed.sort(key=lambda fault: (not fault.is_source, -(fault.largest_magnitude or 0)))
        headings = ("Fault", "Length, km", "Deep share", "Grade", "Events", "Largest", "Source")
        blocks.append(table(headings, map(_fault_row, listed)))
    return blocks


def _fault_row(fault: Fault) -> tuple[str, ...]:
    return (
        fault.name,
        fixed(fault.length_km, 0),
        fixed(fault.deep_share, 2),
        GRADES[fault.grade - 1] if fault.grade else "-",
        fixed(fault.events, 0),
        fixed(fault.largest_magnitude, 1),
        "yes" if fault.is_source else "no",
    )
