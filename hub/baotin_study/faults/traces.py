"""Mapped fault traces."""

from pathlib import Path
from typing import Any

import numpy as np
import shapely

from baotin_edge.errors import InputError
from baotin_hub.geo.geodesy import KM_PER_DEGREE, distance_km
from baotin_hub.geo.places import Place, name_in
from baotin_hub.geo.shapes import read_features
from baotin_hub.tables.table import Floats


def read_traces(path: str | Path) -> list[Place]:
    """The lines of a map layer. One without a name is called by its number."""
    traces = [
        Place(name_in(properties) or f"#{number}", properties, geometry)
        for number, (properties, geometry) in enumerate(read_features(path), 1)
        if geometry.geom_type.endswith("LineString") and geometry.length
    ]
    if not traces:
        raise InputError(f"{path}: it holds no line")
    return traces


def pieces(line: Any, step_km: float) -> tuple[Floats, Floats, Floats]:
    """Latitude, longitude and length in km of pieces no longer than `step_km`."""
    parts = shapely.get_parts(shapely.segmentize(line, step_km / KM_PER_DEGREE))
    points, part = shapely.get_coordinates(parts, return_index=True)
    joined = np.diff(part) == 0
    start, end = points[:-1][joined, ::-1].T, points[1:][joined, ::-1].T
    latitude, longitude = (start + end) / 2
    return latitude, longitude, distance_km(*start, *end)
