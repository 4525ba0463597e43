"""PGA over a region, from station peaks and, when there is a source, an attenuation relation."""

import itertools
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
import shapely
from numpy.typing import NDArray

from baotin_edge.signal.intensity import damaging_gal, msk64
from baotin_edge.wire.messages import Peak
from baotin_hub.engine.locate.travel import TravelTimes
from baotin_hub.engine.report import Report
from baotin_hub.engine.settings import EngineSettings
from baotin_hub.engine.warn.median import expected_pga_gal
from baotin_hub.geo.geodesy import KM_PER_DEGREE, distance_km, from_local_km
from baotin_hub.inventory.station import Station
from baotin_hub.products import contours
from baotin_hub.products.geojson import Json, collection, point
from baotin_hub.shaking.intensity import expected_pgv_cm_s
from baotin_hub.shaking.kriging import Scatter, krige

Quantity = Literal["intensity", "pga"]
NODES = 161
MIN_RADIUS_KM, MAX_RADIUS_KM = 30.0, 600.0
MIN_SNR = 2.5
S_PASSES_S = 3.0  # after the S wave, by when its peak has mostly come
PEAKS_REACH_KM = 30.0  # how far from a station a map without a source says anything
# The scatter of log10 PGA about the relation, and of one sensor. These are typical sizes, not
# fitted to a region. The event's is less than the forecast's, since its magnitude is known by now.
SCATTER = Scatter(event=0.2, district=0.25, district_km=10.0)
SENSOR_SD = 0.03
SITE_SD = 0.2  # what the ground under one place adds, which no neighbour can tell
NO_SOURCE_SD = 0.4  # of an estimate from the stations alone
OUTLIER = 1.2  # log10 units from the other stations: a wrong gain or a knock, not the ground


@dataclass(frozen=True, slots=True)
class Observation:
    station: Station
    pga_gal: float
    lower_bound: bool = False  # clipped, or the S wave has not passed yet
    used: bool = True
    pgv_cm_s: float = 0.0
    upper_bound: bool = False  # it was listening, and felt nothing above its noise

    @property
    def intensity(self) -> int:
        return msk64(self.pga_gal, self.pgv_cm_s or None)


@dataclass(frozen=True, slots=True)
class Passage:
    """When an earthquake's waves reach a place, and the span in which its peak must lie."""

    p_time: float
    s_time: float
    start: float
    end: float


@dataclass(frozen=True, slots=True)
class Estimate:
    pga_gal: float
    log_sd: float  # of log10 PGA
    pgv_cm_s: float | None  # by the stations' ratio of PGV to PGA, so none without them


@dataclass(frozen=True, slots=True)
class ShakeMap:
    latitudes: NDArray[np.float64]
    longitudes: NDArray[np.float64]  # increasing, so they may run past 180
    pga_gal: NDArray[np.float64]  # [latitude, longitude]
    observations: tuple[Observation, ...]
    report: Report | None
    within: Any = None  # the Shapely area that a map without a source covers

    def bands(self, quantity: Quantity) -> list[contours.Band]:
        grid = self.latitudes, self.longitudes
        if quantity == "pga":
            return contours.bands(*grid, self.pga_gal, contours.PGA_LEVELS_GAL, self.within)
        levels = contours.INTENSITY_LEVELS_GAL
        return contours.bands(*grid, self._damaging_gal(), levels, self.within)

    def _damaging_gal(self) -> Any:
        """PGA, limited by the PGV that the stations or else the magnitude suggest."""
        used = [seen for seen in self.observations if seen.used]
        ratio = _pgv_ratio(used, self.latitudes[:, None], self.longitudes)
        if ratio is None and self.report:
            ratio = expected_pgv_cm_s(1.0, self.report.magnitude)
        return self.pga_gal if ratio is None else damaging_gal(self.pga_gal, ratio * self.pga_gal)

    def geojson(self, quantity: Quantity) -> Json:
        grid = self.latitudes, self.longitudes
        if quantity == "intensity":
            features = contours.intensity_features(*grid, self._damaging_gal(), self.within)
        else:
            features = [band.feature() for band in self.bands(quantity)]
        features += [
            point(
                seen.station.latitude,
                seen.station.longitude,
                station=seen.station.code,
                pga_gal=round(seen.pga_gal, 3),
                intensity=seen.intensity,
                lower_bound=seen.lower_bound,
                upper_bound=seen.upper_bound,
                used=seen.used,
            )
            for seen in self.observations
        ]
        method = "peaks" if self.report is None else "source_and_peaks"
        return collection(features, quantity=quantity, method=method)


