"""Grids as GeoTIFF rasters in WGS 84."""

from pathlib import Path

import numpy as np
import tifffile
from PIL import Image

from baotin_edge.errors import InputError
from baotin_study.grid import MAX_NODES, Grid

_PIXEL_SCALE, _TIE_POINT, _GEO_KEYS, _NO_DATA = 33550, 33922, 34735, 42113
# Three keys: the model is geographic, a pixel is an area, and the system is EPSG:4326.
_WGS84 = (1, 1, 0, 3, 1024, 0, 1, 2, 1025, 0, 1, 1, 2048, 0, 1, 4326)


def write_geotiff(path: Path, grid: Grid, description: str) -> None:
    north, east = grid.steps_deg
    corner = (0, 0, 0, grid.longitudes[0] - east / 2, grid.latitudes[-1] + north / 2, 0)
    tags = [
        (_PIXEL_SCALE, "d", 3, (east, north, 0), True),
        (_TIE_POINT, "d", 6, corner, True),
        (_GEO_KEYS, "H", len(_WGS84), _WGS84, True),
        (_NO_DATA, "s", 0, "nan", True),
    ]
    pixels = grid.values[::-1].astype(np.float32)
    tifffile.imwrite(path, pixels, description=description, metadata=None, extratags=tags)


def read_geotiff(path: Path) -> tuple[Grid, str]:
    """The one band of a raster in longitude and latitude, and its description."""
    try:
        with tifffile.TiffFile(path) as file:
            page, keys = file.pages.first, file.geotiff_metadata or {}
            if keys.get("GTModelTypeGeoKey") != 2 or "ModelPixelScale" not in keys:
                raise ValueError("it is not in longitude and latitude; export it as EPSG:4326")
            if len(page.shape) != 2 or page.size > MAX_NODES or min(page.shape) < 2:
                raise ValueError(f"it must have one band, of 2 by 2 to {MAX_NODES:,} pixels")
            if page.compression in (1, 8, 32946) and page.predictor != 3:
                pixels = page.asarray()
            else:  # tifffile alone cannot unpack LZW and its like
                with Image.open(path) as image:
                    pixels = np.asarray(image)
            values, blank = pixels.astype(float), page.tags.valueof(_NO_DATA)
            if blank is not None:
                values[np.isclose(values, float(blank))] = np.nan
            description = page.description
    except (ValueError, OSError) as error:
        raise InputError(f"{path}: not a GeoTIFF that can be read: {error}") from None
    east, north, _ = keys["ModelPixelScale"]
    column, row, _, longitude, latitude, _ = np.ravel(keys["ModelTiepoint"])[:6]
    half = 0.0 if keys.get("GTRasterTypeGeoKey") == 2 else 0.5
    latitudes = latitude - (np.arange(values.shape[0]) - row + half) * north
    longitudes = longitude + (np.arange(values.shape[1]) - column + half) * east
    return Grid(latitudes[::-1], longitudes, values[::-1]), description
