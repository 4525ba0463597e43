"""A Raspberry Shake's datacast on a UDP port. The Shake keeps its own time."""

import socket

from baotin_edge.errors import InputError
from baotin_edge.sensors.settings import ShakeSettings
from baotin_edge.sensors.shake_packet import MAX_DATAGRAM_BYTES, ShakeAssembler, parse_datagram
from baotin_edge.sensors.source import Source
from baotin_edge.signal.block import Block


class ShakeSource(Source):
    def __init__(self, settings: ShakeSettings) -> None:
        super().__init__("shake")
        self._settings = settings
        self._assembler = ShakeAssembler(settings.channels)
        self._socket: socket.socket | None = None

    def _poll(self, wait_s: float) -> list[Block]:
        if self._socket is None:
            self._socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
            self._socket.bind((self._settings.host, self._settings.port))
            self._fault = None
        self._socket.settimeout(wait_s)
        try:
            data, (sender, _) = self._socket.recvfrom(MAX_DATAGRAM_BYTES + 1)
        except (TimeoutError, BlockingIOError):
            return []
        try:
            if sender != self._settings.sender:
                raise InputError(f"datagrams come from {sender}, which is not shake.sender")
            packet = parse_datagram(data)
        except InputError as error:
            self._bad_frames += 1
            self._refuse(str(error))
            return []
        if packet.channel not in self._settings.channels:
            self._refuse(f"the Shake sends {packet.channel}, which is not in shake.channels")
        return self._assembler.add(packet)

    def _release(self) -> None:
        listener, self._socket = self._socket, None
        if listener:
            listener.close()