def observe(
    settings: EngineSettings,
    stations: Iterable[Station],
    peaks: Iterable[Peak],
    report: Report | None,
    now: float,
    quiet_gal: Mapping[str, float] | None = None,
) -> list[Observation]:
    """Each station's largest peak above its noise; with a source, only while its waves pass.

    With a source, a station that felt nothing gives an upper bound. Either its peaks stayed in
    the noise, or it is in `quiet_gal`: the most that a box known to be listening could have missed.
    """
    by_station: dict[str, list[Peak]] = {}
    for peak in peaks:
        by_station.setdefault(peak.station, []).append(peak)
    times = TravelTimes(settings.velocity)
    found = []
    for station in stations:
        own, early, most_gal = by_station.get(station.code, []), False, 0.0
        if report and (own or station.code in (quiet_gal or ())):
            waves = _passage(times, report, station.latitude, station.longitude)
            own = [peak for peak in own if peak.time >= waves.start and peak.start <= waves.end]
            early = now < waves.s_time + S_PASSES_S
            if any(peak.time >= waves.s_time + S_PASSES_S for peak in own):
                most_gal = max(peak.pga_gal for peak in own)
            elif quiet_gal and not early and station.code not in by_station:
                most_gal = quiet_gal.get(station.code, 0.0)
        if felt := [peak for peak in own if peak.pga_gal > MIN_SNR * peak.pga_noise_gal]:
            largest = max(felt, key=lambda peak: peak.pga_gal)
            bound, pgv_cm_s = early or largest.clipped, max(peak.pgv_cm_s for peak in felt)
            found.append(Observation(station, largest.pga_gal, bound, pgv_cm_s=pgv_cm_s))
        elif most_gal:
            found.append(Observation(station, most_gal, upper_bound=True))
    return found


def passage(settings: EngineSettings, report: Report, latitude: float, longitude: float) -> Passage:
    return _passage(TravelTimes(settings.velocity), report, latitude, longitude)


def _passage(times: TravelTimes, report: Report, latitude: float, longitude: float) -> Passage:
    reach = distance_km(report.latitude, report.longitude, latitude, longitude)
    p_s, s_s = float(times.p_s(reach, report.depth_km)), float(times.s_s(reach, report.depth_km))
    at = report.origin_time
    return Passage(at + p_s, at + s_s, at + p_s - 2, at + 1.5 * s_s + shaking_s(report.magnitude))


def shaking_s(magnitude: float) -> float:
    """A generous time for the peak to follow the S wave: 6 s at M4, 37 s at M7."""
    return min(5 + math.pow(10, magnitude / 2 - 2), 120)


def shake_map(
    settings: EngineSettings, observations: Sequence[Observation], report: Report | None
) -> ShakeMap | None:
    """None when there is neither a source nor a peak."""
    if report:
        return _with_source(settings, observations, report)
    return _from_peaks(observations) if observations else None


def estimate(
    settings: EngineSettings,
    observations: Sequence[Observation],
    report: Report | None,
    latitude: float,
    longitude: float,
) -> Estimate | None:
    """What the map shows at one place, with its scatter. None where the map says nothing."""
    lat, lon, logs = _columns(observations)
    apart_km = distance_km(latitude, longitude, lat, lon)
    if report:
        residuals, used, _ = _residuals(settings, observations, report)
        weights, explained = krige(
            _between(lat[used], lon[used]), SCATTER.covariance(apart_km[used])
        )
        reach_km = distance_km(report.latitude, report.longitude, latitude, longitude)
        log_gal = _relation(settings, report, reach_km) + weights @ residuals[used]
        log_sd = math.sqrt(SCATTER.covariance(0.0) - explained + SITE_SD**2)
    elif apart_km.min(initial=math.inf) <= PEAKS_REACH_KM:
        used = np.ones(len(observations), bool)
        log_gal, log_sd = np.average(logs, weights=_nearness(apart_km)), NO_SOURCE_SD
    else:
        return None
    pga_gal = float(10**log_gal)
    ratio = _pgv_ratio(list(itertools.compress(observations, used)), latitude, longitude)
    return Estimate(pga_gal, log_sd, None if ratio is None else pga_gal * float(ratio))


def _pgv_ratio(observations: Sequence[Observation], latitude: Any, longitude: Any) -> Any:
    """PGV over PGA at a place or on a grid, by the nearer stations. None if none has a PGV."""
    total, weights = 0.0, 0.0
    if not (known := [seen for seen in observations if seen.pgv_cm_s > 0]):
        return None
    for seen in known:
        apart_km = distance_km(seen.station.latitude, seen.station.longitude, latitude, longitude)
        weight = 1 / (apart_km + SCATTER.district_km) ** 2
        total, weights = total + weight * math.log(seen.pgv_cm_s / seen.pga_gal), weights + weight
    return np.exp(total / weights)


def _relation(settings: EngineSettings, report: Report, reach_km: Any) -> Any:
    return np.log10(expected_pga_gal(settings, report.magnitude, reach_km, report.depth_km))


