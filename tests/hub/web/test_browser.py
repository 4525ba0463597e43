"""The dashboard in real Chromium."""

import io
import re
import time
from dataclasses import replace

import numpy as np
import obspy
import pytest

from baotin_edge.times import iso
from baotin_hub.engine.settings import Site
from baotin_hub.store.data_types import Delivery, Waveform
from baotin_hub.web.app import STATIC
from tests.support.broker import mosquitto, wait_for
from tests.support.browser import LONG_S, due_sound, expect, press, shake, sign_in
from tests.support.hub import RunningHub
from tests.support.web import (
    BULLETIN,
    ORIGIN,
    SETTINGS,
    Dashboard,
    add_operator,
    alarm,
    peak,
    report,
)


def test_an_alarm_is_pushed_counts_down_by_the_hubs_clock_and_sounds(tmp_path, visit):
    far = Site("dam", 14.83, 114.0, "Đập xa")  # minutes from the source
    with Dashboard(tmp_path, replace(SETTINGS, sites=(far,))) as hub:
        page = visit(hub)
        page.evaluate("{ const real = Date.now; Date.now = () => real() + 3.6e6; }")
        expect(page.locator(".calm")).to_contain_text("4 of 4 stations")
        shake(hub)
        card = page.locator(".site.warning")
        expect(card).to_contain_text(re.compile("Đập xa.*WARNING.*VI"))
        countdown = card.locator(".countdown b")
        first = int(countdown.inner_text())
        assert 60 < first < 200
        wait_for(lambda: int(countdown.inner_text()) < first, "the countdown")
        wait_for(lambda: "square" in page.evaluate("tones"), "the siren")
        expect(page.locator(".map-marks .epicentre, .map-marks .uncertainty")).to_have_count(2)
        expect(page.locator(".map .band").first).to_be_attached()
        radius = "(wave) => document.querySelector(`.map-marks .${wave} circle`).r.baseVal.value"
        s_before = page.evaluate(radius, "s")
        wait_for(lambda: page.evaluate(radius, "s") > s_before, "the S front to spread")

        page.get_by_role("link", name="Network").click()
        expect(page.locator(".banner.warning")).to_contain_text("Đập xa")
        hub.publish(alarm(origin=time.time(), sequence=2, level="cancel"))
        expect(page.locator(".banner.warning")).to_have_count(0)
        assert due_sound(page) is None


def test_silencing_lasts_until_the_alarm_grows_and_a_site_can_be_quiet(hub, visit):
    page = visit(hub)
    shake(hub, level="watch")
    press(page, "Silence")
    assert due_sound(page) is None
    shake(hub, sequence=2, issued_at=time.time() + 1)
    expect(page.locator(".site.warning")).to_be_visible()
    assert due_sound(page) == "warning"
    press(page, "Sound for Đập Thượng")
    assert due_sound(page) is None


@pytest.mark.parametrize(("mode", "word"), [("drill", "DRILL"), ("replay", "REPLAY")])
def test_an_exercise_is_unmistakable_and_never_hides_a_real_alarm(hub, visit, mode, word):
    page = visit(hub)
    shake(hub, "exercise", mode)
    for part in (f"#banners .{mode}", ".stamp", ".quake", ".site.warning"):
        expect(page.locator(part)).to_contain_text(word)
    assert word in page.title() and due_sound(page) == "exercise"
    shake(hub, "real", level="watch")
    expect(page.locator(".site.watch")).not_to_contain_text(word)
    expect(page.locator(f"#banners .{mode}")).to_have_count(0)
    assert due_sound(page) == "watch"


def test_an_expired_alarm_is_silent_and_shaking_alone_is_shown(hub, visit):
    page = visit(hub)
    now = time.time()
    hub.publish(alarm("stale", now - 200, site="town"), peak("XX.A", now, 90))
    hub.publish(alarm("felt", now - 5, level="watch", method="shaking", expires_at=now + LONG_S))
    expect(page.locator(".quake")).to_contain_text("source not located")
    expect(page.locator(".map .band").first).to_be_attached()
    assert page.locator(".site.warning").count() == 0 and due_sound(page) == "watch"


