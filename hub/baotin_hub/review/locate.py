"""The hypocentre of picks whose phases are known, by robust least squares."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.optimize import least_squares

from baotin_edge.errors import InputError
from baotin_edge.wire.messages import Phase
from baotin_hub.engine.locate.travel import TravelTimes
from baotin_hub.engine.report import Arrival
from baotin_hub.engine.settings import EngineSettings
from baotin_hub.geo.geodesy import azimuth_deg, distance_km, from_local_km
from baotin_hub.inventory.station import Station
from baotin_hub.store.revision import Ellipse, PhasePick

MIN_STATIONS, MIN_PICKS = 3, 4
_MODEL_ERROR_S, _MODEL_ERROR_SHARE = 0.2, 0.03  # of a path in a 1-D model: its end, its length
# Rock that is faster on one side moves the epicentre by this share of the stations' distance, and
# leaves no residual to show it.
_LATERAL_SHARE = 0.03
_VP_VS_ERROR = 0.03  # as a share
_DEGREES_OF_FREEDOM = 4  # of Student's t, whose tails let a wrong pick count for little
_DEPTH_SIGMA = 1.0  # of the prior on ln(depth + _SHALLOW_KM); it matters only with no near station
_SHALLOW_KM = 3.0
_REACH_KM = 500.0
# Standard deviations that hold 90 %, in two dimensions and in one. A wrong layering leaves few
# residuals, so they are widened until they hold that share of agencies' hypocentres.
_ELLIPSE_90, _INTERVAL_90 = 2.146 * 1.25, 1.645 * 1.6


@dataclass(frozen=True, slots=True)
class Origin:
    time: float
    latitude: float
    longitude: float
    depth_km: float
    slowness_factor: float = 1.0  # its travel times over the model's
    vp_vs_factor: float = 1.0


@dataclass(frozen=True, slots=True)
class Location:
    origin: Origin
    weights: tuple[float, ...]  # of each pick, up to 1
    ellipse: Ellipse
    depth_error_km: float


class Paths:
    """The velocity model and the stations, with their delays."""

    def __init__(self, stations: Iterable[Station], settings: EngineSettings) -> None:
        self.stations = {station.code: station for station in stations}
        self.settings = settings
        self.travel = TravelTimes(settings.velocity)

    def distance_km(self, origin: Origin, code: str) -> float:
        to = self.stations[code]
        return float(distance_km(origin.latitude, origin.longitude, to.latitude, to.longitude))

    def hypocentral_km(self, origin: Origin, code: str) -> float:
        down_km = origin.depth_km + self.stations[code].elevation_m / 1000
        return math.hypot(self.distance_km(origin, code), down_km)

    def delay_s(self, code: str) -> float:
        terms = self.settings.station_terms.get(code)
        return terms.delay_s if terms else 0.0

    def due(self, origin: Origin, code: str, phase: Phase) -> float:
        down_km = origin.depth_km + self.stations[code].elevation_m / 1000
        p_s = float(self.travel.p_s(self.distance_km(origin, code), down_km))
        ratio = 1 if phase == "P" else self.travel.vp_vs * origin.vp_vs_factor
        return origin.time + (p_s * origin.slowness_factor + self.delay_s(code)) * ratio

    def arrival(self, origin: Origin, pick: PhasePick) -> Arrival:
        to = self.stations[pick.station]
        bearing = azimuth_deg(origin.latitude, origin.longitude, to.latitude, to.longitude)
        return Arrival(
            pick.station,
            pick.phase,
            round(pick.time, 3),
            round(pick.time - self.due(origin, pick.station, pick.phase), 3),
            round(self.distance_km(origin, pick.station), 2),
            round(float(bearing), 1),
        )


def is_enough(picks: Sequence[PhasePick]) -> bool:
    return len(picks) >= MIN_PICKS and len({pick.station for pick in picks}) >= MIN_STATIONS


def locate(
    paths: Paths, picks: Sequence[PhasePick], near: Origin, fixed_depth_km: float | None = None
) -> Location:
    """Searches from `near` and from under the first station, at several depths."""
    if not is_enough(picks):
        raise InputError(f"a location needs {MIN_PICKS} picks at {MIN_STATIONS} stations or more")
    problem = _Problem(paths, picks, near, fixed_depth_km)
    fits = [problem.fit(start) for start in problem.starts()]
    return problem.location(min(fits, key=problem.cost))


class _Problem:
    """The unknowns: km east and north of `near`, depth, time, and the errors of Vp and Vp/Vs.

    The last two are held by priors. Without them an error common to all paths would move the
    hypocentre and be missing from its ellipse.
    """

    def __init__(
        self, paths: Paths, picks: Sequence[PhasePick], near: Origin, fixed_depth_km: float | None
    ) -> None:
        stations = [paths.stations[pick.station] for pick in picks]
        self._paths, self._near, self._fixed_km = paths, near, fixed_depth_km
        self._latitudes = np.array([station.latitude for station in stations])
        self._longitudes = np.array([station.longitude for station in stations])
        self._heights_km = np.array([station.elevation_m / 1000 for station in stations])
        self._delays_s = np.array([paths.delay_s(pick.station) for pick in picks])
        self._is_s = np.array([pick.phase == "S" for pick in picks])
        self._times = np.array([pick.time - near.time for pick in picks])
        self._errors_s = np.array([pick.error_s for pick in picks])
        self._deepest_km = paths.settings.association.max_depth_km
        self._typical_km = paths.settings.association.typical_depth_km
        # Fixed for the whole search, or a far source would excuse every residual.
        travel_s = np.maximum(self._times - min(0.0, self._times.min() - 1), 0)
        ends_s = _MODEL_ERROR_S * np.where(self._is_s, paths.travel.vp_vs, 1)
        self._sigmas_s = np.sqrt(
            self._errors_s**2 + ends_s**2 + (_MODEL_ERROR_SHARE * travel_s) ** 2
        )

    def starts(self) -> list[Any]:
        first = int(self._times.argmin())
        ends = (
            self._near.latitude,
            self._near.longitude,
            self._latitudes[first],
            self._longitudes[first],
        )
        reach_km, bearing = distance_km(*ends), math.radians(azimuth_deg(*ends))
        under_first = reach_km * math.sin(bearing), reach_km * math.cos(bearing)
        depths_km = self._near.depth_km, self._typical_km / 3, 3 * self._typical_km
        places = [(0.0, 0.0, km) for km in depths_km] + [(*under_first, self._typical_km)]
        starts = []
        for east, north, depth_km in places:
            x = np.array([east, north, np.clip(depth_km, 0.1, self._deepest_km - 0.1), 0, 0, 0])
            x[:2] = np.clip(x[:2], 1 - _REACH_KM, _REACH_KM - 1)
            x[3] = np.median(self._scaled(x) * self._sigmas_s)
            starts.append(x)
        return starts

    def fit(self, start: Any) -> Any:
        low = [-_REACH_KM, -_REACH_KM, 0, -np.inf, -0.5, -0.3]
        high = [_REACH_KM, _REACH_KM, self._deepest_km, np.inf, 0.5, 0.3]
        scale = [1, 1, 2, 0.2, 0.02, 0.02]
        options = {"bounds": (low, high), "x_scale": scale, "ftol": 1e-5, "max_nfev": 60}
        return least_squares(self._misfits, start, **options).x

    def cost(self, x: Any) -> float:
        return float(np.sum(self._misfits(x) ** 2))

    def location(self, x: Any) -> Location:
        scaled = self._scaled(x)
        weights = 1 / (1 + scaled**2 / _DEGREES_OF_FREEDOM)
        steps = np.diag([0.05, 0.05, 0.25, 0.01, 0.001, 0.001])
        roots = np.sqrt(weights)

        def rows(at: Any) -> Any:
            return np.append(self._scaled(at) * roots, self._priors(at))

        slopes = np.array([(rows(x + step) - rows(x)) / step.sum() for step in steps]).T
        # Picks that scatter more than was assumed widen the ellipse; luck does not narrow it.
        excess = max(float(np.sum(weights * scaled**2)) / max(len(scaled) - 4, 1), 1.0)
        covariance = excess * np.linalg.inv(slopes.T @ slopes + np.eye(6) / _REACH_KM**2)
        covariance[:2, :2] += np.eye(2) * (_LATERAL_SHARE * np.median(self._reach_km(x))) ** 2
        variances, axes = np.linalg.eigh(covariance[:2, :2])
        minor_km, major_km = (round(_ELLIPSE_90 * math.sqrt(max(v, 0)), 2) for v in variances)
        bearing = round(math.degrees(math.atan2(*axes[:, 1]))) % 180
        latitude, longitude = from_local_km(self._near.latitude, self._near.longitude, x[0], x[1])
        origin = Origin(
            round(self._near.time + float(x[3]), 3),
            round(float(latitude), 5),
            round(float(longitude), 5),
            round(self._depth_km(x), 2),
            round(1 + float(x[4]), 4),
            round(1 + float(x[5]), 4),
        )
        depth_error_km = _INTERVAL_90 * math.sqrt(covariance[2, 2]) if self._fixed_km is None else 0
        return Location(
            origin,
            tuple(round(float(weight), 2) for weight in weights),
            Ellipse(major_km, minor_km, bearing),
            round(depth_error_km, 2),
        )

    def _depth_km(self, x: Any) -> float:
        return float(x[2]) if self._fixed_km is None else self._fixed_km

    def _reach_km(self, x: Any) -> Any:
        latitude, longitude = from_local_km(self._near.latitude, self._near.longitude, x[0], x[1])
        return distance_km(latitude, longitude, self._latitudes, self._longitudes)

    def _scaled(self, x: Any) -> Any:
        """Residuals in standard deviations."""
        reach_km, travel = self._reach_km(x), self._paths.travel
        p_s = (
            travel.p_s(reach_km, self._depth_km(x) + self._heights_km) * (1 + x[4]) + self._delays_s
        )
        due_s = x[3] + p_s * np.where(self._is_s, travel.vp_vs * (1 + x[5]), 1)
        return (self._times - due_s) / self._sigmas_s

    def _priors(self, x: Any) -> list[float]:
        depth = math.log((x[2] + _SHALLOW_KM) / (self._typical_km + _SHALLOW_KM)) / _DEPTH_SIGMA
        return [depth, x[4] / self._paths.settings.velocity.uncertainty, x[5] / _VP_VS_ERROR]

    def _misfits(self, x: Any) -> Any:
        """Their squares add up to twice the negative log of the posterior."""
        scaled, n = self._scaled(x), _DEGREES_OF_FREEDOM
        student = np.sign(scaled) * np.sqrt((n + 1) * np.log1p(scaled**2 / n))
        return np.append(student, self._priors(x))
