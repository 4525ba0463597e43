"""An emulated u-blox receiver. The system clock plays the part of UTC."""

import math
from datetime import UTC, datetime
from pathlib import Path

from baotin_edge.clock.nmea import UTC_POLL, UTC_REPLY, nmea_checksum, ubx_checksum
from baotin_sim.virtual.terminal import SerialDevice

_DELAY_S = 0.12  # from the pulse to its sentences


def sentence(body: str) -> bytes:
    return f"${body}*{nmea_checksum(body.encode()):02X}\r\n".encode()


def burst(
    second: float,
    position: tuple[float, float, float],
    satellites: int = 9,
    *,
    fix: bool = True,
    leap: bool = False,
) -> list[bytes]:
    """GGA and RMC for a Unix second; with `leap`, for the leap second that follows it."""
    moment = datetime.fromtimestamp(second, UTC)
    clock = f"{moment:%H%M}{moment.second + leap:02d}.00"
    where = f"{_angle(position[0], 2, 'NS')},{_angle(position[1], 3, 'EW')}" if fix else ",,,"
    height = f"{position[2]:.1f}" if fix else ""
    return [
        sentence(f"GNGGA,{clock},{where},{fix:d},{satellites * fix:02d},0.9,{height},M,0.0,M,,"),
        sentence(f"GNRMC,{clock},{'VA'[fix]},{where},0.0,,{moment:%d%m%y},,,{'NA'[fix]}"),
    ]


def utc_reply(known: bool) -> bytes:
    """UBX-NAV-TIMEUTC, with only its validity flags filled in."""
    message = UTC_REPLY + bytes(19) + bytes([3 | known << 2])
    return message + ubx_checksum(message[2:])


def _angle(degrees: float, width: int, signs: str) -> str:
    whole, minutes = divmod(round(abs(degrees) * 60, 5), 60)
    return f"{whole:0{width}.0f}{minutes:08.5f},{signs[degrees < 0]}"


class VirtualGps(SerialDevice):
    """Its pulse is the `VirtualPico`'s business, as it is on the real board."""

    def __init__(
        self, latitude: float, longitude: float, elevation_m: float = 0.0, link: Path | None = None
    ) -> None:
        self.fix = True
        self.satellites = 9
        self._position = (latitude, longitude, elevation_m)
        self._sent: int | None = None
        super().__init__("gps", link)

    def _step(self, now: float) -> float:
        second = math.floor(now - _DELAY_S)
        if UTC_POLL in self._read():
            self._write(utc_reply(self.fix))
        # A stalled machine skips a second, since a late burst would name the wrong pulse.
        if second != self._sent and now - second < 0.7:
            self._write(b"".join(burst(second, self._position, self.satellites, fix=self.fix)))
        self._sent = second
        return second + 1 + _DELAY_S
