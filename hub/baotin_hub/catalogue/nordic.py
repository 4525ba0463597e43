"""SEISAN's Nordic format, old and new, by the columns of appendix A of its manual.

ObsPy's reader is slow on a catalogue. It also loses the picks of typed phase lines, needs the
heading line, and lets an outdated precise line overrule the origin.
"""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from typing import NamedTuple

from baotin_edge.errors import InputError
from baotin_edge.times import DAY_S
from baotin_hub.catalogue.events import Event
from baotin_hub.tables.text import decode

_WIDTH = 80  # the last column gives a line's type
_ORIGIN = re.compile(r" \d{4} [ \d]{4}[ F][ \d]{4} [ \d.]{4}.[LRD]")
_TYPES = {
    **dict.fromkeys(" Q*", "earthquake"),
    **dict.fromkeys("EP", "explosion"),
    **dict.fromkeys("LX", "landslide"),
    "V": "volcanic",
    "I": "induced",
}
_SCALES = {"L": "ML", "b": "mb", "B": "mB", "s": "Ms", "S": "MS", "W": "Mw", "C": "Mc"}
_MAGNITUDES_AT = (55, 63, 71)  # each has four columns, then a letter for its scale and an agency
_ROUNDING = (0.101, 0.00101, 0.00101, 0.101)  # of an origin line's time, place and depth
_FREE_TEXT_FROM = 50  # before this column, only remarks and names have other letters than ASCII


class Reading(NamedTuple):
    """One phase line."""

    network: str
    station: str
    location: str
    channel: str  # the old format has only its first and last letters
    phase: str
    time: float
    used: bool
    manual: bool
    amplitude: float  # NaN if it has none; in nm for IAML
    period_s: float


@dataclass(frozen=True)
class NordicEvent:
    """The lines of one event. The first is the solution of whoever keeps the file."""

    line_number: int
    lines: list[str]  # each of the full width

    @property
    def agency(self) -> str:
        return self.lines[0][45:48].strip()

    @property
    def is_distant(self) -> bool:
        return self.lines[0][21] == "D"

    @property
    def remarks(self) -> list[str]:
        return [line[:-1].strip() for line in self._typed("3")]

    @property
    def operators(self) -> list[str]:
        found = (re.search(r"OP:(.*?)(STATUS|  )", line) for line in self._typed("I"))
        return [operator[1].strip() for operator in found if operator]

    @property
    def errors_km(self) -> tuple[float, float]:
        """The larger of those in latitude and longitude, and that in depth. 0 if not known."""
        line = next(self._typed("E"), "")
        cells = line[24:30], line[32:38], line[38:43]
        north, east, down = (float(c) if re.fullmatch(r" *\d*\.\d+ *", c) else 0.0 for c in cells)
        return max(north, east), down

    def solution(self, notes: list[str]) -> Event:
        """Raises ValueError unless the first line is an origin."""
        line = self.lines[0]
        try:
            origin = _origin(line, line[16:20], line[23:30], line[30:38], line[38:43])
            magnitude, scale = self._magnitude(notes)
        except (ValueError, OverflowError):
            raise ValueError(f"not a Nordic origin line: {line.strip()!r}") from None
        named = (re.search(r"ID:(\d{1,14})", line) for line in self._typed("I"))
        return Event(
            *self._precise(origin, notes),
            magnitude,
            next((found[1] for found in named if found), ""),
            _TYPES.get(line[22], "other event"),
            scale,
        )

    def readings(self, origin_time: float, notes: list[str]) -> Iterator[Reading]:
        heading = next((line for line in self.lines if line.startswith(" STAT ")), "")
        for line in self._typed(" 4"):
            if line is self.lines[0] or line is heading or _ORIGIN.match(line):
                continue
            # The heading only helps the eye. Without it, the point in the seconds tells.
            is_new = heading[6:9] == "COM" if heading else "." not in line[22:28]
            try:
                if (line[26:37] if is_new else line[18:28]).strip():
                    yield (_new_reading if is_new else _old_reading)(line, origin_time)
            except ValueError:
                notes.append(f"a line that is no reading was passed over: {line.strip()[:40]!r}")

    def _typed(self, types: str) -> Iterator[str]:
        return (line for line in self.lines if line[-1] in types)

    def _magnitude(self, notes: list[str]) -> tuple[float, str]:
        """The first of the origin's own agency. A copy of the origin line may hold more."""
        first = self.lines[0]
        lines = [
            line for line in self.lines if (line[:22], line[45:48]) == (first[:22], first[45:48])
        ]
        sizes = [
            (_number(line[at : at + 4]), line[at + 4], line[at + 5 : at + 8].strip())
            for line in lines
            for at in _MAGNITUDES_AT
            if line[at : at + 4].strip(" *")
        ]
        own = [size for size in sizes if size[2] in ("", self.agency)]
        value, letter, _ = next(iter(own or sizes), (math.nan, "", ""))
        return value, _SCALES.get(letter, letter.strip())

    def _precise(
        self, origin: tuple[float, float, float, float], notes: list[str]
    ) -> tuple[float, float, float, float]:
        """A type H line has more digits, but an editor of the origin line leaves it as it was."""
        for line in self._typed("H"):
            try:
                precise = _origin(line, line[16:22], line[23:32], line[33:43], line[44:52])
            except (ValueError, OverflowError):
                continue
            if all(abs(a - b) <= d for a, b, d in zip(precise, origin, _ROUNDING, strict=True)):
                return precise
        if any(self._typed("H")):
            notes.append("a type H line differs from its origin line, which was taken")
        return origin


