"""One upgrade: fetch, install beside the running version, restart into it, and keep it or not.

Each step is a generator that yields how far it is, and is resumed a few times a second.
"""

import logging
import time
import zipfile
from collections import deque
from collections.abc import Callable, Generator, Iterator
from importlib.metadata import version
from typing import Any

from baotin_edge.console.words import Refusal
from baotin_edge.fleet.bundle import Bundle, run_quietly, sync_files
from baotin_edge.fleet.versions import Versions, run_command, running_bundle
from baotin_edge.node.agent import Agent
from baotin_edge.node.probation import Stage, prove, unsound_checks
from baotin_edge.wire.fleet import Fetch, Piece

log = logging.getLogger(__name__)

Work = Generator[Stage, None, dict[str, Any]]
RESTARTING = "restarting"  # is on the card before the process ends
_ASK_AGAIN_S = (2.0, 30.0)  # first and longest
_LONGEST_WAIT_S = 600.0  # a faulty version may think that the ground never stops shaking


class Undone(Refusal):
    """An order that was carried out and then taken back."""


def is_calm(agent: Agent) -> bool:
    sounding = any(relay["closed"] for relay in agent.relays.status().values())
    return not sounding and time.monotonic() - agent.shaken_at >= agent.settings.orders.quiet_s


class Upgrade:
    """`restart` ends the process, once the stage yielded before it has been written down."""

    def __init__(self, agent: Agent, pieces: deque[Piece], restart: Callable[[], Work]) -> None:
        self._agent, self._pieces, self._restart = agent, pieces, restart
        self._versions = Versions(agent.file.path)

    def run(self, sha256: str, size: str, expires_at: float, restarted: bool) -> Work:
        bundle, state = Bundle(self._versions, sha256, size), self._versions.state()
        if running_bundle() == bundle.name:
            if state.trial:
                yield from self._prove(state.excused)
            return {"version": version("baotin"), "bundle": bundle.name}
        if restarted:
            self._versions.tidy()
            failure = state.failure or {"code": "upgrade_stopped", "values": {}}
            raise Undone(failure["code"], **failure["values"])
        bundle.make_room()
        for stage in self._prepare(bundle):
            yield stage
            while not is_calm(self._agent) and self._agent.utc() <= expires_at:
                yield "waiting_for_calm", {}
            if self._agent.utc() > expires_at:
                raise Refusal("order_expired")
            if not self._agent.settings.orders.key:
                raise Refusal("order_off")
        excused = unsound_checks(self._agent)
        yield RESTARTING, {}
        self._versions.begin_trial(bundle.name, tuple(sorted(excused)))
        return (yield from self._restart())

    def _prepare(self, bundle: Bundle) -> Iterator[Stage]:
        yield "taken", {}
        for _ in range(2):  # a power cut can leave rubbish at the end of a download
            yield from self._fetch(bundle)
            if bundle.check():
                break
        else:
            raise Refusal("upgrade_damaged")
        versions = self._versions
        check = [*run_command(self._agent.file.path), "--check"]
        try:
            for steps in (
                bundle.install(),
                run_quietly(check, versions.environment(bundle.name), versions.folder),
                sync_files(versions.folder / bundle.name),
            ):
                yield from (("installing", {}) for _ in steps)
        except (Refusal, zipfile.BadZipFile) as error:
            versions.tidy()
            raise error if isinstance(error, Refusal) else Refusal("upgrade_damaged") from None
        yield "installing", {}

    def _fetch(self, bundle: Bundle) -> Iterator[Stage]:
        agent, ask_at, patience_s = self._agent, 0.0, _ASK_AGAIN_S[0]
        log.info("fetching bundle %s from byte %d", bundle.name, bundle.fetched)
        while (offset := bundle.fetched) < bundle.size:
            if time.monotonic() >= ask_at:
                agent.tell(Fetch(agent.settings.station, agent.utc(), bundle.sha256, offset))
                ask_at = time.monotonic() + patience_s
                patience_s = min(2 * patience_s, _ASK_AGAIN_S[1])
            yield "fetching", {"percent": 10 * (10 * offset // bundle.size)}
            while self._pieces:
                if bundle.add(self._pieces.popleft()):
                    ask_at, patience_s = 0.0, max(patience_s / 4, _ASK_AGAIN_S[0])

    def _prove(self, excused: tuple[str, ...]) -> Work:
        """The new version must reach the hub, and fail no check that the old one passed."""
        agent, limits = self._agent, self._agent.settings.orders
        # What the hub thinks of the station's place and sites is no fault of a version.
        failures = yield from prove(
            agent, {*excused, "hub"}, limits.probation_s, limits.undo_after_s, "proving"
        )
        if not failures:
            self._versions.keep_trial()
            self._versions.tidy()
            log.info("bundle %s passed its self-test and is kept", running_bundle())
            return {}
        names = ", ".join(sorted({check["name"] for check in failures}))
        log.error("the new version fails (%s) and is rolled back", names)
        self._versions.fail_trial("upgrade_selftest", checks=names)
        deadline = time.monotonic() + _LONGEST_WAIT_S
        while not is_calm(agent) and time.monotonic() < deadline:
            yield "rolling_back", {}
        return (yield from self._restart())
