"""The PIN that guards changes. Its hash and the count of wrong tries outlive a power cut."""

import contextlib
import hashlib
import hmac
import json
import logging
import re
import secrets
from pathlib import Path

from baotin_edge.console.words import Refusal
from baotin_edge.durable import replace_file

log = logging.getLogger(__name__)

UNLOCKED_S = 300.0
MAX_WAIT_S = 900.0
_ROUNDS = 100_000


def check_form(pin: str) -> None:
    if not re.fullmatch(r"[0-9]{4,12}", pin):
        raise Refusal("pin_form")


class Pin:
    """With no file there is no PIN yet, and the box is open. `now` is a monotonic clock."""

    def __init__(self, path: Path, now: float) -> None:
        self._path = path
        self._salt = self._hash = ""
        self._failures = 0
        self._damaged = False
        self._unlocked_until = float("-inf")
        try:
            saved = json.loads(path.read_bytes())
            self._salt, self._hash = saved["salt"], saved["hash"]
            self._failures = abs(int(saved["failures"]))
            self._damaged = (
                saved["format"] != 1 or len(bytes.fromhex(self._salt + self._hash)) != 48
            )
        except FileNotFoundError:
            pass
        except (OSError, ValueError, KeyError, TypeError):
            self._damaged = True
        self._next_try = now + self._wait_s()

    @property
    def is_set(self) -> bool:
        return self._damaged or bool(self._hash)

    def require(self, now: float) -> None:
        if self.is_set:
            if now >= self._unlocked_until:
                raise Refusal("locked")
            self._unlocked_until = now + UNLOCKED_S

    def lock(self) -> None:
        self._unlocked_until = float("-inf")

    def unlock(self, pin: str, now: float) -> None:
        if not self.is_set:
            return
        self.lock()
        if self._damaged:
            raise Refusal("pin_damaged", path=str(self._path))
        if now < self._next_try:
            raise Refusal("pin_wait", seconds=int(self._next_try - now) + 1)
        if not hmac.compare_digest(_digest(pin, self._salt), self._hash):
            self._count_failures(self._failures + 1)
            self._next_try = now + self._wait_s()
            log.warning("wrong PIN at the console, %d in a row", self._failures)
            raise Refusal("pin_wrong", seconds=int(self._wait_s()))
        if self._failures:
            self._count_failures(0)
        self._unlocked_until = now + UNLOCKED_S

    def change(self, pin: str, now: float) -> None:
        self.require(now)
        check_form(pin)
        salt = secrets.token_hex(16)
        digest = _digest(pin, salt)
        self._save(salt, digest)
        self._salt, self._hash, self._unlocked_until = salt, digest, now + UNLOCKED_S
        log.info("the console's PIN was changed")

    def _wait_s(self) -> float:
        return min(2.0 ** min(self._failures - 1, 20), MAX_WAIT_S) if self._failures else 0.0

    def _count_failures(self, failures: int) -> None:
        self._failures = failures
        with contextlib.suppress(OSError):
            self._save(self._salt, self._hash)

    def _save(self, salt: str, digest: str) -> None:
        saved = {"format": 1, "salt": salt, "hash": digest, "failures": self._failures}
        replace_file(self._path, json.dumps(saved).encode())


def _digest(pin: str, salt: str) -> str:
    typed = pin.encode(errors="replace")
    return hashlib.pbkdf2_hmac("sha256", typed, bytes.fromhex(salt), _ROUNDS).hex()
