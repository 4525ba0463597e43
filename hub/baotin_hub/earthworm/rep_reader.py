"""Reads a folder of .rep files, from any version of tcpd or from Baotin."""

import logging
import math
import re
from datetime import UTC, datetime
from pathlib import Path
from typing import NamedTuple

from baotin_edge.errors import InputError
from baotin_hub.catalogue.events import Event
from baotin_hub.earthworm.tables import number
from baotin_hub.tables.text import decode, read_bytes

log = logging.getLogger(__name__)

SAME_EVENT_S = 120.0  # tcpd clears its picks 60 s after the first report
_REPORTED = re.compile(
    r"(?i)reporting\s+time\s+(\d{4})/(\d+)/(\d+)\s+(\d+):(\d+):(\S+)(?:.*?no_eq=\s*(\d+))?"
)


class Rep(NamedTuple):
    issued_at: float
    event_number: str  # restarts with tcpd, and some versions have none
    solution: Event


def parse_rep(text: str) -> Rep:
    lines = [line for line in text.splitlines() if line.strip()]
    reported = _REPORTED.search("\n".join(lines))
    labelled = next((i for i, line in enumerate(lines) if line.lower().split()[0] == "year"), None)
    if not reported or labelled is None or labelled + 1 == len(lines):
        raise InputError("it has no `Reporting time` line, or no origin under `year month day`")
    labels, words = lines[labelled].lower().split(), lines[labelled + 1].split()
    values = dict(zip(labels, words, strict=False))  # the last label has no value
    try:
        place = number(values["lat"]), number(values["lon"]), number(values["dep"])
        word = values["mpd"]  # what the old chain sends on. 0 and C's "nan" mean that it has none
        magnitude = math.nan if re.search(r"(?i)nan|inf|#", word) else number(word) or math.nan
    except KeyError as error:
        raise InputError(f"its origin has no {error.args[0]}") from None
    if abs(place[0]) > 90 or abs(place[1]) > 360:
        raise InputError("its epicentre is impossible")
    solution = Event(_time(words[:6]), *place, magnitude)
    return Rep(_time(list(reported.groups()[:6])), reported[7] or "", solution)


def read_rep_folder(folder: Path) -> list[list[Rep]]:
    """Each event's reports, in order. A file that cannot be read is named and passed over."""
    numbered, problem = [], "there is no .rep file in it"
    paths = [folder] if folder.is_file() else sorted(folder.rglob("*.[rR][eE][pP]"))
    for path in paths:
        try:
            rep = parse_rep(decode(read_bytes(path), path.name)[0])
        except InputError as error:
            problem = f"{path.name}: {error}"
            log.warning("passed over %s", problem)
            continue
        version = re.search(r"(?i)_n(\d+)", path.name)
        solution = rep.solution._replace(event_id=path.stem)
        numbered.append((rep._replace(solution=solution), int(version[1]) if version else None))
    if not numbered:
        raise InputError(f"{folder}: {problem}")
    events: list[list[Rep]] = []
    going: dict[str, list[Rep]] = {}
    for rep, count in sorted(numbered, key=lambda pair: (pair[0].issued_at, pair[1] or 0)):
        reports = going.get(rep.event_number)
        if reports and rep.issued_at == reports[-1].issued_at and count == 1:
            continue  # a copy of the file before
        if not reports or count == 1 or rep.issued_at - reports[-1].issued_at > SAME_EVENT_S:
            reports = going[rep.event_number] = []
            events.append(reports)
        reports.append(rep)
    return events


def _time(words: list[str]) -> float:
    try:
        year, month, day, hour, minute = map(int, words[:5])
        second = number(words[5])
        if abs(second) < 120:  # tcpd prints 60.00, and negative seconds
            return datetime(year, month, day, hour, minute, tzinfo=UTC).timestamp() + second
    except (ValueError, IndexError, OverflowError):
        pass
    raise InputError(f"{' '.join(words)!r:.60} is not a date and a time")
