"""Which channels and times a request names, in its address or in the lines of a POST."""

import fnmatch
import math
import re
from dataclasses import dataclass
from typing import Annotated, TypeVar

from fastapi import HTTPException
from pydantic import Field, ValidationError

from baotin_edge.errors import InputError
from baotin_hub.web.routes.context import explain
from baotin_hub.web.routes.events import Moment
from baotin_hub.web.routes.fdsn.service import Parameters, refuse_repeats

MOST_LINES = 1000
Codes = Annotated[
    str,
    Field(
        pattern=r"^[A-Za-z0-9*?, _-]*$",
        max_length=2000,
        description="Codes with commas between; * and ? are wildcards, "
        "-- is blank, and -X leaves X out.",
    ),
]
_COLUMNS = ("network", "station", "location", "channel", "starttime", "endtime")


@dataclass(frozen=True)
class Wanted:
    network: re.Pattern[str]
    station: re.Pattern[str]
    location: re.Pattern[str]
    channel: re.Pattern[str]
    start: float
    end: float

    def has_station(self, code: str) -> bool:
        network, _, name = code.partition(".")
        return bool(self.network.match(network) and self.station.match(name))

    def has_channel(self, location: str, code: str) -> bool:
        return bool(self.location.match(location) and self.channel.match(code))


class StreamParameters(Parameters):
    starttime: Moment | None = None
    endtime: Moment | None = None
    network: Codes = "*"
    station: Codes = "*"
    location: Codes = "*"
    channel: Codes = "*"

    def wanted(self) -> Wanted:
        return Wanted(
            _pattern(self.network),
            _pattern(self.station),
            _pattern(self.location),
            _pattern(self.channel),
            self.starttime.timestamp() if self.starttime else -math.inf,
            self.endtime.timestamp() if self.endtime else math.inf,
        )


P = TypeVar("P", bound=StreamParameters)


def _pattern(codes: str) -> re.Pattern[str]:
    taken: list[str] = []
    left_out: list[str] = []
    for code in map(str.strip, codes.split(",")):
        is_left_out = code.startswith("-") and code != "--"
        code = code[1:] if is_left_out else code
        (left_out if is_left_out else taken).append(fnmatch.translate("" if code == "--" else code))
    unless = f"(?!{'|'.join(left_out)})" if left_out else ""
    return re.compile(f"{unless}(?:{'|'.join(taken)})", re.IGNORECASE)


def parse_post(kind: type[P], body: bytes) -> tuple[P, list[Wanted]]:
    """Lines of `key=value`, and lines of NET STA LOC CHA START END, where a time may be *."""
    options, wanted = [], []
    for number, line in enumerate(body.decode("utf-8-sig", "replace").splitlines(), 1):
        if "=" in line:
            key, _, value = line.partition("=")
            options.append((key.strip(), value.strip()))
        elif len(words := line.split()) == len(_COLUMNS):
            given = {key: word for key, word in zip(_COLUMNS, words, strict=True) if word != "*"}
            wanted.append(_checked(StreamParameters, given, f"line {number}: ").wanted())
        elif words:
            raise InputError(f"line {number} is neither key=value nor NET STA LOC CHA START END")
        if len(wanted) > MOST_LINES:
            raise HTTPException(413, f"a request may have {MOST_LINES} lines")
    refuse_repeats(options)
    parameters = _checked(kind, dict(options), "")
    if misplaced := parameters.model_fields_set & set(_COLUMNS):
        raise InputError(f"in a POST, {min(misplaced)} belongs in the lines")
    if not wanted:
        raise InputError("give at least one line of NET STA LOC CHA START END")
    return parameters, wanted


def _checked(kind: type[P], given: dict[str, str], where: str) -> P:
    try:
        return kind.model_validate(given)
    except ValidationError as error:
        raise InputError(where + explain(error.errors())) from None
