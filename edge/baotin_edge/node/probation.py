"""Whether a change of settings or a new version, ordered from afar, has left the box sound."""

import math
import time
from collections.abc import Collection, Generator
from typing import Any

from baotin_edge.node.agent import Agent
from baotin_edge.node.selftest import Check
from baotin_edge.node.status import selftest, status

Stage = tuple[str, dict[str, Any]]
UNREACHED = {"name": "hub", "result": "fail", "code": "silent", "values": {}}
_TEST_EVERY_S = 1.0
_LINK = ("broker", "hub")


def unsound_checks(agent: Agent) -> set[str]:
    """Those that do not count against a change made now. A skipped one may hide an old fault."""
    checks = selftest(agent, status(agent))["checks"]
    failing = {check["name"] for check in checks if check["result"] in ("fail", "skip")}
    return failing | {fault.name for fault in agent.verdict.faults}


def prove(
    agent: Agent, excused: Collection[str], hold_s: float, patience_s: float, stage: str
) -> Generator[Stage, None, list[Check]]:
    """Returns the new failures, or none once the hub has answered and `hold_s` passed without any.

    The link has `patience_s` to come back. A lasting fault of the box itself ends the wait sooner,
    since the box may be unable to alarm meanwhile.
    """
    sound_since = time.monotonic()
    deadline, tested_at = sound_since + patience_s + hold_s, -math.inf
    failures: list[Check] = [UNREACHED]
    while True:
        if (now := time.monotonic()) - tested_at >= _TEST_EVERY_S:
            tested_at = now
            if found := _new_failures(agent, excused):
                failures, sound_since = found, now
            elif now - sound_since >= hold_s:
                return []
            lasting = {fault.name for fault in agent.verdict.faults}.difference(_LINK)
            if now >= deadline or any(check["name"] in lasting for check in found):
                return failures
        yield stage, {}


def _new_failures(agent: Agent, excused: Collection[str]) -> list[Check]:
    checks = selftest(agent, status(agent))["checks"]
    found = [c for c in checks if c["result"] == "fail" and c["name"] not in excused]
    if (listing := agent.hub.listing) and listing.known:
        return found
    return [check for check in found if check["name"] not in _LINK] + [UNREACHED]
