"""Cuts a P-Alert unit's byte stream into packets, and decodes modes 1, 2, 4 and 16.

The layouts are those that palert2ew 2.1.0 reads. None has been checked against a real unit.
"""

import functools
import struct
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime, tzinfo
from typing import Any

import numpy as np
from numpy.typing import NDArray

from baotin_edge.errors import InputError
from baotin_edge.signal.block import Block
from baotin_edge.signal.settings import SensorSettings
from baotin_hub.gateway.miniseed import parse_record

MODE_1_SENSOR = SensorSettings("accelerometer", (100 / 0.059814453,) * 3, 32_767)
# Mode 16 is in gal. It is scaled to palert2ew's counts, for which picker rows were tuned.
MODE_16_COUNTS_PER_GAL = 2924.0
MODE_16_SENSOR = SensorSettings("accelerometer", (100 * MODE_16_COUNTS_PER_GAL,) * 3, 1e30)

_SYNC_1, _SYNC_4, _SYNC_16 = b"03051501", b"\x03\x05\x15\x01", b"SYNC"
_HEADER_1, _PACKET_1, _HEADER_4, _HEADER_16 = 200, 1200, 64, 36
_STREAM = 1  # the other types of mode 1 announce triggers and repeat samples
_RECORD = 512


@dataclass(frozen=True, slots=True)
class Packet:
    serial: int
    ntp: bool
    blocks: tuple[Block, ...] = ()  # none, one of three rows, or one for each of Z, N and E
    sensor: SensorSettings | None = None  # mode 4 carries no gain


