"""Reads a map layer as Shapely geometries in longitude and latitude."""

import logging
import re
from pathlib import Path
from typing import Any

import numpy as np
import shapely
import shapely.affinity
from shapely.geometry import shape

from baotin_edge.errors import InputError
from baotin_hub.geo.layer_formats import Raw, read_layer
from baotin_hub.tables.text import in_unicode

_log = logging.getLogger(__name__)
Feature = tuple[dict[str, Any], Any]  # properties and geometry
_PLAIN_DEGREES = re.compile(r'(?i)[\w:.]*(CRS84|:4326)$|GEOGCS\["(GCS_)?WGS[ _](19)?84"')
_LEAST_RING = 3  # distinct points
_MOST_NAMED = 5


def read_features(path: str | Path) -> list[Feature]:
    """GeoJSON, KML, KMZ, a .shp with its companions, or a zip of them. A projection is undone."""
    try:
        raw, crs = read_layer(Path(path))
        _mend_names(raw, str(path))
        features = _sound(raw, str(path))
        if crs and not _PLAIN_DEGREES.match(crs):
            features = _unproject(features, crs, str(path))
    except InputError:
        raise
    except ModuleNotFoundError:
        raise InputError(
            f"{path}: shapefiles and projected files need the 'study' extra; "
            "install it, or save the file as GeoJSON in WGS 84"
        ) from None
    except Exception as error:  # three libraries, each with errors of its own
        raise InputError(
            f"{path}: not readable as GeoJSON, KML or a shapefile ({error!r})"
        ) from None
    features = [feature for feature in features if not feature[1].is_empty]
    if not features:
        raise InputError(f"{path}: it holds no shape")
    west, south, east, north = shapely.total_bounds([geometry for _, geometry in features])
    if not (south >= -90 and north <= 90 and west >= -180 and east <= 360):
        raise InputError(
            f"{path}: x {west:g} to {east:g}, y {south:g} to {north:g} are not longitude and "
            "latitude; the axes are swapped, or the projection (the .prj file) is missing"
        )
    return [(properties, _cut_at_date_line(form, str(path))) for properties, form in features]


def _cut_at_date_line(geometry: Any, name: str) -> Any:
    """An area drawn from 170 to -170, or to 190, as its parts on either side of 180°."""
    west, _, east, _ = geometry.bounds
    if "Polygon" not in geometry.geom_type or (east <= 180 and east - west <= 180):
        return geometry
    parts = []
    for part in shapely.get_parts(geometry):
        steps = np.abs(np.diff(shapely.get_coordinates(part.exterior)[:, 0]))
        if ((steps > 180) & (steps < 360)).any():
            _log.warning("%s: an edge over 180° long was taken to cross the date line", name)
            part = shapely.transform(part, lambda xy: np.column_stack([xy[:, 0] % 360, xy[:, 1]]))
        for turn in (0, 360):
            piece = shapely.make_valid(part) & shapely.box(turn - 180, -90, turn + 180, 90)
            if piece.area:
                parts.append(shapely.affinity.translate(piece, -turn))
    return shapely.union_all(parts) if parts else geometry


def _mend_names(features: list[Raw], name: str) -> None:
    cells = [(row, key) for row, _ in features for key in row if isinstance(row[key], str)]
    texts, remark = in_unicode([row[key] for row, key in cells])
    if remark:
        _log.warning("%s: %s", name, remark)
    for (row, key), text in zip(cells, texts, strict=True):
        row[key] = text


def _sound(raw: list[Raw], name: str) -> list[Feature]:
    """Without the rings and shapes that are broken, as simplifying a map leaves some."""
    features, broken = [], []
    for number, (properties, given) in enumerate(raw, 1):
        try:
            whole = getattr(given, "__geo_interface__", given)
            kept = whole and _without_broken_rings(whole)
            if kept:
                features.append((properties, shapely.force_2d(shape(kept))))
            if kept == whole:
                continue
        except Exception:  # two libraries, each with errors of its own
            pass
        label = next((f" ({v[:40]})" for v in properties.values() if v and isinstance(v, str)), "")
        broken.append(f"feature {number}{label}")
    if broken:
        some = ", ".join(broken[:_MOST_NAMED]) + ", ..." * (len(broken) > _MOST_NAMED)
        _log.warning("%s: broken rings or shapes were passed over, in %s", name, some)
    return features


def _without_broken_rings(geometry: dict[str, Any]) -> dict[str, Any] | None:
    def is_ring(points: Any) -> bool:
        return len({tuple(point[:2]) for point in points}) >= _LEAST_RING

    if not geometry["type"].endswith("Polygon"):
        return geometry
    is_single, given = geometry["type"] == "Polygon", geometry["coordinates"]
    polygons = [given] if is_single else given
    if all(rings and all(map(is_ring, rings)) for rings in polygons):
        return geometry
    kept = [list(filter(is_ring, rings)) for rings in polygons if rings and is_ring(rings[0])]
    return {**geometry, "coordinates": kept[0] if is_single else kept} if kept else None


def _unproject(features: list[Feature], crs: str, name: str) -> list[Feature]:
    import pyproj

    try:
        transformer = pyproj.Transformer.from_crs(crs, "EPSG:4326", always_xy=True)
    except pyproj.exceptions.ProjError:
        raise InputError(
            f"{name}: its projection, {crs[:60]!r}, is not one that ties it to the Earth; "
            "set the right one in QGIS and export the layer as EPSG:4326"
        ) from None

    def move(points: Any) -> Any:
        return np.column_stack(transformer.transform(*points.T))

    return [(properties, shapely.transform(geometry, move)) for properties, geometry in features]
