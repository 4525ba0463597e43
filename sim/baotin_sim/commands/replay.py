"""`baotin-sim replay`: recorded waveforms through the real node and hub code."""

import argparse
import contextlib
import dataclasses
import logging
import math
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from baotin_edge.errors import InputError
from baotin_edge.signal.loops import use_compiled
from baotin_edge.signal.settings import ChainSettings
from baotin_edge.times import iso
from baotin_hub.batch.progress import ProgressBar
from baotin_hub.batch.workers import add_worker_options, check_worker_options, workers_from
from baotin_hub.catalogue import options
from baotin_hub.catalogue.read import read_catalogue
from baotin_hub.fitting.tuning.station_files import read_station_settings
from baotin_hub.settings import HubSettings, load_settings
from baotin_hub.waveforms.inputs import add_waveform_options, inputs_from
from baotin_sim.interrupts import interruptible
from baotin_sim.replay import resume
from baotin_sim.replay.archive import ArchiveReplay, Job
from baotin_sim.replay.summary import summary

if TYPE_CHECKING:
    from baotin_sim.replay.catalogued import Comparison


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_waveform_options(parser)
    add = parser.add_argument
    add("--out", type=Path, metavar="DIR", help="where the three .jsonl files go")
    add("--check", action="store_true", help="run nothing; say what was read of each station")
    add("--config", type=Path, metavar="HUB.toml", help="the hub's settings, such as sites to warn")
    add("--node-config", type=Path, metavar="DIR", help="NET.STA.toml files from `baotin-hub tune`")
    add(
        "--plot",
        nargs="?",
        const="",
        metavar="FILE",
        help="draw the records, a map and the magnitude, or of more than two hours the summary "
        "(default: replay.png in the output folder)",
    )
    add("--second-pass", action="store_true", help="also pick, locate and size (ML) again")
    add("--rep", action="store_true", help="also write each report as an Earthworm .rep file")

    add = parser.add_argument_group("archives (the same command resumes a broken run)").add_argument
    add("--start", metavar="DATE", help="from this time, day, month or year")
    add("--end", metavar="DATE", help="up to this time, or to the end of this day, month or year")
    add_worker_options(add)
    add("--restart", action="store_true", help="begin again, though --out holds an unfinished run")

    add = parser.add_argument_group("what was missed, and what is unlisted").add_argument
    add("--catalogue", metavar="FILE", help="the earthquakes that really happened")
    add("--min-magnitude", type=options.number, metavar="M", help="a smaller one is no miss")
    add(
        "--reach-km",
        type=options.number,
        default=150.0,
        metavar="KM",
        help="nor is one farther than this from every station (150)",
    )
    options.add_reading_options(parser)


def run(args: argparse.Namespace) -> int:
    logging.basicConfig(format="baotin-sim: %(message)s")
    with _job(args) as job:
        return _check(job, args) if args.check else _run(job, args)


def _check(job: Job, args: argparse.Namespace) -> int:
    from baotin_sim.replay.check import check

    with workers_from(args, job.files) as workers, contextlib.closing(ProgressBar()) as progress:
        text = check(job, workers, progress)
    print(text)
    return 0


