"""The newest report of each box, and which boxes can be reached. Pure; `clock` is monotonic."""

import math
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from baotin_edge.wire.fleet import HEALTH_EVERY_S, Finding
from baotin_hub.engine.report import StationStatus
from baotin_hub.fleet import faults
from baotin_hub.inventory.station import Station
from baotin_hub.store.subjects.fleet import BoxReport

STALE_S = 2.5 * HEALTH_EVERY_S


@dataclass(frozen=True, slots=True)
class Trouble:
    findings: tuple[Finding, ...]  # failures only
    spoiled: frozenset[str]

    @property
    def problems(self) -> tuple[str, ...]:
        return tuple(sorted({faults.problem_of(finding) for finding in self.findings}))


@dataclass(frozen=True, slots=True)
class BoxTroubles:
    """Background to core, whenever they change."""

    by_station: Mapping[str, Trouble]


@dataclass(frozen=True, slots=True)
class Reachable:
    """Between background tasks, once a second."""

    stations: frozenset[str]


def with_trouble(status: StationStatus, trouble: Trouble | None) -> StationStatus:
    if trouble is None:
        return status
    state = status.state if status.state in ("never_heard", "silent", "muted") else "suspect"
    problems: Any = tuple(sorted({*status.problems, *trouble.problems}))
    return replace(status, state=state, problems=problems)


class Boxes:
    def __init__(self, sites: Collection[str]) -> None:
        self._sites = sites
        self._reports: dict[str, BoxReport] = {}
        self._heard: dict[str, float] = {}
        self._unreported_since: dict[str, float] = {}
        self._judged: dict[str, tuple[BoxReport, Station, Trouble]] = {}

    def recall(self, stored: Mapping[str, BoxReport]) -> None:
        self._reports = {**stored, **self._reports}

    def report(self, report: BoxReport, clock: float) -> None:
        station = report.health.station
        self._reports[station], self._heard[station] = report, clock
        self._unreported_since.pop(station, None)

    def hear(self, station: str, clock: float) -> None:
        """A station that lives on without reporting is now another box, or a gateway's."""
        self._heard[station] = clock
        if clock - self._unreported_since.setdefault(station, clock) > 2 * STALE_S:
            self._reports.pop(station, None)

    def lose(self, station: str) -> None:
        self._heard.pop(station, None)
        self._unreported_since.pop(station, None)

    def reachable(self, clock: float) -> set[str]:
        return {
            code for code in self._reports if clock - self._heard.get(code, -math.inf) < STALE_S
        }

    def troubles(self, stations: Iterable[Station]) -> dict[str, Trouble]:
        """A fault stands while its box is away: silence is no sign of a repair."""
        found = {s.code: self._trouble(s) for s in stations if s.code in self._reports}
        return {code: trouble for code, trouble in found.items() if trouble.findings}

    def _trouble(self, station: Station) -> Trouble:
        report, judged = self._reports[station.code], self._judged.get(station.code)
        if not judged or judged[0] is not report or judged[1] is not station:
            found = faults.findings(report.health, report.at, station, self._sites)
            failures = tuple(finding for finding in found if finding.result == "fail")
            judged = report, station, Trouble(failures, faults.spoiled(report.health, failures))
            self._judged[station.code] = judged
        return judged[2]
