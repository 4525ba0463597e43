"""The mobile network between the nodes and the broker: a loopback proxy that can misbehave."""

import contextlib
import socket
import threading
import time

from baotin_sim.broker import HOST


class Link:
    def __init__(self, broker_port: int) -> None:
        self.delay_s = 0.0  # before each 1,400 bytes, each way
        self._broker_port = broker_port
        self._listener = socket.create_server((HOST, 0))
        self.port = int(self._listener.getsockname()[1])
        self._up = True
        self._ends: list[socket.socket] = []
        self._forgotten: set[socket.socket] = set()
        threading.Thread(target=self._accept, daemon=True).start()

    def cut(self) -> None:
        """Closes every connection, and each new one until `mend`."""
        self._up = False
        for end in list(self._ends):
            _hang_up(end)

    def mend(self) -> None:
        self._up = True

    def forget(self) -> None:
        """As a NAT does: today's connections stay open and carry nothing. New ones work."""
        self._forgotten = set(self._ends)

    def close(self) -> None:
        self.cut()
        _hang_up(self._listener)
        for end in (self._listener, *self._ends):
            end.close()

    def _accept(self) -> None:
        with contextlib.suppress(OSError):
            while True:
                self._join(self._listener.accept()[0])

    def _join(self, near: socket.socket) -> None:
        try:
            if not self._up:
                raise ConnectionRefusedError
            far = socket.create_connection((HOST, self._broker_port))
        except OSError:
            near.close()
            return
        self._ends += near, far
        for source, sink in ((near, far), (far, near)):
            sink.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            threading.Thread(target=self._carry, args=(source, sink), daemon=True).start()

    def _carry(self, source: socket.socket, sink: socket.socket) -> None:
        with contextlib.suppress(OSError):
            while data := source.recv(1400):
                time.sleep(self.delay_s)
                if source not in self._forgotten:
                    sink.sendall(data)
        if source not in self._forgotten:
            _hang_up(sink)


def _hang_up(end: socket.socket) -> None:
    with contextlib.suppress(OSError):
        end.shutdown(socket.SHUT_RDWR)
