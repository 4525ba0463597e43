"""A serial cable: two pseudo-terminals, each of which hears what the other is sent."""

import os
import select
import threading
import tty
from pathlib import Path

from baotin_edge.errors import InputError

_PATIENCE_S = 1.0


class VirtualCable:
    def __init__(self, one: Path, other: Path) -> None:
        for link in (one, other):
            if link.exists() and not link.is_symlink():
                raise InputError(f"{link} exists and is not a link; choose another path")
        self._links = (one, other)
        self._pairs = [os.openpty() for _ in self._links]
        for link, (ours, theirs) in zip(self._links, self._pairs, strict=True):
            tty.setraw(theirs)
            os.set_blocking(ours, False)
            link.unlink(missing_ok=True)
            link.symlink_to(os.ttyname(theirs))
        self._stop = threading.Event()
        self._thread = threading.Thread(target=self._run, name="virtual-cable", daemon=True)
        self._thread.start()

    def close(self) -> None:
        self._stop.set()
        self._thread.join()
        for link, pair in zip(self._links, self._pairs, strict=True):
            link.unlink(missing_ok=True)
            for end in pair:
                os.close(end)

    def _run(self) -> None:
        one, other = (ours for ours, _ in self._pairs)
        while not self._stop.is_set():
            for end in select.select([one, other], [], [], 0.2)[0]:
                _pass_on(os.read(end, 4096), other if end == one else one)


def _pass_on(data: bytes, end: int) -> None:
    """Like a UART, it drops what nobody reads."""
    while data and select.select([], [end], [], _PATIENCE_S)[1]:
        data = data[os.write(end, data) :]
