"""What the clock says of itself."""

from dataclasses import dataclass
from typing import Literal

from baotin_edge.wire.messages import ClockSource

GpsProblem = Literal[
    "", "no_device", "no_data", "no_fix", "no_pulse", "locking", "provisional", "disputed"
]


@dataclass(frozen=True, slots=True)
class GpsStatus:
    problem: GpsProblem
    fix: bool = False
    satellites: int = 0
    latitude: float | None = None
    longitude: float | None = None
    elevation_m: float | None = None
    pulse_age_s: float | None = None


@dataclass(frozen=True, slots=True)
class Stamp:
    time: float  # Unix seconds
    source: ClockSource
    error_s: float
