"""A hub's reservoirs: their states, the levels that operators give, and the monthly report."""

import base64
import time
from dataclasses import replace

import pytest

from baotin_edge import strict_toml
from baotin_edge.errors import InputError
from baotin_edge.times import from_iso
from baotin_hub.delivery.wording.compose import Moment, compose
from baotin_hub.settings import HubSettings
from baotin_hub.settings.delivery import DeliverySettings, EmailSettings, Subscriber
from baotin_hub.settings.reservoirs import Reservoir
from baotin_hub.store.store import Store
from baotin_hub.store.subjects.fleet import StationHour
from baotin_study.swarm.task import EASING_S, Months, States
from tests.support import site_reports, study
from tests.support.broker import mosquitto, wait_for
from tests.support.hub import RunningHub
from tests.support.receivers import Receiver
from tests.support.web import ORIGIN, SETTINGS, Dashboard, bulletins, report

DAY_S = 86400
UPPER = Reservoir(
    *("upper", 14.83, 108.25, "Hồ Thượng"),
    site="dam",
    amber_magnitude=3.5,
    red_magnitude=4.5,
    amber_count=3,
    count_from_magnitude=2.5,
)
LOWER = Reservoir("lower", 14.2, 107.8, "Ialy")
READER = Subscriber("province", email="ubnd@example.org", monthly_report=True, language="en")
HUB = replace(
    site_reports.HUB,
    reservoirs=(UPPER, LOWER),
    delivery=DeliverySettings(
        subscribers=(READER,), email=EmailSettings("127.0.0.1", sender="hub@example.org")
    ),
)
AUGUST = from_iso("2024-08-01T00:00Z")  # 07:00 in Hanoi


@pytest.fixture
def store(tmp_path):
    with Store(tmp_path / "hub.db") as opened:
        yield opened


def test_a_state_is_told_once_at_each_change_whatever_restarts(store):
    def look(after_s):
        changes = list(States(HUB, store).changes(ORIGIN + after_s))
        store.write(state for state, _ in changes)
        return [news.texts["en"] for _, news in changes if news]

    store.write(
        [
            report("far", latitude=13, magnitude=6),
            report("drill", mode="drill"),
            report("false", status="cancelled"),
            report("blast", event_type="blast"),
            *(report(f"small {n}", magnitude=size) for n, size in enumerate((2.4, 2.46, 3.4))),
        ]
    )
    assert look(100) == [] and store.reservoir_states("upper")[0].count == 2
    store.write([report("third", ORIGIN + 200, magnitude=2.5)])
    assert look(210) == []  # its magnitude may still change
    (amber,) = look(300)
    assert amber.subject == "Hồ Thượng: state AMBER (was green)"
    assert "3 earthquakes of M2.5 or more" in amber.body and look(400) == []
    store.write([report("large", ORIGIN + 500, magnitude=4.46)])
    assert look(600)[0].subject == "Hồ Thượng: state RED (was amber)"
    store.write([report("large", ORIGIN + 500, magnitude=4.1, version=2, reviewed=True)])
    assert look(700)[0].subject == "Hồ Thượng: state AMBER (was red)"
    assert look(7 * DAY_S + 600) == []
    (green,) = look(7 * DAY_S + 600 + EASING_S)
    assert "GREEN" in green.subject and "no record of its stations" in green.body
    assert store.reservoir_states("lower") == []


def file_july(store):
    hour = StationHour("XX.BASE", ORIGIN, 3600, 1800, 3600, 0.1, 0.1, 0.0, 0.01)
    store.write(
        [
            *site_reports.filed("first", 0, 61.0),
            site_reports.inspected("first", 600, "visual", "sound", "damaged"),
            *site_reports.filed("in august", 5 * DAY_S, 300.0),
            hour,
        ]
    )


def test_the_months_report_is_owed_until_it_is_sent(store):
    file_july(store)
    assert Months(HUB, store).due(AUGUST - 60).key == "2024-06"
    news = Months(HUB, store).due(AUGUST + 20 * DAY_S)  # the hub was off on the 1st
    body, page = news.texts["en"].body, news.pages["en"]
    for part in (
        "1 earthquake from 2024-07-01 to 2024-07-31",
        "61.0 gal (measured) at Đập Thượng",
        "Damage was found at Đập Thượng. Still to be inspected: Đập Thượng.",
        "available for 50.0 %",
        "RED.",
    ):
        assert part in body and part in page
    assert "swarm.html?start=2024-07&end=2024-07" in body and "300.0" not in page
    assert news.texts["vi"].subject == "Báo cáo động đất tháng 07/2024"
    notice = news.delivery(READER, "email", AUGUST + 20 * DAY_S)
    assert list(compose(notice, Moment(bulletins(), "en", AUGUST)).pages.values()) == [page]
    store.write([notice])
    assert Months(HUB, store).due(AUGUST + 21 * DAY_S) is None
    assert Months(HUB, store).due(AUGUST + 31 * DAY_S).key == "2024-08"


