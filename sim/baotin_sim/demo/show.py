"""Plays the shaking in real time and tells what happens."""

import math
import time
from collections import deque
from pathlib import Path

from baotin_edge.wire.messages import OnsiteAlarm, Pick, RegionalAlarm
from baotin_hub.engine.report import Report
from baotin_sim.demo.account import Account, Heard
from baotin_sim.demo.system import System
from baotin_sim.replay.files import write_files

STEP_S = 0.1
_LAST_WORDS_S = 1.5  # after the final report, for its bulletin to arrive
_UNFINISHED_S = 60.0  # real records may end while the hub is still at work on an event
_MAX_KEPT = 100_000  # lines for --out: about two days


class Show:
    def __init__(self, system: System, account: Account, out: Path | None) -> None:
        self._system, self._account, self._out = system, account, out
        self._kept: deque[tuple[float, Heard]] = deque(maxlen=_MAX_KEPT if out else 0)

    def run(self, once: bool) -> bool:
        """With `once`, says whether a final report came. Otherwise it runs until interrupted."""
        account, shaking = self._account, self._system.shaking
        end = shaking.start + shaking.length_s if once else math.inf
        try:
            while time.time() < end and not (once and account.last_is_final(end)):
                self._step(end)
            while account.is_following and time.time() < end + _UNFINISHED_S:
                self._step(end)
            for _ in range(round(_LAST_WORDS_S / STEP_S)):
                self._step(end)
            if not account.finals:
                print(account.no_final_report(), flush=True)
            return account.finals > 0
        finally:
            self._save()

    def _step(self, end: float) -> None:
        system, account = self._system, self._account
        time.sleep(STEP_S - time.time() % STEP_S)
        system.check()
        for node in system.nodes:
            node.advance(min(time.time(), end))
        finals = account.finals
        lines: list[str] = []
        while not system.heard.empty():
            at, item = system.heard.get()
            self._kept.append((at, item))
            lines += account.tell(item, at)
        for line in (*lines, *account.advance(min(time.time(), end))):
            print(line, flush=True)
        if account.finals > finals:
            self._save()

    def _save(self) -> None:
        if self._out:
            write_files(
                self._out,
                [(at, item) for at, item in self._kept if isinstance(item, Pick | OnsiteAlarm)],
                [item for _, item in self._kept if isinstance(item, Report | RegionalAlarm)],
            )
