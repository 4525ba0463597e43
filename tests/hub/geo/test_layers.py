"""Map layers and names as GIS programs leave them."""

import json
import re
import zipfile

import openpyxl
import pyproj
import pytest
import shapefile

from baotin_edge.errors import InputError
from baotin_hub.geo.places import read_places
from baotin_hub.geo.shapes import read_features
from baotin_hub.inventory.read import read_stations
from baotin_hub.tables.text import in_unicode

RING = [(108.1, 14.7), (108.1, 14.9), (108.4, 14.9), (108.4, 14.7), (108.1, 14.7)]
NAME = "Măng Đen, huyện Đắk Hà"
TCVN3, VNI = "M¨ng §en, huyÖn §¾k Hµ", "Maêng Ñen, huyeän Ñaék Haø"


def shp(folder, name=b"A", cpg="", prj="", field="TenXa"):
    move = pyproj.Transformer.from_crs("EPSG:4326", prj or "EPSG:4326", always_xy=True)
    with shapefile.Writer(str(folder / "a"), encoding="latin-1") as writer:
        writer.field(field, "C", 60)
        writer.poly([[move.transform(*point) for point in RING]])
        writer.record("?" * len(name))
    dbf = folder / "a.dbf"
    dbf.write_bytes(dbf.read_bytes().replace(b" " + b"?" * len(name), b" " + name))
    (folder / "a.cpg").write_text(cpg)
    (folder / "a.prj").write_text(prj)
    return folder / "a.shp"


@pytest.mark.parametrize(("code", "title"), [(32649, "unnamed"), (3857, "4326"), (3406, "")])
def test_a_projection_is_undone_whatever_it_is_called(tmp_path, code, title):
    prj = re.sub(r'"[^"]*"', f'"{title}"', pyproj.CRS(code).to_wkt("WKT1_ESRI"), count=1)
    [place] = read_places(shp(tmp_path, prj=prj))
    assert place.centre() == pytest.approx((14.8, 108.25), abs=1e-4)


@pytest.mark.parametrize(
    ("data", "cpg", "due"),
    [
        ("Boisé".encode("latin-1"), "88591", "Boisé"),
        ("Łódź".encode("iso8859-2"), "ISO 88592", "Łódź"),
        ("Озеро".encode("cp1251"), "windows-1251\r\n", "Озеро"),
        (NAME.encode(), "65001", NAME),
        (NAME.encode(), "ANSI 1252", NAME),
        (TCVN3.encode("latin-1"), "1252", NAME),
        (TCVN3.encode("latin-1"), "UTF-8", NAME),
        (VNI.encode(), "System", NAME),
    ],
)
def test_names_in_any_code_page_or_font(tmp_path, data, cpg, due):
    assert read_places(shp(tmp_path, data, cpg))[0].name == due


def test_other_languages_and_units_are_no_old_font():
    for texts in (["São Paulo", "León", "Tromsø"], ["Hà", "Kon Plông"], ["µm/s", "m/s²", "© 2020"]):
        assert in_unicode(texts) == (texts, "")
    assert in_unicode([TCVN3, "Sông Bé", "Đắk Tô"])[0] == [NAME, "Sông Bé", "Đắk Tô"]


def test_an_old_font_in_a_station_list(tmp_path, caplog):
    rows = [["M· tr¹m", "VÜ ®é", "Kinh ®é", "Tªn"], ["VN.A", "14.5", "108.5", TCVN3]]
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.save(tmp_path / "a.xlsx")
    (tmp_path / "a.csv").write_text("\n".join(map(";".join, rows)), "utf-8")
    assert [read_stations(tmp_path / name)[0].name for name in ("a.xlsx", "a.csv")] == [NAME] * 2
    assert caplog.text.count("TCVN3") == 2


def test_a_layer_that_names_no_place_says_what_it_has(tmp_path, caplog):
    assert read_places(shp(tmp_path, field="F7"))[0].name == "#1" and "it has F7" in caplog.text


def test_a_broken_ring_costs_only_itself(tmp_path, caplog):
    islet = RING[:2]
    shapes = {"A": [[RING, islet], [islet]], "Islet": [[islet]], "Typed": [[[["x", 1], *RING]]]}
    features = [
        {"properties": {"name": name}, "geometry": {"type": "MultiPolygon", "coordinates": parts}}
        for name, parts in shapes.items()
    ]
    (tmp_path / "a").write_text(json.dumps({"features": features}))
    [place] = read_places(tmp_path / "a")
    assert place.geometry.area == pytest.approx(0.06)
    assert "feature 1 (A), feature 2 (Islet), feature 3 (Typed)" in caplog.text


def test_kml_and_kmz(tmp_path):
    points = f"<coordinates>{' '.join(f'{x}, {y},0' for x, y in RING)}</coordinates>"
    area = (
        f"<Polygon><outerBoundaryIs><LinearRing>{points}</LinearRing></outerBoundaryIs></Polygon>"
    )
    label = "<Point><coordinates>108.2,14.8</coordinates></Point>"
    named = f'<ExtendedData><SimpleData name="TEN_XA">{NAME}</SimpleData></ExtendedData>'
    kml = (
        f"<kml><Folder><Placemark>{named}<MultiGeometry>{label}{area}</MultiGeometry></Placemark>"
        f"<Placemark><name>Fault</name><LineString>{points}</LineString></Placemark></Folder></kml>"
    )
    (tmp_path / "a.kml").write_text(kml, "utf-8")
    with zipfile.ZipFile(tmp_path / "a.kmz", "w") as archive:
        archive.writestr("doc.kml", kml)
    for name in ("a.kml", "a.kmz"):
        [place] = read_places(tmp_path / name)
        assert (place.name, place.centre()) == (NAME, pytest.approx((14.8, 108.25)))
        assert read_features(tmp_path / name)[1][1].geom_type == "LineString"


def test_another_format_is_named_with_what_to_do(tmp_path):
    (tmp_path / "a.TAB").write_text("!table")
    with pytest.raises(InputError, match=r"MapInfo.*QGIS"):
        read_places(tmp_path / "a.TAB")
