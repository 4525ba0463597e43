"""Events from QuakeML: the preferred origin and magnitude of each.

ObsPy builds every pick and amplitude, which takes minutes for a large catalogue.
"""

import math
from xml.etree.ElementTree import Element

from baotin_edge.errors import InputError
from baotin_hub.catalogue.events import Event
from baotin_hub.tables.dates import parse_time
from baotin_hub.tables.xml import parse_xml, text_at


def parse_quakeml(data: bytes, name: str) -> list[Event]:
    root = parse_xml(data, name)
    if root.tag != "quakeml":
        raise InputError(f"{name}: this XML is <{root.tag}>, not QuakeML")
    events = []
    for element in root.iter("event"):
        try:
            events.append(_event(element))
        except ValueError as error:
            raise InputError(f"{name}, event {element.get('publicID')}: {error}") from None
    return [event for event in events if event.event_type != "not existing"]


def _event(element: Element) -> Event:
    origin = _preferred(element, "origin", "preferredOriginID")
    size = _preferred(element, "magnitude", "preferredMagnitudeID")
    time = _value(origin, "time")
    return Event(
        parse_time(time) if time else math.nan,
        float(_value(origin, "latitude") or "nan"),
        float(_value(origin, "longitude") or "nan"),
        float(_value(origin, "depth") or "nan") / 1000,
        float(_value(size, "mag") or "nan"),
        element.get("publicID", ""),
        text_at(element, "type").lower(),
        text_at(size, "type"),
        text_at(element, "description/text"),
    )


def _preferred(event: Element, tag: str, pointer: str) -> Element:
    choices, wanted = event.findall(tag), text_at(event, pointer)
    chosen = [choice for choice in choices if choice.get("publicID") == wanted]
    return (chosen or choices or [Element(tag)])[0]


def _value(parent: Element, tag: str) -> str:
    quantity = parent.find(tag)
    return "" if quantity is None else text_at(quantity, "value")
