"""A thread that repeats one step, and whose death or hang can be seen from outside."""

import logging
import threading
import time
from collections.abc import Callable

log = logging.getLogger(__name__)

STALL_S = 20.0


class Worker:
    """`step` must return within a few seconds. `finish` runs on the same thread, come what may."""

    def __init__(
        self, name: str, step: Callable[[], object], finish: Callable[[], object] | None = None
    ) -> None:
        self.name = name
        self.stopping = threading.Event()
        self._step, self._finish = step, finish
        self._stepped_at = time.monotonic()
        self._thread = threading.Thread(target=self._run, name=name, daemon=True)

    @property
    def running(self) -> bool:
        return self._thread.is_alive()

    @property
    def alive(self) -> bool:
        """Running, and not hung."""
        return self.running and time.monotonic() - self._stepped_at < STALL_S

    def start(self) -> None:
        self._stepped_at = time.monotonic()
        self._thread.start()

    def stop(self) -> None:
        self.stopping.set()
        if self.running:
            self._thread.join(4)

    def _run(self) -> None:
        try:
            try:
                while not self.stopping.is_set():
                    self._step()
                    self._stepped_at = time.monotonic()
            finally:
                if self._finish is not None:
                    self._finish()
        except Exception:
            log.exception("the %s worker failed", self.name)