def test_a_running_hub_tells_those_who_ask(tmp_path):
    with Receiver() as owner, Receiver() as province, mosquitto() as broker:
        quiet = {"sites": (), "min_magnitude": None}
        subscribers = (
            owner.subscriber("owner", reservoirs=("upper",), **quiet),
            province.subscriber("province", monthly_report=True, reservoirs=("lower",), **quiet),
        )
        hub = RunningHub(
            tmp_path,
            broker,
            sites=SETTINGS.sites,
            reservoirs=(UPPER, LOWER),
            delivery=DeliverySettings(subscribers=subscribers),
        )
        hub.read(lambda store: store.write([report("e1", time.time() - DAY_S, status="final")]))
        with hub:
            (state,), (month,) = wait_for(owner.accepted), wait_for(province.accepted)
            assert (state["topic"], state["state"], month["topic"]) == (
                "reservoir",
                "red",
                "monthly",
            )
            wait_for(lambda: hub.read(lambda store: store.reservoir_states("upper")))
    found = study.result("swarm", hub.config, "--report", tmp_path / "r.html")
    assert [one["state"] for one in found["reservoirs"]] == ["red", None]
    assert "(estimated)" in (tmp_path / "r.html").read_text("utf-8")


@pytest.fixture
def hub(tmp_path):
    with Dashboard(tmp_path, HUB) as running:
        yield running


def levels(hub):
    found = hub.http.get("/api/v1/study/reservoirs").json()["reservoirs"]
    return [[(one["time"][:16], one["level_m"]) for one in lake["levels"]] for lake in found]


def test_a_dams_operator_enters_corrects_and_withdraws_its_own_levels(hub):
    def enter(level_m, reservoir="upper", at="2024-07-28T07:00"):
        body = {"reservoir": reservoir, "time": at, "level_m": level_m}
        return hub.http.post("/api/v1/study/levels", json=body)

    assert enter(1150).status_code == 401
    hub.sign_in(role="operator", sites=("dam",))
    enter(1150), enter(1151.5), enter(1152, at="2024-07-29T00:00Z")
    assert levels(hub) == [[("2024-07-29T00:00", 1152), ("2024-07-28T00:00", 1151.5)], []]
    assert enter(514, "lower").status_code == 403
    assert "usual level" in enter(115.2, at="2024-07-30T07:00").text
    assert "in the future" in enter(1150, at="2124-07-30T07:00").text
    assert "no reservoir 'x'" in enter(1150, "x").text
    enter(None)
    assert levels(hub) == [[("2024-07-29T00:00", 1152)], []]
    assert [entry.action for entry in hub.store.audit("upper")] == ["water_level"] * 4


def test_an_uploaded_table_gives_each_listed_lake_its_rows(hub):
    def upload(text, **more):
        content = base64.b64encode(text.encode("utf-16")).decode()
        body = {"name": "evn.csv", "content": content} | more
        return hub.http.post("/api/v1/study/level-tables", json=body)

    hub.sign_in(role="seismologist")
    rows = (f"{name};28/07/2024 7:00;{m}\n" for name, m in (("THƯỢNG", 1150), ("Sơn La", 214)))
    found = upload("Tên hồ;Thời điểm;Htl\n" + "".join(rows) * 500).json()
    assert (found["saved"], found["passed_over"]) == ({"upper": 1}, ["Sơn La"])
    unnamed = "Ngày;Mực nước\n28/07/2024;514,5\n"
    assert "choose one" in upload(unnamed).text
    assert "line 3" in upload(unnamed + "29/07/2024;cao\n", reservoir="lower").text
    assert "in the future" in upload(unnamed + "29/07/2124;514\n", reservoir="lower").text
    assert levels(hub) == [[("2024-07-28T00:00", 1150)], []]
    upload(unnamed, reservoir="lower")
    assert levels(hub)[1] == [("2024-07-27T17:00", 514.5)]


def test_only_those_signed_in_read_of_damage_in_the_report(hub):
    def printed(**query):
        return hub.http.get("/api/v1/study/swarm.html", params={"language": "en"} | query)

    assert "No earthquake was recorded" in printed().text
    file_july(hub.store)
    page = printed(start="2024-07", end="2024-07", min_magnitude=6).text
    assert "61.0 gal" in page and "amage" not in page
    hub.sign_in(role="viewer")
    assert "Damage was found" in printed(start="2024-07", end="2024-07", min_magnitude=6).text
    for wrong in (
        {"start": "2099"},
        {"end": "0001"},
        {"reservoir": "x"},
        {"district": "x"},
        {"latitude": 1},
        {"month": "2024-07"},
    ):
        assert printed(**wrong).status_code == 400


@pytest.mark.parametrize(
    ("change", "complaint"),
    [
        ({"amber_count": 9, "red_count": 9}, "amber_count must be below red_count"),
        ({"site": "weir"}, "no site 'weir'"),
        ({"id": "hồ 1"}, "letters, digits"),
    ],
)
def test_wrong_settings_name_their_cause(change, complaint):
    table = {"reservoirs": [{"id": "a", "latitude": 14, "longitude": 108} | change]}
    with pytest.raises(InputError, match=complaint):
        strict_toml.from_table(HubSettings, table)
