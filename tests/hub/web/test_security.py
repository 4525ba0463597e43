import io
import re
import sys
import time
import unicodedata
from dataclasses import replace

import pytest

from baotin_hub.cli import main
from baotin_hub.settings import HubSettings
from baotin_hub.settings.web import WebSettings
from baotin_hub.web.routes import session
from baotin_hub.web.throttle import MOST_RECORDS, Throttle
from tests.support.web import ORIGIN, PASSWORD, SETTINGS, Dashboard, add_operator, report

SOURCE = {"latitude": 14.8, "longitude": 108.2, "depth_km": 8.0, "magnitude": 5.2}
ACTIONS = {
    "/api/v1/events/e1/acknowledge": {},
    "/api/v1/events/e1/review": SOURCE | {"origin_time": "2024-07-28T11:35:11+07:00"},
    "/api/v1/events/e1/cancel": {"reason": "nổ mìn"},
    "/api/v1/stations/XX.A/mute": {"muted": True},
    "/api/v1/drills": SOURCE,
}


def actions(hub):
    return [entry for entry in reversed(hub.store.audit()) if not entry.action.startswith("sign")]


def attempt(hub, password, name="lan"):
    return hub.http.post("/api/v1/session", json={"name": name, "password": password})


def test_loopback_is_the_default():
    assert HubSettings().web.host == "127.0.0.1"


def test_no_route_changes_anything_without_signing_in(hub):
    hub.publish(report())
    changing = [
        (method, re.sub(r"\{\w+\}", "XX.A" if "station" in path else "e1", path))
        for path, methods in hub.http.get("/openapi.json").json()["paths"].items()
        for method in methods
        if method != "get" and (method, path) != ("post", "/api/v1/session")
        if not path.startswith("/fdsnws/")  # their POST is a long query; see test_fdsn.py
    ]
    assert set(ACTIONS) < {path for _, path in changing}
    for cookie in ("", "baotin_session=invented"):
        for method, path in changing:
            headers = {"Cookie": cookie, "X-CSRF-Token": "x"}
            answer = hub.http.request(method, path, json=ACTIONS.get(path), headers=headers)
            assert answer.status_code == 401, path
    assert hub.http.get("/api/v1/log").status_code == 401
    assert hub.store.audit() == []


def test_every_action_is_logged_with_its_operator(hub):
    hub.publish(report())
    cookie = hub.sign_in().headers["set-cookie"].lower()
    assert "httponly" in cookie and "samesite=strict" in cookie
    for path, body in ACTIONS.items():
        hub.http.post(path, json=body).raise_for_status()
    logged = actions(hub)
    assert [e.action for e in logged] == ["acknowledge", "review", "cancel", "mute", "drill"]
    assert {entry.operator for entry in logged} == {"lan"}
    assert logged[1].detail["origin_time"] == ORIGIN + 0.75
    assert [entry["action"] for entry in hub.http.get("/api/v1/log").json()][-1] == "sign_in"


def test_a_cookie_alone_or_another_sites_page_is_refused(hub):
    hub.publish(report())
    hub.sign_in()
    for headers in ({"X-CSRF-Token": ""}, {"X-CSRF-Token": "0" * 64}, {"Origin": "null"}):
        for path, body in ACTIONS.items():
            assert hub.http.post(path, json=body, headers=headers).status_code == 403
    elsewhere = {"Origin": "http://other.example"}
    assert hub.http.post("/api/v1/drills", json=SOURCE, headers=elsewhere).status_code == 403
    assert actions(hub) == []


def test_bad_actions_name_their_cause(hub):
    hub.publish(report())
    hub.sign_in()
    for path, body, cause in (
        ("drills", SOURCE | {"latitude": 108.2}, "latitude must be from -90 to 90"),
        ("drills", SOURCE | {"magnitude": "NaN"}, "magnitude"),
        ("events/e1/review", SOURCE | {"origin_time": "2024-07-28T11:35:11"}, "timezone"),
        ("events/e1/review", SOURCE | {"origin_time": "2024-07-28T11:35:11Z"}, "time zone"),
        ("events/e9/cancel", {}, "no event"),
        ("stations/XX.Z/mute", {}, "no station"),
    ):
        answer = hub.http.post(f"/api/v1/{path}", json=body)
        assert answer.status_code == 400 and cause in answer.json()["detail"]
    assert hub.http.post("/api/v1/drills", json={"x": "y" * 9000}).status_code == 413
    assert hub.http.post("/api/v1/drills", content=b"{").status_code == 400
    assert actions(hub) == []


