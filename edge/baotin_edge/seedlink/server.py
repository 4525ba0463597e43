"""Serves the node's samples over SeedLink, for SeisComP, Swarm and ObsPy."""

import logging
import select
import socket
import threading
import time
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from typing import Self

from pymseed import PymseedError

from baotin_edge.archive.header import parse_record
from baotin_edge.archive.packer import Packer, seed_codes
from baotin_edge.seedlink.dialogue import Dialogue
from baotin_edge.seedlink.ring import Ring
from baotin_edge.signal.block import Block
from baotin_edge.signal.settings import SensorKind
from baotin_edge.strict_toml import setting

_PATIENCE_S = 30.0  # with a client that asks for no data, or reads none
_POLL_S = 0.05
_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class SeedLinkSettings:
    enabled: bool = setting(False, "Serve the waveforms over SeedLink, which has no passwords.")
    host: str = setting(
        "127.0.0.1", "Address to listen on; 0.0.0.0 opens it to the network.", needs=("enabled",)
    )
    port: int = setting(18_000, "TCP port.", 0, 65_535, needs=("enabled",))
    record_s: float = setting(
        1.0,
        "Seconds gathered before sending; longer sends fewer bytes.",
        0.1,
        60,
        needs=("enabled",),
    )
    buffer_records: int = setting(
        10_800,
        "Records kept for clients that resume: three for each `record_s`.",
        3,
        1_000_000,
        needs=("enabled",),
    )
    max_clients: int = setting(8, "Further clients are turned away.", 1, 100, needs=("enabled",))


class SeedLinkServer:
    """Each client has a thread and only a position in the ring, so a slow one costs nothing."""

    def __init__(
        self,
        settings: SeedLinkSettings,
        stations: Iterable[str] = (),
        kind: SensorKind = "accelerometer",
    ) -> None:
        self._settings = settings
        self._ring = Ring(settings.buffer_records)
        self._packers = {name: Packer(name, kind, settings.record_s) for name in stations}
        for name in self._packers:
            self._ring.declare(seed_codes(name))
        self._started = time.time()
        self._clients: dict[socket.socket, threading.Thread] = {}
        self._stop = threading.Event()
        family = socket.AF_INET6 if ":" in settings.host else socket.AF_INET
        self._listener = socket.create_server((settings.host, settings.port), family=family)
        self._listener.settimeout(2 * _POLL_S)
        self.port: int = self._listener.getsockname()[1]
        self._thread = threading.Thread(target=self._accept, name="seedlink", daemon=True)
        self._thread.start()

    @property
    def alive(self) -> bool:
        return self._thread.is_alive()

    def add(self, station: str, block: Block) -> None:
        try:
            self.publish(*self._packers[station].add(block))
        except (PymseedError, ValueError, OverflowError) as error:
            _log.warning("SeedLink cannot pack samples of %s: %s", station, error)

    def flush(self) -> None:
        """Send the samples that are still short of `record_s`."""
        for packer in self._packers.values():
            self.publish(*packer.flush())

    def publish(self, *records: bytes) -> None:
        """Serve ready-made records, which clients then see all at once."""
        self._ring.extend([parse_record(data) for data in records])

    def drop_clients(self) -> None:
        for client, thread in self._clients.copy().items():
            with suppress(OSError):
                client.shutdown(socket.SHUT_RDWR)
            if thread.is_alive():
                thread.join()

    def close(self) -> None:
        self._stop.set()
        self._thread.join()
        self._listener.close()
        self.drop_clients()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _accept(self) -> None:
        while not self._stop.is_set():
            try:
                client, _ = self._listener.accept()
            except TimeoutError:
                continue
            except OSError:  # out of descriptors, perhaps
                self._stop.wait(1)
                continue
            if len(self._clients) >= self._settings.max_clients:
                client.close()
                continue
            thread = threading.Thread(target=self._serve, args=(client,), daemon=True)
            self._clients[client] = thread
            thread.start()

    def _serve(self, client: socket.socket) -> None:
        try:
            with client, suppress(OSError):
                client.settimeout(_PATIENCE_S)
                client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                client.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
                self._converse(client)
        finally:
            del self._clients[client]

    def _converse(self, client: socket.socket) -> None:
        dialogue = Dialogue(self._ring, self._started)
        heard_at = time.monotonic()
        while not dialogue.finished:
            if select.select([client], [], [], _POLL_S)[0]:
                if not (data := client.recv(256)):
                    return
                heard_at = time.monotonic()
                _send(client, dialogue.feed(data))
                # A flood of commands must not take the processor from the alarm.
                time.sleep(0.001)
            elif not dialogue.streaming and time.monotonic() - heard_at > _PATIENCE_S:
                return
            _send(client, dialogue.packets())


def _send(client: socket.socket, data: bytes) -> None:
    """Unlike `sendall`, waits as long as a slow link makes progress."""
    left = memoryview(data)
    while left:
        left = left[client.send(left) :]
