"""Bulletins that ObsPy reads: ISF, Global CMT, hypoDD phases, SeisComP XML and a few more."""

import io
import math
import re
import warnings
from typing import Any

from baotin_edge.errors import InputError
from baotin_hub.catalogue.conventions import (
    REJECTED,
    Candidate,
    Size,
    is_manual,
    preferred_origin,
    preferred_size,
)
from baotin_hub.catalogue.events import Event, event_type

_SIGNS = {  # by ObsPy's name of the format
    "IMS10BULLETIN": r"(?im)^DATA_TYPE (BULLETIN|EVENT) (IMS1|ISF)|^ +Date +Time +Err +RMS +Lat",
    "GSE2": r"(?im)^DATA_TYPE BULLETIN GSE2",
    "NDK": r"(?m)^CENTROID: ",
    "CMTSOLUTION": r"(?m)^event name:.*\s+time shift:",
    "HYPODDPHA": r"\A\s*# *\d{4}( +[-\d.]+| +nan){13} *[\r\n]",
    "SCML": r"<seiscomp[ >]",
}
_ISF_BLOCK = re.compile(r"(?i)\s*(Date +Time|Magnitude +Err|Sta +Dist|Year +Volume|Effects )")


def format_of(head: str) -> str | None:
    return next((form for form, sign in _SIGNS.items() if re.search(sign, head)), None)


def parse_bulletin(text: str, name: str, form: str, notes: list[str]) -> list[Event]:
    from obspy import read_events

    if form == "IMS10BULLETIN":
        text = _origins_and_magnitudes(text)
    elif form == "NDK":
        text = "\n".join(line for line in text.split("\n") if line.strip())
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", UserWarning)
            events = read_events(io.BytesIO(f"{text.strip(chr(10))}\n".encode()), form)
    except Exception as error:  # ObsPy's readers raise many kinds
        raise InputError(f"{name}: not readable as {form} ({error!r})") from None
    said = (w for w in caught if issubclass(w.category, UserWarning))  # such as events passed over
    notes += [str(warning.message).strip().split("\n")[0][:160] for warning in said][:10]
    return [found for event in events if (found := _event(event, notes))]


def _origins_and_magnitudes(text: str) -> str:
    """An ISF bulletin without its envelope and its phases, on which ObsPy would spend minutes."""
    lines, wanted = ["DATA_TYPE BULLETIN IMS1.0:short", "Bulletin"], False
    for line in re.sub("<[a-zA-Z/][^>]*>", "", text).split("\n"):
        if event := re.match(r"(?i)event +(\d+) *(.*)", line):
            lines.append(f"Event {event[1][-8:]:>8} {event[1]}|{event[2]}")  # ids outgrew the field
            wanted = False
        elif block := _ISF_BLOCK.match(line):
            wanted = block[1][0] in "DM"
        elif line.startswith("STOP"):
            wanted = False
        if wanted and line.strip():
            lines.append(line.ljust(136) + ".")  # ObsPy strips a line, and then needs it whole
    return "\n".join([*lines, "STOP"])


def candidate(event: Any, origin: Any) -> Candidate:
    """Of ObsPy's objects, whose own look-up by id can find those of another file."""
    created = origin.creation_info and origin.creation_info.creation_time
    return Candidate(
        origin.resource_id == event.preferred_origin_id,
        origin.evaluation_status == "rejected",
        is_manual(origin.evaluation_mode, origin.evaluation_status),
        created.timestamp if created else 0.0,
    )


def standing_magnitudes(event: Any) -> list[Any]:
    """Those that are not rejected, nor of a rejected origin."""
    dropped = [o.resource_id for o in event.origins if o.evaluation_status == "rejected"]
    return [
        size
        for size in event.magnitudes
        if size.evaluation_status != "rejected" and size.origin_id not in dropped
    ]


def _event(event: Any, notes: list[str]) -> Event | None:
    def number(value: float | None) -> float:
        return math.nan if value is None else float(value)

    if not event.origins:
        return Event(math.nan)
    # A bulletin that marks no prime origin gives it last.
    origins = event.origins if event.preferred_origin_id else event.origins[::-1]
    if (chosen := preferred_origin([candidate(event, o) for o in origins], notes)) is None:
        notes.append(REJECTED)
        return None
    origin = origins[chosen]
    sizes = [
        Size(
            number(size.mag),
            size.magnitude_type or "",
            size.origin_id == origin.resource_id,
            size.resource_id == event.preferred_magnitude_id,
        )
        for size in standing_magnitudes(event)
    ]
    size = preferred_size(sizes, notes)
    described = event.event_descriptions[0].text if event.event_descriptions else ""
    event_id, _, place = (described or "").rpartition("|")
    return Event(
        origin.time.timestamp if origin.time else math.nan,
        number(origin.latitude),
        number(origin.longitude),
        number(origin.depth) / 1000,
        size.value,
        event_id or str(event.resource_id).removesuffix("/event").rpartition("/")[2],
        event_type(event.event_type or ""),
        size.scale,
        place,
    )
