"""GeoJSON, shapefiles and KML, each as features in the form of GeoJSON, with their projection."""

import codecs
import contextlib
import io
import json
import logging
import re
import zipfile
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element

from baotin_edge.errors import InputError
from baotin_hub.tables.text import MAX_BYTES, decode, read_bytes
from baotin_hub.tables.xml import is_xml, parse_xml, text_at

_log = logging.getLogger(__name__)
Raw = tuple[dict[str, Any], Any]  # properties, and whatever Shapely's `shape` takes
_PARTS = (".shp", ".dbf", ".prj", ".cpg")
_NOT_READ = {
    "a GeoPackage": (".gpkg",),
    "a MapInfo file": (".tab", ".mif", ".mid", ".map"),
    "a CAD drawing": (".dwg", ".dxf", ".dgn"),
    "a GPX or GML file": (".gpx", ".gml"),
    "a RAR or 7z archive": (".rar", ".7z"),
}
_CONVERT = "open it in QGIS and export the layer as GeoJSON"


def read_layer(path: Path) -> tuple[list[Raw], str]:
    """The features, and the projection if the file states one."""
    data, name, suffix = read_bytes(path), str(path), path.suffix.lower()
    if form := next((form for form, endings in _NOT_READ.items() if suffix in endings), None):
        raise InputError(f"{name}: {form} is not read; {_CONVERT}")
    if data.startswith(b"PK"):
        parts = _zipped_parts(data, name)
        return (_kml(parts[".kml"], name), "") if ".kml" in parts else _shapefile(parts, name)
    if suffix in (*_PARTS, ".shx"):
        beside = (p for p in path.parent.iterdir() if p.stem.lower() == path.stem.lower())
        parts = {p.suffix.lower(): p.read_bytes() for p in beside if p.suffix.lower() in _PARTS}
        return _shapefile(parts, name)
    return (_kml(data, name), "") if is_xml(data) else _geojson(data, name)


def _geojson(data: bytes, name: str) -> tuple[list[Raw], str]:
    text, remark = decode(data, name)
    if remark:
        _log.warning("%s: %s", name, remark)
    try:
        root = json.loads(text, strict=False)
    except json.JSONDecodeError as error:
        raise InputError(f"{name}, line {error.lineno}: not GeoJSON ({error.msg})") from None
    if root.get("type") == "Topology" or "spatialReference" in root:
        raise InputError(f"{name}: TopoJSON and Esri's JSON are not read; {_CONVERT}")
    stated = (root.get("crs") or {}).get("properties") or {}
    crs = f"EPSG:{stated['code']}" if "code" in stated else str(stated.get("name", ""))
    if "features" not in root and "geometry" not in root:
        return [({}, root)], crs
    features = root.get("features", [root])
    return [(dict(f.get("properties") or {}), f.get("geometry")) for f in features], crs


def _zipped_parts(data: bytes, name: str) -> dict[str, bytes]:
    """By their endings: the files of one shapefile, or the KML of a KMZ."""
    archive = zipfile.ZipFile(io.BytesIO(data))
    listed = [member for member in archive.infolist() if "__MACOSX" not in member.filename]
    members = [member for member in listed if member.filename[-4:].lower() in _PARTS]
    members = members or [member for member in listed if member.filename[-4:].lower() == ".kml"]
    if len({member.filename[:-4].lower() for member in members}) != 1:
        raise InputError(f"{name}: the zip must hold exactly one shapefile, or one KML file")
    if sum(member.file_size for member in members) > MAX_BYTES:
        raise InputError(f"{name}: it unpacks to more than {MAX_BYTES // 10**6} MB")
    return {member.filename[-4:].lower(): archive.read(member) for member in members}


def _shapefile(parts: dict[str, bytes], name: str) -> tuple[list[Raw], str]:
    import shapefile

    if missing := [suffix for suffix in (".shp", ".dbf") if suffix not in parts]:
        raise InputError(f"{name}: its {missing[0]} file is missing")
    shp, dbf = io.BytesIO(parts[".shp"]), io.BytesIO(parts[".dbf"])
    reader = shapefile.Reader(shp=shp, dbf=dbf, encoding="latin-1")  # bytes kept, decoded below
    rows = [(r.record.as_dict(), r.shape) for r in reader.iterShapeRecords()]
    texts = list({t: 0 for row, _ in rows for t in (*row, *row.values()) if isinstance(t, str)})
    joined = "\x1f".join(texts).encode("latin-1")
    text, remark = decode(joined, name, _code_page(parts.get(".cpg", b""), joined))
    if remark:
        _log.warning("%s: %s", name, remark)
    read = dict(zip(texts, text.split("\x1f"), strict=False))
    features = [
        ({read[key]: read.get(value, value) for key, value in row.items()}, form)
        for row, form in rows
        if form.points
    ]
    return features, decode(parts.get(".prj", b""), name)[0].strip()


def _code_page(cpg: bytes, data: bytes) -> str | None:
    """Python's name for what a .cpg file states. None if that is unknown, or the data deny it."""
    with contextlib.suppress(UnicodeError):
        data.decode()
        return None  # no text in a code page is also valid UTF-8
    stated = re.sub(r"(?i)^\W*(ANSI|OEM) *", "", cpg.decode("ascii", "ignore").strip())
    stated = re.sub(r"(?i)^(ISO)?[ _-]?8859[ _-]?", "iso8859-", stated)
    with contextlib.suppress(LookupError, ValueError):
        codec = codecs.lookup(f"cp{stated}" if stated.isdigit() else stated).name
        data.decode(codec)
        return codec
    return None


def _kml(data: bytes, name: str) -> list[Raw]:
    root = parse_xml(data, name)
    if not (marks := list(root.iter("Placemark"))):
        raise InputError(f"{name}: this XML holds no KML placemark; {_CONVERT}")
    features = []
    for mark in marks:
        fields = {one.get("name", ""): text_at(one, "value") for one in mark.iter("Data")}
        fields |= {one.get("name", ""): text_at(one, ".") for one in mark.iter("SimpleData")}
        named = {"name": text_at(mark, "name")} if text_at(mark, "name") else {}
        try:
            geometry = _kml_geometry(mark)
        except ValueError:
            geometry = {"type": "unreadable"}  # which is named with the other broken shapes
        features.append((fields | named, geometry))
    return features


def _kml_geometry(mark: Element) -> dict[str, Any] | None:
    """Its areas, or else its lines, or else its points: an area's point only holds its label."""

    def points(parent: Element) -> list[list[float]]:
        text = re.sub(r"\s*,\s*", ",", text_at(parent, "coordinates"))
        return [[float(part) for part in point.split(",")[:2]] for point in text.split()]

    def rings(polygon: Element) -> list[Element]:
        return [*polygon.findall("outerBoundaryIs/*"), *polygon.findall("innerBoundaryIs/*")]

    found: dict[str, list[Any]] = {
        "Polygon": [[points(ring) for ring in rings(one)] for one in mark.iter("Polygon")],
        "LineString": [points(one) for one in mark.iter("LineString")],
        "Point": [point for one in mark.iter("Point") for point in points(one)],
    }
    for kind, parts in found.items():
        if len(parts) == 1:
            return {"type": kind, "coordinates": parts[0]}
        if parts:
            return {"type": f"Multi{kind}", "coordinates": parts}
    return None
