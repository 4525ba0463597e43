"""`baotin-study refine`."""

import argparse
import codecs
import contextlib
import dataclasses
import logging
import math
from collections.abc import Sequence
from pathlib import Path

from baotin_edge.errors import InputError
from baotin_edge.times import iso
from baotin_hub.batch.archive import read_index
from baotin_hub.batch.progress import ProgressBar
from baotin_hub.batch.workers import (
    add_worker_options,
    check_worker_options,
    tasks_ahead,
    workers_from,
)
from baotin_hub.catalogue import options
from baotin_hub.catalogue.json_events import standing_reports
from baotin_hub.catalogue.own import is_store, open_store, stored_reports
from baotin_hub.engine.report import Report
from baotin_hub.inventory.boxes import with_box_channels
from baotin_hub.inventory.read import read_stations
from baotin_hub.settings import load_settings
from baotin_hub.tables.write import write_csv
from baotin_hub.waveforms.inputs import add_waveform_options, inputs_from
from baotin_hub.waveforms.recordings import nothing_usable
from baotin_study.commands import output, refine_report
from baotin_study.refine.rays import Network
from baotin_study.refine.run import Refinement, Refiner
from baotin_study.refine.sources import Archive, Source, StoredRecords

DEFAULT_TEMPLATES = 200
MOST_EVENTS = 20_000


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("reports", metavar="REPORTS", help="a replay's reports.jsonl, or a hub's hub.toml")
    add_waveform_options(parser, "--waveforms")
    add("--out", type=Path, required=True, metavar="FILE.csv", help="the refined catalogue")
    add("--config", type=Path, metavar="HUB.toml", help="the velocity model that the replay used")
    add("--start", metavar="DATE", help="from this time, day, month or year")
    add("--end", metavar="DATE", help="up to this time, or to the end of this day, month or year")
    add(
        "--templates",
        type=int,
        default=DEFAULT_TEMPLATES,
        metavar="N",
        help=f"use at most so many; 0 only relocates ({DEFAULT_TEMPLATES})",
    )
    add_worker_options(add)
    output.add_output_options(parser)
    options.add_reading_options(parser)


def run(args: argparse.Namespace) -> int:
    logging.basicConfig(format="baotin-study: %(message)s")
    _check(args)
    reports, result = _refine(args)
    write_csv(args.out, refine_report.COLUMNS, map(refine_report.row, result.events))
    if args.plot:
        from baotin_study.plots.refine import plot_refinement

        plot_refinement(args.plot, reports, result.events)
    facts = refine_report.facts_of(result)
    blocks = (*refine_report.tables(facts), output.files_written([args.out.absolute()]))
    return output.emit(args, facts, blocks, list(refine_report.notes(args, result, facts)))


def _check(args: argparse.Namespace) -> None:
    """Before the long part, not after it."""
    check_worker_options(args)
    if args.templates < 0:
        raise InputError("--templates must be 0 or more")
    sources = args.reports, args.config, *args.stations, *(args.waveforms or ())
    for target in filter(None, (args.out, args.plot)):
        if target.is_dir() or not target.parent.is_dir():
            raise InputError(f"{target} must be a file in a folder that exists")
        for source in filter(None, sources):
            output.refuse_overwrite(target, str(source))


def _refine(args: argparse.Namespace) -> tuple[list[Report], Refinement]:
    start = options.time_from(args, args.start) if args.start else -math.inf
    stop = math.inf if (end := options.end_from(args)) is None else end
    if start >= stop:
        raise InputError("--start must be before --end")
    is_toml = args.reports.lower().endswith(".toml")
    settings = load_settings(args.config or (Path(args.reports) if is_toml else None))
    args.stations = args.stations or ([Path(settings.stations)] if settings.stations else [])
    # --timezone is for --start and --end. Epochs are in UTC.
    hints = dataclasses.replace(options.hints_from(args), zone=None)
    with contextlib.ExitStack() as stack:
        store = stack.enter_context(open_store(args.reports)) if is_store(args.reports) else None
        every = stored_reports(store) if store else _replayed(Path(args.reports))
        reports = _chosen(every, args.reports, start, stop)
        files: list[Path] = []
        if args.waveforms:
            files, stations = stack.enter_context(inputs_from(args, hints, start, stop))
            files = [file.absolute() for file in files] if args.scheduler else files
        elif args.stations:
            stations = [s for path in args.stations for s in read_stations(path, hints=hints)]
        else:
            raise InputError("give the station list with --stations")
        network = Network(map(with_box_channels, stations) if store else stations, settings)
        problems = _unlisted(reports, network)
        workers = stack.enter_context(workers_from(args, files))
        progress = stack.enter_context(contextlib.closing(ProgressBar()))
        source: Source | None = StoredRecords(store) if store else None
        if files:
            index, damage = read_index(files, network.stations, workers, progress)
            source = Archive(index, [code for code in index.stations if code in network.stations])
            strangers = (code for code in index.stations if code not in network.stations)
            problems += [*damage, *(f"left out: {c} is not in the station list" for c in strangers)]
        refiner = Refiner(
            network, source, workers, tasks_ahead(args), progress, args.templates, start, stop
        )
        result = refiner.run(reports)
    result.problems = dict.fromkeys(problems) | result.problems
    if files and not result.with_waveforms:
        span = f"{iso(reports[0].origin_time)} to {iso(reports[-1].origin_time)}"
        raise nothing_usable(
            [f"the files have nothing of the events, from {span}", *result.problems]
        )
    return reports, result


def _unlisted(reports: Sequence[Report], network: Network) -> list[str]:
    picked = {arrival.station for report in reports for arrival in report.arrivals}
    unlisted = sorted(picked - network.stations.keys())
    if unlisted and len(unlisted) == len(picked):
        raise InputError(f"the station list has none of the events' stations, like {unlisted[0]}")
    return [f"{code} has picks, but is not in the station list" for code in unlisted]


def _replayed(path: Path) -> list[Report]:
    path = path / "reports.jsonl" if path.is_dir() else path
    with path.open("rb") as raw:  # PowerShell writes UTF-16
        is_wide = raw.read(2) in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)
    with path.open(encoding="utf-16" if is_wide else "utf-8-sig", errors="replace") as file:
        if file.read(1).strip() not in ("{", ""):
            raise InputError(
                f"{path} is not a replay's reports.jsonl or a hub.toml. "
                "The first has one JSON object on each line; a plain catalogue has no picks"
            )
        file.seek(0)
        return standing_reports(file, str(path))


def _chosen(every: Sequence[Report], name: str, start: float, stop: float) -> list[Report]:
    reports = sorted(
        (r for r in every if start <= r.origin_time < stop), key=lambda r: r.origin_time
    )
    if not reports:
        raise InputError(f"{name} has no earthquake" + " between --start and --end" * bool(every))
    if len(reports) > MOST_EVENTS:
        raise InputError(
            f"{len(reports):,} events are over the limit of {MOST_EVENTS:,}; "
            "choose a shorter period with --start and --end"
        )
    return reports
