"""A scenario's results as files for QGIS and spreadsheets."""

from pathlib import Path

import numpy as np

from baotin_edge.signal.intensity import THRESHOLDS_GAL
from baotin_hub.products.contours import PGA_LEVELS_GAL, bands, intensity_features
from baotin_hub.products.geojson import Json, feature, point
from baotin_hub.tables.write import write_csv
from baotin_study.geotiff import write_geotiff
from baotin_study.plain import write_geojson
from baotin_study.scenario.assess import Assessment


def source_features(result: Assessment) -> list[Json]:
    if result.rupture is None:
        return []
    source = result.rupture.source
    about = {"magnitude": source.magnitude, "depth_km": source.depth_km}
    features = [point(source.latitude, source.longitude, label=f"M{source.magnitude:g}", **about)]
    return features + [feature(result.rupture.outline(), cut=True, **about)] * (
        source.shape == "rectangle"
    )


def export(result: Assessment, folder: Path) -> list[Path]:
    """Returns the files written."""
    folder.mkdir(parents=True, exist_ok=True)
    pga = result.rasters["pga_gal"]
    surface = (pga.latitudes, pga.longitudes, pga.values)
    layers = {
        "polygons": [
            feature(place.geometry) | {"properties": {**place.properties, **row}}
            for place, row in result.polygons
        ],
        "sites": [point(row["latitude"], row["longitude"], **row) for row in result.sites],
        "source": source_features(result),
        "pga_contours": [band.feature() for band in bands(*surface, PGA_LEVELS_GAL)],
        "intensity_contours": intensity_features(*surface),
    }
    written = []
    for name, features in layers.items():
        if features:
            written.append(folder / f"{name}.geojson")
            write_geojson(written[-1], features)
    intensity = np.searchsorted(THRESHOLDS_GAL, pga.values, "right") + 0 * pga.values  # keeps NaN
    for name, grid in (result.rasters | {"intensity": pga.holding(intensity)}).items():
        written.append(folder / f"{name}.tif")
        write_geotiff(written[-1], grid, name)
    rows = [{"kind": "polygon"} | row for _, row in result.polygons]
    rows += [{"kind": "site"} | row for row in result.sites]
    if rows:
        written.append(folder / "values.csv")
        write_csv(written[-1], list(rows[0]), [list(row.values()) for row in rows])
    return written
