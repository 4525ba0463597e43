"""Events from QuakeML: the preferred origin and magnitude of each.

ObsPy builds every pick and amplitude, which takes minutes for a large catalogue.
"""

import math
from xml.etree.ElementTree import Element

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
from baotin_hub.tables.dates import parse_time
from baotin_hub.tables.xml import parse_xml, text_at


def parse_quakeml(data: bytes, name: str, notes: list[str]) -> list[Event]:
    root = parse_xml(data, name)
    if root.tag != "quakeml":
        raise InputError(f"{name}: this XML is <{root.tag}>, not QuakeML")
    events = []
    for element in root.iter("event"):
        try:
            if (origin := _origin(element, notes)) is not None:
                events.append(_event(element, origin, notes))
        except ValueError as error:
            raise InputError(f"{name}, event {element.get('publicID')}: {error}") from None
    return [event for event in events if event.event_type != "not existing"]


def _event(element: Element, origin: Element, notes: list[str]) -> Event:
    dropped = [o.get("publicID") for o in element.findall("origin") if _is_rejected(o)]
    sizes = [
        Size(
            float(_value(size, "mag") or "nan"),
            text_at(size, "type"),
            text_at(size, "originID") == origin.get("publicID"),
            size.get("publicID") == text_at(element, "preferredMagnitudeID"),
        )
        for size in element.findall("magnitude")
        if not _is_rejected(size) and text_at(size, "originID") not in dropped
    ]
    size = preferred_size(sizes, notes)
    time = _value(origin, "time")
    return Event(
        parse_time(time) if time else math.nan,
        float(_value(origin, "latitude") or "nan"),
        float(_value(origin, "longitude") or "nan"),
        float(_value(origin, "depth") or "nan") / 1000,
        size.value,
        element.get("publicID", ""),
        event_type(text_at(element, "type")),
        size.scale,
        text_at(element, "description/text"),
    )


def _origin(event: Element, notes: list[str]) -> Element | None:
    origins, candidates = event.findall("origin") or [Element("origin")], []
    for origin in origins:
        status, created = (text_at(origin, t) for t in ("evaluationStatus", "*/creationTime"))
        candidates.append(
            Candidate(
                origin.get("publicID") == text_at(event, "preferredOriginID"),
                _is_rejected(origin),
                is_manual(text_at(origin, "evaluationMode"), status),
                parse_time(created) if created and len(origins) > 1 else 0.0,
            )
        )
    if (chosen := preferred_origin(candidates, notes)) is None:
        notes.append(REJECTED)
        return None
    return origins[chosen]


def _is_rejected(solution: Element) -> bool:
    return text_at(solution, "evaluationStatus") == "rejected"


def _value(parent: Element, tag: str) -> str:
    quantity = parent.find(tag)
    return "" if quantity is None else text_at(quantity, "value")