def is_nordic(data: bytes) -> bool:
    head = data[:1000].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe").decode("latin-1")
    return bool(_ORIGIN.match(next((row for row in head.splitlines() if _has_data(row)), "")))


def parse_nordic(data: bytes, name: str, notes: list[str]) -> list[Event]:
    events = []
    for event in nordic_events(data, name):
        try:
            events.append(event.solution(notes))
        except ValueError as error:
            raise InputError(f"{name}, line {event.line_number}: {error}") from None
    return events


def nordic_events(data: bytes, name: str) -> Iterator[NordicEvent]:
    """A blank line ends an event. So does an origin line after phase lines."""
    text = decode(data, name)[0].replace("\x1a", "").replace("\xa0", " ")
    lines = re.split(r"\r*\n|\r", text)
    # A compact file has origins alone, with no blank line between events.
    filled = [at for at, line in enumerate(lines) if line.strip()] or [0]
    is_compact = all(map(_ORIGIN.match, lines[filled[0] : filled[-1] + 1]))
    event, has_phases = None, False
    for number, line in enumerate(lines, 1):
        if event and (not line.strip() or (_ORIGIN.match(line) and (is_compact or has_phases))):
            yield event
            event, has_phases = None, False
        if _has_data(line):
            event = event or NordicEvent(number, [])
            event.lines.append(whole := _full_width(line))
            has_phases |= whole[-1] in " 4" and not _ORIGIN.match(line)
    if event:
        yield event


def _has_data(line: str) -> bool:
    return line.strip()[:1] not in ("", "#")


def _full_width(line: str) -> str:
    """Editors trim lines. Fortran counts bytes and editors count letters, so look from the end."""
    line = line.rstrip()
    if not line[:_FREE_TEXT_FROM].isascii():
        return line[:-1].ljust(_WIDTH - 1)[: _WIDTH - 1] + line[-1]
    if len(line) < _WIDTH:
        line = line.encode("utf-8", "replace").decode("latin-1")
    return line.ljust(_WIDTH)[:_WIDTH]


def _number(cell: str, blank: float = math.nan) -> float:
    if not cell.strip(" *"):  # Fortran fills with stars a field that is too narrow
        return blank
    if not math.isfinite(value := float(cell)):
        raise ValueError(cell)
    return value


def _origin(
    line: str, second: str, latitude: str, longitude: str, depth: str
) -> tuple[float, float, float, float]:
    day = datetime(int(line[1:5]), int(line[6:8]), int(line[8:10]), tzinfo=UTC)
    clock = timedelta(seconds=_clock_s(line[11:15], second))
    return (day + clock).timestamp(), _number(latitude), _number(longitude), _number(depth)


def _clock_s(hour_and_minute: str, second: str) -> float:
    hour, minute = (int(part.strip() or 0) for part in (hour_and_minute[:2], hour_and_minute[2:]))
    return 3600 * hour + 60 * minute + _number(second, 0)


def _near(clock_s: float, origin_time: float) -> float:
    """Past midnight, some programs count on from hour 24 and others begin again."""
    return origin_time + (clock_s - origin_time + DAY_S / 2) % DAY_S - DAY_S / 2


def _old_reading(line: str, origin_time: float) -> Reading:
    is_long = line[14] not in " 012349"  # a phase's name of over four letters moves its weight
    phase, weight = (line[10:18], line[8]) if is_long else (line[10:14], line[14])
    return Reading(
        *("", line[1:6].strip(), "", line[6:8].replace(" ", ""), phase.strip()),
        _near(_clock_s(line[18:22], line[22:29]), origin_time),
        _is_used(line, weight),
        line[15] != "A",
        _number(line[33:40]),
        _number(line[40:45], 0),
    )


def _new_reading(line: str, origin_time: float) -> Reading:
    phase = line[16:24].strip()
    has_amplitude = phase.startswith(("A", "IA"))  # for other phases these columns hold a polarity
    return Reading(
        *(line[10:12].strip(), line[1:6].strip(), line[12:14].strip(" -")),
        *(line[6:9].replace(" ", ""), phase),
        _near(_clock_s(line[26:30], line[31:37]), origin_time),
        _is_used(line, line[24]),
        line[25] != "A",
        _number(line[37:44]) if has_amplitude else math.nan,
        _number(line[44:50], 0) if has_amplitude else 0.0,
    )


def _is_used(line: str, weight: str) -> bool:
    """Weight 4 leaves a pick out, and 9 uses only a difference. The locator may give it 0."""
    return weight not in "49" and line[68:70] != " 0"
