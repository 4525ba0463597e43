"""A device on a pseudo-terminal, behind a path that outlives unplugging."""

import os
import shutil
import tempfile
import threading
import time
import tty
from abc import ABC, abstractmethod
from contextlib import suppress
from pathlib import Path
from typing import Self


class SerialDevice(ABC):
    """Runs `_step` on a thread. Like a UART, it drops what nobody reads in time."""

    def __init__(self, name: str, link: Path | None) -> None:
        self._folder = None if link else tempfile.mkdtemp(prefix="baotin-")
        self._link = link or Path(self._folder or "", name)
        self._ends: tuple[int, int] | None = None
        self._lock = threading.Lock()
        self._stop = threading.Event()
        self._thread = threading.Thread(target=self._run, name=f"virtual-{name}", daemon=True)
        self.plug()
        self._thread.start()

    @property
    def port(self) -> str:
        return str(self._link)

    def plug(self) -> None:
        self.unplug()
        ours, theirs = os.openpty()
        tty.setraw(theirs)
        os.set_blocking(ours, False)
        if self._link.is_symlink():  # left by a device that was killed
            self._link.unlink()
        self._link.symlink_to(os.ttyname(theirs))
        with self._lock:
            self._ends = (ours, theirs)

    def unplug(self) -> None:
        with self._lock:
            if self._ends:
                self._link.unlink(missing_ok=True)
                for end in self._ends:
                    os.close(end)
            self._ends = None

    def close(self) -> None:
        self._stop.set()
        self._thread.join()
        self.unplug()
        if self._folder:
            shutil.rmtree(self._folder, ignore_errors=True)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @abstractmethod
    def _step(self, now: float) -> float:
        """Send what is due at this Unix time, and return when to be called again."""

    def _write(self, data: bytes) -> None:
        with self._lock, suppress(BlockingIOError):
            if self._ends:
                os.write(self._ends[0], data)

    def _read(self) -> bytes:
        with self._lock, suppress(BlockingIOError):
            if self._ends:
                return os.read(self._ends[0], 4096)
        return b""

    def _run(self) -> None:
        while not self._stop.is_set():
            self._stop.wait(min(self._step(time.time()) - time.time(), 1.0))
