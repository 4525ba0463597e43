"""A scenario file: stations, earthquakes and disturbances."""

from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from baotin_edge import strict_toml
from baotin_edge.errors import InputError
from baotin_edge.strict_toml import REQUIRED, setting
from baotin_edge.times import from_iso
from baotin_edge.wire.codec import STATION_CODE
from baotin_hub.engine.settings import Site

SHIPPED = Path(__file__).with_name("scenarios")
MAX_DURATION_S = 86_400
Sensor = Literal["mems", "broadband"]
DisturbanceKind = Literal["door", "truck", "thunder", "spike"]


@dataclass(frozen=True)
class Crust:
    vp_km_s: float = setting(5.5, "P speed at sea level.", 2, 8)
    gradient_per_s: float = setting(0.045, "Its growth with depth, km/s a km.", 0.001, 0.2)
    vp_vs: float = setting(1.71, "P speed over S speed.", 1.4, 2.5)
    q0: float = setting(170.0, "Quality factor at 1 Hz.", 20, 2000)
    kappa_s: float = setting(0.03, "Typical loss of high frequencies under a station.", 0, 0.1)
    delay_sd_s: float = setting(0.08, "Scatter of the stations' own P delays.", 0, 1)
    path_sd: float = setting(0.01, "Scatter of each travel time, as a share of it.", 0, 0.1)
    site_sd: float = setting(0.2, "Scatter of the stations' amplification, log10.", 0, 1)


@dataclass(frozen=True)
class VirtualStation:
    code: str = setting(REQUIRED, "NET.STA, in capitals.")
    latitude: float = setting(REQUIRED, "Degrees north.", -90, 90)
    longitude: float = setting(REQUIRED, "Degrees east.", -180, 180)
    elevation_m: float = setting(0.0, "Above sea level.", -500, 9000)
    name: str = setting("", "What people call it.")
    sensor: Sensor = setting("mems", "Baotin's own accelerometer, or a broadband seismometer.")
    noise_factor: float = setting(1.0, "Multiplies all its noise.", 0, 1000)
    gain_factor: float = setting(1.0, "A fault: true gain over the listed one.", 0, 1000)
    clock_offset_s: float = setting(0.0, "A fault: added to its time tags, unadmitted.", -1e6, 1e6)

    def __post_init__(self) -> None:
        if not STATION_CODE.fullmatch(self.code):
            raise ValueError(f"code {self.code!r} must be NET.STA in capitals, such as XX.KT01")


@dataclass(frozen=True)
class Earthquake:
    time_s: float = setting(REQUIRED, "Origin time, after the start.", 0, MAX_DURATION_S)
    latitude: float = setting(REQUIRED, "Degrees north.", -90, 90)
    longitude: float = setting(REQUIRED, "Degrees east.", -180, 180)
    magnitude: float = setting(REQUIRED, "As a catalogue gives it: ML if small, else Mw.", 0, 8)
    depth_km: float = setting(8.0, "Below sea level.", 0.5, 60)
    stress_mpa: float | None = setting(None, "Stress parameter; drawn if absent.", 0.1, 100)


@dataclass(frozen=True)
class Disturbance:
    station: str = setting(REQUIRED, "Its code, or * for every station at once.")
    time_s: float = setting(REQUIRED, "After the start.", 0, MAX_DURATION_S)
    kind: DisturbanceKind = setting(REQUIRED, "What shakes the sensor or its cable.")
    peak_gal: float = setting(5.0, "Its largest acceleration.", 0, 4000)


@dataclass(frozen=True)
class Scenario:
    stations: tuple[VirtualStation, ...] = setting(REQUIRED, "The network.")
    title: str = setting("", "One line, shown to whoever runs it.")
    seed: int = setting(1, "The same seed gives the same samples.", 0, 2**63 - 1)
    start: str = setting("2024-01-01T00:00:00Z", "Time of the first sample, ISO 8601.")
    duration_s: float = setting(120.0, "Length of the record.", 1, MAX_DURATION_S)
    rate_hz: float = setting(100.0, "Samples a second.", 20, 250)
    disturbances_per_hour: float = setting(0.0, "Random ones at each station.", 0, 360)
    crust: Crust = setting(Crust(), "The ground that the waves cross.")
    earthquakes: tuple[Earthquake, ...] = setting((), "The sources.")
    disturbances: tuple[Disturbance, ...] = setting((), "Local shaking that is no earthquake.")
    sites: tuple[Site, ...] = setting((), "Places that the hub is to warn.")

    def __post_init__(self) -> None:
        try:
            from_iso(self.start)
        except ValueError:
            raise ValueError(
                f"start is {self.start!r:.40}; write it like 2024-07-28T04:35:00Z"
            ) from None
        codes = Counter(station.code for station in self.stations)
        if not codes:
            raise ValueError("stations is empty")
        for code, count in codes.items():
            if count > 1:
                raise ValueError(f"station {code} is listed {count} times")
        for disturbance in self.disturbances:
            if disturbance.station != "*" and disturbance.station not in codes:
                raise ValueError(f"a disturbance names {disturbance.station}, which is no station")
        times_s = [q.time_s for q in self.earthquakes] + [d.time_s for d in self.disturbances]
        if max(times_s, default=0) >= self.duration_s:
            raise ValueError(f"time_s {max(times_s):g} is not within duration_s")


def shipped_names() -> list[str]:
    return sorted(path.stem for path in SHIPPED.glob("*.toml"))


def load_scenario(name_or_path: str | Path) -> Scenario:
    """A file, or else the shipped scenario of that name."""
    path = Path(name_or_path)
    if str(name_or_path) in shipped_names() and not path.is_file():
        path = SHIPPED / f"{name_or_path}.toml"
    if not path.exists():
        raise InputError(f"{path}: no such file; shipped scenarios: {', '.join(shipped_names())}")
    return strict_toml.load(Scenario, path)