class PacketReader:
    """One for each connection. After an InputError the stream cannot be trusted again."""

    def __init__(self, zone: tzinfo) -> None:
        self._zone = zone
        self._buffer = bytearray()
        self._mode = 0
        self._partial = b""  # a mode 1 packet, which mode 2 packets may interrupt
        self._has_crc = False

    def feed(self, data: bytes) -> Iterator[Packet]:
        self._buffer += data
        while length := self._next_length():
            if len(self._buffer) < length:
                return
            unit = bytes(self._buffer[:length])
            del self._buffer[:length]
            if self._mode == 4:
                yield self._mode_4(unit)
            elif self._mode == 16:
                yield self._mode_16(unit)
            elif whole := self._gather(unit):
                yield self._mode_1(whole)

    def _next_length(self) -> int:
        """How many bytes to take next, or 0 if that cannot be told yet."""
        head = self._buffer
        if not self._mode:
            if head[:4] == _SYNC_16:
                self._mode = 16
            elif head[58:62] == _SYNC_4:
                self._mode = 4
            elif head[140:148] == _SYNC_1:
                self._mode = 1
            elif len(head) >= 148:
                raise InputError("not a P-Alert packet of mode 1, 2, 4 or 16")
        if self._mode == 1:
            return _HEADER_1
        least = _HEADER_4 if self._mode == 4 else _HEADER_16
        if not self._mode or len(head) < least:
            return 0
        in_step = head[58:62] == _SYNC_4 if self._mode == 4 else head[:4] == _SYNC_16
        length = _u16(head, 2 if self._mode == 4 else 9)
        if not in_step or length < least:
            raise InputError(f"lost step in a stream of mode {self._mode}")
        return length

    def _gather(self, unit: bytes) -> bytes | None:
        if unit[140:148] == _SYNC_1:
            if _u16(unit, 148) == _HEADER_1:
                return unit
            if _u16(unit, 148) != _PACKET_1:
                raise InputError(f"a mode 1 packet cannot be {_u16(unit, 148)} bytes long")
            self._partial = unit  # one that was left unfinished becomes a gap
            return None
        if not self._partial:
            raise InputError("lost step in a stream of mode 1")
        self._partial += unit
        if len(self._partial) < _PACKET_1:
            return None
        whole, self._partial = self._partial, b""
        return whole

    def _check(self, passed: bool) -> None:
        """Older firmware leaves the CRC out, so it is demanded once one has been right."""
        if self._has_crc and not passed:
            raise InputError("a packet fails its CRC")
        self._has_crc = passed

    def _mode_1(self, data: bytes) -> Packet:
        serial, ntp = _u16(data, 28), bool(data[96] & 1)
        if len(data) == _HEADER_1 or _u16(data, 0) != _STREAM:
            return Packet(serial, ntp)
        if _u16(data, 186) or self._has_crc:
            self._check(crc16(data[:186] + b"\0\0" + data[188:]) == _u16(data, 186))
        year, month, day, hour, minute, hundredths, second = struct.unpack_from("<5H2B", data, 4)
        try:
            start = datetime(year, month, day, hour, minute, tzinfo=self._zone).timestamp()
        except (ValueError, OverflowError) as error:
            raise InputError(f"a packet's date is impossible: {error}") from None
        rate_hz = _u16(data, 198) if 0 < _u16(data, 198) <= 2000 else 100
        counts = np.frombuffer(data, "<i2", offset=_HEADER_1).reshape(100, 5).T[:3]
        block = Block(start + second + hundredths / 100, float(rate_hz), counts.astype(np.int32))
        return Packet(serial, ntp, (block,), MODE_1_SENSOR)

    def _mode_4(self, data: bytes) -> Packet:
        self._check(crc16(data[:8]) == 0)
        blocks, offset = [], _HEADER_4
        for _ in range(min(data[5], 3) if len(data) > _HEADER_4 else 0):
            length = int.from_bytes(data[offset + 56 : offset + 58], "big")
            if not 58 <= length <= min(_RECORD, len(data) - offset):
                raise InputError(f"a mode 4 record cannot be {length} bytes long")
            found = parse_record(data[offset : offset + length].ljust(_RECORD, b"\0"))
            if found is None:
                raise InputError("a mode 4 record has no samples")
            blocks.append(found[1].block)
            offset += length
        return Packet(_u16(data, 10), bool(data[12] & 1), tuple(blocks))

    def _mode_16(self, data: bytes) -> Packet:
        self._check(crc16(data) == 0)
        fraction, ntp, _, rate_hz, _, channels, serial = struct.unpack_from("<HBfHBBI", data, 16)
        size = _u16(data, 7)
        if not size:
            return Packet(serial, bool(ntp & 1))
        if not channels or not rate_hz or size % (4 * channels) or _HEADER_16 + size > len(data):
            raise InputError("the sizes in a mode 16 header do not agree")
        gal = np.frombuffer(data, "<f4", size // 4, _HEADER_16).reshape(-1, channels).T[:3]
        if not np.isfinite(gal).all():
            raise InputError("a mode 16 sample is not a number")
        counts = np.zeros((3, gal.shape[1]))
        counts[: len(gal)] = gal
        start = int.from_bytes(data[11:16], "little") + fraction / 10_000
        block = Block(start, float(rate_hz), counts * MODE_16_COUNTS_PER_GAL)
        return Packet(serial, bool(ntp & 1), (block,), MODE_16_SENSOR)


def crc16(data: bytes) -> int:
    """CRC-16/MODBUS."""
    return int(compiled_crc()(bytes(data), _CRC_TABLE))


@functools.cache
def compiled_crc() -> Any:
    """In plain Python, the CRC would take a quarter of the gateway's time."""
    from numba import njit

    compiled: Any = njit(_run_crc)
    compiled(b"", _CRC_TABLE)  # compile now, and not at the first packet
    return compiled


def _run_crc(data: bytes, table: NDArray[np.uint16]) -> int:
    crc = 0xFFFF
    for byte in data:
        crc = (crc >> 8) ^ table[(crc ^ byte) & 0xFF]
    return crc


def _crc_table() -> NDArray[np.uint16]:
    values = np.arange(256)
    for _ in range(8):
        values = (values >> 1) ^ (values & 1) * 0xA001
    return values.astype(np.uint16)


_CRC_TABLE = _crc_table()


def _u16(data: bytes | bytearray, offset: int) -> int:
    return data[offset] | data[offset + 1] << 8
