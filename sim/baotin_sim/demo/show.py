"""Runs the earthquake in real time and tells what happens."""

import itertools
import math
import time
from collections import deque
from pathlib import Path

from baotin_edge.wire.messages import OnsiteAlarm, Pick, RegionalAlarm
from baotin_hub.engine.report import Report
from baotin_hub.products.words import Language, say
from baotin_sim.demo.account import Account, Heard
from baotin_sim.demo.system import System
from baotin_sim.replay.files import write_files
from baotin_sim.synthetic.scenario import Scenario

STEP_S = 0.1
_LAST_WORDS_S = 1.5  # after the final report, for its bulletin to arrive
_MAX_KEPT = 100_000  # lines for --out: about two days


class Show:
    def __init__(
        self, system: System, scenario: Scenario, language: Language, out: Path | None
    ) -> None:
        self._system, self._scenario, self._language, self._out = system, scenario, language, out
        self._kept: deque[tuple[float, Heard]] = deque(maxlen=_MAX_KEPT if out else 0)

    def run(self, lead_s: float, once: bool) -> bool:
        """With `once`, says whether a final report came. Otherwise it runs until interrupted."""
        period_s, first = self._scenario.duration_s, math.ceil(time.time() + lead_s)
        self._system.schedule(first)
        try:
            for origin in itertools.count(first, period_s):
                if origin < time.time():  # the machine slept through it
                    continue
                reported = self._earthquake(origin, origin + period_s - 10)
                self._save()
                if once:
                    return reported
            return False
        finally:
            self._save()

    def _earthquake(self, origin: float, give_up: float) -> bool:
        account = Account(self._scenario, origin, self._language)
        wait_s = origin - time.time()
        self._print(
            f"\nĐộng đất xảy ra sau {wait_s:.0f} s.", f"\nAn earthquake comes in {wait_s:.0f} s."
        )
        while time.time() < origin:
            self._step(account)
        print(account.opening(), flush=True)
        while time.time() < give_up and not account.final:
            self._step(account)
        if not (final := account.final):
            self._print("Trung tâm không ra bản tin cuối.", "The hub gave no final report.")
            return False
        for _ in range(round(_LAST_WORDS_S / STEP_S)):
            self._step(account)
        print(account.closing(final), flush=True)
        return True

    def _step(self, account: Account) -> None:
        system = self._system
        time.sleep(STEP_S - time.time() % STEP_S)
        system.check()
        for node in system.nodes:
            node.advance(time.time())
        while not system.heard.empty():
            at, item = system.heard.get()
            self._kept.append((at, item))
            if line := account.tell(item, at):
                print(line, flush=True)

    def _save(self) -> None:
        if self._out:
            write_files(
                self._out,
                [(at, item) for at, item in self._kept if isinstance(item, Pick | OnsiteAlarm)],
                [item for _, item in self._kept if isinstance(item, Report | RegionalAlarm)],
            )

    def _print(self, vietnamese: str, english: str) -> None:
        print(say(self._language, vietnamese, english), flush=True)
