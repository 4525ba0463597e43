"""Where a station stood at a given time."""

import dataclasses
import math
from collections.abc import Iterable, Sequence

from baotin_hub.inventory.station import Channel, Position, Station


def station_from(
    code: str, name: str, positions: Iterable[Position], channels: Iterable[Channel]
) -> Station:
    """At its latest position, which is NaN if none is known."""
    known = tuple(dict.fromkeys(p for p in positions if not math.isnan(p.latitude + p.longitude)))
    listed = tuple(dict.fromkeys(channels))
    if not known:
        return Station(code, math.nan, math.nan, 0.0, name, listed)
    last = max(position.end for position in known)
    latest = _standing_for([position for position in known if position.end == last])
    varied = len({(p.latitude, p.longitude, p.elevation_m) for p in known}) > 1
    dated = not all(math.isinf(p.start) and math.isinf(p.end) for p in known)
    place = latest.latitude, latest.longitude, latest.elevation_m
    return Station(code, *place, name, listed, known if varied or dated else ())


def positions_of(station: Station) -> tuple[Position, ...]:
    if station.positions or math.isnan(station.latitude):
        return station.positions
    return (Position(station.latitude, station.longitude, station.elevation_m),)


def station_at(station: Station, time: float, location: str = "", code: str = "") -> Station:
    """The station where it, or this channel of it, stood at `time` or nearest to that."""
    own = [p for p in station.positions if code and (p.location, p.code) == (location, code)]
    if not (positions := own or station.positions):
        return station
    apart = [max(p.start - time, time - p.end, 0) for p in positions]
    then = _standing_for([p for p, s in zip(positions, apart, strict=True) if s == min(apart)])
    return dataclasses.replace(
        station, latitude=then.latitude, longitude=then.longitude, elevation_m=then.elevation_m
    )


def _standing_for(positions: Sequence[Position]) -> Position:
    """Each sensor's newest epoch; of several sensors the shallowest, near the newest's place."""
    newest: dict[tuple[str, str], Position] = {}
    for position in sorted(positions, key=lambda p: -p.start):
        newest.setdefault((position.location, position.code), position)
    last = max(newest.values(), key=lambda p: p.start)
    here = (
        p
        for p in newest.values()
        if abs(p.latitude - last.latitude) + abs(p.longitude - last.longitude) < 0.001
    )
    return max(here, key=lambda p: p.elevation_m)
