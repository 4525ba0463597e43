"""Filled contours of a grid of PGA."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import contourpy
import numpy as np
import shapely
from numpy.typing import ArrayLike

from baotin_edge.signal.intensity import THRESHOLDS_GAL, msk64
from baotin_hub.products.geojson import Json, feature

INTENSITY_LEVELS_GAL = THRESHOLDS_GAL[1:]  # intensity I is not drawn
PGA_LEVELS_GAL = (1.0, 2.0, 5.0, 10.0, 20.0, 50.0, 100.0, 200.0, 500.0, 1000.0)


@dataclass(frozen=True, slots=True)
class Band:
    low_gal: float
    high_gal: float | None  # the last band has no top
    shape: Any  # Shapely polygons in degrees

    def feature(self, **properties: Any) -> Json:
        return feature(
            self.shape, pga_min_gal=self.low_gal, pga_max_gal=self.high_gal, **properties
        )


def bands(
    latitudes: ArrayLike,
    longitudes: ArrayLike,
    pga_gal: ArrayLike,
    levels_gal: Sequence[float],
    within: Any = None,
) -> list[Band]:
    """`pga_gal[i, j]` is at `latitudes[i]`, `longitudes[j]`. Empty bands are left out."""
    logs = np.log10(np.maximum(pga_gal, 1e-6))  # PGA is nearly linear only in its logarithm
    tracer = contourpy.contour_generator(
        np.asarray(longitudes), np.asarray(latitudes), logs, fill_type="OuterOffset"
    )
    found = []
    for low, high in pairwise([*levels_gal, math.inf]):
        traced: Any = tracer.filled(math.log10(low), math.log10(high))
        rings = [np.split(points, ends[1:-1]) for points, ends in zip(*traced, strict=True)]
        shape = shapely.MultiPolygon([(outer, holes) for outer, *holes in rings]).buffer(0)
        shape = shape if within is None else shape & within
        if shape.area:
            found.append(Band(low, high if high < math.inf else None, shape))
    return found


def intensity_features(
    latitudes: ArrayLike, longitudes: ArrayLike, pga_gal: ArrayLike, within: Any = None
) -> list[Json]:
    """One GeoJSON feature for each MSK-64 intensity from II up."""
    found = bands(latitudes, longitudes, pga_gal, INTENSITY_LEVELS_GAL, within)
    return [band.feature(intensity=msk64(band.low_gal)) for band in found]
