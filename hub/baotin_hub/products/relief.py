"""Heights as hill shading: a picture of shadow and light to lay over a plain ground."""

import io
import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from baotin_hub.geo.geodesy import KM_PER_DEGREE
from baotin_hub.geo.raster import read_raster
from baotin_hub.products.basemap import Box

MOST_PIXELS, MOST_SIDE = 60_000_000, 1600
_SHADOW_RGB, _LIGHT_RGB = (38, 48, 44), (255, 255, 255)
_DEEPEST_SHADOW = 0.42  # opacity; the colours of shaking must still read over it
_MERCATOR_DEG = 85.0


@dataclass(frozen=True, eq=False)
class Relief:
    box: Box
    rgba: NDArray[np.uint8]  # north first, in even steps of latitude

    def mercator_png(self) -> bytes:
        """In even steps of Mercator's northing, since a web map scales a picture evenly."""
        _, south, _, north = self.box
        count = len(self.rgba)
        top, bottom = np.arcsinh(np.tan(np.radians([north, south])))
        northings = top + (np.arange(count) + 0.5) / count * (bottom - top)
        rows = (north - np.degrees(np.arctan(np.sinh(northings)))) / (north - south) * count
        file = io.BytesIO()
        Image.fromarray(self.rgba[rows.astype(int)]).save(file, "PNG")
        return file.getvalue()


def read_relief(path: Path) -> Relief:
    """Lit from the north-west, as maps are by custom."""
    raster = read_raster(path, MOST_PIXELS, MOST_SIDE)
    latitudes, longitudes = raster.latitudes, raster.longitudes
    tall, wide = latitudes[1] - latitudes[0], longitudes[1] - longitudes[0]
    metres = 1000 * KM_PER_DEGREE
    narrowing = max(math.cos(math.radians(latitudes.mean())), 0.05)
    rise_north = np.gradient(raster.values, tall * metres, axis=0)
    rise_east = np.gradient(raster.values, wide * metres * narrowing, axis=1)
    facing = np.flipud(np.nan_to_num(rise_east - rise_north))
    # Scaled to the file's own slopes, which flatten as its cells grow.
    steep = np.percentile(np.abs(facing[facing != 0]), 95) if facing.any() else 1.0
    opacity = 255 * _DEEPEST_SHADOW * np.tanh(np.abs(facing) / steep)
    colour = np.where(facing[..., None] > 0, _LIGHT_RGB, _SHADOW_RGB)
    box = (
        float(longitudes[0] - wide / 2),
        max(float(latitudes[0] - tall / 2), -_MERCATOR_DEG),
        float(longitudes[-1] + wide / 2),
        min(float(latitudes[-1] + tall / 2), _MERCATOR_DEG),
    )
    inside = np.abs(latitudes[::-1]) < _MERCATOR_DEG
    return Relief(box, np.dstack([colour, opacity]).astype(np.uint8)[inside])
