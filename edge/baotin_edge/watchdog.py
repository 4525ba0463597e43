"""Tells systemd that the service is up and still working (sd_notify(3)). A no-op elsewhere."""

import contextlib
import os
import socket
import time


class Watchdog:
    """Call `feed` from the loop that does the work, as often as you like; it never blocks."""

    def __init__(self) -> None:
        address = os.environ.get("NOTIFY_SOCKET", "")
        self._address = "\0" + address[1:] if address.startswith("@") else address
        timeout_us = os.environ.get("WATCHDOG_USEC", "")
        self._interval_s = int(timeout_us) / 4e6 if timeout_us.isdecimal() else 5.0
        self._next_feed = 0.0

    def ready(self) -> None:
        self._notify("READY=1")

    def feed(self) -> None:
        if (now := time.monotonic()) >= self._next_feed:
            self._next_feed = now + self._interval_s
            self._notify("WATCHDOG=1")

    def stopping(self) -> None:
        self._notify("STOPPING=1")

    def _notify(self, state: str) -> None:
        if not self._address:
            return
        with contextlib.suppress(OSError), socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as link:
            link.setblocking(False)
            link.sendto(state.encode(), self._address)
