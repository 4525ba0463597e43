"""What each role may do, and a hub that strangers may not read."""

import io
import re
import sys
import time
from dataclasses import replace

import pytest
import sqlalchemy as sa

from baotin_hub.cli import main
from baotin_hub.settings.web import WebSettings
from baotin_hub.store.errors import StoreUnavailable
from baotin_hub.store.store import Store
from baotin_hub.store.subjects.operators import OPERATORS, Account
from tests.support.web import PASSWORD, SETTINGS, Dashboard, alarm, report

SOURCE = {"latitude": 14.8, "longitude": 108.2, "depth_km": 8.0, "magnitude": 5.2}
ACTIONS = {
    "events/e1/acknowledge": {},
    "events/e1/review": SOURCE | {"origin_time": "2024-07-28T11:35:11+07:00"},
    "events/e1/cancel": {},
    "stations/XX.A/mute": {},
    "drills": SOURCE,
}
CLOSED = replace(SETTINGS, web=WebSettings(public=False))


def routes(hub, wanted):
    for path, methods in hub.http.get("/openapi.json").json()["paths"].items():
        for method in methods:
            if wanted(method) and path not in ("/api/v1/session", "/healthz", "/metrics"):
                yield method, re.sub(r"\{\w+\}", "1", path)


def test_each_role_takes_its_own_actions_and_no_others(hub):
    hub.publish(report(), alarm())
    for role, sites, allowed in (
        ("viewer", (), []),
        ("operator", ("dam",), []),
        ("operator", ("dam", "town"), ["events/e1/acknowledge"]),
        ("seismologist", (), list(ACTIONS)),
    ):
        assert hub.sign_in(role=role, sites=sites).json()["role"] == role
        for path, body in ACTIONS.items():
            status = hub.http.post(f"/api/v1/{path}", json=body).status_code
            assert status == (200 if path in allowed else 403), (role, path)


def test_a_viewer_changes_nothing_sees_no_names_and_can_sign_out(hub):
    hub.publish(report())
    hub.store.log(time.time(), "minh", "cancel", "e1", {"reason": "nổ mìn"})
    hub.sign_in(role="viewer")
    for method, path in routes(hub, lambda method: method != "get"):
        if not path.startswith("/fdsnws/"):  # where a POST is a long query
            assert hub.http.request(method, path, json={}).status_code == 403, path
    assert hub.http.get("/api/v1/log").status_code == 403
    assert hub.http.get("/api/v1/events/e1").json()["actions"][0]["operator"] is None
    assert hub.http.delete("/api/v1/session").json()["operator"] is None


def test_an_operator_from_before_roles_keeps_every_right(hub):
    hub.sign_in(role="viewer")
    with hub.store.database.begin() as connection:
        connection.execute(OPERATORS.update().values(role=None, sites=sa.null()))
    assert hub.http.get("/api/v1/session").json()["role"] == "administrator"


def test_a_closed_hub_tells_strangers_nothing_and_outlasts_its_store(tmp_path, monkeypatch):
    def fail(*_):
        raise StoreUnavailable("away")

    with Dashboard(tmp_path, CLOSED) as hub:
        every = [*routes(hub, bool), ("get", "/api/v1/map")]
        assert {("get", "/api/v1/stream"), ("get", "/fdsnws/event/1/query")} < set(every)
        assert {hub.http.request(*route).status_code for route in every} == {401}
        assert hub.http.get("/healthz").status_code == hub.http.get("/").status_code == 200
        hub.sign_in(role="viewer")
        assert hub.http.get("/api/v1/stations").status_code == 200
        monkeypatch.setattr(hub.store.operators, "session", fail)
        assert hub.http.get("/api/v1/stations").status_code == 200
        invented = {"Cookie": "baotin_session=invented"}
        assert hub.http.get("/api/v1/stations", headers=invented).status_code == 503


@pytest.fixture
def operator(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "hub.toml").write_text('[[sites]]\nid = "dam"\nlatitude = 14\nlongitude = 108\n')

    def run(*words):
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(PASSWORD.encode())))
        return main(["operator", *words])

    return run


def test_the_command_sets_roles_and_a_new_password_keeps_them(operator, capsys):
    assert operator("add", "an") == operator("add", "lan", "--site", "dam") == 0
    assert operator("add", "lan", "--replace") == operator("set", "an", "--role", "viewer") == 0
    with Store("baotin.db") as store:
        kept = list(store.operators.accounts().values())
    assert kept == [Account("an", "viewer"), Account("lan", "operator", ("dam",))]
    capsys.readouterr()
    assert operator("list", "--roles") == 0
    assert capsys.readouterr().out == "an: viewer\nlan: operator of dam\n"


@pytest.mark.parametrize(
    ("flags", "complaint"),
    [
        ("--role operator", "give --site ID; the sites are: dam"),
        ("--site dma", "no site 'dma'"),
        ("--role viewer --site dam", "--site is for the role operator"),
    ],
)
def test_rights_that_make_no_sense_are_refused(operator, capsys, flags, complaint):
    assert operator("add", "an", *flags.split()) == 2
    assert complaint in capsys.readouterr().err
