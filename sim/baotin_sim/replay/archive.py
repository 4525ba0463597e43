"""Replays files of any length, an hour at a time, writing as it goes.

Each station's hour is a piece of work that starts from the node as the last piece left it, so the
messages are those of one unbroken run. The engine takes an hour while the nodes take the next.
"""

import logging
import math
import re
import time
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import Executor, Future
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from baotin_edge.errors import InputError
from baotin_edge.signal.settings import ChainSettings
from baotin_edge.times import iso
from baotin_edge.wire.messages import Amplitude, OnsiteAlarm, Pick
from baotin_hub.batch.archive import period_starts, read_index
from baotin_hub.batch.progress import Progress
from baotin_hub.earthworm.rep_writer import RepWriter
from baotin_hub.engine.engine import Output
from baotin_hub.engine.report import Report
from baotin_hub.engine.settings import EngineSettings
from baotin_hub.inventory.station import Station
from baotin_hub.waveforms.assemble import longest
from baotin_hub.waveforms.index import Index
from baotin_hub.waveforms.recordings import Recording, nothing_usable
from baotin_sim.replay import resume
from baotin_sim.replay.files import NAMES, append_files, cut_files, sync_files
from baotin_sim.replay.piece import Outcome, Piece, read_piece, run_piece
from baotin_sim.replay.run import Hub, Timed
from baotin_sim.replay.tally import Tally

log = logging.getLogger(__name__)

HOUR_S = 3600
SAVE_EVERY_S = 20.0  # of wall time: the most work that an interruption loses
SHORT_S = 7200.0  # a replay no longer than this keeps what a record section needs
AMPLITUDES_KEPT_S = 600.0  # longer than any event stays open
MOST_WARNINGS = 50
_TIME = re.compile(r"\d{4}-\d\d-\d\dT[\d:.]+Z")


@dataclass(frozen=True)
class Job:
    files: Sequence[Path]
    stations: Sequence[Station]
    out: Path
    settings: EngineSettings = field(default_factory=EngineSettings)
    nodes: Mapping[str, ChainSettings] = field(default_factory=dict)
    start: float = -math.inf
    stop: float = math.inf
    rep_suffix: str | None = None  # None for no .rep files


@dataclass
class State:
    """All that a replay needs to go on from `until`."""

    hub: Hub
    rep: RepWriter | None
    stations: dict[str, Station]  # each where it last stood
    until: float = -math.inf
    tally: Tally = field(default_factory=Tally)
    nodes: dict[str, bytes] = field(default_factory=dict)
    waiting: list[Timed] = field(default_factory=list)  # issued at `until` itself
    amplitudes: list[Amplitude] = field(default_factory=list)  # for .rep files
    problems: dict[str, str] = field(default_factory=dict)  # the first of each kind
    messages: list[Timed] = field(default_factory=list)  # picks and alarms of a short replay
    outputs: list[Output] = field(default_factory=list)  # likewise
    file_sizes: Sequence[int] = (0, 0, 0)
    waveforms: str = ""  # a digest of the times that the files covered

    @property
    def is_short(self) -> bool:
        return not self.tally.covered or self.tally.span[1] - self.tally.span[0] <= SHORT_S


