"""Reviewing in real Chromium."""

import re

import pytest

from tests.support.review import CODES, STATIONS, TRUTH, held, live_report, off_km
from tests.support.web import PASSWORD, Dashboard, add_operator, chromium

expect = pytest.importorskip("playwright.sync_api").expect


@pytest.fixture
def hub(tmp_path):
    with Dashboard(tmp_path, stations=STATIONS) as running:
        running.store.write(
            [*held(), live_report("e0", origin_time=TRUTH.time - 9000, arrivals=())]
        )
        yield running


def test_an_event_is_reviewed_by_mouse_and_keyboard(hub):
    add_operator(hub.store, role="seismologist")
    with chromium() as browser:
        page, faults = browser.new_page(viewport={"width": 1400, "height": 900}), []
        page.on("pageerror", faults.append)
        page.on("console", lambda line: "Security Policy" in line.text and faults.append(line.text))
        page.goto(f"{hub.url}/#/review")
        page.get_by_role("button", name="EN", exact=True).click()
        expect(page.locator("h1")).to_have_text("Waiting for review: 2")
        page.locator("tr.link").first.click()
        page.locator("main").get_by_role("button", name="Sign in").click()
        page.get_by_label("Name").fill("lan")
        page.get_by_label("Password").fill(PASSWORD)
        page.keyboard.press("Enter")
        labels = page.locator(".labels .label")
        expect(labels).to_have_count(6)
        codes, kms, _ = zip(*map(str.split, labels.locator("b").all_inner_texts()), strict=True)
        assert sorted(codes) == sorted(CODES) and list(kms) == sorted(kms, key=int)
        expect(page.locator("ellipse")).to_have_count(1)

        def figure(name):
            return page.locator(f'[data-figure="{name}"] b')

        def residual(row, phase):
            expect(page.locator(".figures")).to_have_attribute("aria-busy", "false")
            text = labels.nth(row).locator(f'[data-phase="{phase}"]').inner_text()
            return float(text[2:].replace("−", "-"))

        expect(figure("review.picks")).to_have_text("6 P, 6 S")
        # Aligned on P, the lanes span 4 s with the picks in the middle.
        page.get_by_role("button", name="By P").click()
        box = page.locator('[data-view="review.stations"]').bounding_box()
        middle, second_px = box["x"] + box["width"] / 2, box["width"] / 4
        rows = [box["y"] + 20 + 44 * (row + 0.5) for row in range(6)]
        page.mouse.move(middle, rows[2])
        page.mouse.down()
        page.mouse.move(middle + second_px, rows[2], steps=3)
        page.mouse.up()
        assert residual(2, "P") == pytest.approx(1.0, abs=0.2)
        expect(labels.nth(2).locator(".doubted")).to_have_count(1)
        page.keyboard.press("u")
        assert abs(residual(2, "P")) < 0.15
        page.mouse.click(middle, rows[3], button="right")
        expect(figure("review.picks")).to_have_text("5 P, 6 S")
        page.mouse.dblclick(middle, rows[3])
        expect(figure("review.picks")).to_have_text("6 P, 6 S")

        for key in ("ArrowDown", "s", "Delete", "p", *["Shift+ArrowRight"] * 7, "m", "f", "+", "c"):
            page.keyboard.press(key)
        assert residual(4, "P") == pytest.approx(0.7, abs=0.2)
        expect(figure("review.picks")).to_have_text("6 P, 5 S")
        page.get_by_label("Fix the depth").fill("7,5")
        page.get_by_label("Fix the depth").blur()
        expect(figure("depth")).to_have_text("7.5 km")
        shown = figure("magnitude").inner_text()
        page.keyboard.press("Enter")
        expect(page.locator("dialog")).to_contain_text("Confirm: Earthquake")
        page.locator("dialog").get_by_role("button", name="Publish").click()

        # The next has neither picks nor records, and can still be judged.
        expect(page).to_have_url(re.compile("review/e0"))
        expect(page.locator(".work .problem")).to_contain_text("No solution")
        page.keyboard.press("4")
        page.keyboard.press("Enter")
        page.locator("dialog").get_by_role("button", name="Publish").click()
        page.get_by_role("button", name="Request records").click()
        page.get_by_label("Stations").fill(CODES[0][3:].lower())
        page.keyboard.press("Enter")
        expect(page.locator(".tag.pending")).to_have_text("Waiting: 1")
    assert faults == []
    (revision,), (false,) = (hub.store.revisions(name).values() for name in ("e1", "e0"))
    report = revision.report
    assert (revision.author, revision.left_out, report.depth_km) == ("lan", (codes[4],), 7.5)
    assert report.reviewed and off_km(report) < 2 and shown.startswith(f"ML {report.magnitude:.2f}")
    assert {(p.station, p.phase) for p in revision.picks if p.manual} == {
        (codes[3], "P"),
        (codes[4], "P"),
    }
    assert (false.report.status, false.report.event_type) == ("cancelled", "false")


def test_reviewing_is_for_the_seismologist_and_bad_picks_are_refused(hub):
    path, pick = "/api/v1/review/events/e1", {"station": CODES[0], "phase": "P"}
    assert hub.http.get(path).status_code == 401
    hub.sign_in(role="operator", sites=("dam",))
    assert hub.http.post(path, json={"event_type": "false", "version": 1}).status_code == 403
    assert hub.http.get("/api/v1/review/orders").status_code == 403
    hub.sign_in(role="seismologist")
    for given, words in [
        (pick | {"time": "2001-01-01T00:00:00Z"}, "time zone"),
        (pick | {"time": "2024-07-28T04:35:12"}, "timezone"),
        (pick | {"time": "2024-07-28T04:35:12Z", "phase": "Lg"}, "phase"),
    ]:
        answer = hub.http.post(f"{path}/solve", json={"picks": [given]})
        assert answer.status_code == 400 and words in answer.text
    span = {"stations": CODES, "start": "2024-01-01T00:00:00Z", "end": "2024-01-01T02:00:00Z"}
    assert "an hour at most" in hub.http.post("/api/v1/review/orders", json=span).text
    assert hub.store.revisions("e1") == {}
