import dataclasses
import re
import subprocess
import sys
import time

import numpy as np
import pytest

from baotin_edge.times import from_iso, iso
from baotin_hub.catalogue.events import Catalogue
from baotin_hub.engine.warn.median import expected_pga_gal
from baotin_hub.geo.geodesy import distance_km
from baotin_hub.settings.reservoirs import Reservoir
from baotin_hub.settings.web import WebSettings
from baotin_study.seismicity.history import history
from tests.support import study, swarms
from tests.support.broker import wait_for
from tests.support.needs import ROOT
from tests.support.web import ORIGIN, SETTINGS, SITES, Dashboard, add_operator, chromium, report

EVENTS = study.random_catalogue(900)
RESERVOIR = "Hồ <b>Thượng</b>"


@pytest.fixture
def hub(tmp_path):
    days = EVENTS.time[0] + 86400 * np.arange(0, 1800, 5)
    levels = (f"{iso(t)[:10]};{RESERVOIR};{1150 + 10 * np.sin(t / 5e6):.2f}" for t in days)
    water = tmp_path / "water.csv"
    water.write_text("\n".join(["Ngày;Hồ;Mực nước (m)", *levels]).replace(".", ","), "utf-16")
    catalogue = study.write_catalogue(tmp_path / "past.csv", EVENTS)
    web = WebSettings(catalogue_file=str(catalogue), water_level_file=str(water))
    alarms = dataclasses.replace(SETTINGS.alarms, site_factor=1.5)
    with Dashboard(tmp_path, dataclasses.replace(SETTINGS, web=web, alarms=alarms)) as running:
        yield running


def seismicity(hub, **query):
    return hub.http.get("/api/v1/study/seismicity", params=query).raise_for_status().json()


def test_a_fall_in_b_shows_over_time():
    before = study.random_catalogue(4000, years=1, b=1.5)
    after = study.random_catalogue(4000, years=1, b=0.8, seed=2)
    events = before.joined(dataclasses.replace(after, time=after.time + 366 * 86400))
    found = history(events, events.time[0], events.time[-1], 7 * 3600)
    assert (found.step_days, sum(count for _, count in found.rate)) == (7, 8000)
    assert (found.rate[0][0] - 3.5 * 86400 + 7 * 3600) % 86400 == 0
    for (_, b, error), planted in ((found.b_over_time[0], 1.5), (found.b_over_time[-1], 0.8)):
        assert b == pytest.approx(planted, abs=3 * error)
    assert history(Catalogue.of([]), 0, 1).b is None


def test_the_hubs_events_join_the_catalogue_once(hub):
    assert seismicity(hub, origin="hub")["count"] == 0
    hub.publish(
        report("new", magnitude=6.9),
        report("also filed", float(EVENTS.time[5]) + 2),
        report("drill", ORIGIN + 100, mode="drill"),
        report("false", ORIGIN + 200, status="cancelled"),
    )
    counts = [seismicity(hub, origin=origin)["count"] for origin in ("all", "hub", "file")]
    assert counts == [901, 2, 900]
    found = seismicity(hub, min_magnitude=6.5)
    assert (found["count"], found["largest"], found["b"]) == (1, 6.9, None)
    (water,) = seismicity(hub)["water"]
    assert water["reservoir"] == RESERVOIR and len(water["points"]) == 360


def test_a_spoilt_file_is_named_and_the_rest_is_shown(hub, tmp_path):
    assert seismicity(hub)["problems"] == []
    (tmp_path / "water.csv").write_text("date,level\n2024-01-01,high\n")
    found = seismicity(hub)
    assert found["count"] == 900 and found["water"] == []
    assert found["problems"] == ["water.csv, line 2, column 'level': 'high' is not a number"]
    assert hub.http.get("/api/v1/study/swarm").json()["problems"] == found["problems"]


def test_what_if_agrees_with_the_hubs_own_forecast_and_leaves_no_trace(hub):
    source = {"latitude": 14.84, "longitude": 108.22, "magnitude": 5.5, "depth_km": 8}
    found = hub.http.get("/api/v1/study/scenario", params=source).json()
    for site, row in zip(SITES, found["sites"], strict=True):
        reach_km = distance_km(14.84, 108.22, site.latitude, site.longitude)
        assert row["pga_gal"] == pytest.approx(
            expected_pga_gal(hub.link.settings, 5.5, reach_km, 8)
        )
    assert hub.store.events() == hub.store.alarms() == hub.link.recent() == []
    for wrong in ({"magnitude": 12}, {"latitude": "nan"}, {"model": "x"}):
        assert hub.http.get("/api/v1/study/scenario", params=source | wrong).status_code in (
            400,
            422,
        )