def _residuals(
    settings: EngineSettings, observations: Sequence[Observation], report: Report
) -> tuple[NDArray[np.float64], NDArray[np.bool_], float]:
    """Of log10 PGA from the relation; which of them can be used; and their usual size."""
    lat, lon, logs = _columns(observations)
    reach_km = distance_km(report.latitude, report.longitude, lat, lon)
    residuals = logs - _relation(settings, report, reach_km)
    # A lower bound says something only where it already exceeds the relation.
    used = np.array([not seen.lower_bound for seen in observations], bool) | (residuals > 0)
    is_quiet = np.array([seen.upper_bound for seen in observations], bool)
    used &= ~is_quiet
    usual = float(np.median(np.append(residuals[used], 0.0))) if used.sum() > 2 else 0.0
    used &= np.abs(residuals - usual) < OUTLIER
    # And a quiet station only where the others foretell more. It outranks them, however much more.
    apart_km = distance_km(lat[used, None], lon[used, None], lat, lon)
    weights, _ = krige(_between(lat[used], lon[used]), SCATTER.covariance(apart_km))
    return residuals, used | (is_quiet & (residuals < residuals[used] @ weights)), usual


def _with_source(
    settings: EngineSettings, observations: Sequence[Observation], report: Report
) -> ShakeMap:
    """The relation, corrected by simple kriging of the stations' log residuals."""

    def relation(reach_km: Any) -> Any:
        return _relation(settings, report, reach_km)

    def reach(latitude: Any, longitude: Any) -> Any:
        return distance_km(report.latitude, report.longitude, latitude, longitude)

    lat, lon, _ = _columns(observations)
    residuals, used, usual = _residuals(settings, observations, report)

    trial_km = np.geomspace(MIN_RADIUS_KM, MAX_RADIUS_KM, 40)
    felt_km = trial_km[relation(trial_km) + usual >= math.log10(contours.INTENSITY_LEVELS_GAL[0])]
    radius_km = 1.3 * max(felt_km.max(initial=MIN_RADIUS_KM), reach(lat, lon)[used].max(initial=0))
    rows, columns = _grid(report.latitude, report.longitude, min(radius_km, MAX_RADIUS_KM), 2)
    field = relation(reach(rows[:, None], columns))

    lat, lon = lat[used], lon[used]
    weights, _ = krige(_between(lat, lon), residuals[used])  # the dual form, for many places
    for latitude, longitude, weight in zip(lat, lon, weights, strict=True):
        field += weight * SCATTER.covariance(
            distance_km(latitude, longitude, rows[:, None], columns)
        )
    marked = (replace(seen, used=bool(ok)) for seen, ok in zip(observations, used, strict=True))
    return ShakeMap(rows, columns, 10**field, tuple(marked), report)


def _from_peaks(observations: Sequence[Observation]) -> ShakeMap:
    """Inverse-distance weighting of log PGA, which never exceeds what was measured."""
    lat, lon, logs = _columns(observations)
    centre = float(lat[logs.argmax()]), float(lon[logs.argmax()])
    radius_km = min(distance_km(*centre, lat, lon).max(), MAX_RADIUS_KM) + 1.1 * PEAKS_REACH_KM
    rows, columns = _grid(*centre, radius_km, 1)
    total, weights, discs = np.zeros((NODES, NODES)), np.zeros((NODES, NODES)), []
    turn = np.linspace(0, 2 * np.pi, 48, endpoint=False)
    for latitude, longitude, value in zip(lat, lon, logs, strict=True):
        weight = _nearness(distance_km(latitude, longitude, rows[:, None], columns))
        total, weights = total + weight * value, weights + weight
        north, east = from_local_km(
            latitude, longitude, PEAKS_REACH_KM * np.sin(turn), PEAKS_REACH_KM * np.cos(turn)
        )
        discs.append(shapely.Polygon(np.column_stack([unwrap(east, centre[1]), north])))
    field = 10 ** (total / weights)
    return ShakeMap(rows, columns, field, tuple(observations), None, shapely.union_all(discs))


def unwrap(longitude: Any, near: float) -> Any:
    """The same meridian, within 180 degrees of `near`."""
    return (longitude - near + 180) % 360 - 180 + near


def _between(lat: Any, lon: Any) -> Any:
    """The covariance of the stations' residuals."""
    apart_km = distance_km(lat[:, None], lon[:, None], lat, lon)
    return SCATTER.covariance(apart_km) + SENSOR_SD**2 * np.eye(len(lat))


def _nearness(apart_km: Any) -> Any:
    return (apart_km + 0.1) ** -3


def _columns(observations: Sequence[Observation]) -> NDArray[np.float64]:
    """Latitudes, longitudes and log10 PGA."""
    rows = [(o.station.latitude, o.station.longitude, math.log10(o.pga_gal)) for o in observations]
    return np.array(rows).reshape(-1, 3).T


def _grid(latitude: float, longitude: float, radius_km: float, power: int) -> tuple[Any, Any]:
    """A `power` above 1 puts more nodes near the centre, where the shaking changes fastest."""
    even = np.linspace(-1, 1, NODES)
    degrees = even * (0.2 + 0.8 * np.abs(even) ** (power - 1)) * radius_km / KM_PER_DEGREE
    middle = np.clip(latitude, -89 - degrees[0], 89 - degrees[-1])
    return middle + degrees, longitude + degrees / max(math.cos(math.radians(latitude)), 0.1)
