"""What the console can do. A command is a list of words, typed or framed; its result is a dict."""

import inspect
import logging
import threading
import time
from collections.abc import Callable, Sequence
from importlib.metadata import version
from typing import Any

from baotin_edge.console.pin import Pin
from baotin_edge.console.session import pairs_in
from baotin_edge.console.words import Refusal
from baotin_edge.errors import InputError
from baotin_edge.node import settings_edits
from baotin_edge.node.agent import Agent
from baotin_edge.node.log_file import MAX_LINES, LogFile
from baotin_edge.node.status import selftest, status
from baotin_edge.settings import NodeSettings
from baotin_edge.times import iso

log = logging.getLogger(__name__)

Result = dict[str, Any]
MAX_TEST_S = 60.0


class Commands:
    def __init__(self, agent: Agent, log_file: LogFile) -> None:
        self._agent, self._file, self._log_file = agent, agent.file, log_file
        self._pin = Pin(self._file.beside("pin"), time.monotonic())
        self._changing = threading.Lock()  # the console and the hub's orders have a thread each
        # Each command: its method, its form, and whether it needs the PIN.
        self._table: dict[str, tuple[Callable[..., Result], str, bool]] = {
            "status": (self._status, "", False),
            "levels": (self._levels, "", False),
            "selftest": (self._selftest, "", False),
            "call-hub": (self._call_hub, "", False),
            "logs": (self._logs, "[COUNT]", False),
            "get": (self._get, "[KEY]", False),
            "export": (self._export, "", False),
            "acknowledge": (self._acknowledge, "", False),
            "unlock": (self._unlock, "PIN", False),
            "lock": (self._lock, "", False),
            "pin": (self._change_pin, "NEW-PIN", True),
            "set": (self._set, "KEY VALUE [KEY VALUE ...]", True),
            "unset": (self._unset, "KEY [KEY ...]", True),
            "import": (self._import, "TOML [keep-identity]", True),
            "rollback": (self._rollback, "[force]", True),
            "relay-test": (self._relay_test, "[watch|warning|both] [SECONDS]", True),
        }

    def run(self, words: Sequence[str], signed: bool = False) -> Result:
        """Raises Refusal, and then nothing has changed. What the hub has `signed` needs no PIN."""
        verb = words[0].lower() if words else ""
        if verb not in self._table:
            raise Refusal("unknown_command")  # not quoted: it may be a PIN typed too soon
        method, form, guarded = self._table[verb]
        try:
            inspect.signature(method).bind(*words[1:])
        except TypeError:
            raise Refusal("usage", form=f"{verb} {form}") from None
        if guarded and not signed:
            self._pin.require(time.monotonic())
        try:
            return method(*words[1:])
        except Refusal:
            raise
        except (InputError, UnicodeError) as error:
            raise Refusal("invalid", problem=str(error)) from error
        except OSError as error:
            raise Refusal("not_saved", problem=str(error)) from error

    def _status(self) -> Result:
        return status(self._agent) | {"version": version("baotin"), "pin": self._pin.is_set}

    def _levels(self) -> Result:
        closed = [name for name, relay in self._agent.relays.status().items() if relay["closed"]]
        return {"time": iso(self._agent.utc()), **self._agent.sensing.levels(), "closed": closed}

    def _selftest(self) -> Result:
        return selftest(self._agent, status(self._agent))

    def _call_hub(self) -> Result:
        self._agent.hub.forget()
        return {}

    def _logs(self, count: str = "40") -> Result:
        return {"lines": self._log_file.lines(int(_number(count, "COUNT", 1, MAX_LINES)))}

    def _get(self, key: str = "") -> Result:
        return settings_edits.values(self._file.current, key)

    def _export(self) -> Result:
        return {"toml": settings_edits.exported(self._file.current)}

    def _acknowledge(self) -> Result:
        self._agent.relays.acknowledge()
        return {}

    def _unlock(self, pin: str) -> Result:
        self._pin.unlock(pin, time.monotonic())
        return {}

    def _lock(self) -> Result:
        self._pin.lock()
        return {}

    def _change_pin(self, pin: str) -> Result:
        self._pin.change(pin, time.monotonic())
        return {}

    def _set(self, first: str, *rest: str) -> Result:
        pairs = pairs_in((first, *rest))
        return self.change(settings_edits.with_values(self._file.current, pairs), self._file.save)

    def _unset(self, first: str, *rest: str) -> Result:
        return self.change(
            settings_edits.without(self._file.current, (first, *rest)), self._file.save
        )

    def _import(self, text: str, option: str = "") -> Result:
        if option not in ("", "keep-identity"):
            raise Refusal("usage", form=f"import {self._table['import'][1]}")
        new = settings_edits.imported(self._file.current, text, bool(option))
        return self.change(new, self._file.save)

    def _rollback(self, option: str = "") -> Result:
        if option not in ("", "force"):
            raise Refusal("usage", form=f"rollback {self._table['rollback'][1]}")
        if (previous := self._file.previous()) is None:
            raise Refusal("no_history")
        refused = (status(self._agent)["broker"] or {}).get("fault") in ("refused", "certificate")
        keys = settings_edits.commissioning(self._file.current, previous, refused)
        if keys and not option:
            raise Refusal("undoes_setup", keys=", ".join(keys))
        return self.change(previous, self._file.roll_back, even_if_same=True)

    def change(
        self,
        new: NodeSettings,
        write: Callable[[NodeSettings], None],
        how: str = "at the console",
        even_if_same: bool = False,
    ) -> Result:
        with self._changing:
            old = self._file.current
            if new != old or even_if_same or self._file.problem:
                settings_edits.check_usable(old, new)
                write(new)
                keys = ", ".join(settings_edits.differences(old, new))
                log.info("settings changed %s: %s", how, keys)
                self._agent.tend()
        result: Result = {"changed": settings_edits.differences(old, new)}
        if problem := self._agent.relays.problem:  # a mistyped line would silence the siren
            result["relay_problem"] = problem
        return result

    def _relay_test(self, which: str = "both", seconds: str = "2") -> Result:
        relays = self._agent.relays
        names = [name for name in relays.status() if which.lower() in (name, "both")]
        if not names:
            raise Refusal("usage", form=f"relay-test {self._table['relay-test'][1]}")
        hold_s = _number(seconds, "SECONDS", 0.1, MAX_TEST_S)
        for name in names:
            relays.test(name, hold_s)
        if relays.problem:
            raise Refusal("relay_fault", problem=relays.problem)
        return {"seconds": hold_s, "relays": {name: relays.status()[name] for name in names}}


def _number(text: str, name: str, low: float, high: float) -> float:
    try:
        if low <= float(text) <= high:
            return float(text)
    except ValueError:
        pass
    raise InputError(f"{name} must be a number from {low:g} to {high:g}")
