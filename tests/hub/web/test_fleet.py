"""The fleet's routes, and its pages in real Chromium."""

import time
from dataclasses import replace

import pytest

from baotin_edge.fleet.signing import key_id, verify
from baotin_edge.wire.fleet import Confirmation, Finding, SignedOrder, Spectrum
from baotin_hub.fleet.keys import HubKey
from baotin_hub.settings.security import SecuritySettings
from baotin_hub.store.subjects.fleet import BoxReport, StationHour
from tests.support.broker import wait_for
from tests.support.fleet import a_health
from tests.support.web import ORIGIN, PASSWORD, SETTINGS, Dashboard, alarm, chromium, report

ORDER = {"stations": ["XX.A"], "words": ["set", "heartbeat_s", "5"]}


@pytest.fixture
def hub(tmp_path):
    settings = replace(SETTINGS, security=SecuritySettings(str(tmp_path)))
    own, now = key_id(HubKey(settings, create=True).public), time.time()
    fault = Finding("disk", "fail", "bad", {"problem": "/var/<b>lib</b> is read-only"})
    with Dashboard(tmp_path, settings) as running:
        running.store.write(
            [
                BoxReport(
                    a_health("XX.A", time=now, latitude=14.85, key_id=own, tilt_deg=1.5), now
                ),
                BoxReport(a_health("XX.B", time=now, key_id=own, sites=(), findings=(fault,)), now),
                StationHour("XX.A", now - 7200, 3600, 3600, 3600, 0.2, 0.4, 0.001, 0.13),
                StationHour("XX.A", now - 3600, 3600, 1800, 1800, 0.5, 0.9, 0.002, 0.13),
                Spectrum("XX.A", now, (0.5, 1, 8), (-70, -72, -73)),
            ]
        )
        yield running


def test_anyone_sees_faults_and_history_but_not_the_cards_paths(hub):
    fleet = hub.http.get("/api/v1/fleet")
    assert fleet.json()["sites"] == {"dam": ["XX.A"], "town": []}
    assert [f["problem"] for f in fleet.json()["boxes"][1]["findings"]] == ["disk", "position"]
    assert "read-only" not in fleet.text
    whole = hub.http.get("/api/v1/stations/XX.A/history").json()["whole"]
    assert (whole["availability_percent"], whole["delay_s"]) == (75, pytest.approx(0.3))
    assert hub.http.get("/api/v1/stations/XX.Z/history").status_code == 404
    assert "availability_percent" in hub.http.get("/api/v1/fleet/monthly.csv").text
    assert hub.http.get("/api/v1/fleet/monthly.csv?month=July").status_code == 400


def test_only_an_administrator_gives_or_reads_orders(hub):
    assert hub.http.post("/api/v1/fleet/orders", json=ORDER).status_code == 401
    hub.sign_in("an", role="seismologist")
    assert hub.http.post("/api/v1/fleet/orders", json=ORDER).status_code == 403
    assert hub.http.get("/api/v1/fleet/orders").status_code == 403
    assert not hub.store.box_orders()
    hub.sign_in()
    assert hub.http.post("/api/v1/fleet/orders", json=ORDER).json()[0]["state"] == "waiting"
    [placed] = hub.store.box_orders()
    verify(SignedOrder("XX.A", placed.text, placed.signature), HubKey(hub.link.settings).public)
    assert hub.store.audit(actions=["order"])[0].operator == placed.order.operator == "lan"
    for words in (["upgrade", "a" * 64, "1"], ["set", "orders.hub_key", "x"], ["get", "a\0"]):
        assert (
            hub.http.post("/api/v1/fleet/orders", json=ORDER | {"words": words}).status_code == 400
        )


def test_sirens_are_unknown_and_not_faulty_until_a_box_reports(tmp_path):
    expect = pytest.importorskip("playwright.sync_api").expect
    with Dashboard(tmp_path, SETTINGS) as hub, chromium() as browser:
        page = browser.new_page()
        page.goto(f"{hub.url}/#/network")
        page.get_by_role("button", name="EN", exact=True).click()
        expect(page.get_by_role("row", name="Thị trấn")).to_contain_text("Not known")


def test_the_pages(hub):
    expect = pytest.importorskip("playwright.sync_api").expect
    hub.sign_in()
    closed = Confirmation(
        "XX.A", ORIGIN + 5.2, "warning", "warning", "live", ORIGIN + 5.2, "", "e1", "dam"
    )
    hub.publish(report(), alarm(), alarm(site="town"))
    hub.store.write([closed])
    with chromium() as browser:
        page, errors = browser.new_page(), []
        page.on("pageerror", errors.append)
        page.goto(f"{hub.url}/#/network")
        page.get_by_role("button", name="EN", exact=True).click()
        expect(page.locator("main")).to_contain_text("Correct the hub's list")
        expect(page.get_by_role("row", name="Thị trấn")).to_contain_text("No working box")
        page.get_by_role("checkbox", name="All boxes").click()
        page.get_by_role("button", name="Log", exact=True).click()
        page.get_by_label("Name").fill("lan")
        page.get_by_label("Password").fill(PASSWORD)
        page.locator("dialog").get_by_role("button", name="Sign in").click()
        page.get_by_role("button", name="Send", exact=True).click()
        first, _ = wait_for(hub.store.box_orders)
        answer = {"lines": ["one", "<i>two</i>"]}
        hub.store.move_order(
            first.order.id, first.order.station, ["waiting"], "done", 0, "", answer
        )
        page.get_by_role("button", name="Show").click()
        expect(page.locator("pre")).to_have_text("one\n<i>two</i>")
        expect(page.locator("main")).to_contain_text("/var/<b>lib</b> is read-only")
        page.get_by_role("link", name="XX.A").first.click()
        expect(page.locator("main")).to_contain_text("75.00 %")
        expect(page.locator("figure", has_text="Peterson").locator("polyline")).to_have_count(3)
        page.goto(f"{hub.url}/#/event/e1")
        expect(page.get_by_role("row", name="11:35:15.45")).to_contain_text("+0.20 s")
        expect(page.locator("main")).to_contain_text("No box has confirmed for: Thị trấn.")
    assert not errors
