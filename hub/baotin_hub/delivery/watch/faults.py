"""Notices that a fault of the hub has begun or ended."""

from collections.abc import Iterable

from baotin_hub.delivery.wording.system import Fault

_LEAST_INTERVAL_S = 60.0


class FaultWatch:
    """A fault is told once it has lasted `after_s`, and its end once that has lasted as long."""

    def __init__(self, after_s: float) -> None:
        self.told: dict[str, Fault] = {}
        self._after_s = after_s
        self._present: dict[str, tuple[Fault, float]] = {}
        self._gone_since: dict[str, float] = {}
        self._told_at: float | None = None

    @property
    def present(self) -> dict[Fault, float]:
        """With the time at which each began, newest first."""
        return dict(sorted(self._present.values(), key=lambda entry: -entry[1]))

    def update(self, faults: Iterable[Fault], now: float) -> list[Fault] | None:
        """None, or if there is news, the faults that have ended."""
        self._present = {f.key: (f, self._present.get(f.key, (f, now))[1]) for f in faults}
        gone = self.told.keys() - self._present.keys()
        self._gone_since = {key: self._gone_since.get(key, now) for key in gone}
        begun = {
            key: fault
            for key, (fault, since) in self._present.items()
            if key not in self.told and abs(now - since) >= self._after_s
        }
        ended = [
            key for key, since in self._gone_since.items() if abs(now - since) >= self._after_s
        ]
        quiet_s = min(self._after_s, _LEAST_INTERVAL_S)
        if not (begun or ended) or (self._told_at and abs(now - self._told_at) < quiet_s):
            return None
        self._told_at = now
        self.told |= begun
        return [self.told.pop(key) for key in sorted(ended)]
