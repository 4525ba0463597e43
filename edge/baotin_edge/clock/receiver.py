"""Feeds a `Timekeeper` from the GPS receiver's serial port and the system clock."""

import threading
import time
from collections import deque
from contextlib import suppress
from dataclasses import replace

import serial

from baotin_edge.clock.keeper import Timekeeper
from baotin_edge.clock.nmea import UTC_POLL
from baotin_edge.clock.settings import GpsSettings
from baotin_edge.clock.status import GpsStatus
from baotin_edge.clock.system import read_system_time
from baotin_edge.serial_port import open_port, read_waiting

_POLL_S = 2.0
_LISTEN_S = 1.0  # a working receiver speaks within this, so the thread wakes for nothing else
_SYSTEM_S = 0.5
_RETRY_S = 0.5


class LiveClock:
    """A thread only notes when bytes arrive; `update` does the rest in the sampler's thread."""

    def __init__(self, settings: GpsSettings) -> None:
        self.keeper = Timekeeper(settings.holdover_ppm, read_system_time())
        self._settings = settings
        self._arrived: deque[tuple[bytes, float]] = deque(maxlen=4096)
        self._missing = False
        self._system_due = 0.0
        self._stop = threading.Event()
        self._thread = threading.Thread(target=self._run, name="gps", daemon=True)
        if settings.enabled:
            self._thread.start()

    def update(self) -> None:
        if (now := time.monotonic()) >= self._system_due:
            self.keeper.system, self._system_due = read_system_time(), now + _SYSTEM_S
        while self._arrived:
            self.keeper.listen(*self._arrived.popleft())

    def status(self) -> GpsStatus | None:
        if not self._settings.enabled:
            return None
        status = self.keeper.status(time.monotonic())
        return replace(status, problem="no_device") if self._missing else status

    def close(self) -> None:
        self._stop.set()
        if self._thread.is_alive():
            self._thread.join()

    def _run(self) -> None:
        while not self._stop.is_set():
            try:
                with open_port(self._settings.port, self._settings.baud) as port:
                    self._missing = False
                    self._listen(port)
            except OSError:
                self._missing = True
                self._stop.wait(_RETRY_S)

    def _listen(self, port: serial.Serial) -> None:
        poll_at = 0.0
        while not self._stop.is_set():
            if data := read_waiting(port, _LISTEN_S):
                self._arrived.append((data, time.monotonic()))
            if time.monotonic() >= poll_at:
                poll_at = time.monotonic() + _POLL_S
                with suppress(serial.SerialTimeoutException):
                    port.write(UTC_POLL)
