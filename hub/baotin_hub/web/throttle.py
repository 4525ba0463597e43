"""Slows the guessing of passwords. Time is an argument."""

from collections.abc import Hashable
from dataclasses import dataclass

FORGET_S = 3600.0
MOST_RECORDS = 10_000


@dataclass(frozen=True, slots=True)
class _Rule:
    free: int  # failures before the first wait, which then doubles from 2 s
    longest_s: float


# A name alone is held back only briefly, or a stranger could lock its owner out for an event.
_PAIR, _ADDRESS, _NAME = _Rule(3, 300), _Rule(10, 300), _Rule(20, 10)


class Throttle:
    def __init__(self) -> None:
        self._failures: dict[tuple[_Rule, Hashable], tuple[int, float]] = {}  # count, last time

    def attempt(self, address: str, name: str, now: float) -> float:
        """Seconds to wait, or 0. An allowed attempt counts as failed until `succeeded`,
        so that guesses sent side by side are slowed too."""
        records = {key: self._failures.get(key, (0, now)) for key in _keys(address, name)}
        wait_s = max(
            last + min(2.0 ** min(count - rule.free + 1, 20), rule.longest_s) - now
            if count >= rule.free
            else 0.0
            for (rule, _), (count, last) in records.items()
        )
        if wait_s > 0:
            return wait_s
        for key, (count, last) in records.items():
            self._failures.pop(key, None)  # keeps the dictionary in order of last use
            self._failures[key] = (count + 1 if now - last < FORGET_S else 1, now)
        while len(self._failures) > MOST_RECORDS:
            del self._failures[next(iter(self._failures))]
        return 0.0

    def succeeded(self, address: str, name: str) -> None:
        """Forgives this person's slips, but not guesses at other names or from other places."""
        pair, *shared = _keys(address, name)
        slips, _ = self._failures.pop(pair, (0, 0.0))
        for key in shared:
            count, last = self._failures.get(key, (0, 0.0))
            self._failures[key] = (max(0, count - slips), last)


def _keys(address: str, name: str) -> list[tuple[_Rule, Hashable]]:
    return [(_PAIR, (address, name)), (_ADDRESS, address), (_NAME, name)]
