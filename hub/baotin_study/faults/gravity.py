"""Edges of buried bodies: maxima of the horizontal gradient of gravity (Blakely & Simpson 1986)."""

from dataclasses import dataclass

import numpy as np
from scipy import fft, ndimage

from baotin_edge.errors import InputError
from baotin_hub.tables.table import Floats
from baotin_study.grid import Grid


@dataclass(frozen=True, eq=False)
class Maxima:
    height_km: float
    gradient: Grid  # mGal/km
    latitude: Floats
    longitude: Floats
    mgal_per_km: Floats


def continue_upward(grid: Grid, height_km: float) -> Grid:
    """Multiplies the spectrum by exp(-h |k|). A hole is bridged by its nearest value."""
    holes = np.isnan(grid.values)
    if min(grid.values.shape) < 5 or holes.mean() > 0.8:
        raise InputError("the gravity grid needs 5 by 5 nodes, and values at a fifth of them")
    nearest = ndimage.distance_transform_edt(holes, return_distances=False, return_indices=True)
    values = grid.values[tuple(nearest)]
    # A plane continues unchanged, so the border's is set aside and the rest tapered to zero.
    rows, columns = np.indices(values.shape)
    basis = np.stack([np.ones_like(values), rows, columns], axis=-1)
    border = np.pad(np.zeros(np.subtract(values.shape, 2), bool), 1, constant_values=True)
    plane = basis @ np.linalg.lstsq(basis[border], values[border])[0]
    tall, wide = values.shape
    padded = np.pad(values - plane, ((tall, tall), (wide, wide)), "linear_ramp")
    north_km, east_km = grid.steps_km
    cycles = np.hypot(
        fft.fftfreq(padded.shape[0], north_km)[:, None], fft.rfftfreq(padded.shape[1], east_km)
    )
    raised = fft.irfft2(fft.rfft2(padded) * np.exp(-height_km * 2 * np.pi * cycles), padded.shape)
    return grid.holding(np.where(holes, np.nan, raised[tall:-tall, wide:-wide] + plane))


def horizontal_gradient(grid: Grid) -> Grid:
    """Per km, by central differences. The east spacing shrinks with each row's latitude."""
    north, east = np.gradient(grid.values, *grid.steps_km)
    shrink = np.cos(np.radians(grid.latitudes)) / np.cos(np.radians(grid.latitudes.mean()))
    return grid.holding(np.hypot(north, east / shrink[:, None]))


def gradient_maxima(gravity: Grid, height_km: float, least_mgal_per_km: float = 0.0) -> Maxima:
    """Nodes that top both neighbours in two or more of four directions, refined by a parabola."""
    gradient = horizontal_gradient(continue_upward(gravity, height_km))
    g = gradient.values
    tall, wide = g.shape
    centre = g[1:-1, 1:-1]
    passes, best, up, right = np.zeros((4, *centre.shape))
    for north, east in ((0, 1), (1, 0), (1, 1), (1, -1)):
        before = g[1 - north : tall - 1 - north, 1 - east : wide - 1 - east]
        after = g[1 + north : tall - 1 + north, 1 + east : wide - 1 + east]
        peak = (before < centre - 1e-9) & (after < centre - 1e-9)  # more than rounding
        bend = np.where(peak, before - 2 * centre + after, -1.0)
        offset = (before - after) / (2 * bend)  # in steps, so their length drops out
        top = centre + (after - before) * offset / 4
        better = peak & (top > best)
        passes += peak
        best[better], up[better] = top[better], offset[better] * north
        right[better] = offset[better] * east
    kept = (passes >= 2) & (best >= least_mgal_per_km)
    latitude, longitude = (axis[1:-1, 1:-1] for axis in gravity.nodes())
    latitude, longitude = (
        latitude + up * gravity.steps_deg[0],
        longitude + right * gravity.steps_deg[1],
    )
    return Maxima(height_km, gradient, latitude[kept], longitude[kept], best[kept])
