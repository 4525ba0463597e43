"""The seismogenic layer: where nine in ten focal depths lie."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from baotin_hub.tables.table import Floats


@dataclass(frozen=True)
class Layer:
    n: int
    top_km: float  # 5th percentile
    bottom_km: float  # 95th percentile
    thickness_km: float
    commonest_km: float
    commonest_share: float  # a large share betrays a depth that the locator fixed
    edges_km: tuple[float, ...]
    counts: tuple[int, ...]


def seismogenic_layer(depths_km: Floats, fixed_km: Sequence[float] = ()) -> Layer | None:
    """`fixed_km` are default depths to leave out. None if no depth remains."""
    depths = depths_km[np.isfinite(depths_km) & ~np.isin(depths_km.round(3), fixed_km)]
    if not len(depths):
        return None
    top, bottom = np.percentile(depths, [5, 95]).tolist()
    values, repeats = np.unique(depths.round(3), return_counts=True)
    step = next((s for s in (1, 2, 5, 10) if np.ptp(depths) / s <= 60), 20)
    first, last = np.floor(np.array([depths.min(), depths.max()]) / step + 0.5)
    edges = (np.arange(first, last + 2) - 0.5) * step  # whole depths lie in the middle of a bin
    return Layer(
        len(depths),
        top,
        bottom,
        bottom - top,
        float(values[repeats.argmax()]),
        float(repeats.max() / len(depths)),
        tuple(edges.tolist()),
        tuple(np.histogram(depths, edges)[0].tolist()),
    )
