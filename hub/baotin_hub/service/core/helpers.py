"""The core's two helper processes, and what each must be given again after it has died."""

import math
import socket
from collections import deque
from collections.abc import Callable, Sequence
from typing import Any

from baotin_edge.wire.messages import RegionalAlarm
from baotin_hub.engine.report import Report
from baotin_hub.inventory.station import Station
from baotin_hub.monitoring.snapshot import Snapshot
from baotin_hub.service.common.child import Child
from baotin_hub.service.common.messages import Checkpoint, Issued, Known, StationList, Unsaved
from baotin_hub.service.core.published import PublishedEvents

_MAX_UNSAVED = 50_000
_LOST_S = 5.0  # a checkpoint can be dropped from a full queue
_BEHIND = 2000  # items waiting for a process that is then spared snapshots


class Helpers:
    """`in_use()` gives the settings and the stations, and `files()` their sources and faults.

    Without a `listener` there is no web process. No method but `stop` waits.
    """

    def __init__(
        self,
        in_use: Callable[[], tuple[Any, ...]],
        files: Callable[[], tuple[Any, ...]],
        listener: socket.socket | None,
        from_background: Callable[[object], None],
    ) -> None:
        self._background = Child(
            "background",
            "baotin_hub.service.background.process",
            lambda: (*in_use(), *files()),
            from_background,
        )
        self._web = Child(
            "web", "baotin_hub.service.web.process", lambda: (*in_use(), listener, files()[0])
        )
        self.children = [self._background, self._web] if listener else [self._background]
        self._briefed = dict.fromkeys(self.children, 0)
        self._unsaved = UnsavedRecords()

    @property
    def renewing(self) -> bool:
        return any(child.renewing for child in self.children)

    def start(self) -> None:
        for child in self.children:
            child.start()

    def renew(self) -> None:
        for child in self.children:
            child.renew()

    def stop(self) -> None:
        for child in self.children:
            child.stop()

    def tell(self, item: object, vital: bool = True) -> None:
        """The background process, once."""
        self._background.outbox.put(item, vital=vital)

    def record(self, item: object, vital: bool = True) -> None:
        """Tell the background process, and the next one too unless the item has been stored."""
        self._unsaved.hand_over(item)
        self.tell(item, vital)

    def show(self, item: object, vital: bool = True) -> None:
        if self._web in self.children:
            self._web.outbox.put(item, vital=vital)

    def send_snapshot(self, snapshot: Snapshot) -> None:
        for child in self.children:
            if len(child.outbox) < _BEHIND:  # snapshots are large, and only the newest matters
                child.outbox.put(snapshot)

    def brief_new_processes(self, published: PublishedEvents, stations: Sequence[Station]) -> None:
        for child in self.children:
            if self._briefed[child] != child.starts:
                self._briefed[child] = child.starts
                newest = tuple(published.newest())
                first = StationList(tuple(stations)) if child is self._web else Known(newest)
                for item in (first, *newest):
                    child.outbox.put(item, vital=True)

    def repeat_unsaved(self) -> None:
        for item in self._unsaved.to_repeat(self._background.starts):
            output = item.report if isinstance(item, Issued) else item
            self.tell(Unsaved(output) if isinstance(output, Report | RegionalAlarm) else item)

    def checkpoint(self, owed: bool, clock: float) -> Checkpoint | None:
        return self._unsaved.checkpoint(owed, clock)

    def confirm(self, checkpoint: Checkpoint) -> bool:
        return self._unsaved.confirm(checkpoint, self._background.starts)


class UnsavedRecords:
    """Learns when records are in the store, so that their messages can be acknowledged. Pure.

    A checkpoint follows the records through every queue, and comes back once they are written.
    `life` counts the starts of the background process. Times are monotonic.
    """

    def __init__(self) -> None:
        self._unsaved: deque[object] = deque(maxlen=_MAX_UNSAVED)
        self._life = 1
        self._sent_at = -math.inf

    def hand_over(self, item: object) -> None:
        """A record, or a checkpoint, on its way to the background process."""
        self._unsaved.append(item)

    def checkpoint(self, owed: bool, clock: float) -> Checkpoint | None:
        """One at a time, and none while there is nothing to confirm."""
        if not (owed or self._unsaved) or clock - self._sent_at < _LOST_S:
            return None
        self._sent_at = clock
        return Checkpoint(clock, self._life)

    def confirm(self, checkpoint: Checkpoint, life: int) -> bool:
        """False if records before it may have died with an earlier process."""
        if checkpoint.life != life:
            return False
        if checkpoint in self._unsaved:
            while self._unsaved.popleft() != checkpoint:
                pass
        self._sent_at = -math.inf
        return True

    def to_repeat(self, life: int) -> list[object]:
        """What a new process must be given again."""
        if life <= self._life:
            return []
        self._life, self._sent_at = life, -math.inf
        return [item for item in self._unsaved if not isinstance(item, Checkpoint)]
