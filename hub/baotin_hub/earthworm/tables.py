"""Reads the station file, the picker table, the P-Alert list and tcpd.d."""

import dataclasses
import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Generic, NamedTuple, TypeVar

from baotin_edge import strict_toml
from baotin_edge.errors import InputError
from baotin_edge.signal.allen import AllenSettings
from baotin_edge.signal.block import MAX_RATE_HZ, MIN_RATE_HZ
from baotin_edge.signal.settings import SensorKind
from baotin_edge.wire.codec import STATION_CODE
from baotin_hub.tables.numbers import tidy
from baotin_hub.tables.text import decode, read_bytes

T = TypeVar("T")
MAX_LINES = 100_000
_KINDS: dict[float, SensorKind] = {1: "accelerometer", 2: "seismometer", 3: "seismometer"}
_STATION_FIELDS = "sta chan net loc lat lon rate gain type"


class ChannelId(NamedTuple):
    station: str  # NET.STA
    location: str
    channel: str

    def __str__(self) -> str:
        return f"{self.station}.{self.location or '--'}.{self.channel}"


class Site(NamedTuple):
    latitude: float
    longitude: float
    rate_hz: float
    gain: float  # counts per gal or per cm/s
    kind: SensorKind


@dataclass(frozen=True)
class Row(Generic[T]):
    where: str  # the file and the line
    channel: ChannelId
    value: T


@dataclass
class Findings:
    duplicates: list[str] = dataclasses.field(default_factory=list)
    left_out: list[str] = dataclasses.field(default_factory=list)
    to_check: list[str] = dataclasses.field(default_factory=list)


def read_sites(path: Path, findings: Findings) -> dict[ChannelId, Row[Site]]:
    rows = []
    for where, words in _rows(path, 9, f"the station file has 9: {_STATION_FIELDS}"):
        try:
            latitude, longitude, rate_hz, gain, kind = map(number, words[4:])
            if abs(latitude) > 90 or not -180 <= longitude <= 360:
                raise InputError("the position is impossible; latitude comes first")
            if not gain or kind not in _KINDS:
                raise InputError("the gain cannot be 0, and the type must be 1, 2 or 3")
            if not MIN_RATE_HZ <= rate_hz <= MAX_RATE_HZ:
                raise InputError(f"{rate_hz:g} Hz is outside 20 to 250 Hz")
            longitude -= 360 * (longitude > 180)
            site = Site(latitude, longitude, rate_hz, gain, _KINDS[kind])
            rows.append(Row(where, _channel(*words[:4]), site))
        except InputError as error:
            findings.left_out.append(f"{where}, {words[0]} {words[1]}: {error}")
    return _unique(path, rows, findings)


def read_pickers(path: Path, findings: Findings) -> dict[ChannelId, Row[AllenSettings]]:
    rows = []
    names = [field.name for field in dataclasses.fields(AllenSettings)]
    expected = "pick_eew's table has 17. Other layouts, such as pick_ew's, hold other columns"
    for where, words in _rows(path, 17, expected):
        try:
            if not number(words[0]):
                raise InputError("its PickFlag is 0")
            numbers = [int(n) if n.is_integer() else n for n in map(number, words[6:])]
            table = dict(zip(names, numbers, strict=True))
            settings = strict_toml.from_table(AllenSettings, table, "a value is out of range")
            rows.append(Row(where, _channel(*words[2:6]), settings))
        except InputError as error:
            findings.left_out.append(f"{where}, {words[2]} {words[3]}: {error}")
    return _unique(path, rows, findings)


