"""That the screens tell the truth, in real Chromium."""

import re
import time
from dataclasses import asdict, replace

from baotin_edge.wire.messages import OnsiteAlarm
from baotin_hub.settings.sites import HubSite
from baotin_hub.settings.web import WebSettings
from baotin_hub.store.subjects.sirens import Siren
from tests.support.broker import wait_for
from tests.support.browser import LONG_S, due_sound, expect, press, shake, sign_in
from tests.support.region import write_region
from tests.support.web import SETTINGS, SITES, Dashboard, add_operator, alarm, peak, report

DAM = HubSite("dam", 14.85, 108.23, "Đập A", on_warning_en="Close the intake.")  # XX.A is here
AT_DAM = replace(SETTINGS, sites=(DAM, SITES[1]))


def siren(at, **changes):
    return replace(OnsiteAlarm("XX.A", at, at + LONG_S, "warning", "pga", 45.0), **changes)


def act(hub, action, target, **detail):
    hub.link.feed(hub.store.log(time.time(), "lan", action, target, detail))


def test_a_real_siren_outranks_a_drill_on_every_page_and_is_kept(tmp_path, visit):
    with Dashboard(tmp_path, AT_DAM) as hub:
        shake(hub, "old", "drill", expires_at=0)
        hub.publish(report("old", time.time() - 100, mode="drill", version=2, status="final"))
        page = visit(hub)
        expect(page.locator(".calm")).to_be_visible()
        expect(page.locator(".map-marks .station")).to_have_count(4)
        assert page.locator(".map-marks .epicentre, .map .band").count() == 0  # it has ended

        shake(hub, "exercise", "drill")
        expect(page.locator(".map-marks")).to_contain_text("DRILL M 5.0")
        hub.publish(report("past"))
        page.goto(f"{hub.url}/#/event/past")
        expect(page.locator("main")).to_contain_text("Earthquake bulletin")
        expect(page.locator(".banner.strip")).to_contain_text("DRILL")
        assert "not a real earthquake" not in page.inner_text("body")
        page.goto(f"{hub.url}/#/live")
        expect(page.locator(".map .band").first).to_be_attached()
        began = time.time()
        hub.publish(siren(began, level="watch"))
        expect(page.locator(".site.watch")).to_contain_text(re.compile("On-site alarm.*Measured"))
        assert page.locator("#banners .drill, .map-marks .epicentre, .map .band").count() == 0
        assert "DRILL" not in page.title() + page.locator(".site.watch").inner_text()
        act(hub, "acknowledge", "exercise")
        expect(page.locator(".quake")).to_contain_text("Acknowledged")
        assert due_sound(page) == "watch"

        page.goto(f"{hub.url}/#/event/exercise")
        expect(page.locator(".banner.strip")).to_contain_text(re.compile("^WATCH.*Đập A"))
        expect(page.locator("main .banner.drill")).to_be_visible()
        expect(page.get_by_text("This is not a real earthquake")).to_be_hidden()

        lone = "x-onsite"
        stored = asdict(siren(began, level="watch"))
        hub.store.write([Siren(event_id=lone, site="dam", first_id=lone, **stored)])
        act(hub, "acknowledge_site", lone, site="dam")
        hub.publish(siren(time.time(), level="watch", pga_gal=9.0))  # a repeat is no news
        page.goto(f"{hub.url}/#/live")
        page.reload()
        expect(page.locator(".site.watch")).to_contain_text(re.compile("Acknowledged.*45"))
        assert due_sound(page) is None
        page.goto(f"{hub.url}/#/events")
        page.locator(".card", has_text="Boxes that sounded alone").get_by_role("link").click()
        expect(page.locator("main")).to_contain_text(re.compile("A box sounded alone.*45 gal"))


def test_a_measurement_replaces_the_forecast_and_each_says_which_it_is(tmp_path, visit):
    with Dashboard(tmp_path, AT_DAM) as hub:
        page, origin = visit(hub), time.time() - 25
        lasting = {
            "expires_at": origin + LONG_S,
            "intensity": 8,
            "pga_gal": 150.0,
            "level": "watch",
        }
        hub.publish(report(origin=origin), alarm(origin=origin, **lasting))
        hub.publish(siren(origin + 2, cause="p_wave", pga_gal=160.0))
        dam, town = (page.locator(f".site[data-key={site}]") for site in ("dam", "town"))
        expect(dam.locator(".expected")).to_have_text("VIIIForecast")
        expect(town.locator(".expected")).to_contain_text("Forecast")
        hub.publish(*(peak("XX.A", origin + at, gal) for at, gal in ((4, 40), (8, 5))))
        expect(dam.locator(".expected")).to_have_text("VIMeasured")
        expect(town.locator(".expected")).to_contain_text("Estimated")
        hub.stop()
        hub.start()  # a new web process finds the peaks in the store
        page.reload()
        expect(dam).to_contain_text(re.compile(r"40\sgal.*Measured"))