class ArchiveReplay:
    def __init__(self, job: Job, workers: Executor, progress: Progress = lambda *_: None) -> None:
        """Reads the files' headers, and takes up an unfinished run of the same job."""
        self._job, self._workers, self._progress = job, workers, progress
        self._known = {station.code: station for station in job.stations}
        self._made_from = {
            "station list": resume.digest(job.stations),
            "set of settings": resume.digest(job.settings, sorted(job.nodes.items())),
            "--start, --end or --rep": resume.digest(job.start, job.stop, job.rep_suffix),
        }
        self._warned = 0
        self.index, found = self._read_index()
        self._codes = [code for code in self.index.stations if code in self._known]
        self._samples = sum(self.index.samples(c, job.start, job.stop) for c in self._codes) / 3
        self.state = self._resumed() or State(
            Hub(job.stations, job.settings), None, dict(self._known)
        )
        self.resumed_at = self.state.until if self.state.until > -math.inf else None
        if job.rep_suffix is not None and not self.state.rep:
            self.state.rep = RepWriter(job.out.absolute(), job.rep_suffix)
        strangers = [code for code in self.index.stations if code not in self._known]
        self._note([*found, *(f"left out: {c} is not in the station list" for c in strangers)])

    def run(self) -> State:
        state, saved_at, begun = self.state, time.monotonic(), False
        hours = self._hours()
        todo = [start for start in hours if start >= state.until]
        ahead = self._submit(todo[0]) if todo else []
        for count, start in enumerate(todo, 1):
            outcomes = [future.result() for future in ahead]
            state.nodes |= {outcome.station: outcome.node for outcome in outcomes}
            ahead = self._submit(todo[count]) if count < len(todo) else []
            if not begun and (state.tally.covered or any(o.spans for o in outcomes)):
                cut_files(self._job.out, state.file_sizes)  # bad input leaves old results alone
                begun = True
            self._take(outcomes, start + HOUR_S)
            if begun and time.monotonic() - saved_at >= SAVE_EVERY_S and count < len(todo):
                self._save()
                saved_at = time.monotonic()
            self._progress("Replaying", len(hours) - len(todo) + count, len(hours), "hours")
        if not state.tally.covered:
            raise self._nothing_usable()
        if not begun:
            cut_files(self._job.out, state.file_sizes)
        self._take([], math.inf)
        resume.forget(self._job.out)
        return state

    def recordings(self) -> list[Recording]:
        """Read a short replay's samples once more, to draw them."""
        start, stop = self.state.tally.span
        pieces = (self._piece(code, start, stop) for code in sorted(self.state.tally.stations))
        return [longest(own) for piece in pieces if (own := read_piece(piece, []))]

    def pieces(self) -> Iterator[list[Piece]]:
        """Those of each hour in turn, for a look at the input with no node and no engine."""
        hours = self._hours()
        for count, start in enumerate(hours, 1):
            yield self._pieces(start)
            self._progress("Reading", count, len(hours), "hours")

    def _read_index(self) -> tuple[Index, list[str]]:
        files, path = self._job.files, self._job.out / resume.INDEX
        listing = ((str(f), (s := f.stat()).st_size, s.st_mtime_ns) for f in files if f.exists())
        made_from = {"files": resume.digest(*listing, sorted(self._known))}
        try:
            if stored := resume.load(path, made_from):
                return stored[0], stored[1]
        except InputError:
            pass  # it only saves time
        begun_at = time.monotonic()
        index, problems = read_index(files, self._known, self._workers, self._progress)
        if time.monotonic() - begun_at >= SAVE_EVERY_S:
            resume.save(path, made_from, (index, problems))
        return index, problems

    def _resumed(self) -> State | None:
        out = self._job.out
        try:
            state: State | None = resume.load(out / resume.STATE, self._made_from)
            if state and state.waveforms != self._waveforms(state.until):
                raise InputError("it was begun with other waveforms")
            for name, size in zip(NAMES, state.file_sizes if state else (), strict=False):
                if not (out / name).exists() or (out / name).stat().st_size < size:
                    raise InputError(f"{name} has been cut or removed")
        except InputError as error:
            raise InputError(
                f"{out} holds an unfinished replay, but {error}. "
                "Give another --out, or --restart to begin again"
            ) from None
        return state

    def _save(self) -> None:
        self.state.file_sizes = sync_files(self._job.out)
        self.state.waveforms = self._waveforms(self.state.until)
        resume.save(self._job.out / resume.STATE, self._made_from, self.state)

    def _waveforms(self, until: float) -> str:
        """Files may be added or grow after this time, as a live archive's do."""
        spans = ((code, self.index.spans(code, self._job.start, until)) for code in self._codes)
        return resume.digest(*((code, hash(tuple(s.flat))) for code, s in spans if len(s)))

    def _hours(self) -> list[float]:
        """The start of each hour that has samples."""
        return period_starts(self.index, self._codes, self._job.start, self._job.stop, HOUR_S)

    def _piece(self, code: str, start: float, stop: float) -> Piece:
        settings = self._job.nodes.get(code) or ChainSettings()
        parts, node = self.index.parts(code, start - 1, stop + 1), self.state.nodes.get(code, b"")
        return Piece(self._known[code], settings, parts, start, stop, node, self._samples)

    def _pieces(self, start: float) -> list[Piece]:
        start, stop = max(start, self._job.start), min(start + HOUR_S, self._job.stop)
        return [piece for code in self._codes if (piece := self._piece(code, start, stop)).parts]

    def _submit(self, start: float) -> list[Future[Outcome]]:
        return [self._workers.submit(run_piece, piece) for piece in self._pieces(start)]

    def _take(self, outcomes: Sequence[Outcome], until: float) -> None:
        state = self.state
        state.tally.add_data((*span, o.station) for o in outcomes for span in o.spans)
        self._note([problem for outcome in outcomes for problem in outcome.problems])
        places = {o.station: o.place for o in outcomes if o.place}
        if any(state.stations[code] != place for code, place in places.items()):
            state.stations |= places
            state.hub.set_stations(state.stations.values())
        messages = state.waiting + [timed for outcome in outcomes for timed in outcome.messages]
        messages.sort(key=lambda timed: (timed[0], timed[1].station))
        state.waiting = [timed for timed in messages if timed[0] >= until]
        del messages[len(messages) - len(state.waiting) :]
        outputs, state.until = state.hub.play(messages, until), until
        if state.rep:
            state.amplitudes += [m for _, m in messages if isinstance(m, Amplitude)]
            for report in (output for output in outputs if isinstance(output, Report)):
                state.rep.write(report, state.stations, state.amplitudes)
            state.amplitudes = [a for a in state.amplitudes if a.time > until - AMPLITUDES_KEPT_S]
        messages = [timed for timed in messages if isinstance(timed[1], Pick | OnsiteAlarm)]
        if messages or outputs:
            append_files(self._job.out, messages, outputs)
        state.tally.add(messages, outputs)
        state.messages = state.messages + messages if state.is_short else []
        state.outputs = state.outputs + outputs if state.is_short else []

    def _note(self, problems: Sequence[str]) -> None:
        """Warn of each once, but not before it is clear that they will not end in an error."""
        noted = self.state.problems
        for problem in problems:
            noted.setdefault(kind_of(problem), problem)
        if self.state.tally.covered and self._warned < len(noted):
            for count, problem in enumerate(list(noted.values())[self._warned :], self._warned):
                if count < MOST_WARNINGS:
                    log.warning("%s", problem)
                elif count == MOST_WARNINGS:
                    log.warning("further problems are listed only in summary.txt")
            self._warned = len(noted)

    def _nothing_usable(self) -> InputError:
        problems = list(self.state.problems.values())
        if self._codes and not self._samples:
            spans = np.concatenate([self.index.spans(c, -math.inf, math.inf) for c in self._codes])
            problems.insert(
                0,
                "nothing lies between --start and --end. "
                f"The files run from {iso(spans.min())} to {iso(spans.max())}",
            )
        return nothing_usable(problems)


def kind_of(problem: str) -> str:
    """The same for problems that differ only in their time."""
    return _TIME.sub("", problem)
