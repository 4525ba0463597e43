"""Stations from FDSN StationXML."""

import logging
import math
from xml.etree.ElementTree import Element

from baotin_edge.errors import InputError
from baotin_edge.times import from_iso
from baotin_edge.wire.codec import STATION_CODE
from baotin_hub.inventory.station import Channel, Station
from baotin_hub.inventory.units import motion_unit
from baotin_hub.tables.xml import parse_xml, text_at

_log = logging.getLogger(__name__)


def parse_station_xml(data: bytes, name: str) -> list[Station]:
    """A station with several epochs keeps the channels of all, and the place of the latest."""
    root = parse_xml(data, name)
    if root.tag != "FDSNStationXML":
        raise InputError(f"{name}: this XML is <{root.tag}>, not StationXML")
    epochs: dict[str, list[Element]] = {}
    for network in root.findall("Network"):
        for element in network.findall("Station"):
            code = f"{network.get('code', '').strip()}.{element.get('code', '').strip()}".upper()
            if not STATION_CODE.fullmatch(code):
                raise InputError(f"{name}: {code!r} is not a station code such as VN.KT01")
            epochs.setdefault(code, []).append(element)
    if not epochs:
        raise InputError(f"{name}: it lists no station")
    stations = []
    for code, elements in epochs.items():
        try:
            stations.append(_station(code, elements, name))
        except ValueError as error:
            raise InputError(f"{name}, station {code}: {error}") from None
    return stations


def _station(code: str, epochs: list[Element], name: str) -> Station:
    latest = max(epochs, key=lambda epoch: _time(epoch, "startDate", -math.inf))
    latitude, longitude = _number(latest, "Latitude"), _number(latest, "Longitude")
    if latitude is None or longitude is None or abs(latitude) > 90 or abs(longitude) > 180:
        raise ValueError("its latitude or longitude is missing or out of range")
    usable = [
        (channel, element)
        for epoch in epochs
        for element in epoch.findall("Channel")
        if (channel := _channel(element))
    ]
    if not usable and latest.find("Channel") is not None:
        _log.warning("%s: %s has no sensitivity to velocity or acceleration", name, code)
    # Of sensors at several depths, the shallowest still running stands for the station.
    newest = max((channel.end for channel, _ in usable), default=0.0)
    depths = [_number(element, "Depth") or 0.0 for c, element in usable if c.end == newest]
    elevation_m = (_number(latest, "Elevation") or 0.0) - min(depths, default=0.0)
    channels = tuple(channel for channel, _ in usable)
    return Station(code, latitude, longitude, elevation_m, text_at(latest, "Site/Name"), channels)


def _channel(element: Element) -> Channel | None:
    """None for a channel that is not ground motion, or has no gain."""
    overall = "Response/InstrumentSensitivity"
    gain, unit_name = _number(element, f"{overall}/Value"), f"{overall}/InputUnits/Name"
    if not gain and (stages := element.findall("Response/Stage")):
        gain = math.prod(_number(stage, "StageGain/Value") or 0.0 for stage in stages)
        unit_name = "Response/Stage/*/InputUnits/Name"
    unit = motion_unit(text_at(element, unit_name))
    if unit is None and text_at(element, unit_name).lower() in ("m", "cm", "mm", "um", "nm"):
        # A response to displacement: at its frequency f, velocity is 2 pi f times as large.
        unit = motion_unit(f"{text_at(element, unit_name)}/s")
        turn = 2 * math.pi * (_number(element, f"{overall}/Frequency") or 0.0)
        if unit and element.get("code", "")[1:2] == "N":
            unit, turn = ("accelerometer", unit[1]), turn**2
        gain = gain / turn if gain and turn else None
    if not gain or unit is None:
        return None
    return Channel(
        element.get("locationCode", "").strip().replace("--", ""),
        element.get("code", "").strip().upper(),
        unit[0],
        gain / unit[1],
        _time(element, "startDate", -math.inf),
        _time(element, "endDate", math.inf),
        _number(element, "Dip"),
        _number(element, "Azimuth"),
    )


def _number(element: Element, path: str) -> float | None:
    if not (text := text_at(element, path)):
        return None
    try:
        value = float(text)
    except ValueError:
        raise ValueError(f"{path} {text[:40]!r} is not a number") from None
    return value if math.isfinite(value) else None


def _time(element: Element, attribute: str, default: float) -> float:
    text = element.get(attribute, "").strip()
    return from_iso(text) if text else default
