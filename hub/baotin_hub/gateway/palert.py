"""The TCP server that P-Alert units dial."""

import ipaddress
import selectors
import socket
import time
from collections.abc import Mapping
from dataclasses import dataclass

from baotin_edge.errors import InputError
from baotin_edge.signal.block import Block
from baotin_edge.wire.messages import ClockSource
from baotin_hub.gateway.palert_packets import Packet, PacketReader, compiled_crc
from baotin_hub.gateway.piece import UNLOCKED_CLOCK_ERROR_S, Deliver, Piece
from baotin_hub.gateway.settings import PalertListener, StationChoice
from baotin_hub.gateway.source import Listener
from baotin_hub.tables.zones import parse_zone

MAX_STRANGERS = 1024  # links that have not yet named a unit; the oldest makes way
NAME_WITHIN_S = 10.0
NTP_GRACE_PACKETS = 30  # as palert2ew allows
NTP_ERROR_S = 0.02  # assumed: the flag does not say how good the time is
JITTER_S = 0.1
_NO_CHOICE = StationChoice()


@dataclass(slots=True)
class _Connection:
    link: socket.socket
    address: str
    reader: PacketReader
    deadline: float
    serial: int | None = None
    without_ntp: int = NTP_GRACE_PACKETS  # there is no grace for a clock never seen locked


class PalertSource(Listener):
    def __init__(
        self, listener: PalertListener, choices: Mapping[str, StationChoice], deliver: Deliver
    ) -> None:
        compiled_crc()
        super().__init__("P-Alert", listener.host, listener.port, socket.SOCK_STREAM)
        self._socket.listen(1024)
        self._socket.setblocking(False)
        self._idle_s, self._choices, self._deliver = listener.idle_s, choices, deliver
        self._zone = parse_zone(listener.timezone)
        self._allowed = [ipaddress.ip_network(text, strict=False) for text in listener.allow]
        self._stations = {int(serial): code for serial, code in listener.units.items()}
        self._strangers: dict[socket.socket, _Connection] = {}
        self._units: dict[int, _Connection] = {}
        self._selector = selectors.DefaultSelector()
        self._selector.register(self._socket, selectors.EVENT_READ)
        self._ready: list[_Connection | None] = []  # None is the listening socket
        self._swept_at = 0.0

    def stop(self) -> None:
        super().stop()
        for connection in [*self._strangers.values(), *self._units.values()]:
            self._drop(connection)
        self._selector.close()

    def _step(self) -> None:
        """One read a step, so that a long round of backlogs is not taken for a hang."""
        if not self._ready:
            self._ready = [key.data for key, _ in reversed(self._selector.select(0.2))]
        if self._ready:
            if (connection := self._ready.pop()) is None:
                self._accept()
            elif connection.link.fileno() >= 0:  # not dropped earlier in this round
                self._read(connection)
        if not self._ready and (now := time.monotonic()) - self._swept_at > 0.5:
            self._swept_at = now
            for connection in [*self._strangers.values(), *self._units.values()]:
                if now > connection.deadline:
                    self._drop(connection, "sent no packet in time")

    def _accept(self) -> None:
        while True:
            try:
                link, (address, *_) = self._socket.accept()
            except BlockingIOError:
                return
            except OSError as error:  # such as too many open files
                self.reject(f"cannot take a connection: {error.strerror}")
                self._worker.stopping.wait(0.05)
                return
            peer = ipaddress.ip_address(address.removeprefix("::ffff:"))
            if self._allowed and not any(peer in network for network in self._allowed):
                self.reject(f"{peer} is not in an allowed network")
                link.close()
                continue
            if len(self._strangers) >= MAX_STRANGERS:
                self._drop(next(iter(self._strangers.values())), "made way for another link")
            link.setblocking(False)
            deadline = time.monotonic() + min(NAME_WITHIN_S, self._idle_s)
            connection = _Connection(link, str(peer), PacketReader(self._zone), deadline)
            self._strangers[link] = connection
            self._selector.register(link, selectors.EVENT_READ, connection)

    def _read(self, connection: _Connection) -> None:
        try:
            if not (data := connection.link.recv(4800)):
                self._drop(connection)
            for packet in connection.reader.feed(data):
                self._take(connection, packet)
        except BlockingIOError:
            pass
        except (InputError, OSError) as error:
            self._drop(connection, f"was dropped: {error}")

    def _take(self, connection: _Connection, packet: Packet) -> None:
        # palert2ew's lists hold only the low 16 bits of a serial.
        serial = packet.serial if packet.serial in self._stations else packet.serial & 0xFFFF
        if serial not in self._stations:
            raise InputError(f"serial {packet.serial} is not under [palert.units]")
        if connection.serial is None:
            if serial in self._units:  # the unit has dialled again, so its old link is dead
                self._drop(self._units[serial])
            connection.serial, self._units[serial] = serial, self._strangers.pop(connection.link)
        elif serial != connection.serial:
            raise InputError(f"its serial changed to {packet.serial}")
        self.state.packets += 1
        connection.deadline = time.monotonic() + self._idle_s
        connection.without_ntp = 0 if packet.ntp else connection.without_ntp + 1
        locked = connection.without_ntp <= NTP_GRACE_PACKETS
        code = self._stations[serial]
        choice = self._choices.get(code, _NO_CHOICE)
        location = (choice.location or "").replace("--", "")
        clock: ClockSource = "external" if packet.ntp else "holdover" if locked else "none"
        error_s = NTP_ERROR_S if locked else UNLOCKED_CLOCK_ERROR_S
        for block, component in zip(packet.blocks, "ZNE", strict=False):
            timed = Block(block.start, block.rate_hz, block.counts, clock, error_s)
            channel = (choice.channel or "HL") + component
            self._deliver(code, Piece(timed, location, channel, packet.sensor, jitter_s=JITTER_S))

    def _drop(self, connection: _Connection, why: str = "") -> None:
        if why:
            unit = "" if connection.serial is None else f" (serial {connection.serial})"
            self.reject(f"{connection.address}{unit} {why}")
        if connection.serial is None:
            del self._strangers[connection.link]
        else:
            del self._units[connection.serial]
        self._selector.unregister(connection.link)
        connection.link.close()
