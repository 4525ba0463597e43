"""The steps of a refinement in their order, with the long ones spread over the workers."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field

import numpy as np

from baotin_hub.batch.progress import Progress
from baotin_hub.batch.workers import in_order
from baotin_hub.engine.report import Report
from baotin_study.refine import links, templates
from baotin_study.refine.band import BAND_HZ
from baotin_study.refine.catalogue import Refined, moved_together, placed
from baotin_study.refine.links import Delays, LinkTable
from baotin_study.refine.rays import Network
from baotin_study.refine.sources import PERIOD_S, Archive, Excerpt, Source
from baotin_study.refine.templates import Scan, Template
from baotin_study.refine.windows import Windows, cut_windows, cutting_tasks

PAIRS_A_TASK = 2000
_QUIET_SHARE = 0.1  # of the times before an event; at the others an earlier coda may be heard
_MIDDLE_RAD_S = 2 * math.pi * math.sqrt(math.prod(BAND_HZ))


@dataclass
class Refinement:
    events: list[Refined] = field(default_factory=list)  # in order of time
    with_waveforms: int = 0  # of the known events
    residuals_s: tuple[float, float] = (math.nan, math.nan)  # before and after the relocation
    noise_um_s: dict[str, float] = field(default_factory=dict)  # of each station, in the band
    usable_templates: int = 0
    used_templates: int = 0
    mislocated: list[str] = field(default_factory=list)  # templates whose matches were dropped
    scanned_s: float = 0.0
    reversed_matches: int = 0
    problems: dict[str, None] = field(default_factory=dict)  # each once, in order


@dataclass(frozen=True)
class Refiner:
    network: Network
    source: Source | None  # None to use only the picks
    workers: Executor
    tasks_ahead: int
    progress: Progress
    most_templates: int
    start: float = -math.inf
    stop: float = math.inf

    def run(self, reports: Sequence[Report]) -> Refinement:
        """`reports` are in order of time."""
        result, table = Refinement(), LinkTable(reports, self.network)
        windows = self._cut(reports, self.source, result) if self.source else []
        if any(windows):
            self._correlate(reports, windows, table)
        known, relocation = moved_together(reports, table, self.network.speed_error)
        result.residuals_s, result.events = relocation.residuals_s, list(known)
        if isinstance(self.source, Archive):
            usable = templates.usable_templates([own.report for own in known], windows)
            used = usable[: self.most_templates]
            result.usable_templates, result.used_templates = len(usable), len(used)
            result.events += self._search(known, used, self.source, result) if used else []
        result.events.sort(key=lambda own: own.report.origin_time)
        return result

    def _cut(self, reports: Sequence[Report], source: Source, result: Refinement) -> list[Windows]:
        windows: list[Windows] = []
        tasks = cutting_tasks(reports, self.network, source)
        for found, problems in in_order(self.workers, cut_windows, tasks, self.tasks_ahead):
            windows += found
            result.problems |= dict.fromkeys(problems)
            self.progress("Reading", len(windows), len(reports), "events")
        result.with_waveforms, result.noise_um_s = sum(map(bool, windows)), _noise_um_s(windows)
        return windows

    def _correlate(
        self, reports: Sequence[Report], windows: Sequence[Windows], table: LinkTable
    ) -> None:
        pairs = list(links.neighbours(reports, links.TRIED_NEIGHBOURS))
        tasks = (
            [(windows[a], windows[b]) for a, b in pairs[at : at + PAIRS_A_TASK]]
            for at in range(0, len(pairs), PAIRS_A_TASK)
        )
        done = 0
        for found in in_order(self.workers, _correlate_some, tasks, self.tasks_ahead):
            for pair, delays in zip(pairs[done : done + len(found)], found, strict=True):
                table.add(*pair, delays)
            done += len(found)
            self.progress("Correlating", done, len(pairs), "pairs")

    def _search(
        self,
        known: Sequence[Refined],
        used: Sequence[Template],
        archive: Archive,
        result: Refinement,
    ) -> list[Refined]:
        periods = archive.periods(self.start, self.stop)
        tasks = self._scans(periods, used, archive)
        forward, backward = [], []
        for done, scanned in enumerate(
            in_order(self.workers, templates.scan, tasks, self.tasks_ahead), 1
        ):
            forward += scanned.matches
            backward += scanned.reversed_matches
            result.scanned_s += scanned.scanned_s
            result.problems |= dict.fromkeys(scanned.problems)
            self.progress(
                "Matching templates", done, len(periods), f"periods of {PERIOD_S / 60:g} min"
            )
        times = [own.report.origin_time for own in known]
        wrong = templates.mislocated(templates.strongest(forward, times), times)
        result.mislocated = [known[number].report.event_id for number in sorted(wrong)]
        found = templates.strongest((m for m in forward if m.template not in wrong), times)
        found = [match for match in found if self.start <= match.origin_time < self.stop]
        # A false match at the time of a true event would not have entered the catalogue.
        times += [match.origin_time for match in found]
        result.reversed_matches = len(templates.strongest(backward, times))
        return placed(found, known, self.network)

    def _scans(
        self, periods: Sequence[tuple[float, float]], used: Sequence[Template], archive: Archive
    ) -> Iterator[Scan]:
        reach_s = templates.reach_s(used)
        codes = {channel.station for template in used for channel in template.windows}
        for start, stop in periods:
            span = start - reach_s, stop + reach_s
            recorded = archive.between(*span).items()
            data = [(self.network.stations[code], own) for code, own in recorded if code in codes]
            yield Scan(Excerpt(*span, data), start, stop, used)


def _correlate_some(pairs: Sequence[tuple[Windows, Windows]]) -> list[Delays]:
    return [links.correlated(first, second) for first, second in pairs]


def _noise_um_s(windows: Sequence[Windows]) -> dict[str, float]:
    """Of each vertical at a quiet time, as ground velocity."""
    noises = defaultdict(list)
    for own in windows:
        for channel, window in own.items():
            if channel.phase == "P" and window.noise > 0:
                per = _MIDDLE_RAD_S if channel.kind == "accelerometer" else 1
                noises[channel.station].append(1e6 * window.noise / per)
    return {code: float(np.quantile(own, _QUIET_SHARE)) for code, own in sorted(noises.items())}
