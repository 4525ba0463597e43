"""Editing the settings and the station list of a real, running hub."""

import json
from dataclasses import replace

import pytest

from baotin_hub.cli import main
from baotin_hub.engine.report import Report
from baotin_hub.service.core.issuer import Issuer
from baotin_hub.service.core.reload import Reload
from baotin_hub.settings import HubSettings
from baotin_hub.store.actions import Drill, Mute
from tests.support.broker import mosquitto, wait_for
from tests.support.hub import Quake, RunningHub, kon_tum, write_stations

NEW_SITE = '\n[[sites]]\nid = "new"\nlatitude = 14.8\nlongitude = 108.2\n'


def append(path, text):
    with path.open("a", encoding="utf-8") as file:
        file.write(text)


def until_problems(hub, *codes):
    wait_for(lambda: sorted(hub.get("/healthz").json()["problems"]) == sorted(codes), str(codes))


def site_ids(hub):
    return [site["id"] for site in hub.get("/api/v1/config").json()["sites"]]


def test_good_edits_take_effect_and_bad_ones_are_shown_and_survived(tmp_path):
    with mosquitto() as broker, RunningHub(tmp_path, broker, web_port=0) as hub:
        until_problems(hub)
        hub.act(Mute("XX.KT03"))
        wait_for(lambda: hub.logs("action: mute"), "the action")
        hub.config.write_text(f'name = "other"\n{hub.config.read_text("utf-8")}{NEW_SITE}', "utf-8")
        wait_for(lambda: "new" in site_ids(hub), "the new site")
        until_problems(hub, "restart")
        wait_for(lambda: len(hub.read(lambda store: store.setup_times())) == 2, "the new setup")
        states = {s["code"]: s["state"] for s in hub.get("/api/v1/stations").json()}
        assert states["XX.KT03"] == "muted" and hub.metric('restarts_total{process="web"}') == 0

        append(tmp_path / "stations.csv", "XX,NEW,14.8O,108.3,0,\n")
        append(hub.config, "latitde = 14\n")
        until_problems(hub, "restart", "settings", "station_list")
        assert hub.get("/healthz").status_code == 200 and hub.metric("healthy") == 0
        drill = hub.act(Drill(14.8, 108.21, 8, 5.5)).target
        wait_for(lambda: "new" in {a.site for a in hub.read(lambda s: s.alarms(drill))}, "an alarm")

        hub.stop()
        hub.start()  # which repeats the alarms in force, and obeys the actions again
        until_problems(hub, "settings", "station_list")
        assert len(hub.get("/api/v1/stations").json()) == len(kon_tum().stations)
        assert "new" in site_ids(hub)
        assert (tmp_path / ".hub.toml.last-good").stat().st_mode & 0o077 == 0
        write_stations(tmp_path / "stations.csv", kon_tum().stations)
        until_problems(hub, "settings")
        hub.act(Mute("XX.KT03", muted=False))
        wait_for(lambda: len(hub.logs("action: mute")) > 1, "the last action")
        lines = [line for line in hub.logs() if "event_id" in line]
        told = [(line["message"], line.get("site"), line.get("version")) for line in lines]
        assert len(told) == len(set(told)) > 1
        assert [len(hub.logs(f"action: {name}")) for name in ("mute", "drill")] == [2, 1]


def test_new_settings_wait_for_the_end_of_an_earthquake_and_do_not_repeat_it():
    settings = HubSettings(sites=kon_tum().scenario.sites)
    issuer, reload, quake = Issuer(settings, kon_tum().stations), Reload(settings), Quake(0, 1.7e9)
    issuer.lead(True, quake.origin - 60)
    said, now = [], quake.origin - 30

    def run(until):
        nonlocal now
        while now < quake.origin + until:
            now += 0.5
            messages = quake.take(now)
            said.extend(issuer.handle(messages, now) + issuer.tick(now))
            reload.note(messages, now)

    run(until=12)
    wanted = replace(settings, sites=settings.sites[:1])
    reload.ask(wanted, now)
    assert said and reload.step(issuer, now) is None and reload.settings == settings
    run(until=200)
    successor = wait_for(lambda: reload.step(issuer, now), "the new engine")
    assert successor is not issuer and reload.settings == wanted
    assert successor.lead(True, now) + successor.tick(now + 1) == []
    last = [item for item in said if isinstance(item, Report)][-1]
    assert successor.published.report(last.event_id) == last
    assert all(status.last_heard for status in successor.station_status(now))


@pytest.fixture
def check(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def run(settings, rows="VN,A,14.7,108.2\nVN,B,14.8,108.3\n"):
        (tmp_path / "hub.toml").write_text(f'stations = "s.csv"\n{settings}', "utf-8")
        (tmp_path / "s.csv").write_text(f"network,station,latitude,longitude\n{rows}")
        status = main(["check", "--json"])
        return status, json.loads(capsys.readouterr().out)

    return run


def test_check_names_every_bad_file_and_writes_nothing(check, tmp_path):
    status, found = check('[map]\nrelief = "none.tif"\n', "VN,A,14.8O,108.2\n")
    assert (status, found["ok"]) == (2, False)
    assert "none.tif" in found["errors"][0] and "line 2" in found["errors"][1]
    assert "Did you mean web?" in check("[wbe]\n")[1]["errors"][0]
    assert sorted(path.name for path in tmp_path.iterdir()) == ["hub.toml", "s.csv"]


def test_check_doubts_what_is_allowed_but_unlikely(check):
    status, found = check(NEW_SITE.replace("14.8", "41.8") + 'base = "VN.C"\n')
    assert (status, found["stations"], found["sites"]) == (0, 2, 1)
    for words, warning in zip(("VN.C", "no subscriber", "300 km"), found["warnings"], strict=True):
        assert words in warning