def test_a_session_ends_on_signing_out_and_with_age(hub, monkeypatch):
    token = hub.sign_in().cookies["baotin_session"]
    assert hub.store.operators.session(token, time.time()) is None  # only a digest is stored
    hub.http.delete("/api/v1/session").raise_for_status()
    stolen = {"Cookie": f"baotin_session={token}"}
    assert hub.http.get("/api/v1/log", headers=stolen).status_code == 401
    monkeypatch.setattr(session, "SESSION_S", -1)
    stale = attempt(hub, PASSWORD).headers["set-cookie"].split(";")[0]
    assert hub.http.get("/api/v1/log", headers={"Cookie": stale}).status_code == 401


def test_wrong_passwords_are_slowed_even_for_the_right_one(hub, monkeypatch):
    counting = Throttle.attempt
    monkeypatch.setattr(Throttle, "attempt", lambda *given: counting(*given[:3], 0.0))
    add_operator(hub.store)
    assert attempt(hub, "x", "nobody").json() == attempt(hub, "x").json()
    assert [attempt(hub, "guess").status_code for _ in range(3)] == [401, 401, 429]
    refused = attempt(hub, PASSWORD)
    assert (refused.status_code, refused.headers["Retry-After"]) == (429, "2")
    assert hub.store.audit() == []


def test_waits_double_and_spare_the_owner_elsewhere():
    throttle, now, waits = Throttle(), 0.0, []
    while len(waits) < 10:
        if wait_s := throttle.attempt("guesser", "lan", now):
            waits.append(wait_s)
            now += wait_s
    assert waits == [2, 4, 8, 16, 32, 64, 128, 256, 300, 300]
    assert throttle.attempt("control room", "lan", now) == 0


def test_many_names_or_many_addresses_are_slowed_and_memory_is_bounded():
    throttle = Throttle()
    assert sum(not throttle.attempt("one", f"name {n}", 0) for n in range(99)) == 10
    assert sum(not throttle.attempt(f"address {n}", "lan", 0) for n in range(99)) == 20
    for n in range(MOST_RECORDS):
        throttle.attempt(f"a{n}", f"n{n}", 0)
    assert len(throttle._failures) == MOST_RECORDS


def test_it_answers_only_to_its_own_names(tmp_path):
    settings = replace(SETTINGS, web=WebSettings(public_url="https://eew.example.org/"))
    with Dashboard(tmp_path, settings) as hub:
        hosts = ("localhost:1", "[::1]:80", "EEW.example.org", "other.example")
        answers = [hub.http.get("/", headers={"Host": host}) for host in hosts]
        assert [answer.status_code for answer in answers] == [200, 200, 200, 421]
        assert "default-src 'self'" in answers[0].headers["Content-Security-Policy"]
        hub.http.headers["Origin"] = "https://eew.example.org"  # as through a proxy
        assert "secure" in hub.sign_in().headers["set-cookie"].lower()


@pytest.fixture
def operator(tmp_path, monkeypatch, capsys):
    (tmp_path / "hub.toml").write_text('[store]\nurl = "hub.db"')

    def run(*words, typed=""):
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(typed.encode())))
        status = main(["operator", *words, "--config", str(tmp_path / "hub.toml")])
        return status, "".join(capsys.readouterr())

    return run


def test_the_operator_command(hub, operator):
    assert operator("add", "Hòa", typed=f"\ufeff{PASSWORD}\r\n") == (
        0,
        "hòa can now sign in, as administrator.\n",
    )
    assert operator("list") == (0, "hòa\n")
    assert PASSWORD not in hub.store.operators.password_hash("hòa")
    other_keyboard = (unicodedata.normalize("NFD", text) for text in (PASSWORD, "HÒA "))
    assert attempt(hub, *other_keyboard).json()["operator"] == "hòa"
    for words, typed, cause in (
        (("add", "hòa"), PASSWORD, "--replace"),
        (("add", "minh"), "short\n", "10 to 200 characters"),
        (("add", "<b>"), PASSWORD, "a name takes"),
        (("remove", "minh"), "", "the operators are: hòa"),
    ):
        status, said = operator(*words, typed=typed)
        assert status == 2 and cause in said
    assert hub.http.get("/api/v1/log").status_code == 200
    assert operator("remove", "hòa")[0] == 0
    assert hub.http.get("/api/v1/log").status_code == 401
    assert [entry.action for entry in actions(hub)] == ["operator_added", "operator_removed"]
