"""Turns self-tests taken every few seconds into a verdict that lasts. Pure; times are monotonic.

A fault counts once it has outlasted what a start, a passing truck or an earthquake could cause,
so that no box is called faulty just when it is needed.
"""

from collections.abc import Iterable
from dataclasses import dataclass

from baotin_edge.node.selftest import Check
from baotin_edge.wire.fleet import Finding

RAISE_S = 14.0
CLEAR_S = 9.0
_SLOW_RAISE_S = {"noise": 300.0, "clock": 300.0, "broker": 60.0, "hub": 60.0}
_NEVER_PASSING = ("off_hub",)  # codes that no start and no short outage can cause


@dataclass(frozen=True, slots=True)
class Verdict:
    findings: tuple[Finding, ...] = ()
    sensing: bool = False  # the sensor has worked at some time since the start

    @property
    def faults(self) -> tuple[Finding, ...]:
        return tuple(finding for finding in self.findings if finding.result == "fail")

    @property
    def ok(self) -> bool:
        return self.sensing and not self.faults


class Judge:
    def __init__(self) -> None:
        self._failing_since: dict[str, float] = {}
        self._raised: dict[str, tuple[Finding, float]] = {}  # with when it was last seen
        self._sensing = False

    def update(self, checks: Iterable[Check], now: float) -> Verdict:
        found = [Finding(**check) for check in checks]
        failing = {finding.name: finding for finding in found if finding.result == "fail"}
        self._sensing |= any(f.name == "sensor" and f.result == "pass" for f in found)
        self._failing_since = {name: self._failing_since.get(name, now) for name in failing}
        for name, finding in failing.items():
            slow_s = None if finding.code in _NEVER_PASSING else _SLOW_RAISE_S.get(name)
            if now - self._failing_since[name] >= (slow_s or RAISE_S) or name in self._raised:
                self._raised[name] = finding, now
        self._raised = {name: r for name, r in self._raised.items() if now - r[1] < CLEAR_S}
        notes = [finding for finding in found if finding.result == "warn"]
        return Verdict((*(finding for finding, _ in self._raised.values()), *notes), self._sensing)