def test_a_lost_connection_is_proclaimed_and_what_was_missed_is_shown(hub, visit):
    page = visit(hub)
    hub.broker_connected = False
    expect(page.locator(".banner.lost")).to_contain_text("The broker is down")
    hub.broker_connected = True
    hub.stop()
    expect(page.locator(".banner.lost")).to_contain_text("CONNECTION LOST")
    expect(page.locator(".calm")).to_contain_text("Not able to watch")
    hub.link.settings = replace(SETTINGS, sites=(Site("added", 14.7, 108.3, "Đập mới"),))
    shake(hub, site="added")
    hub.start()
    expect(page.locator(".site.warning")).to_contain_text("Đập mới")
    expect(page.locator(".banner.lost")).to_have_count(0)


def test_a_link_that_goes_quiet_without_closing_is_noticed(hub, visit, monkeypatch):
    page = visit(hub)
    monkeypatch.setattr("baotin_hub.web.stream.Broadcast._state", lambda _: "")
    expect(page.locator(".banner.lost")).to_contain_text("CONNECTION LOST")


def test_the_list_filters_and_leads_to_the_whole_event(hub, visit):
    file = io.BytesIO()
    header = {"channel": "HNZ", "sampling_rate": 100, "starttime": ORIGIN - 5}
    obspy.Trace(np.arange(3000, dtype=np.int32) % 50, header).write(file, "MSEED")
    told = Delivery("d", "Nhà máy", "email", "alarm", ORIGIN, "e1", "dam", "warning", "sent")
    hub.publish(report(magnitude=4.6, arrivals=()), report(version=2), alarm())
    hub.publish(report("small", magnitude=2.5), report("next day", ORIGIN + 13 * 3600))
    hub.store.write([replace(told, sent_at=ORIGIN + 5.5), Waveform("e1", "XX.A", file.getvalue())])
    page = visit(hub, "events")
    rows = page.locator("tbody tr")
    expect(rows).to_have_count(3)
    page.get_by_label("Magnitude from").fill("4")
    page.get_by_label("To", exact=True).fill(
        "2024-07-28"
    )  # in Hanoi, not UTC or the browser's zone
    press(page, "Filter")
    expect(rows).to_have_count(1)
    with page.expect_download() as saving:
        page.get_by_role("link", name="CSV").click()
    assert len(saving.value.path().read_text("utf-8").splitlines()) == 2

    page.get_by_role("link", name="2024-07-28 11:35:10").click()
    body = page.locator("main")
    expect(body).to_contain_text(re.compile(r"Nhà máy.*E-mail.*Sent.*11:35:15\.7.*\+5\.5 s"))
    expect(body).to_contain_text(re.compile(r"XX\.B.*26\.7.*−0\.12.*7\.00.*left out"))
    expect(page.locator(".trace, .pick.P")).to_have_count(2)
    for link in page.locator("main a[href^='api/']").all():
        assert hub.http.get(link.get_attribute("href")).status_code == 200
    press(page, "1")
    expect(body).to_contain_text("This report has no station data")


