"""Ground-motion relations, by name. To add one, write its function and list it in RELATIONS.

Magnitudes are used as given: ML, Ms and Mw are not converted into one another.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from baotin_edge.errors import InputError

G_GAL = 980.665
Style = Literal["strike-slip", "normal", "reverse"]
Ground = Literal["alluvium", "soft-rock", "hard-rock"]
Subduction = Literal["interface", "intraslab"]
# `seismogenic` is the distance to the part of the rupture below SEISMOGENIC_TOP_KM.
Distance = Literal["epicentral", "hypocentral", "rupture", "seismogenic"]
SEISMOGENIC_TOP_KM = 5.0


@dataclass(frozen=True)
class Conditions:
    """What some relations ask beside magnitude and distance."""

    style: Style = "strike-slip"
    ground: Ground = "soft-rock"
    subduction: Subduction = "interface"


USUAL = Conditions()


@dataclass(frozen=True)
class Relation:
    name: str
    source: str
    magnitude_scale: str
    magnitudes: tuple[float, float] | None  # the stated range, if the source gives one
    distance: Distance
    distances_km: tuple[float, float] | None
    # (magnitude, distance_km, depth_km, period_s, conditions) -> (median in gal, sigma of its ln)
    formula: Callable[[Any, Any, Any, float, Conditions], tuple[Any, Any]]
    periods_s: tuple[float, ...] = ()  # of spectral acceleration, 5 % damped
    floor_km: float = 0.0  # nearer than this the formula diverges, so it is held level

    def pga_gal(
        self,
        magnitude: ArrayLike,
        epicentral_km: ArrayLike,
        depth_km: ArrayLike,
        conditions: Conditions = USUAL,
    ) -> Any:
        """Median PGA from a point source. Arguments may be numbers or arrays."""
        distance_km = self.point_distance_km(epicentral_km, depth_km)
        return self.motion(magnitude, distance_km, depth_km, 0.0, conditions)[0]

    def point_distance_km(self, epicentral_km: ArrayLike, depth_km: ArrayLike) -> Any:
        """This relation's own measure of distance, for a point source."""
        if self.distance == "seismogenic":
            depth_km = np.maximum(depth_km, SEISMOGENIC_TOP_KM)
        return np.hypot(epicentral_km, 0.0 if self.distance == "epicentral" else depth_km)

    def motion(
        self,
        magnitude: ArrayLike,
        distance_km: ArrayLike,
        depth_km: ArrayLike = 10.0,
        period_s: float = 0.0,
        conditions: Conditions = USUAL,
    ) -> tuple[Any, Any]:
        """Median in gal (PGA at period 0), and the sigma of its natural logarithm or None."""
        if period_s and period_s not in self.periods_s:
            periods = ", ".join(f"{p:g} s" for p in self.periods_s) or "PGA only"
            raise InputError(f"{self.name} has no period of {period_s:g} s; it gives {periods}")
        held_km = np.maximum(distance_km, self.floor_km)
        size = np.asarray(magnitude, dtype=float)
        return self.formula(size, held_km, np.asarray(depth_km), period_s, conditions)

    def warnings(self, magnitude: float, distance_km: ArrayLike) -> list[str]:
        """Where these values lie outside what the relation was fitted to."""
        found = []
        if self.magnitudes and not self.magnitudes[0] <= magnitude <= self.magnitudes[1]:
            low, high = self.magnitudes
            span = f"{low:g} and above" if math.isinf(high) else f"{low:g} to {high:g}"
            found.append(f"M{magnitude:g} is outside {self.name}'s {self.magnitude_scale} {span}")
        nearest, farthest = float(np.min(distance_km)), float(np.max(distance_km))
        if self.distances_km:
            low, high = self.distances_km
            if nearest < low or farthest > high:
                value = nearest if nearest < low else farthest
                found.append(
                    f"{self.name} is for {low:g} to {high:g} km, and is used at {value:.0f} km"
                )
        if nearest < self.floor_km:
            found.append(f"{self.name} is held level within {self.floor_km:g} km")
        return found


def _xuyen_thanh(m: Any, r: Any, depth: Any, period: float, _: Conditions) -> tuple[Any, Any]:
    return 10 ** ((1.45 * m - 3.2 * np.log10(r) + 2.71) / 3.322), None


def _xiang_gao(m: Any, r: Any, depth: Any, period: float, _: Conditions) -> tuple[Any, Any]:
    return 252.9 * np.exp(0.5155 * m) * (r + 10) ** -1.1516, None


