"""Editing the settings file through the API and the page."""

import re

import httpx
import pytest

from baotin_hub.administration.editor import SettingsFile
from baotin_hub.administration.sections import SECTIONS
from baotin_hub.administration.words import field_words
from baotin_hub.cli import main
from baotin_hub.settings import load_settings
from baotin_hub.store.errors import StoreUnavailable
from tests.support.broker import mosquitto, wait_for
from tests.support.browser import expect, press, sign_in
from tests.support.hub import RunningHub, write_stations
from tests.support.receivers import SECRET, Receiver
from tests.support.web import PASSWORD, STATIONS, add_operator

FILE = f"""# Của trung tâm
stations = "stations.csv"

[[sites]]  # the big one
id = "dam"
latitude = 14.7  # surveyed in 2024
longitude = 108.25

[delivery.email]
host = "smtp.example.org"
username = "baotin"
password = "hush-mail"
sender = "baotin@example.org"

# Ask the plant before changing this.
[[delivery.subscribers]]
name = "Nhà máy"
webhook = "https://plant.example.org/hush-path"
secret = "{SECRET}"
sites = ["dam"]
"""
PLACE = {"latitude": 14.8, "longitude": 108.2}


@pytest.fixture
def file(hub, tmp_path):
    write_stations(tmp_path / "stations.csv", STATIONS)
    (path := tmp_path / "hub.toml").write_text(FILE, "utf-8")
    hub.link.settings_file = SettingsFile(path)
    hub.sign_in()
    return path


def save(hub, section, name, /, language="en", **values):
    body = {"name": name, "values": values}
    return hub.http.post(f"/api/v1/settings/{section}?language={language}", json=body)


def remove(hub, section, name):
    return hub.http.post(f"/api/v1/settings/{section}/remove", json={"name": name})


def test_every_field_has_its_words():
    for section in SECTIONS.values():
        for key in section.fields:
            assert field_words(section.name, key, "", "vi")[0] != key, "add it to words.toml"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_changes_keep_the_rest_of_the_file_and_are_logged(hub, file, encoding):
    file.write_bytes(FILE.replace("\n", "\r\n").encode(encoding))
    file.chmod(0o640)
    assert save(hub, "sites", "dam", latitude=14.71).status_code == 204
    assert save(hub, "reservoirs", None, id="lake", site="dam", **PLACE).status_code == 204
    assert load_settings(file).reservoirs[0].site == "dam"
    assert remove(hub, "reservoirs", "lake").status_code == 204
    assert (
        file.read_bytes().decode().strip()
        == FILE.replace("14.7", "14.71").replace("\n", "\r\n").strip()
    )
    assert file.stat().st_mode & 0o777 == 0o640
    removed, added, changed, _ = hub.store.audit()
    assert (changed.operator, changed.target) == ("lan", "sites dam")
    assert changed.detail == {"latitude": "14.7 → 14.71"}
    assert (added.action, removed.action) == ("settings_added", "settings_removed")
    assert main(["check", "--config", str(file)]) == 0


def test_secrets_and_addresses_reach_neither_the_page_nor_the_log(hub, file):
    assert save(hub, "telegram", None, token=" 123:hush-token\n").status_code == 204
    assert save(hub, "subscribers", "Nhà máy", email="lan@example.org").status_code == 204
    refusals = [
        save(hub, "subscribers", "Nhà máy", secret=["hush-list"]),
        save(hub, "subscribers", "Nhà máy", apprise="hush-scheme://x"),
        save(hub, "telegram", None, url="https://elsewhere.example.org"),
        save(hub, "email", None, host="elsewhere.example.org"),
    ]
    assert [answer.status_code for answer in refusals] == [400] * 4
    state, log = hub.http.get("/api/v1/settings"), hub.http.get("/api/v1/log")
    for answer in (state, log, *refusals):
        assert "hush" not in answer.text and SECRET not in answer.text
    assert "lan@example.org" not in log.text
    assert state.json()["sections"][1]["entries"][0]["values"]["secret"] is True
    delivery = load_settings(file).delivery
    assert (delivery.telegram.token, delivery.subscribers[0].secret) == ("123:hush-token", SECRET)


