"""Events from SEISAN's Nordic format: the first type 1 line of each, by column."""

import re
from datetime import UTC, datetime, timedelta

from baotin_edge.errors import InputError
from baotin_hub.catalogue.events import Event
from baotin_hub.tables.text import decode

_ORIGIN = re.compile(r" \d{4} [ \d]{4}[ F][ \d]{4} [ \d.]{4}.[LRD]")
_TYPES = {"E": "explosion", "P": "explosion", "V": "volcanic", "I": "induced", "L": "landslide"}
_SCALES = {"L": "ML", "b": "mb", "B": "mB", "s": "Ms", "S": "MS", "W": "Mw", "C": "Mc"}


def is_nordic(data: bytes) -> bool:
    head = data[:1000].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe").decode("latin-1")
    return bool(_ORIGIN.match(next((row for row in head.splitlines() if row.strip()), "")))


def parse_nordic(data: bytes, name: str) -> list[Event]:
    lines = [line.ljust(80) for line in re.split(r"\r\n?|\n", decode(data, name)[0])]
    # A compact file has origins alone, with no blank line between events.
    compact = all(_ORIGIN.match(line) for line in "\n".join(lines).strip("\n ").split("\n")[1:])
    events: list[Event] = []
    expecting = True
    for number, line in enumerate(lines, 1):
        if not line.strip():
            expecting = True
        elif expecting or compact:
            try:
                events.append(_event(line))
            except ValueError:
                where = f"{name}, line {number}"
                raise InputError(f"{where}: not a Nordic origin line: {line.strip()!r}") from None
            expecting = False
        elif line[79] == "I" and line[57:60] == "ID:":
            events[-1] = events[-1]._replace(event_id=line[60:74].strip())
    return events


def _event(line: str) -> Event:
    def number(start: int, end: int, blank: str = "nan") -> float:
        return float(line[start:end].strip() or blank)

    day = datetime(int(line[1:5]), int(line[6:8]), int(line[8:10]), tzinfo=UTC)
    clock = timedelta(
        hours=number(11, 13, "0"), minutes=number(13, 15, "0"), seconds=number(16, 20, "0")
    )
    at = next((start for start in (55, 63, 71) if line[start : start + 4].strip()), 55)
    return Event(
        (day + clock).timestamp(),
        number(23, 30),
        number(30, 38),
        number(38, 43),
        number(at, at + 4),
        event_type=_TYPES.get(line[22], "earthquake" if line[22] in " Q" else "other event"),
        magnitude_type=_SCALES.get(line[at + 4], line[at + 4].strip()),
    )
