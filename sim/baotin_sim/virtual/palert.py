"""The packets that a P-Alert unit would send, built from the published layouts."""

import struct
from collections.abc import Sequence
from datetime import UTC, datetime, tzinfo
from typing import Any

import numpy as np
from numpy.typing import NDArray

from baotin_hub.gateway.palert_packets import crc16

GAL_PER_COUNT = 0.059814453


def mode_1(
    serial: int,
    start: float,
    gal: NDArray[Any] | None,
    zone: tzinfo = UTC,
    *,
    ntp: bool = True,
    crc: bool = True,
    kind: int = 1,
) -> bytes:
    """100 samples of Z, N and E at 100 Hz. With none, it is the bare header of mode 2."""
    packet = bytearray(200)
    t = datetime.fromtimestamp(round(start, 2), zone)
    stamp = t.year, t.month, t.day, t.hour, t.minute, round(t.microsecond / 1e4), t.second
    struct.pack_into("<H2x5H2B", packet, 0, kind, *stamp)
    struct.pack_into("<H", packet, 28, serial)
    packet[96] = ntp
    struct.pack_into("<8sH", packet, 140, b"03051501", 200 if gal is None else 1200)
    if gal is not None:
        frames = np.zeros((100, 5), "<i2")
        frames[:, :3] = np.clip(np.round(gal.T / GAL_PER_COUNT), -32768, 32767)
        packet += frames.tobytes()
    if crc:
        struct.pack_into("<H", packet, 186, crc16(bytes(packet)))
    return bytes(packet)


def mode_4(serial: int, records: Sequence[bytes], *, ntp: bool = True) -> bytes:
    """`records` are miniSEED 2 with their data at byte 64. Their padding is cut off."""
    body = b""
    for record in records:
        length = max(64, len(record.rstrip(b"\0")))
        body += record[:56] + length.to_bytes(2, "big") + record[58:length]
    head = struct.pack("<HHBB", 4, 64 + len(body), 0, len(records))
    head += struct.pack("<H2xHB", crc16(head), serial, ntp)
    return head.ljust(58, b"\0") + b"\x03\x05\x15\x01\0\0" + body


def mode_16(
    serial: int, start: float, gal: NDArray[Any], rate_hz: int = 100, *, ntp: bool = True
) -> bytes:
    data = gal.T.astype("<f4").tobytes()
    seconds, fraction = divmod(round(start * 10_000), 10_000)
    packet = struct.pack("<4sHBHH", b"SYNC", 0, 36, len(data), 36 + len(data) + 2)
    packet += seconds.to_bytes(5, "little")
    packet += struct.pack("<HBfHBBIfx", fraction, ntp, 1.0, rate_hz, 0, len(gal), serial, 0.0)
    return packet + data + struct.pack("<H", crc16(packet + data))
