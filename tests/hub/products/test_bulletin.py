import json
import re
import unicodedata
from dataclasses import replace

import pytest

from baotin_edge import strict_toml
from baotin_edge.errors import InputError
from baotin_edge.signal.intensity import ROMAN
from baotin_hub.engine.settings import Site
from baotin_hub.products.alarm_text import one_alarm
from baotin_hub.products.bulletin import Bulletins
from baotin_hub.settings.bulletin import BulletinSettings, RiskLevel
from baotin_hub.settings.maps import LayerSettings, MapSettings
from tests.support.web import ORIGIN, SETTINGS, alarm, bulletins, report


@pytest.fixture
def districts(tmp_path):
    ring = [[108.1, 14.75], [108.4, 14.75], [108.4, 15.0], [108.1, 15.0], [108.1, 14.75]]
    names = {"name": "Kon Plông", "tinh": unicodedata.normalize("NFD", "tỉnh Quảng Ngãi")}
    shape = {"type": "Polygon", "coordinates": [ring]}
    features = [{"type": "Feature", "properties": names, "geometry": shape}]
    path = tmp_path / "districts.geojson"
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    return str(path)


def test_holds_what_the_institute_publishes(districts):
    text = bulletins(places=districts, place_fields=("name", "tinh")).event(report(), "vi")
    assert text.subject == "Thông báo động đất M5.0, Kon Plông, tỉnh Quảng Ngãi"
    for part in (
        "04:35:10 ngày 28/07/2024 (giờ GMT), tức 11:35:10 ngày 28/07/2024 (giờ Hà Nội)",
        "độ lớn 5.0",
        "14.830 độ vĩ Bắc, 108.250 độ kinh Đông",
        "khoảng 8 km",
        "Cấp độ rủi ro thiên tai: cấp 1 trở lên (ước tính",
        "vẫn đang tiếp tục theo dõi",
        "https://eew.example.org/#/event/e1",
    ):
        assert part in text.body


def test_english_and_the_local_date_across_midnight():
    text = bulletins().event(report(origin=ORIGIN + 14 * 3600, latitude=-3, longitude=-70), "en")
    assert "2024-07-28 18:35:10 GMT, that is 2024-07-29 01:35:10 Hanoi time" in text.body
    assert "3.000°S, 70.000°W" in text.body


def test_place_falls_back_to_the_nearest_site_then_to_coordinates(districts):
    both = bulletins(places=districts)
    assert both.place(14.83, 108.25, "en") == "Kon Plông"
    assert both.place(14.61, 108.25, "en") == "10 km south of Đập Thượng"
    assert both.place(14.35, 107.907, "vi") == "cách Thị trấn 10 km về phía tây"
    assert both.place(14.70, 108.25, "en") == "near Đập Thượng"
    assert bulletins(sites=()).place(14.7, 108.25, "en") == "14.700°N, 108.250°E"


def test_intensity_at_the_epicentre_and_at_the_nearest_places_that_felt_it(tmp_path):
    features = [
        {
            "type": "Feature",
            "properties": {"name": name},
            "geometry": {"type": "Point", "coordinates": [108.25, latitude]},
        }
        for name, latitude in (("Măng Đen", 14.6), ("Đăk Tăng", 14.8), ("Pleiku", 14.0))
    ]
    towns = tmp_path / "towns.geojson"
    towns.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    hub = replace(SETTINGS, map=MapSettings(layers=(LayerSettings(str(towns), "town"),)))
    worded = Bulletins(hub.bulletin, hub)

    def line(language, **changes):
        lines = worded.event(report(**changes), language).body.splitlines()
        return next(line for line in lines if "MSK-64" in line)

    here, town = (ROMAN[worded.intensity(report(), site)] for site in (None, "town"))
    assert here != town and line("en").startswith(
        f"Estimated intensity (MSK-64): {here} at the epi"
    )
    assert f"; cấp {town} tại Thị trấn (cách 60 km)" in line("vi")
    named = re.findall(r" at ([^;(]+) \(\d", line("en"))
    assert named == ["Đăk Tăng", "Đập Thượng", "Măng Đen", "Thị trấn"]
    assert "Thị trấn" not in line("en", magnitude=2.5)


def test_risk_follows_the_table_and_the_kind_of_place():
    event = report(magnitude=5.5)
    here, there = bulletins().intensity(event), bulletins().intensity(event, "town")
    assert here > there + 1
    table = (RiskLevel(1, 2), RiskLevel(2, here), RiskLevel(3, there + 1, ("town",)))
    worded = bulletins(risk=(*table, RiskLevel(5, 12)))
    assert "level: 2 (an estimate" in worded.event(event, "en").body
    assert worded.risk_level(report(magnitude=5.5, latitude=14.35, longitude=108.0)) == 3
    assert worded.risk_level(report(magnitude=0.5)) == 0
    assert "risk" not in bulletins(risk=()).event(event, "en").body


@pytest.mark.parametrize(
    ("mode", "language", "mark"),
    [("drill", "vi", "DIỄN TẬP"), ("drill", "en", "DRILL"), ("replay", "en", "REPLAY")],
)
def test_an_exercise_says_so_first(mode, language, mark):
    for text in (
        bulletins().event(report(mode=mode), language),
        one_alarm(bulletins(), alarm(mode=mode), None, language, ORIGIN + 5),
    ):
        assert text.subject.startswith(f"[{mark}]")
        assert mark in text.body.splitlines()[0]


def test_reviewed_and_cancelled():
    assert "automatic report 1" in bulletins().event(report(), "en").body
    assert "automatic" not in bulletins().event(report(reviewed=True), "en").body
    withdrawn = bulletins().event(report(status="cancelled"), "en")
    assert withdrawn.subject.startswith("CANCELLED") and "still watching" not in withdrawn.body


def test_an_alarm_counts_down_and_is_no_warning_once_expired():
    fresh, begun, late = (
        one_alarm(bulletins(), alarm(), report(), "en", ORIGIN + after) for after in (7, 20, 66)
    )
    assert fresh.subject.startswith("Earthquake WARNING: Đập Thượng, forecast intensity VI (M5.0")
    assert "in about 10 s" in fresh.body and "may have begun" in begun.body
    assert "WARNING" not in late.subject + late.body and "no longer" in late.subject


def test_a_subject_is_one_line_whatever_the_name():
    named = bulletins(sites=(Site("dam", 14.7, 108.25, "Dam\r\nBcc: x@example.org"),))
    assert "\n" not in one_alarm(named, alarm(), None, "en", ORIGIN).subject
    assert "\r" not in named.event(report(), "en").subject


def test_wrong_settings_name_their_cause(districts):
    with pytest.raises(InputError, match=r"no attribute 'huyen'.*name, tinh"):
        bulletins(places=districts, place_fields=("huyen",))
    with pytest.raises(InputError, match="'dma', which is not a site"):
        bulletins(risk=(RiskLevel(3, 6, ("dma",)),))
    for zone in ("Hanoi", "../etc", "Asia", ""):
        with pytest.raises(InputError, match="Asia/Ho_Chi_Minh"):
            strict_toml.from_table(BulletinSettings, {"timezone": zone})
