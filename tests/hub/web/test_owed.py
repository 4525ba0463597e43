"""What is owed stays on every screen until someone has done it. In real Chromium."""

import re
import time
from dataclasses import replace

import pytest

from baotin_edge.wire.messages import OnsiteAlarm
from baotin_hub.engine.report import StationStatus
from baotin_hub.monitoring.snapshot import Snapshot
from baotin_hub.settings.web import WebSettings
from baotin_hub.store.store import Store
from baotin_hub.web.link import HubLink
from baotin_hub.web.site_shaking import events_in, shaking_of
from tests.support.broker import wait_for
from tests.support.browser import LONG_S, expect, press, sign_in
from tests.support.site_reports import HUB, STATIONS, filed
from tests.support.web import ORIGIN, Dashboard, add_operator, alarm, peak, report


def test_from_a_missed_warning_through_damage_to_a_calm_screen(tmp_path, visit):
    with Dashboard(tmp_path, HUB, STATIONS) as hub:
        add_operator(hub.store, role="operator", sites=("dam",))
        began_s = time.time() - ORIGIN - 4 * 3600
        hub.store.write([*filed("big", began_s, 30), alarm("big", ORIGIN + began_s)])
        for n in range(60):
            hub.store.write(filed(f"after{n}", began_s + 60 * (n + 1), 3, magnitude=3.0))
        live, screen = visit(hub), visit(hub, "site/dam")
        expect(live.locator(".calm.owing")).to_contain_text("work is still owed")
        expect(live.locator(".owed")).to_contain_text(re.compile("Visual.*OVERDUE.*M5.0.*Warning"))
        expect(live.locator(".last-day")).to_contain_text("61 earthquakes. The largest: M5.0")
        expect(screen.locator("h2")).to_have_text("VISUAL INSPECTION DUE")

        press(screen, "Acknowledge for Đập Thượng")
        sign_in(screen)
        expect(live.locator(".owed")).not_to_contain_text("Warning")
        screen.get_by_role("link", name="Report and checklist").click()
        screen.fill("[name=inspector]", "Lan")
        screen.select_option("[name=item0]", "damaged")
        screen.fill("[name=findings]", "Nứt")
        press(screen, "Save the record")
        expect(screen.get_by_role("status")).to_contain_text("detailed inspection with every item")
        expect(live.locator(".banner.damage")).to_contain_text("Đập Thượng")
        assert "Nứt" not in hub.http.get("/api/v1/owed").text

        screen.fill("[name=inspector]", "Lan")
        for item in screen.locator("[name^=item]").all():
            item.select_option("sound")
        screen.select_option("[name=outcome]", "noDamage")
        press(screen, "Save the record")
        wait_for(lambda: hub.http.get("/api/v1/inspections/due").json() == [])
        live.goto(f"{hub.url}/#/reports")
        live.select_option("[name=show]", "open")
        expect(live.locator("tbody tr")).to_have_count(1)
        live.goto(f"{hub.url}/#/site/dam")
        expect(live.locator("h2")).to_have_text("DAMAGE FOUND")
        press(screen, "Close the damage")
        screen.fill("dialog [name=note]", "Only the paint")
        screen.keyboard.press("Enter")
        expect(screen.frame_locator("iframe").locator(".timeline")).to_contain_text("the paint")
        expect(live.locator(".screen.calm")).to_be_visible()
        expect(live.locator(".banner.damage")).to_have_count(0)


def test_a_lone_box_is_unconfirmed_and_a_lowered_warning_gives_way_to_a_standing_one(
    tmp_path, visit
):
    with Dashboard(tmp_path, HUB, STATIONS) as hub:
        page, now = visit(hub), time.time()
        hub.publish(OnsiteAlarm("XX.BASE", now, now + LONG_S, "watch", "pga", 20.0))
        expect(page.locator(".card.onsite")).to_contain_text(
            re.compile("Unconfirmed shaking.*Thượng")
        )
        lasting = {"site": "town", "expires_at": now + LONG_S}
        hub.publish(
            alarm("a", now, **lasting), alarm("a", now, sequence=2, level="watch", **lasting)
        )
        town = page.locator(".site[data-key=town]")
        expect(town).to_contain_text(re.compile("WATCH.*Lowered from a warning"))
        hub.publish(
            alarm("b", now, **lasting), alarm("a", now, sequence=3, level="cancel", **lasting)
        )
        expect(town).to_contain_text("WARNING")


def test_closing_and_dismissing_need_a_cause_and_the_sites_operator(tmp_path):
    with Dashboard(tmp_path, HUB, STATIONS) as hub:
        hub.store.write([*filed("real", 0, 90), *filed("knock", 60, 90, caveats=["unlocated"])])

        def post(path, note="A gate"):
            event_id, verb = path.split("/", 1)
            url = f"/api/v1/events/{event_id}/sites/dam/{verb}"
            return hub.http.post(url, json={"note": note}).status_code

        hub.sign_in("hoa", role="operator", sites=("town",))
        assert post("knock/dismiss") == 403
        hub.sign_in("lan", role="operator", sites=("dam",))
        assert [post("real/dismiss"), post("real/damage/close"), post("knock/dismiss", " ")] == [
            400
        ] * 3
        assert post("knock/dismiss") == 200
        [due] = hub.http.get("/api/v1/inspections/due").json()
    assert (due["event_id"], due["due_by"]) == ("real", "2024-07-29T04:35:10.250Z")


def test_a_link_to_a_printed_report_on_a_closed_hub_leads_to_signing_in(tmp_path, visit):
    with Dashboard(tmp_path, replace(HUB, web=WebSettings(public=False)), STATIONS) as hub:
        add_operator(hub.store)
        hub.store.write(filed("e1", 0, 30))
        path = "/api/v1/events/e1/sites/dam.html?language=en"
        assert hub.http.get(path).status_code == 401
        page = visit.context.new_page()
        page.goto(hub.url + path)
        sign_in(page)
        expect(page.frame_locator("iframe").locator(".verdict")).to_be_visible()


def test_messages_link_only_to_an_address_that_a_reader_can_reach():
    hosts = ("127.0.0.1", "0.0.0.0", "localhost", "10.0.0.5")
    assert [WebSettings(host).message_url for host in hosts] == ["", "", "", "http://10.0.0.5:8080"]


@pytest.mark.parametrize(("ok_for_s", "basis"), [(600, "measured"), (5, "estimated")])
def test_the_screens_take_a_quiet_box_at_its_word_only_if_it_was_listening(
    tmp_path, ok_for_s, basis
):
    now, link = ORIGIN + 40, HubLink(HUB, STATIONS, Store(tmp_path / "hub.db"))
    status = StationStatus("XX.BASE", "ok", now, 0.1, noise_gal=0.05)
    for item in (report(), Snapshot(now, "hub", True, True, (status,))):
        link.feed(item)
    events = events_in(link, [], {"XX.BASE": now - ok_for_s})
    [event] = shaking_of(link, events, [peak("XX.A", ORIGIN + 4, 150)], now)
    link.store.close()
    dam = event.sites[0]
    assert (dam.site, dam.basis, dam.upper_bound) == ("dam", basis, basis == "measured")
