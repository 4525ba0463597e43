"""The active-fault index: graded map layers, summed with weights and graded again."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from baotin_hub.tables.table import Floats
from baotin_study.faults.traces import pieces
from baotin_study.grid import Grid

GRADES = ("inactive or very weak", "moderate", "strong")


@dataclass(frozen=True, eq=False)
class Activity:
    index: Grid  # from 1 to 3
    breaks: tuple[float, float]

    def grade(self, index: Any) -> Any:
        """1, 2 or 3, for the GRADES; NaN stays NaN."""
        return _classes(index, self.breaks)

    def grades(self) -> Grid:
        return self.index.holding(self.grade(self.index.values))

    def cells_by_grade(self) -> list[int]:
        grades = self.grades().values
        return [int((grades == grade).sum()) for grade in (1, 2, 3)]


def activity(
    layers: Mapping[str, Grid],
    weights: Mapping[str, float],
    breaks: tuple[float, float] | None = None,
) -> Activity:
    """Layers share one grid. Each is cut at its terciles, unless it holds only 1, 2 and 3."""
    first = next(iter(layers.values()))
    total = np.zeros_like(first.values)
    for name, weight in weights.items():
        values = layers[name].values
        graded = np.isin(values[np.isfinite(values)], (1, 2, 3)).all()
        total += weight * (values if graded else _classes(values, _terciles(values)))
    return Activity(first.holding(total), breaks or _terciles(total))


def density(frame: Grid, shapes: Iterable[Any]) -> Grid:
    """Points, or km of line, per km² in the cell around each node. A polygon counts as a point."""
    samples = [np.empty((3, 0))]
    for shape in shapes:
        if shape.geom_type.endswith("LineString"):
            samples.append(np.array(pieces(shape, min(frame.steps_km) / 5)))
        else:
            x, y = shapely.get_coordinates(shapely.centroid(shapely.get_parts(shape))).T
            samples.append(np.array([y, x, np.ones_like(x)]))
    latitude, longitude, amount = np.hstack(samples)
    edges = [
        np.append(axis, axis[-1] + step) - step / 2
        for axis, step in zip((frame.latitudes, frame.longitudes), frame.steps_deg, strict=True)
    ]
    totals = np.histogram2d(latitude, longitude, edges, weights=amount)[0]
    return frame.holding(totals / np.prod(frame.steps_km))


def _terciles(values: Floats) -> tuple[float, float]:
    low, high = np.nanquantile(values, [1 / 3, 2 / 3]).tolist()
    return low, high


def _classes(values: Any, breaks: tuple[float, float]) -> Any:
    return 1.0 + (values > breaks[0] + 1e-12) + (values > breaks[1] + 1e-12) + 0 * values
