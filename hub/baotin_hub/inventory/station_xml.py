"""Stations from FDSN StationXML."""

import logging
import math
from dataclasses import replace
from xml.etree.ElementTree import Element

from baotin_edge.errors import InputError
from baotin_edge.times import from_iso
from baotin_edge.wire.codec import STATION_CODE
from baotin_hub.geo.geodesy import distance_km
from baotin_hub.inventory.positions import station_from
from baotin_hub.inventory.response import Stated, simplified
from baotin_hub.inventory.station import NO_NETWORK, Channel, Position, Station
from baotin_hub.tables.text import in_unicode
from baotin_hub.tables.xml import parse_xml, text_at

_log = logging.getLogger(__name__)
_FARTHEST_SENSOR_KM = 50  # from its station; further is a slip, such as a lost minus sign


def parse_station_xml(data: bytes, name: str) -> list[Station]:
    root = parse_xml(data, name)
    if root.tag != "FDSNStationXML":
        raise InputError(f"{name}: this XML is <{root.tag}>, not StationXML")
    epochs: dict[str, list[Element]] = {}
    for network in root.findall("Network"):
        for element in network.findall("Station"):
            code = (
                f"{network.get('code', '').strip() or NO_NETWORK}.{element.get('code', '').strip()}"
            )
            if not STATION_CODE.fullmatch(code := code.upper()):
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
    names, remark = in_unicode([station.name for station in stations])
    if remark:
        _log.warning("%s: %s", name, remark)
    return [replace(station, name=own) for station, own in zip(stations, names, strict=True)]


def _station(code: str, epochs: list[Element], name: str) -> Station:
    channels, positions = [], []
    for epoch in epochs:
        site = _site(epoch)
        usable = [(c, e) for e in epoch.findall("Channel") if (c := _channel(e, site))]
        channels += [channel for channel, _ in usable]
        positions += [_position(e, c, site, f"{name}: {code}") for c, e in usable] or [site]
    if not channels and any(epoch.find("Channel") is not None for epoch in epochs):
        _log.warning("%s: %s has no sensitivity to velocity or acceleration", name, code)
    latest = max(epochs, key=lambda epoch: _time(epoch, "startDate", -math.inf))
    placed = (p for p in positions if p.latitude or p.longitude)  # RESP has no position but 0, 0
    return station_from(code, text_at(latest, "Site/Name"), placed, channels)


def _site(epoch: Element) -> Position:
    latitude, longitude = _number(epoch, "Latitude"), _number(epoch, "Longitude")
    if latitude is None or longitude is None or abs(latitude) > 90 or abs(longitude) > 180:
        raise ValueError("its latitude or longitude is missing or out of range")
    times = _time(epoch, "startDate", -math.inf), _time(epoch, "endDate", math.inf)
    return Position(latitude, longitude, _metres(epoch, "Elevation"), *times)


def _position(element: Element, channel: Channel, site: Position, where: str) -> Position:
    """The sensor's own, which may be kilometres from the station's nominal one."""
    place = site.latitude, site.longitude, site.elevation_m - _metres(element, "Depth")
    latitude, longitude = _number(element, "Latitude"), _number(element, "Longitude")
    if latitude and longitude and (latitude, longitude) != place[:2]:
        apart_km = distance_km(latitude, longitude, *place[:2]) if any(place[:2]) else 1.0
        if apart_km > _FARTHEST_SENSOR_KM:
            remark = "%s.%s.%s is listed %.0f km from its station, whose position holds"
            _log.warning(remark, where, channel.location, channel.code, apart_km)
        else:
            elsewhere = apart_km > 0.1 and _metres(element, "Elevation")
            place = latitude, longitude, elsewhere or place[2]
    return Position(*place, channel.start, channel.end, channel.location, channel.code)


def _channel(element: Element, site: Position) -> Channel | None:
    """None for a channel that is not ground motion, or has no gain."""
    code = element.get("code", "").strip().upper()
    response = element.find("Response")
    if response is None or not (simple := simplified(_stated(code, response))):
        return None
    return Channel(
        element.get("locationCode", "").strip().replace("--", ""),
        code,
        start=_time(element, "startDate", site.start),
        end=_time(element, "endDate", site.end),
        dip_deg=_number(element, "Dip"),
        azimuth_deg=_number(element, "Azimuth"),
        **simple._asdict(),
    )


def _stated(code: str, response: Element) -> Stated:
    stages = response.findall("Stage")
    gains = [gain for stage in stages if (gain := _number(stage, "StageGain/Value")) is not None]
    roots: dict[str, list[complex]] = {"Zero": [], "Pole": []}
    for analogue in response.findall("Stage/PolesZeros"):
        if (form := text_at(analogue, "PzTransferFunctionType").upper()).startswith("LAPLACE"):
            scale = 2 * math.pi if "HERTZ" in form else 1
            for tag, found in roots.items():
                found += [
                    scale * complex(_number(root, "Real") or 0, _number(root, "Imaginary") or 0)
                    for root in analogue.findall(tag)
                ]
    return Stated(
        code,
        _number(response, "InstrumentSensitivity/Value"),
        text_at(response, "InstrumentSensitivity/InputUnits/Name"),
        _number(response, "InstrumentSensitivity/Frequency") or 0.0,
        math.prod(gains) if gains else None,
        text_at(response, "Stage/*/InputUnits/Name"),
        _number(response, "Stage/StageGain/Frequency") or 0.0,
        tuple(roots["Zero"]),
        tuple(roots["Pole"]),
    )


def _metres(element: Element, path: str) -> float:
    value = _number(element, path) or 0.0
    return value if abs(value) < 12_000 else 0.0  # 123456 and -12345 stand for unknown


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