def _campbell(m: Any, r: Any, depth: Any, period: float, at: Conditions) -> tuple[Any, Any]:
    ln_r = np.log(r)
    ln_g = -3.512 + 0.904 * m - 1.328 * np.log(np.hypot(r, 0.149 * np.exp(0.647 * m)))
    if at.style == "reverse":
        ln_g = ln_g + 1.125 - 0.112 * ln_r - 0.0957 * m
    level, slope = {"soft-rock": (0.440, 0.171), "hard-rock": (0.405, 0.222)}.get(at.ground, (0, 0))
    ln_g = ln_g + level - slope * ln_r
    g = np.exp(ln_g)
    return g * G_GAL, np.select([g < 0.068, g <= 0.21], [0.55, 0.173 - 0.140 * ln_g], 0.39)


_YOUNGS = {
    0.0: (0.2418, 0.0, -2.552),
    0.3: (0.4878, -0.0036, -2.454),
    1.0: (-1.4942, -0.0064, -2.234),
}


def _youngs(m: Any, r: Any, depth: Any, period: float, at: Conditions) -> tuple[Any, Any]:
    a, b, c = _YOUNGS[period]
    a += 0.3846 if at.subduction == "intraslab" else 0.0
    ln_g = a + 1.414 * m + b * (10 - m) ** 3 + c * np.log(r + 1.7818 * np.exp(0.554 * m))
    return np.exp(ln_g + 0.00607 * depth) * G_GAL, 1.45 - 0.1 * np.minimum(m, 8)


def _nguyen(m: Any, r: Any, depth: Any, period: float, _: Conditions) -> tuple[Any, Any]:
    # The paper's sigma names no base. Douglas's compendium (2014) takes it as natural.
    return 10 ** (-0.987 + 0.7521 * m - np.log10(r) - 0.00475 * r), 0.914


# c0, c1, c2, c3 and sigma of log10, as tabulated in OpenQuake.
_ATKINSON = {
    0.0: (-2.376, 1.818, -0.1153, -1.752, 0.37),
    0.3: (-2.794, 1.852, -0.1078, -1.608, 0.36),
    1.0: (-4.081, 1.742, -0.07381, -1.481, 0.34),
}


def _atkinson(m: Any, r: Any, depth: Any, period: float, _: Conditions) -> tuple[Any, Any]:
    c0, c1, c2, c3, sigma = _ATKINSON[period]
    reach = np.hypot(r, np.maximum(1.0, 10 ** (-1.72 + 0.43 * m)))
    return 10 ** (c0 + c1 * m + c2 * m**2 + c3 * np.log10(reach)), sigma * math.log(10)


RELATIONS = {
    entry.name: entry
    for entry in (
        Relation(
            "xuyen-thanh-1999",
            "Nguyen Dinh Xuyen & Tran Thi My Thanh (1999), from Vietnamese isoseismals",
            "Ms", None, "hypocentral", None, _xuyen_thanh, floor_km=5.0,
        ),
        Relation(
            "xiang-gao-1994",
            "Xiang & Gao (1994), Yunnan",
            "Ms", None, "hypocentral", None, _xiang_gao,
        ),
        Relation(
            "campbell-bozorgnia-1994",
            "Campbell & Bozorgnia (1994), worldwide, near the source",
            "Mw", (5.0, math.inf), "seismogenic", (0.0, 60.0), _campbell, floor_km=1.0,
        ),
        Relation(
            "youngs-1997",
            "Youngs et al. (1997), subduction zones, rock",
            "Mw", (5.0, math.inf), "rupture", (10.0, 500.0), _youngs, (0.3, 1.0),
        ),
        Relation(
            "nguyen-2012",
            "Nguyen et al. (2012), northern Vietnam",
            "ML", (1.6, 4.6), "epicentral", (0.0, 500.0), _nguyen, floor_km=5.0,
        ),
        Relation(
            "atkinson-2015",
            "Atkinson (2015), small and induced events at short distances, rock",
            "Mw", (3.0, 6.0), "hypocentral", (0.0, 40.0), _atkinson, (0.3, 1.0),
        ),
    )
}  # fmt: skip


def relation(name: str) -> Relation:
    try:
        return RELATIONS[name.strip().lower()]
    except KeyError:
        raise InputError(f"unknown relation {name!r}; choose {', '.join(RELATIONS)}") from None
