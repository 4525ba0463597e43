"""Looks up what a station's channels measure at a given time."""

from collections.abc import Sequence

from baotin_edge.errors import InputError
from baotin_edge.signal.settings import SensorSettings
from baotin_edge.times import iso
from baotin_hub.inventory.station import Channel, Station

# Station lists give no full scale. A seismometer distorts as it nears that of a 24-bit
# digitiser; an accelerometer clips cleanly, which the chain sees by its flat tops.
_CLIP_COUNTS = {"seismometer": 0.8 * 2**23, "accelerometer": 1e30}


def channel_for(station: Station, location: str, code: str, time: float) -> Channel | None:
    current = [c for c in station.channels if c.start <= time <= c.end]
    for wanted in ((location, code), ("", code), (location, ""), ("", "")):
        for channel in current:
            if (channel.location, channel.code) == wanted:
                return channel
    return None


def sensor_for(
    station: Station, location: str, codes_zne: Sequence[str], time: float
) -> SensorSettings:
    """Kind and gains. A horizontal that is missing or not listed takes the vertical's gain."""
    vertical = channel_for(station, location, codes_zne[0], time)
    if vertical is None:
        raise InputError(
            f"the station list has no gain for {station.code}.{location}.{codes_zne[0]} "
            f"at {iso(time)}"
        )
    north, east = (
        channel_for(station, location, code, time) or vertical
        for code in [*codes_zne[1:], "", ""][:2]
    )
    gains = vertical.gain, north.gain, east.gain
    return SensorSettings(vertical.kind, gains, _CLIP_COUNTS[vertical.kind])
