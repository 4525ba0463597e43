"""Named polygons, such as provinces and wards, and which of them a point lies in."""

import difflib
import functools
import logging
import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import shapely

from baotin_edge.errors import InputError
from baotin_hub.geo.shapes import Feature, read_features
from baotin_hub.tables.text import fold

_log = logging.getLogger(__name__)
_NAME_FIELDS = (
    *("name", "ten", "ten xa", "name 3", "adm3 vi", "ten huyen", "name 2", "adm2 vi"),
    *("ten tinh", "name 1", "adm1 vi", "name vi", "name en", "shapename", "fz name"),
    *("dia danh", "xa", "phuong xa", "huyen", "tinh", "label"),
)
_NAMING = re.compile(r"^(ten|name)|name$")


@dataclass(frozen=True, eq=False)
class Place:
    name: str
    properties: Mapping[str, Any]
    geometry: Any  # Shapely, in longitude and latitude

    def centre(self) -> tuple[float, float]:
        """Latitude and longitude of the centroid or, if that is outside, of a point inside."""
        point = self.geometry.centroid
        if not self.geometry.covers(point):
            largest = max(shapely.get_parts(self.geometry), key=lambda part: part.area)
            point = largest.representative_point()
        return point.y, point.x


def read_places(path: str | Path) -> list[Place]:
    """The polygons of a map layer."""
    if not (places := places_of(read_features(path))):
        raise InputError(f"{path}: it holds no polygon")
    warn_if_nameless([place.properties for place in places], path, "call one of them name")
    return places


def warn_if_nameless(records: Sequence[Mapping[str, Any]], path: str | Path, fix: str) -> None:
    """A lone outline needs no name."""
    fields = list(dict.fromkeys(key for record in records for key in record))
    if (fields or len(records) > 1) and not any(map(name_in, records)):
        remark = "%s: no attribute is known to name its places; it has %s; %s"
        _log.warning(remark, path, ", ".join(fields[:20]) or "none", fix)


def places_of(features: Iterable[Feature]) -> list[Place]:
    """Those that have an area, mended where they cross themselves."""
    places = []
    for number, (properties, geometry) in enumerate(features, 1):
        if not geometry.is_valid or geometry.geom_type == "GeometryCollection":
            parts = shapely.get_parts(shapely.make_valid(geometry))
            geometry = shapely.union_all([part for part in parts if part.area])
        if geometry.area:
            shapely.prepare(geometry)
            places.append(Place(name_in(properties) or f"#{number}", properties, geometry))
    return places


def name_in(properties: Mapping[str, Any]) -> str:
    """The value of the field that is most likely a feature's name."""
    fields = {_key(field): value for field, value in properties.items() if value}
    likely = [*map(_key, _NAME_FIELDS), *filter(_NAMING.search, fields)]
    name = next((str(fields[key]) for key in likely if key in fields), "")
    return unicodedata.normalize("NFC", name.strip())


@functools.lru_cache(1024)
def _key(field: str) -> str:
    """The same for TenXa, TEN_XA and Tên xã."""
    return fold(field).replace(" ", "")


def place_at(places: Sequence[Place], latitude: float, longitude: float) -> Place | None:
    """The smallest place that holds the point."""
    inside = shapely.intersects_xy([place.geometry for place in places], longitude, latitude)
    holders = [place for place, holds in zip(places, inside, strict=True) if holds]
    return min(holders, key=lambda place: place.geometry.area, default=None)


def choose(places: Sequence[Place], wanted: Sequence[str]) -> list[Place]:
    """Those that match any of `wanted`: a name, another field's value, or FIELD=VALUE.

    Accents count only where they tell two places apart. With nothing wanted, all are chosen.
    """
    chosen: set[Place] = set()
    for text in wanted:
        field, _, value = unicodedata.normalize("NFC", text).rpartition("=")
        found = [p for p in places if not field and p.name.lower() == value.strip().lower()]
        found = found or [p for p in places if _has(p, fold(field), fold(value))]
        if not found:
            names = {fold(place.name): place.name for place in places}
            near = [names[n] for n in difflib.get_close_matches(fold(value), names)]
            some = ", ".join(place.name for place in places[:8]) + ", ..." * (len(places) > 8)
            hint = f"; did you mean {' or '.join(near)}?" if near else f"; it has {some}"
            raise InputError(f"nothing in the file matches {text!r}{hint}")
        chosen.update(found)
    return [place for place in places if place in chosen or not wanted]


def outline(places: Sequence[Place]) -> Any:
    return shapely.union_all([place.geometry for place in places])


def _has(place: Place, field: str, value: str) -> bool:
    return any(
        fold(str(held)) == value and field in ("", fold(key))
        for key, held in place.properties.items()
    )
