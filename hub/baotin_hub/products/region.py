"""The region's own map: the layers and the relief that the settings name."""

import functools
import hashlib
import typing
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from baotin_edge.errors import InputError
from baotin_hub.geo.places import Place, name_in, places_of, warn_if_nameless
from baotin_hub.geo.shapes import read_features
from baotin_hub.settings import HubSettings
from baotin_hub.settings.maps import LayerKind, LayerSettings, MapSettings

if typing.TYPE_CHECKING:
    from baotin_hub.products.relief import Relief

MOST_POINTS = 1_000_000  # in one layer; a phone has to draw them
_ORDER = typing.get_args(LayerKind)
_POINT_KINDS = ("town", "landmark")
# OpenStreetMap's values of `place` and `highway`. Anything else is of rank 2.
_RANKS = {"city": 0, "motorway": 0, "trunk": 0, "town": 1, "primary": 1}
_RANK_FIELDS = ("kind", "place", "highway", "fclass")


@dataclass(frozen=True, slots=True)
class Shape:
    name: str
    rank: int  # 0 is the most prominent
    geometry: Any  # Shapely

    @property
    def label(self) -> str:
        """Its name without the larger units."""
        return self.name.partition(",")[0]


@dataclass(frozen=True, eq=False)
class Layer:
    kind: LayerKind
    shapes: tuple[Shape, ...]


@dataclass(frozen=True, eq=False)
class Region:
    layers: tuple[Layer, ...] = ()  # in drawing order
    relief: "Relief | None" = None
    tiles: str = ""
    credits: tuple[str, ...] = ()
    faults: tuple[str, ...] = ()  # why a file was left out

    def shapes(self, kind: LayerKind) -> list[Shape]:
        return [shape for layer in self.layers if layer.kind == kind for shape in layer.shapes]

    def replaces(self, world_layer: str) -> bool:
        """Natural Earth's rivers and lakes are kilometres off, and would double the region's."""
        own = {"river": "river", "lake": "water"}.get(world_layer)
        return any(layer.kind == own for layer in self.layers)


def read_region(settings: MapSettings) -> Region:
    """A file that cannot be read is left out: a hub must warn whatever its map lacks."""
    layers, relief, faults = [], None, []
    for wanted in sorted(settings.layers, key=lambda layer: _ORDER.index(layer.kind)):
        try:
            layers.append(_layer(wanted, _stamp(wanted.file)))
        except InputError as error:
            faults.append(str(error))
    try:
        relief = _relief(settings.relief, _stamp(settings.relief)) if settings.relief else None
    except InputError as error:
        faults.append(str(error))
    credits = dict.fromkeys(filter(None, (*(x.credit for x in settings.layers), settings.credit)))
    return Region(tuple(layers), relief, settings.tiles, tuple(credits), tuple(faults))


def hub_region(settings: HubSettings) -> Region:
    """With the polygons of `bulletin.places` among its districts."""
    places = settings.bulletin.places
    if not places or any(layer.file == places for layer in settings.map.layers):
        return read_region(settings.map)
    districts = LayerSettings(places, "district", settings.bulletin.place_fields)
    return read_region(replace(settings.map, layers=(*settings.map.layers, districts)))


def read_districts(settings: MapSettings) -> list[Place]:
    """The named areas of the district layers alone, which is all that a bulletin needs."""
    wanted = tuple(layer for layer in settings.layers if layer.kind == "district")
    shapes = read_region(MapSettings(layers=wanted)).shapes("district")
    return places_of(({"name": shape.name}, shape.geometry) for shape in shapes if shape.name)


def drawn_files(settings: HubSettings) -> list[str]:
    names = settings.bulletin.places, settings.map.relief, *(x.file for x in settings.map.layers)
    return list(filter(None, names))


def edition(settings: HubSettings) -> str:
    """Changes when the map's settings or files do."""
    state = settings.map, [_stamp(name) for name in drawn_files(settings)]
    return hashlib.sha256(repr(state).encode()).hexdigest()[:12]


def _stamp(path: str) -> int:
    """Part of a cache's key, so that a changed file is read again."""
    try:
        return Path(path).stat().st_mtime_ns
    except OSError:
        return 0


@functools.lru_cache(1)
def _relief(path: str, _stamp: int) -> "Relief":
    from baotin_hub.products.relief import read_relief  # its libraries would slow the hub's start

    return read_relief(Path(path))


@functools.lru_cache(32)
def _layer(wanted: LayerSettings, _stamp: int) -> Layer:
    features = read_features(wanted.file)
    fields = {field for properties, _ in features for field in properties}
    if missing := set(wanted.name_fields) - fields:
        raise InputError(
            f"{wanted.file}: no attribute {min(missing)!r} for name_fields; "
            f"it has {', '.join(sorted(fields)) or 'none'}"
        )
    if wanted.kind in ("district", *_POINT_KINDS) and not wanted.name_fields:
        warn_if_nameless([own for own, _ in features], wanted.file, "choose one with name_fields")
    points = shapely.get_coordinates([form for _, form in features])
    if not np.isfinite(points).all():
        raise InputError(f"{wanted.file}: a coordinate is not a number")
    if (count := len(points)) > MOST_POINTS:
        raise InputError(
            f"{wanted.file}: {count:,} points, and a layer may have {MOST_POINTS:,}; "
            "clip it to the region or simplify it"
        )
    shapes = (
        Shape(
            _name(properties, wanted.name_fields),
            min(_RANKS.get(str(properties.get(field)), 2) for field in _RANK_FIELDS),
            form.representative_point() if wanted.kind in _POINT_KINDS else form,
        )
        for properties, form in features
    )
    return Layer(wanted.kind, tuple(shapes))


def _name(properties: Mapping[str, Any], fields: Sequence[str]) -> str:
    parts = (str(properties[field]).strip() for field in fields if properties.get(field))
    name = unicodedata.normalize("NFC", ", ".join(parts)) or name_in(properties)
    return " ".join(name.replace("\0", "").split())
