"""A site's report and its inspection, through the API and in Chromium."""

import time

import pytest

from baotin_edge.times import iso
from baotin_edge.wire.fleet import Confirmation
from baotin_hub.products.site_report.reporter import Reporter
from baotin_hub.products.site_report.timing import Progress
from baotin_hub.store.data_types import Delivery
from tests.support.site_reports import HUB, STATIONS, evidence, records
from tests.support.web import ORIGIN, PASSWORD, Dashboard, add_operator, chromium

expect = pytest.importorskip("playwright.sync_api").expect

DAM = "/api/v1/events/e1/sites/dam"
HOSTILE = "<img src=x onerror=alert(1)> Nứt 2 mm"


@pytest.fixture
def hub(tmp_path):
    with Dashboard(tmp_path, HUB, STATIONS) as running:
        running.store.write(records(evidence()))
        Reporter(HUB, running.store).look(Progress("e1", ORIGIN, ORIGIN), STATIONS, ORIGIN + 45)
        yield running


def test_the_report_has_what_came_of_the_alarm(hub):
    at = ORIGIN + 3
    hub.store.write(
        [
            Confirmation("XX.BASE", at, "warning", "warning", "live", at + 0.02, "", "e1", "dam"),
            Confirmation("XX.TOP", at, "warning", "warning", "live", None, "no line", "e1", "dam"),
            Confirmation("XX.A", at, "warning", "warning", "live", at, "", "e1", "town"),
            Delivery("1", "Lan", "email", "alarm", at, "e1", "dam", "watch", "sent", at + 1),
            Delivery("2", "Lan", "email", "alarm", at, "e1", "dam", "warning", "sent", at + 2),
            Delivery("3", "Minh", "telegram", "alarm", at, "e1", "dam", "warning", "failed"),
            Delivery("4", "Hoa", "email", "alarm", at, "e1", "town", "warning", "sent", at),
        ]
    )
    hub.store.log(ORIGIN + 20, "lan", "acknowledge", "e1")

    def people():
        steps = hub.http.get(DAM).json()["timeline"]
        kinds = ("relay", "relay_refused", "told", "not_told", "acknowledged")
        return {(s["kind"], s["who"], s["time"]) for s in steps if s["kind"] in kinds}

    common = {
        ("relay", "XX.BASE", iso(at + 0.02)),
        ("relay_refused", "XX.TOP", iso(at)),
        ("told", "Lan", iso(at + 1)),
        ("not_told", "Minh", iso(at)),
    }
    assert people() == common | {("acknowledged", "", iso(ORIGIN + 20))}
    hub.sign_in()
    assert people() == common | {("acknowledged", "lan", iso(ORIGIN + 20))}
    found = hub.http.get(DAM).json()
    assert (found["basis"], found["pga_gal"], found["inspection"]) == ("measured", 60, "visual")
    assert [one["site"] for one in hub.http.get("/api/v1/events/e1/sites").json()] == [
        "town",
        "dam",
    ]
    for missing in (
        DAM + "?version=2",
        "/api/v1/events/e1/sites/far",
        "/api/v1/events/x/sites/dam.html",
    ):
        assert hub.http.get(missing).status_code == 404


def test_only_the_sites_operator_records_an_inspection_and_strangers_cannot_read_it(hub):
    def record(**given):
        return hub.http.post(
            f"{DAM}/inspections", json={"inspector": "Lan", "level": "visual"} | given
        )

    assert record().status_code == 401
    hub.sign_in("hoa", role="operator", sites=("town",))
    assert record().status_code == 403
    hub.sign_in("lan", role="operator", sites=("dam",))
    for wrong in (
        {"items": ["sound"]},
        {"inspector": " "},
        {"inspected_at": iso(ORIGIN - 3600)},
        {"inspected_at": iso(time.time() + 3600)},
    ):
        assert record(**wrong).status_code == 400
    assert record(items=["sound"] * 5 + ["damaged"], findings=HOSTILE).json()["damage"]
    page = hub.http.get(f"{DAM}.html?language=en").text
    assert "Damage has been found" in page and "&lt;img src=x" in page and HOSTILE not in page
    assert [one["inspected"] for one in hub.http.get("/api/v1/sites/dam/reports").json()] == [1]
    with hub.client() as stranger:
        answer = stranger.get(DAM)
    assert answer.json()["inspections_withheld"] == 1 and "Nứt" not in answer.text


def test_an_operator_reads_the_report_and_records_the_inspection_on_the_page(hub):
    add_operator(hub.store)
    faults = []
    with chromium() as browser:
        page = browser.new_page()
        page.set_default_timeout(60_000)
        page.on("pageerror", faults.append)
        page.on("console", lambda line: "Security Policy" in line.text and faults.append(line.text))
        page.goto(f"{hub.url}/#/event/e1")
        page.locator("a[href^='#/report/']", has_text="Đập Thượng").click()
        sheet = page.frame_locator("iframe")
        expect(sheet.locator(".verdict")).to_contain_text("Cần kiểm tra bằng mắt")
        expect(sheet.locator(".verdict")).to_have_css("border-left-width", "10px")
        expect(sheet.locator("img")).to_have_count(3)
        sheet.locator("img").evaluate_all("all => Promise.all(all.map((img) => img.decode()))")
        page.fill("[name=inspector]", "Nguyễn Thị Lan")
        page.select_option("[name=item2]", "damaged")
        page.fill("[name=findings]", HOSTILE)
        page.get_by_role("button", name="EN", exact=True).click()  # the draft outlasts a redraw
        page.get_by_role("button", name="Save the record").click()
        page.fill("dialog [name=name]", "lan")
        page.fill("dialog [name=password]", PASSWORD)
        page.keyboard.press("Enter")
        expect(sheet.locator(".findings")).to_have_text(HOSTILE)
        expect(sheet.locator("tr.fault")).to_contain_text("Seepage")
        page.get_by_role("link", name="Reports", exact=True).click()
        expect(page.locator("tr", has_text="Đập Thượng")).to_contain_text("DAMAGE FOUND")
    assert faults == []
