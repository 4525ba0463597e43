"""What a GPS receiver says: NMEA's RMC and GGA, and u-blox's word on whether UTC is known."""

import re
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import reduce
from operator import xor

DAY_S = 86_400
ROLLOVER_S = 7168 * DAY_S  # 1024 weeks
EARLIEST = datetime(2025, 1, 1, tzinfo=UTC).timestamp()  # no node ran before this
UTC_POLL = bytes.fromhex("b562 0121 0000 2267")  # UBX-NAV-TIMEUTC; other makes ignore it
UTC_REPLY = bytes.fromhex("b562 0121 1400")
_LONGEST = 128
_MESSAGE = re.compile(
    rb"\$([ -#%-)+-~]{5,120})\*([0-9A-Fa-f]{2})|" + re.escape(UTC_REPLY) + rb"(?s:.{22})"
)
_TIME = re.compile(r"([01]\d|2[0-3])([0-5]\d)((?:[0-5]\d|60)(?:\.\d+)?)")
_ANGLE = re.compile(r"(\d{2,3})([0-5]\d(?:\.\d+)?)")
_HEIGHT = re.compile(r"-?\d{1,5}(?:\.\d+)?")


@dataclass(frozen=True, slots=True)
class Fix:
    """One RMC or GGA sentence. Only RMC has a date, and only GGA has satellites and height."""

    valid: bool
    second_of_day: float | None  # 86400 during a leap second
    midnight: float | None = None  # Unix time of the day's start
    latitude: float | None = None
    longitude: float | None = None
    satellites: int | None = None
    elevation_m: float | None = None


@dataclass(frozen=True, slots=True)
class UtcKnown:
    """Whether the receiver has heard the present number of leap seconds."""

    known: bool


class NmeaReader:
    """Finds messages in a byte stream, wherever they start and however it is cut."""

    def __init__(self) -> None:
        self._buffer = b""
        self._arrivals: list[float] = []  # of each byte

    def feed(self, data: bytes, arrival_s: float) -> list[tuple[Fix | UtcKnown, float]]:
        """Each message with the time at which its first byte arrived."""
        self._buffer += data
        self._arrivals += [arrival_s] * len(data)
        found: list[tuple[Fix | UtcKnown, float]] = []
        used = 0
        for match in _MESSAGE.finditer(self._buffer):
            message = _sentence(match[1], int(match[2], 16)) if match[1] else _utc(match[0])
            if message:
                found.append((message, self._arrivals[match.start()]))
            used = match.end()
        used = max(used, len(self._buffer) - _LONGEST)
        self._buffer, self._arrivals = self._buffer[used:], self._arrivals[used:]
        return found


def nmea_checksum(body: bytes) -> int:
    return reduce(xor, body, 0)


def ubx_checksum(body: bytes) -> bytes:
    """Fletcher's 8-bit sum over class, id, length and payload."""
    low = high = 0
    for byte in body:
        low = (low + byte) % 256
        high = (high + low) % 256
    return bytes((low, high))


def _utc(message: bytes) -> UtcKnown | None:
    intact = ubx_checksum(message[2:-2]) == message[-2:]
    return UtcKnown(bool(message[6 + 19] & 4)) if intact else None


def _sentence(body: bytes, checksum: int) -> Fix | None:
    fields = body.decode("ascii").split(",")
    if nmea_checksum(body) != checksum or len(fields) < 10 or fields[0].startswith("P"):
        return None
    second = _second_of_day(fields[1])
    if fields[0][2:] == "RMC":
        # Modes E, M and S are dead reckoning, manual input and simulation.
        invented = len(fields) > 12 and fields[12] in ("N", "E", "M", "S")
        valid = fields[2] == "A" and not invented
        return Fix(valid, second, _midnight(fields[9]), *_position(fields[3:7]))
    if fields[0][2:] == "GGA":
        return Fix(
            fields[6] in ("1", "2", "3", "4", "5"),
            second,
            None,
            *_position(fields[2:6]),
            int(fields[7]) if fields[7].isdigit() and len(fields[7]) < 4 else None,
            float(fields[9]) if _HEIGHT.fullmatch(fields[9]) else None,
        )
    return None


def _second_of_day(text: str) -> float | None:
    match = _TIME.fullmatch(text)
    if not match or (float(match[3]) >= 60 and not text.startswith("2359")):
        return None
    return int(match[1]) * 3600 + int(match[2]) * 60 + float(match[3])


def _midnight(text: str) -> float | None:
    """Old receivers give a date 1024 weeks early, and call it valid."""
    if len(text) != 6 or not text.isdigit():
        return None
    day, month, year = int(text[:2]), int(text[2:4]), int(text[4:])
    try:
        midnight = datetime(year + (1900 if year >= 80 else 2000), month, day, tzinfo=UTC)
    except ValueError:
        return None
    time = midnight.timestamp()
    while time < EARLIEST:
        time += ROLLOVER_S
    return time


def _position(fields: list[str]) -> tuple[float | None, float | None]:
    latitude = _angle(fields[0], {"N": 1, "S": -1}.get(fields[1]), 90)
    longitude = _angle(fields[2], {"E": 1, "W": -1}.get(fields[3]), 180)
    return (None, None) if latitude is None or longitude is None else (latitude, longitude)


def _angle(text: str, sign: int | None, limit: float) -> float | None:
    match = _ANGLE.fullmatch(text)
    if not match or not sign:
        return None
    degrees = int(match[1]) + float(match[2]) / 60
    return sign * degrees if degrees <= limit else None
