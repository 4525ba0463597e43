"""One run of the node, from reading the settings to the exit status."""

import contextlib
import logging
import signal
import time
from collections.abc import Iterator
from pathlib import Path

from baotin_edge.console.port import ConsolePort
from baotin_edge.fleet.versions import RESTART
from baotin_edge.node.agent import Agent
from baotin_edge.node.console_commands import Commands
from baotin_edge.node.log_file import LogFile
from baotin_edge.node.orders import Orders, undo_unproven_change
from baotin_edge.node.reporter import Reporter
from baotin_edge.node.settings_file import SettingsFile
from baotin_edge.node.supervisor import Supervisor
from baotin_edge.watchdog import Watchdog

log = logging.getLogger(__name__)

_TEND_S = 1.0  # each waking costs a node at rest as much as the work that it does
_HEALTH_S = 5.0


def run_node(path: Path) -> int:
    """Runs until SIGTERM or Ctrl-C, in the settings file's folder.

    Returns 1 if the alarm path failed, and RESTART if the hub's order needs a new start.
    """
    file = SettingsFile(path.resolve())
    undo_unproven_change(file)
    with (
        _stop_signals() as signals,
        contextlib.chdir(file.path.parent),
        LogFile(file.beside("log")) as log_file,
        contextlib.closing(Agent(file)) as agent,
        contextlib.closing(Supervisor[ConsolePort]("console")) as console,
        contextlib.closing(Supervisor[Orders]("orders")) as orders,
    ):
        log.info("station %s started, instance %s", agent.settings.station, agent.instance)
        if file.problem:
            log.error("running on the last good settings, because of: %s", file.problem)
        commands = Commands(agent, log_file)
        reporter = Reporter(agent)
        watchdog = Watchdog()
        watchdog.ready()
        agent.tend()
        file.keep_as_good()
        problems: dict[str, str] | None = None
        next_health = time.monotonic() + _HEALTH_S
        while not signals and not (failure := agent.failure()):
            watchdog.feed()
            agent.tend()
            _keep_console(console, agent, commands)
            reporter.step(time.monotonic())
            orders.keep(None, lambda: Orders(agent, commands))
            if orders.part and orders.part.wants_restart:
                log.info("restarting by the hub's order")
                return RESTART
            if time.monotonic() >= next_health:
                problems = _log_health(reporter.status["problems"], problems)
                next_health = time.monotonic() + _HEALTH_S
            time.sleep(_TEND_S)
        watchdog.stopping()
        if signals:
            log.info("stopping")
            return 0
        log.critical("exiting: %s", failure)
        return 1


def _keep_console(console: Supervisor[ConsolePort], agent: Agent, commands: Commands) -> None:
    wanted = agent.settings.console
    console.keep(wanted, (lambda: ConsolePort(wanted, commands.run)) if wanted.port else None)


def _log_health(problems: dict[str, str], before: dict[str, str] | None) -> dict[str, str]:
    if before is None or problems.keys() != before.keys():
        if problems:
            log.warning("health bad: %s", "; ".join(f"{a}: {d}" for a, d in problems.items()))
        else:
            log.info("health good")
    return problems


@contextlib.contextmanager
def _stop_signals() -> Iterator[list[int]]:
    """A list that a stop signal is added to. A handler that took a lock could deadlock."""
    received: list[int] = []
    names = ("SIGTERM", "SIGINT", "SIGHUP")
    numbers = [getattr(signal, name) for name in names if hasattr(signal, name)]
    before = {
        number: signal.signal(number, lambda caught, _: received.append(caught))
        for number in numbers
        if signal.getsignal(number) != signal.SIG_IGN  # as under nohup
    }
    try:
        yield received
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
