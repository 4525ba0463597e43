"""What the four kinds of source have in common."""

import logging
import socket
from abc import ABC, abstractmethod

from baotin_edge.errors import InputError
from baotin_hub.gateway.status import SourceState

log = logging.getLogger(__name__)


class Source(ABC):
    """Reads on a thread of its own, and delivers from that thread."""

    def __init__(self, name: str) -> None:
        self.state = SourceState(name)

    @property
    @abstractmethod
    def alive(self) -> bool:
        """False once its thread has ended or hung."""

    @abstractmethod
    def start(self) -> None: ...

    @abstractmethod
    def stop(self) -> None: ...

    def report(self) -> SourceState:
        return self.state

    def reject(self, problem: str) -> None:
        if self.state.reject(problem):
            log.warning("%s: %s", self.state.source, problem)


def bound_socket(host: str, port: int, kind: socket.SocketKind) -> socket.socket:
    opened = socket.socket(socket.AF_INET6 if ":" in host else socket.AF_INET, kind)
    try:
        if kind == socket.SOCK_STREAM:
            opened.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        opened.bind((host, port))
    except (OSError, TypeError) as error:
        opened.close()
        denied = isinstance(error, PermissionError)
        hint = "; a port under 1024 needs CAP_NET_BIND_SERVICE" if denied else ""
        raise InputError(f"cannot listen on {host}:{port}: {error}{hint}") from None
    return opened
