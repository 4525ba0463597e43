"""`baotin-study faults`."""

import argparse
from pathlib import Path
from typing import get_args

import numpy as np

from baotin_edge.errors import InputError
from baotin_hub.catalogue.events import Catalogue
from baotin_hub.catalogue.options import catalogue_from, hints_from, number
from baotin_hub.geo.places import Place
from baotin_hub.geo.shapes import read_features
from baotin_hub.products.geojson import feature, point
from baotin_study.commands import output
from baotin_study.commands.faults_report import as_json, as_tables
from baotin_study.faults import ahp
from baotin_study.faults.gravity import Maxima, gradient_maxima
from baotin_study.faults.index import activity, density
from baotin_study.faults.layers import derived_layers, read_gravity, read_layers
from baotin_study.faults.survey import Survey
from baotin_study.faults.traces import read_traces
from baotin_study.faults.zones import judge_faults
from baotin_study.geotiff import write_geotiff
from baotin_study.grid import Grid
from baotin_study.plain import plain, write_geojson
from baotin_study.seismicity.decluster import usable
from baotin_study.seismicity.recurrence import BIN, bins, max_curvature


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("gravity gradient maxima").add_argument
    add("--gravity", type=Path, metavar="GRID", help="Bouguer mGal: a table of nodes or GeoTIFF")
    add("--gravity-column", metavar="HEADING", help="the table's column to use (bouguer)")
    add(
        "--heights",
        type=number,
        nargs="+",
        default=[2.0, 6.0, 10.0],
        metavar="KM",
        help="to continue the field upward by (2 6 10)",
    )
    add("--min-gradient", type=number, default=0.0, metavar="MGAL_KM", help="drop weaker maxima")
    add = parser.add_argument_group("the active-fault index").add_argument
    add("--ahp", type=Path, metavar="TABLE", help="a pairwise matrix (that of Trong et al.)")
    add(
        "--weights",
        choices=get_args(ahp.Weighting),
        default="column-means",
        help="how the matrix gives weights, or those printed by Trong et al. (column-means)",
    )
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
    add(
        "--deep-share",
        type=number,
        default=0.5,
        metavar="SHARE",
        help="of its length that a deep fault runs along strong maxima (0.5)",
    )
    parser.add_argument("--out", type=Path, metavar="DIR", help="write GeoJSON and GeoTIFF here")
    output.add_catalogue_options(parser)


def run(args: argparse.Namespace) -> int:
    _check(args)
    notes: list[str] = []
    survey = _survey(args, notes)
    written = _export(survey, args.out) if args.out else []
    if args.plot:
        from baotin_study.plots.faults import plot_faults

        plot_faults(args.plot, survey)
    blocks = (*as_tables(survey), output.files_written(written))
    return output.emit(args, as_json(survey), blocks, notes)


def _check(args: argparse.Namespace) -> None:
    if not all(0 <= height <= 200 for height in args.heights):
        raise InputError("--heights are in km, from 0 to 200")
    if args.within <= 0 or not 0 <= args.deep_share <= 1:
        raise InputError("--within must be above 0, and --deep-share from 0 to 1")
    if args.breaks and not 1 <= args.breaks[0] < args.breaks[1] <= 3:
        raise InputError("--breaks must rise, within the index's range of 1 to 3")
    if args.catalogue and not args.traces:
        raise InputError("--catalogue is used for source zones, which need --traces")
    if args.density and not (args.layers or args.gravity):
        raise InputError("--density needs the grid of --layers or --gravity")


def _survey(args: argparse.Namespace, notes: list[str]) -> Survey:
    hints, relief, maxima = hints_from(args), None, []
    if args.gravity:
        gravity, relief = read_gravity(args.gravity, args.gravity_column, hints)
        maxima = [gradient_maxima(gravity, h, args.min_gradient) for h in sorted(set(args.heights))]
    traces = read_traces(args.traces) if args.traces else []
    matrix = ahp.read_comparisons(args.ahp, hints) if args.ahp else ahp.published_comparisons()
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
        deepest = maxima[-1] if maxima else None
        faults = judge_faults(traces, deepest, index, events, args.within, args.deep_share)
        tests = (("depth", maxima), ("activity", index), ("earthquakes", args.catalogue))
        if untested := [name for name, given in tests if not given]:
            notes.append(f"faults were not tested for {' or '.join(untested)}")
        if outside := sum(fault.off_grid for fault in faults):
            notes.append(f"{outside} fault(s) lie off the grid, and could not be judged")
    return Survey(maxima, weights, index, traces, faults, events, args.within)


def _layers(
    args: argparse.Namespace,
    factors: tuple[str, ...],
    relief: Grid | None,
    maxima: list[Maxima],
    traces: list[Place],
) -> dict[str, Grid]:
    """Those given, then those that the other inputs yield."""
    layers = read_layers(args.layers, factors, hints_from(args)) if args.layers else {}
    frame = next(iter(layers.values()), maxima[0].gradient if maxima else None)
    if frame is None:
        return {}
    for factor, path in args.density:
        if factor not in factors:
            raise InputError(f"--density: {factor!r} is not one of {', '.join(factors)}")
        layers[factor] = density(frame, [shape for _, shape in read_features(path)])
    layers = derived_layers(frame, relief, maxima, traces) | layers
    return {
        f: grid for f, grid in layers.items() if f in factors and np.isfinite(grid.values).any()
    }


def _events(args: argparse.Namespace, notes: list[str]) -> Catalogue:
    events = usable(catalogue_from(args, args.catalogue))
    mc = max_curvature(events.magnitude) if args.mc is None else args.mc
    if args.mc is None:
        notes.append(f"Mc was taken as the fullest bin, {mc:.1f}")
    return events.take(bins(events.magnitude) * BIN >= mc - 1e-6)


def _export(survey: Survey, folder: Path) -> list[Path]:
    """The study as files for QGIS."""
    folder.mkdir(parents=True, exist_ok=True)
    rasters = {f"gradient_{m.height_km:g}km": m.gradient for m in survey.maxima}
    if survey.activity:
        rasters |= {"index": survey.activity.index, "grade": survey.activity.grades()}
    layers = {
        "maxima": [
            point(north, east, height_km=m.height_km, mgal_per_km=size)
            for m in survey.maxima
            for north, east, size in zip(m.latitude, m.longitude, m.mgal_per_km, strict=True)
        ],
        "faults": [
            feature(trace.geometry, **plain(fault))
            for trace, fault in zip(survey.traces, survey.faults, strict=True)
        ],
        "source_zones": [feature(zone, **plain(fault)) for zone, fault in survey.zones()],
    }
    written = []
    for name, grid in rasters.items():
        written.append(folder / f"{name}.tif")
        write_geotiff(written[-1], grid, name)
    for name, features in layers.items():
        written.append(folder / f"{name}.geojson")
        write_geojson(written[-1], features)
    return written
