"""One channel's unbroken run of samples, whatever file it came from."""

from dataclasses import dataclass
from typing import Any

from numpy.typing import NDArray

from baotin_edge.signal.settings import SensorKind

Scale = tuple[SensorKind, float]  # the kind of sensor, and the sample of 1 m/s² or 1 m/s


@dataclass(frozen=True, slots=True)
class Trace:
    network: str
    station: str
    location: str
    channel: str
    start: float  # Unix time of the first sample
    rate_hz: float
    count: int
    samples: NDArray[Any]  # empty if only the headers were read
    scale: Scale | None = None  # if the file itself states it

    @property
    def id(self) -> str:
        return f"{self.network}.{self.station}.{self.location}.{self.channel}"

    @property
    def stop(self) -> float:
        """When the next sample would be taken."""
        return self.start + self.count / self.rate_hz