def test_a_sites_screen_from_calm_to_inspection_and_never_calm_when_blind(tmp_path, visit):
    with Dashboard(tmp_path, AT_DAM) as hub:
        add_operator(hub.store, role="operator", sites=("dam",))
        page = visit(hub, "site/dam")
        page.set_viewport_size({"width": 360, "height": 640})
        screen = page.locator(".screen")
        expect(page.locator(".screen.calm")).to_contain_text("The system is watching")
        hub.statuses[0] = replace(hub.statuses[0], state="silent")
        expect(page.locator(".screen.weakened")).to_contain_text("XX.A: ")
        hub.statuses[0] = replace(hub.statuses[0], state="ok")

        now = time.time()
        early = {"level": "watch", "seconds_to_s": 500, "expires_at": now + LONG_S}
        hub.publish(alarm("other", now - 5, site="town", **early), alarm("lone", now - 5, **early))
        expect(page.locator(".screen.watch")).to_contain_text("The source is not located")
        hub.publish(alarm("lone", now - 5, sequence=2, level="cancel"))
        expect(screen).to_contain_text("Alarm cancelled")
        assert due_sound(page) is None  # the town's watch is not this screen's

        origin = now - 20
        hub.publish(alarm(origin=origin, **early | {"level": "warning"}))
        for part in ("h2", "[role=timer]", ".action"):
            expect(page.locator(f".screen.warning {part}")).to_be_in_viewport(ratio=1)
        expect(screen).to_contain_text(re.compile("WARNING.*Forecast.*Close the intake"))
        assert page.evaluate("document.documentElement.scrollWidth") <= 360
        press(page, "Acknowledge for Đập A")
        sign_in(page)
        expect(page.locator("dialog")).to_have_count(0)
        expect(page.locator("#account")).to_have_attribute("aria-label", "lan")
        hub.link.feed(wait_for(lambda: hub.store.audit(actions=["acknowledge_site"]))[0])
        expect(screen).to_contain_text("Acknowledged")

        hub.publish(report(origin=origin), alarm(origin=origin, sequence=2, expires_at=now))
        hub.publish(*(peak("XX.A", origin + at, gal) for at, gal in ((4, 40), (8, 5))))
        expect(screen).to_contain_text(re.compile(r"VISUAL INSPECTION DUE.*Measured · 40\sgal"))
        press(page, "VI")
        expect(screen).to_contain_text("CẦN KIỂM TRA BẰNG MẮT")
        hub.broker_connected = False
        expect(page.locator(".screen.blind")).to_contain_text("KHÔNG GIÁM SÁT ĐƯỢC")
        hub.stop()
        expect(page.locator(".screen.blind")).to_contain_text("MẤT KẾT NỐI")


def test_a_review_shows_its_change_and_publishes_nothing_until_agreed(hub, visit):
    hub.publish(report())
    add_operator(hub.store, role="seismologist")
    page = visit(hub, "event/e1")
    press(page, "Enter reviewed solution")
    sign_in(page)
    page.get_by_label("Latitude").fill("15.830")
    press(page, "Show the change")
    expect(page.locator(".change .large")).to_have_text(re.compile(r"14\.830.*15\.830.*111\.2 km"))
    press(page, "Go back")
    page.get_by_label("Latitude").fill("14.850")
    press(page, "Show the change")
    expect(page.locator(".change")).to_contain_text("2.2 km")
    assert page.locator(".change .large").count() == 0 and not hub.store.audit(actions=["review"])
    press(page, "Publish")
    expect(page.locator("dialog")).to_have_count(0)
    assert [entry.detail["latitude"] for entry in hub.store.audit(actions=["review"])] == [14.85]


def test_a_closed_hub_asks_first_shows_a_bad_file_and_drops_who_is_removed(
    tmp_path, visit, monkeypatch
):
    monkeypatch.setattr("baotin_hub.web.stream.ADMIT_EVERY_S", 0.2)
    with Dashboard(tmp_path, replace(SETTINGS, web=WebSettings(public=False))) as hub:
        add_operator(hub.store, role="operator", sites=("dam",))
        hub.faults = {"station_list": "stations.csv, line 3: <i>14.8O</i>"}
        page = visit.context.new_page()
        page.goto(hub.url)
        sign_in(page)
        press(page, "EN")
        banner = page.locator(".banner.files")
        expect(banner).to_contain_text(re.compile("last good one.*line 3: <i>14.8O"))
        expect(page.locator(".calm")).to_contain_text("No earthquake in progress")
        assert page.get_by_role("button", name="Start a drill").count() == 0
        hub.store.operators.remove("lan")
        expect(page.locator(".banner.lost")).to_contain_text("Sign in to see")


def test_the_map_draws_the_regions_layers_and_no_outline_of_its_own(tmp_path, hub, visit):
    page = visit(hub)
    expect(page.locator(".credit")).to_contain_text("Natural Earth")
    assert not page.locator(".locator").is_visible()
    (folder := tmp_path / "region").mkdir()
    tiles = hub.url + "/leaflet/images/layers.png?{z}-{x}-{y}"  # another origin, by its port
    settings = replace(SETTINGS, map=replace(write_region(folder), tiles=tiles))
    with Dashboard(folder, settings) as mapped:
        page = visit(mapped)
        expect(page.locator(".leaflet-tile-loaded").first).to_be_attached()
        expect(page.locator(".town-name")).to_have_text("<b>Phố</b> $x^")
        expect(page.locator(".credit")).to_contain_text("© The surveyors")
        expect(page.locator("img.relief")).to_have_js_property("naturalWidth", 81)
        outline = page.locator(".locator path").first
        assert outline.get_attribute("d").count("M") == 2  # with its island
        station = page.locator("[data-station='XX.A']")
        before = station.bounding_box()
        page.mouse.move(200, 300)
        page.mouse.down()
        page.mouse.move(260, 300, steps=3)
        assert abs(station.bounding_box()["x"] - before["x"] - 60) < 3