def test_what_check_would_refuse_is_refused_in_both_languages(hub, file):
    to = {"sites": ["*"], "email": "a@example.org"}
    for section, name, values, cause in (
        ("sites", None, {"id": "dam", **PLACE}, "twice"),
        ("sites", None, {"id": "đập", **PLACE}, "may hold only"),
        ("sites", None, {"id": "new"}, "latitude is missing"),
        ("sites", "dam", {"latitude": 108.2}, "from -90 up to 90"),
        ("sites", "dam", {"watch_intensity": 9}, "cannot be above"),
        ("sites", "dam", {"base": "KT01"}, "not a station code"),
        ("sites", "dam", {"id": "other"}, "names the site 'dam'"),
        ("sites", "gone", {"name": "x"}, "no longer in the file"),
        ("subscribers", None, {"name": "Nhà máy", **to}, "two subscribers"),
        ("subscribers", None, {"name": "a", "sites": ["*"]}, "give email"),
        ("subscribers", None, {"name": "a", "email": "a@example.org"}, "would get nothing"),
        ("subscribers", None, {"name": "a", "telegram": "1", **to}, "token is needed"),
        ("subscribers", None, {"name": "a", "sms": "0912", **to}, "country code"),
        ("subscribers", None, {"name": "a", "escalate_to": "b", **to}, "no subscriber"),
        ("subscribers", None, {"name": "a", "apprise": "nothing://x", **to}, "Apprise can use"),
        ("reservoirs", None, {"id": "a", "amber_count": 5, "red_count": 2, **PLACE}, "below"),
        ("email", None, {"port": 25}, "password again"),
    ):
        assert cause in save(hub, section, name, **values).json()["detail"]
        vietnamese = save(hub, section, name, "vi", **values).json()["detail"]
        assert cause not in vietnamese and re.search("[ãảếệộậặđĐợờ]", vietnamese), vietnamese
    assert "names the site 'dam'" in remove(hub, "sites", "dam").json()["detail"]
    assert file.read_text("utf-8") == FILE and len(hub.store.audit()) == 1
    assert remove(hub, "subscribers", "Nhà máy").status_code == 204
    assert "last site" in remove(hub, "sites", "dam").json()["detail"]
    assert "cannot be changed" in save(hub, "sites", "dam", id="other").json()["detail"]


def test_a_change_that_cannot_be_logged_is_undone(hub, file, monkeypatch):
    def locked(*_):
        raise StoreUnavailable("locked")

    monkeypatch.setattr(hub.store, "log", locked)
    assert save(hub, "sites", "dam", name="Đập").status_code == 503
    assert file.read_text("utf-8") == FILE


def test_the_file_stays_the_truth(hub, file):
    file.write_text(FILE + "drills = true\n\n[map]\nrelief = 'missing.tif'\n", "utf-8")
    assert save(hub, "subscribers", "Nhà máy", daily=True).status_code == 204
    (plant,) = load_settings(file).delivery.subscribers
    assert plant.daily and plant.drills
    assert "missing.tif" in hub.http.get("/api/v1/settings").json()["errors"][0]
    file.write_text(broken := FILE + "[web\n", "utf-8")
    assert hub.http.get("/api/v1/settings").json()["sections"] == []
    assert save(hub, "sites", "dam", name="Đập").status_code == 400
    assert file.read_text("utf-8") == broken


def test_only_an_administrator_may_read_or_change(hub, file):
    with hub.client() as stranger:
        assert stranger.get("/api/v1/settings").status_code == 401
    hub.sign_in(role="seismologist")
    assert hub.http.get("/api/v1/settings").status_code == 403
    assert save(hub, "sites", "dam", name="x").status_code == 403
    assert remove(hub, "subscribers", "Nhà máy").status_code == 403
    assert hub.http.post("/api/v1/settings/subscribers/trial", json={"name": ""}).status_code == 403


def test_an_administrator_adds_a_site_and_edits_a_subscriber_in_the_page(
    hub, file, visit, monkeypatch
):
    monkeypatch.setenv("no_proxy", "*")
    page = visit(hub, "settings")
    dialog, main_part = page.locator("dialog"), page.locator("main")

    def box(key):
        return dialog.locator(f"[data-setting={key}] input").first

    press(main_part, "Sign in")
    sign_in(page)
    press(page, "Add a site")
    for key, text in (("name", "Đập <b>Mới"), ("latitude", "108,2"), ("longitude", "108,2")):
        box(key).fill(text)
    press(dialog, "Save")
    expect(dialog).to_contain_text("Latitude: must be from -90 to 90.")
    box("latitude").fill("14,8")
    press(dialog, "Save")
    expect(main_part).to_contain_text("no subscriber follows site dap-b-moi")

    with Receiver() as plant:
        main_part.locator("tr", has_text="Webhook").get_by_role("button", name="Edit").click()
        dialog.get_by_label("Đập <b>Mới").check()
        dialog.locator("summary").click()
        expect(box("secret")).to_have_value("")
        box("webhook").fill(plant.url)
        press(dialog, "Save")
        expect(main_part).not_to_contain_text("no subscriber follows")
        press(page, "Trial message")
        press(dialog, "Send")
        expect(dialog.last).to_contain_text("Accepted")
        assert len(plant.accepted()) == 1
    (to,) = load_settings(file).delivery.subscribers
    assert (to.sites, to.secret) == (("dam", "dap-b-moi"), SECRET)


def test_a_running_hub_takes_what_the_page_saves(tmp_path):
    with (
        mosquitto() as broker,
        RunningHub(tmp_path, broker, web_port=0) as hub,
        httpx.Client(base_url=f"{hub.url}/api/v1", timeout=60, trust_env=False) as http,
    ):
        hub.read(add_operator)
        session = http.post("/session", json={"name": "lan", "password": PASSWORD}).json()
        http.headers["X-CSRF-Token"] = session["csrf_token"]
        assert http.post("/settings/sites", json={"values": {"id": "new", **PLACE}}).is_success
        wait_for(lambda: hub.logs("the new settings are in use"))