def read_palerts(path: Path, findings: Findings) -> dict[int, Row[int]]:
    """By serial. The file may be palert2ew.d itself."""
    rows: dict[int, Row[int]] = {}
    for where, words in _lines(path):
        if words[0].startswith("@") or words[0] == "SQLHost":
            findings.left_out.append(f"{where}: units listed through {words[0]} were not read")
        elif words[0].lower() == "palert":
            if len(words) < 5 or not re.fullmatch(r"[0-9]{1,10}", words[1]):
                raise InputError(f"{where}: expected `Palert serial sta net loc nchan [codes]`")
            serial, code = int(words[1]), words[6] if len(words) > 6 else "HLZ"
            try:
                row = Row(where, _channel(words[2], code, words[3], words[4]), serial)
            except InputError as error:
                findings.left_out.append(f"{where}: {error}")
                continue
            if (first := rows.setdefault(serial, row)) is not row:
                findings.duplicates.append(
                    f"serial {serial}: {first.where} ({first.channel.station}) is kept; "
                    f"{where} ({row.channel.station}) is not"
                )
    if not rows:
        raise InputError(f"{path}: no line of the form `Palert serial sta net loc nchan [codes]`")
    return rows


def read_commands(path: Path) -> dict[str, tuple[str, str]]:
    """An Earthworm .d file: by command, where it stands and its argument. The last one counts."""
    return {words[0]: (where, " ".join(words[1:])) for where, words in _lines(path)}


def number(word: str) -> float:
    """As C reads it, so that a value means here what it meant there."""
    is_number = re.fullmatch(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?", word)
    if not is_number or not math.isfinite(float(word)):
        hint = "; Earthworm needs a decimal point" if "," in word else ""
        raise InputError(f"{word!r:.30} is not a number{hint}")
    return float(word)


def _lines(path: Path) -> Iterator[tuple[str, list[str]]]:
    text, _ = decode(read_bytes(path), str(path))
    lines = re.split(r"\r\n?|\n", text.rstrip("\x1a"))
    if len(lines) > MAX_LINES:
        raise InputError(f"{path}: longer than the limit of {MAX_LINES:,} lines")
    for count, line in enumerate(lines, 1):
        plain = tidy(line.replace("\ufeff", ""))
        if words := re.split(r"(?:^|\s)#", plain, maxsplit=1)[0].split():
            yield f"{path.name} line {count}", words


def _rows(path: Path, count: int, expected: str) -> Iterator[tuple[str, list[str]]]:
    for where, words in _lines(path):
        if len(words) == count and any(re.match(r"[+-]?[0-9]", word) for word in words):
            yield where, words
        elif any(re.search(r"[0-9]", word) for word in words):  # otherwise it is a heading
            raise InputError(f"{where}: {len(words)} fields between spaces; {expected}")


def _channel(station: str, channel: str, network: str, location: str) -> ChannelId:
    code, location = f"{network}.{station}".upper(), location.upper().replace("--", "")
    if not STATION_CODE.fullmatch(code):
        raise InputError(f"{code!r:.40} cannot be a station's code")
    if not re.fullmatch(r"[A-Z0-9]{3}\.[A-Z0-9]{0,2}", f"{channel.upper()}.{location}"):
        raise InputError("a channel has three letters or digits, and a location up to two")
    return ChannelId(code, location, channel.upper())


def _unique(path: Path, rows: list[Row[T]], findings: Findings) -> dict[ChannelId, Row[T]]:
    if not rows:
        why = next((line for line in findings.left_out if line.startswith(path.name)), "")
        raise InputError(f"{path}: no usable row. {why}".rstrip())
    kept: dict[ChannelId, Row[T]] = {}
    for row in rows:
        if (first := kept.setdefault(row.channel, row)) is not row:
            ours, theirs = _named(first.value), _named(row.value)
            changes = [f"{k} {theirs[k]} against {ours[k]}" for k in ours if ours[k] != theirs[k]]
            how = f"DIFFERS ({', '.join(changes)})" if changes else "is the same"
            findings.duplicates.append(f"{row.channel}: {first.where} is kept; {row.where} {how}")
    return kept


def _named(value: object) -> dict[str, object]:
    return value._asdict() if isinstance(value, Site) else vars(value)