def test_every_page_fits_a_phone_in_both_languages_and_text_stays_text(tmp_path, visit):
    name = '<img src=x onerror="document.title=1"> Đập'
    with Dashboard(tmp_path, replace(SETTINGS, sites=(Site("dam", 14.7, 108.25, name),))) as hub:
        hub.statuses[1] = replace(hub.statuses[1], state="suspect", problems=("gain",))
        shake(hub)
        page = visit(hub)
        page.set_viewport_size({"width": 360, "height": 740})
        expect(page.locator(".site.warning .expected")).to_be_in_viewport()
        shown = {
            "live": (name, name),
            "events": ("Origin time", "Thời điểm phát sinh"),
            "event/e1": ("Earthquake bulletin", "Thông báo động đất"),
            "network": ("Gain looks wrong", "Độ nhạy có vẻ sai"),
            "log": ("Sign in to read", "Cần đăng nhập"),
            "api": ("/fdsnws/event/1/query", "Cấu trúc dữ liệu"),
        }
        for number, language in enumerate(("EN", "VI")):
            press(page, language)
            for route, texts in shown.items():
                page.goto(f"{hub.url}/#/{route}")
                expect(page.locator("main")).to_contain_text(texts[number])
                assert page.evaluate("document.documentElement.scrollWidth") <= 360, route
                assert page.locator("main img, #banners img").count() == 0
        assert "<img src=x" not in hub.http.get("/api/v1/events/e1/bulletin.html").text


def test_every_word_that_the_page_uses_exists_in_both_languages(hub, visit):
    words = visit(hub).evaluate("import('./static/js/words.js').then((module) => module.WORDS)")
    scripts = "".join(path.read_text("utf-8") for path in STATIC.rglob("*.js"))
    used = set(re.findall(r'\bt\("([\w.]+)"', scripts))
    assert len(used) > 80 and used <= set(words)
    files = "".join(path.read_text("utf-8") for path in (STATIC / "js/words").iterdir())
    keys = re.findall(r'(?m)^  "?([\w.-]+)"?: \[', files)
    assert len(set(keys)) == len(keys) > 80 and set(keys) <= set(words)
    for vietnamese, english in words.values():
        assert vietnamese and english
        assert sorted(re.findall(r"\{\w+", vietnamese)) == sorted(re.findall(r"\{\w+", english))


def test_an_operator_runs_a_drill_on_a_real_hub(tmp_path, visit):
    with (
        mosquitto() as broker,
        RunningHub(tmp_path, broker, web_port=0, bulletin=BULLETIN) as hub,
    ):
        hub.read(add_operator)
        page = visit(hub)
        dialog = page.locator("dialog")
        press(page, "Start a drill")
        sign_in(page, "a wrong guess")
        expect(dialog).to_contain_text("Wrong name or password")
        sign_in(page)
        page.get_by_label("Magnitude").fill("6,4")  # a Vietnamese keyboard's decimal mark
        press(dialog, "Start a drill")
        expect(page.locator(".site.warning").first).to_contain_text("DRILL")
        press(page, "Acknowledge")
        expect(page.locator(".quake")).to_contain_text("Acknowledged")
        assert due_sound(page) is None

        page.locator(".headline").click()
        press(page, "Enter reviewed solution")
        page.get_by_label("Latitude").fill("108.2")
        press(dialog, "Show the change")
        expect(dialog).to_contain_text("must be from -90 to 90")
        page.get_by_label("Latitude").fill("14.75")
        press(dialog, "Show the change")
        press(dialog, "Publish")
        expect(page.locator(".quake")).to_contain_text(re.compile(r"Reviewed.*14\.750°N"))
        (reviewed,) = hub.read(lambda store: store.events())
        drill = hub.read(lambda store: store.reports(reviewed.event_id))[0]
        assert (iso(reviewed.origin_time), reviewed.magnitude) == (iso(drill.origin_time), 6.4)
        press(page, "Cancel event")
        page.get_by_label("Reason").fill("hết giờ")
        press(dialog, "Cancel event")
        expect(page.locator(".quake.cancelled")).to_be_visible()

        page.get_by_role("link", name="Network").click()
        row = page.locator("tr", has_text="XX.KT03")
        press(row, "Mute")
        press(dialog, "Mute")
        expect(row).to_contain_text("Muted")
        page.get_by_role("link", name="Log").click()
        expect(page.locator("tbody td:nth-child(3)")).to_have_text(
            [
                *("Muted or unmuted", "Cancelled", "Reviewed", "Acknowledged"),
                *("Started a drill", "Signed in"),
            ]
        )
