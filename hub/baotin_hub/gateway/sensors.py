"""Decides which of a station's channels to use, and what their counts mean."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from baotin_edge.errors import InputError
from baotin_edge.signal.settings import SensorSettings
from baotin_hub.gateway.piece import Piece
from baotin_hub.gateway.settings import StationChoice
from baotin_hub.inventory.channels import channel_for, components, sensor_for
from baotin_hub.inventory.station import Station
from baotin_hub.waveforms.decimate import check_rate
from baotin_hub.waveforms.scale import is_in_physical_units

_ROWS = {"Z": 0, "N": 1, "1": 1, "Y": 1, "E": 2, "2": 2, "X": 2, "3": 2}
_GROUND_MOTION = "HLNPG"  # SEED's instrument letters for seismometers and accelerometers


@dataclass(frozen=True, slots=True)
class Role:
    """What one channel is, from `start` to `end`."""

    name: str  # of its sensor, such as 00.HN
    row: int
    sensor: SensorSettings | None  # None for a horizontal
    start: float
    end: float


def role_of(
    piece: Piece, station: Station, choice: StationChoice, locations: Mapping[str, str]
) -> Role | None:
    """None for a channel that is not wanted. InputError for one that is, but cannot be used."""
    code, time = piece.channel, piece.block.start
    whole = len(piece.block.counts) == 3
    location = _location(piece, station, choice, locations)
    if not whole:
        wanted = code[:2] == choice.channel if choice.channel else code[1:2] in _GROUND_MOTION
        if not wanted or choice.location not in (None, location, location or "--"):
            return None
    listed = channel_for(station, location, code, time)
    codes = _codes(station, location, piece)
    row = 0 if whole else codes.index(code) if code in codes else _ROWS.get(code[-1:])
    if row is None or (row == 0 and not whole and code != codes[0]):
        return None
    check_rate(code or "it", piece.block.rate_hz)
    edges = [edge for channel in station.channels for edge in (channel.start, channel.end)]
    start = max((edge for edge in edges if edge < time), default=-math.inf)
    end = min((edge for edge in edges if edge >= time), default=math.inf)
    sensor = None
    if row == 0:
        sensor = choice.sensor or piece.sensor or (None if listed else piece.nominal)
        sensor = sensor or sensor_for(station, location, codes, time)
        if not whole and is_in_physical_units(piece.block.counts[0], sensor.kind, sensor.gain[0]):
            raise InputError(
                f"{code} holds fractions of a count, so it must be in physical units; "
                "list its gain as 1 for m/s² or m/s, or as 100 for gal"
            )
    return Role(f"{location or '--'}.{code[:2]}" if code else "", row, sensor, start, end)


def _location(
    piece: Piece, station: Station, choice: StationChoice, locations: Mapping[str, str]
) -> str:
    if len(piece.block.counts) == 3:  # these formats carry no location
        listed = (c.location for c in station.channels if c.code == piece.channel)
        location = next(listed, "") if choice.location is None else choice.location
    elif any(c.code and c.location == piece.location for c in station.channels):
        location = piece.location  # listed as it is streamed, so there is nothing to map
    else:
        location = locations.get(piece.location or "--", piece.location)
    return location.replace("--", "")


def _codes(station: Station, location: str, piece: Piece) -> list[str]:
    """The codes of this sensor's three rows: by the listed dips, and failing those by name."""
    own, time = piece.channel, piece.block.start
    listed = {
        c.code
        for c in station.channels
        if c.code and c.code[:2] == own[:2] and c.location in (location, "")
        if c.start <= time <= c.end
    }
    order = components(station, location, listed, time) or [own[:2] + "Z"]
    if len(piece.block.counts) == 3 and order[0] != own:
        order = [own]
    if len(order) == len(listed) == 3:
        return order
    codes = [order[0]] * 3
    for letter, row in reversed(_ROWS.items()):
        if row and (code := own[:2] + letter) in listed - {order[0]}:
            codes[row] = code
    return codes
