"""One client's side of SeedLink 3.1: commands in, replies and packets out. No sockets."""

import math
import re
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from fnmatch import fnmatchcase

from baotin_edge.archive.header import Record
from baotin_edge.seedlink.info import ORGANIZATION, SOFTWARE, info_packets
from baotin_edge.seedlink.ring import SEQUENCE_WRAP, Ring, Station

MAX_LINE_BYTES = 255
MAX_SELECTORS = 64
_OK, _ERROR = b"OK\r\n", b"ERROR\r\n"
_CODE = re.compile(r"[A-Z0-9?*_-]{1,8}")
_STARRED = re.compile(r"(!?)([A-Z0-9?-]{0,4}\*[A-Z0-9?]{0,3})(?:\.D)?")
_SELECTOR = re.compile(r"(!?)(?:([A-Z0-9?-]{2})?([A-Z0-9?]{3}))?(?:(?:^|(?<=!)|\.)([DECTLO?]))?")


@dataclass
class _Request:
    """What is wanted of one station."""

    position: int
    selectors: list[tuple[bool, str]] = field(default_factory=list)  # negated, LLCCC.T pattern
    start: float = -math.inf
    end: float = math.inf
    dial_up: bool = False  # stop at the end of the buffer

    def wants(self, record: Record) -> bool:
        name = f"{record.location:-<2}{record.channel}.D"
        hits = {negated for negated, pattern in self.selectors if fnmatchcase(name, pattern)}
        chosen = False in hits or all(negated for negated, _ in self.selectors)
        return chosen and True not in hits and record.end >= self.start and record.start <= self.end


class Dialogue:
    def __init__(self, ring: Ring, started: float) -> None:
        self.streaming = False
        self.finished = False
        self._ring, self._started = ring, started
        self._pending = b""
        self._requests: dict[Station, _Request] = {}
        self._chosen: list[Station] | None = None  # by the last STATION; None before any

    def feed(self, data: bytes) -> bytes:
        """The replies to whatever commands `data` completes."""
        *lines, self._pending = re.split(rb"[\r\n]", self._pending + data)
        replies = []
        for line in lines:
            self.finished |= len(line) > MAX_LINE_BYTES
            if not self.finished and (words := line.upper().decode("ascii", "replace").split()):
                replies.append(self._answer(words[0], words[1:]))
        self.finished |= len(self._pending) > MAX_LINE_BYTES
        return b"".join(replies)

    def packets(self) -> bytes:
        """The data now due, and END once every station's request is met."""
        if not self.streaming or self.finished:
            return b""
        packets = []
        for station, request in list(self._requests.items()):
            news = self._ring.since(station, request.position)
            for position, record in news:
                request.position = position + 1
                if request.wants(record):
                    packets.append(b"SL%06X" % (position % SEQUENCE_WRAP) + record.data)
            # A station's channels arrive together, so one record past the window ends it.
            if request.dial_up or any(record.start > request.end for _, record in news):
                del self._requests[station]
        self.finished = not self._requests
        return b"".join(packets) + (b"END" if self.finished else b"")

    def _answer(self, verb: str, words: list[str]) -> bytes:
        if verb == "BYE":
            self.finished = True
            return b""
        if verb == "INFO":
            return info_packets(" ".join(words), self._ring, self._started)
        if self.streaming:  # a reply would be read as a broken packet
            return b""
        try:
            return self._negotiate(verb, words)
        except (ValueError, OverflowError):
            return _ERROR

    def _negotiate(self, verb: str, words: list[str]) -> bytes:
        match verb, len(words):
            case "HELLO", _:
                return f"{SOFTWARE}\r\n{ORGANIZATION}\r\n".encode()
            case "CAT", 0:
                lines = [f"{network:2} {name:5}\r\n" for network, name in self._ring.stations()]
                return "".join(lines).encode() + b"END"
            case "STATION", 1 | 2:
                self._choose(words[0], words[1] if words[1:] else "*")
            case "SELECT", _:
                self._select(words)
            case ("DATA" | "FETCH", 0 | 1 | 2) | ("TIME", 1 | 2):
                self._act(verb, words)
                if self._chosen is None:  # without STATION, data start at once
                    self.streaming = True
                    return b""
            case "END", 0 if self._requests:
                self.streaming = True
                return b""
            case _:
                return _ERROR
        return _OK

    def _choose(self, name: str, network: str) -> None:
        if self._chosen is None:
            self._requests.clear()
        well_formed = _CODE.fullmatch(name) and _CODE.fullmatch(network)
        self._chosen = [
            station
            for station in self._ring.stations()
            if well_formed and fnmatchcase(station[0], network) and fnmatchcase(station[1], name)
        ]
        self._current()

    def _current(self) -> dict[Station, _Request]:
        stations = self._ring.stations() if self._chosen is None else self._chosen
        if not stations:
            raise ValueError("no such station")
        return {
            station: self._requests.setdefault(station, _Request(self._ring.span(station).stop))
            for station in stations
        }

    def _select(self, words: list[str]) -> None:
        selectors = [_selector(word) for word in words]
        for request in self._current().values():
            if len(request.selectors) + len(selectors) > MAX_SELECTORS:
                raise ValueError("too many selectors")
            request.selectors = request.selectors + selectors if words else []

    def _act(self, verb: str, words: list[str]) -> None:
        times = [_time(word) for word in (words if verb == "TIME" else words[1:])]
        for station, request in self._current().items():
            span = self._ring.span(station)
            position = span.start if verb == "TIME" else span.stop
            if verb != "TIME" and words:
                position = self._ring.position_of(station, int(words[0], 16))
            # After DATA, the time only matters when the number is no longer held.
            dated = times and position == span.start
            self._requests[station] = replace(
                request,
                position=position,
                start=times[0] if dated else -math.inf,
                end=times[1] if times[1:] else math.inf,
                dial_up=verb == "FETCH",
            )


def _selector(word: str) -> tuple[bool, str]:
    if match := _STARRED.fullmatch(word):  # not in the protocol, but people write HN* and *Z
        return bool(match[1]), f"*{match[2]}.?"
    match = _SELECTOR.fullmatch(word)
    if not match or not (match[3] or match[4]):
        raise ValueError("not [!][LL]CCC[.T]")
    return bool(match[1]), f"{match[2] or '??'}{match[3] or '???'}.{match[4] or '?'}"


def _time(word: str) -> float:
    year, month, day, hour, minute, second = word.split(",")
    moment = datetime(int(year), int(month), int(day), int(hour), int(minute), tzinfo=UTC)
    if not 0 <= float(second) < 61:
        raise ValueError("not a second")
    return moment.timestamp() + float(second)