def test_the_dashboard_starts_without_the_extras_libraries(tmp_path):
    script = (
        "import sys, pathlib\n"
        "sys.modules.update(dict.fromkeys(['pyproj', 'shapefile', 'sklearn', 'tifffile']))\n"
        "from tests.support.web import Dashboard\n"
        "with Dashboard(pathlib.Path(sys.argv[1])) as hub:\n"
        "    config = hub.http.get('/api/v1/config').json()\n"
        "    print(config['extensions'], hub.http.get('/').status_code)"
    )
    words = [sys.executable, "-c", script, tmp_path]
    done = subprocess.run(words, cwd=ROOT, capture_output=True, text=True, timeout=200)
    assert done.stdout.strip() == "[] 200", done.stderr


def test_what_if_in_a_browser(hub):
    with chromium() as browser:
        from playwright.sync_api import expect

        page, errors = browser.new_page(), []
        page.on("pageerror", lambda error: errors.append(error))
        page.goto(f"{hub.url}/#/live")
        page.get_by_role("button", name="Kịch bản giả định").click()
        page.locator(".leaflet-container").click(position={"x": 300, "y": 300})
        bands, rows = page.locator(".map .band"), page.locator(".tool-panel tbody tr")
        expect(rows).to_have_count(2)
        expect(bands.first).to_be_attached()
        page.get_by_label("Độ lớn").fill("7.5")
        page.get_by_label("Độ lớn").press("Tab")
        expect(page.get_by_text("nằm ngoài phạm vi áp dụng")).to_be_visible()
        imagined = bands.element_handles()
        assert any(band.is_visible() for band in imagined)
        hub.publish(report("real", time.time() - 5))  # a real event takes the map back
        expect(rows).to_have_count(0)
        assert not any(band.is_visible() for band in imagined)
        assert errors == []


def test_a_migration_and_a_lag_can_be_read_from_the_page_and_levels_entered(tmp_path):
    upper, lower = swarms.lake(RESERVOIR), swarms.lake("Đăk Đrinh", 400, 15, 120)
    moving = swarms.swarm(1, per_day=1.5, keep=swarms.following(upper, 30), north_km=13)
    still = swarms.swarm(2, swarms.LOWER, 0.4)
    web = WebSettings(
        language="en",
        catalogue_file=str(study.write_catalogue(tmp_path / "c.csv", moving.joined(still))),
        water_level_file=str(swarms.write_levels(tmp_path / "w.csv", upper, lower)),
    )
    lakes = Reservoir("a", *swarms.UPPER, RESERVOIR), Reservoir("b", *swarms.LOWER, "Đăk Đrinh")
    settings = dataclasses.replace(SETTINGS, web=web, reservoirs=lakes)
    with Dashboard(tmp_path, settings) as hub, chromium() as browser:
        from tests.support.browser import expect, press, sign_in

        add_operator(hub.store)
        page, errors = browser.new_page(), []
        page.on("pageerror", lambda error: errors.append(error))
        page.goto(f"{hub.url}/#/seismicity?reservoir=b")
        count, words = page.locator(".tile b").first, page.locator(".finding > p")
        expect(count).to_have_text(str(len(still)))
        expect(words.get_by_text("No link is shown")).to_be_visible()

        page.get_by_label("Reservoir").select_option("")
        expect(
            words.get_by_text(re.compile(r"moved 1[23]\.\d ± .* km to the north"))
        ).to_be_visible()
        expect(
            words.get_by_text(re.compile(r"about (2[5-9]|3[0-5]) days after high"))
        ).to_be_visible()
        for name, tick in ((RESERVOIR, "1150"), ("Đăk Đrinh", "400")):  # each on its own axis
            card = page.locator(".card", has_text=f"{name}: the water")
            expect(card.locator("svg").first.get_by_text(tick, exact=True)).to_be_visible()

        page.get_by_label("Period").select_option("dates")
        page.get_by_label("From", exact=True).fill("2024-12-01")
        in_december = moving.joined(still).time >= from_iso("2024-11-30T17:00Z")
        expect(count).to_have_text(str(in_december.sum()))
        assert "start=2024-12-01" in page.get_by_text("Report to print").get_attribute("href")

        press(page.locator("tr", has_text="Đăk Đrinh"), "Enter a level")
        sign_in(page)
        page.get_by_label("Water level, m").fill("401,25")
        press(page, "Save")
        expect(page.locator("tr", has_text="Đăk Đrinh")).to_contain_text("401.25 m")
        press(page, "Upload a table of levels")
        (tmp_path / "more.csv").write_text("Ngày,Hồ,Htl\n20/02/2025,Dak Drinh,399\n", "utf-8")
        page.get_by_label("File").set_input_files(tmp_path / "more.csv")
        press(page, "Save")
        expect(page.get_by_text("Đăk Đrinh: 1 reading(s) saved.")).to_be_visible()
        wait_for(lambda: [one.level_m for one in hub.store.water_levels("b")] == [399, 401.25])
        assert errors == []
