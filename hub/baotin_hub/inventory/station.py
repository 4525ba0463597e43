"""A station as the hub knows it."""

import math
from dataclasses import dataclass

from baotin_edge.signal.settings import SensorKind


@dataclass(frozen=True, slots=True)
class Channel:
    """One epoch of one channel. An empty `code` stands for every channel of the station."""

    location: str
    code: str
    kind: SensorKind
    gain: float  # counts per m/s² or per m/s
    start: float = -math.inf
    end: float = math.inf
    dip_deg: float | None = None
    azimuth_deg: float | None = None


@dataclass(frozen=True, slots=True)
class Station:
    code: str  # NET.STA
    latitude: float
    longitude: float
    elevation_m: float = 0.0
    name: str = ""
    channels: tuple[Channel, ...] = ()  # needed only where the hub itself reads waveforms