def _run(job: Job, args: argparse.Namespace) -> int:
    if args.catalogue:  # read first, to fail before the long part
        catalogue = read_catalogue(args.catalogue, options.hints_from(args), args.magnitude_column)
    replay = _replay(job, args)
    state, comparison = replay.state, None
    if args.catalogue:
        from baotin_hub.fitting.compare.table import write_table
        from baotin_sim.replay.catalogued import compare

        least = -math.inf if args.min_magnitude is None else args.min_magnitude
        comparison = compare(
            state.tally, catalogue, [*state.stations.values()], args.reach_km, least
        )
        write_table(job.out / "comparison.csv", comparison.matches)
    text = summary(state.tally, state.hub.status(), comparison)
    problems = ["\nProblems with the input:", *state.problems.values()] if state.problems else []
    saved = "\n".join([text, *problems, ""])
    (job.out / "summary.txt").write_text(saved, "utf-8", "backslashreplace")
    print(text)
    if state.problems:
        print(f"Problems with the input: {len(state.problems)}, listed in summary.txt.")
    names = "reports.jsonl, picks.jsonl, alarms.jsonl" + ", comparison.csv" * bool(comparison)
    print(f"Wrote {names} and summary.txt in {job.out}")
    if args.second_pass:
        from baotin_sim.replay.second_pass import NAME, write_second_pass

        settings = load_settings(args.config) if args.config else HubSettings()
        solved, count = write_second_pass(job.out, replay.index, job.stations, settings)
        print(f"Wrote {NAME}: the second pass solved {solved} of {count} events.")
    if args.plot is not None:
        path = Path(args.plot) if args.plot else job.out / "replay.png"
        _plot(path, job, replay, comparison)
        print(f"Drew {path}")
    return 0


@contextlib.contextmanager
def _job(args: argparse.Namespace) -> Iterator[Job]:
    if not args.out and not args.check:
        raise InputError("give --out, the folder for the results, or --check")
    check_worker_options(args)
    if args.min_magnitude is not None and not args.catalogue:
        raise InputError("--min-magnitude needs --catalogue")
    if args.reach_km <= 0:
        raise InputError("--reach-km must be above 0")
    start = options.time_from(args, args.start) if args.start else -math.inf
    stop = math.inf if (end := options.end_from(args)) is None else end
    if start >= stop:
        raise InputError("--start must be before --end")
    settings = load_settings(args.config) if args.config else HubSettings()
    nodes = read_station_settings(args.node_config, ChainSettings()) if args.node_config else {}
    with contextlib.ExitStack() as stack:
        # --timezone is for the catalogue, --start and --end. Epochs are in UTC.
        hints = dataclasses.replace(options.hints_from(args), zone=None)
        files, stations = stack.enter_context(inputs_from(args, hints, start, stop))
        if args.scheduler:  # its workers have working directories of their own
            files = [file.absolute() for file in files]
        out = Path(stack.enter_context(tempfile.TemporaryDirectory())) if args.check else args.out
        out.mkdir(parents=True, exist_ok=True)
        if args.plot:
            _check_picture(Path(args.plot))
        rep_suffix = settings.rep.suffix if args.rep else None
        yield Job(files, stations, out, settings, nodes, start, stop, rep_suffix)


def _replay(job: Job, args: argparse.Namespace) -> ArchiveReplay:
    if args.restart:
        resume.forget(job.out)
    try:
        with (
            workers_from(args, job.files, use_compiled) as workers,
            interruptible(),
            contextlib.closing(ProgressBar()) as progress,
        ):
            replay = ArchiveReplay(job, workers, progress)
            if replay.resumed_at is not None:
                print(f"Resuming at {iso(replay.resumed_at)}", file=sys.stderr)
            replay.run()
    except KeyboardInterrupt:
        if (job.out / resume.STATE).exists():
            print("Interrupted. The same command goes on from here.", file=sys.stderr)
        raise
    return replay


def _check_picture(path: Path) -> None:
    """Before the long part, not after it."""
    from matplotlib.backend_bases import FigureCanvasBase

    if not path.parent.is_dir():
        raise InputError(f"--plot: there is no folder {path.parent}")
    if path.suffix and path.suffix[1:].lower() not in FigureCanvasBase.get_supported_filetypes():
        raise InputError(f"--plot: {path.suffix} is no kind of picture; use .png, .pdf or .svg")


def _plot(path: Path, job: Job, replay: ArchiveReplay, comparison: "Comparison | None") -> None:
    state = replay.state  # matplotlib is slow to import
    if state.is_short:
        from baotin_sim.replay.plot import plot_replay

        stations = list(state.stations.values())
        plot_replay(path, replay.recordings(), stations, state.messages, state.outputs)
    else:
        from baotin_sim.replay.long_plot import plot_long_replay

        plot_long_replay(path, state.tally, comparison)
