"""What the hub makes of the boxes' reports: faults, notices, sites and history."""

import csv

import pytest

from baotin_edge.errors import InputError
from baotin_edge.times import from_iso
from baotin_edge.wire.fleet import Confirmation, Finding
from baotin_hub.engine.report import StationStatus
from baotin_hub.fleet import faults, history, overview
from baotin_hub.fleet.boxes import Boxes
from baotin_hub.fleet.monthly import monthly_csv
from baotin_hub.fleet.notices import FaultWatch
from baotin_hub.inventory.station import Station
from baotin_hub.store.store import Store
from baotin_hub.store.subjects.fleet import BoxReport
from baotin_hub.web.routes.fleet import confirmations_of, peterson_models
from tests.support.fleet import DAM, a_health
from tests.support.hub import a_report

STATION = Station("VN.KT01", *DAM)


def failing(name, code="bad", **values):
    return {"findings": (Finding(name, "fail", code, values),)}


def a_box_report(**changes):
    return BoxReport(a_health(**changes), a_health().time)


def troubles(**changes):
    (boxes := Boxes({"dam"})).report(a_box_report(**changes), 0)
    return boxes.troubles([STATION])


@pytest.mark.parametrize(
    ("changes", "problem", "spoiled", "advice"),
    [
        ({"latitude": 15.7}, "position", {"position", "gain"}, "111.2 km"),
        ({"latitude": 14.72}, "position", {"position"}, "Correct the hub's list"),
        ({"sites": ("dam", "dan")}, "sites", set(), "no site dan"),
        (failing("gravity", m_s2=98.1), "gravity", {"gain"}, "sensor.gain"),
        (failing("tilt", degrees=90), "tilt", {"gain"}, "Level the box"),
        (failing("sensor", "no_device"), "sensor", {"sensor"}, "Check its cable"),
        (failing("relay", problem="busy"), "relay", set(), "busy"),
        (failing("clock", "no_fix") | {"clock_error_s": 0.01}, "gps", set(), "open sky"),
        (failing("clock", "no_fix") | {"clock_error_s": 60}, "gps", {"clock"}, "open sky"),
        (failing("clock", "off_hub", seconds=-3600), "gps", {"clock"}, "-3600 s from the hub's"),
        ({"time": a_health().time + 86_400}, "gps", {"clock"}, "86400 s ahead"),
        (failing("fan", "stuck", rpm=0), "fan", set(), "fan.stuck"),  # from a newer box
    ],
)
def test_each_fault_spoils_only_what_it_must(changes, problem, spoiled, advice):
    trouble = troubles(**changes)["VN.KT01"]
    assert (trouble.problems, trouble.spoiled) == ((problem,), spoiled)
    assert advice in faults.advice(trouble.findings[0], "en")


def test_a_sound_box_has_no_trouble_and_a_corrected_list_ends_one():
    assert not troubles(latitude=14.704, findings=(Finding("pin", "warn", "unset"),))
    assert not troubles(time=a_health().time - 3000)  # it waited at the broker
    assert not troubles(latitude=None, longitude=None)
    (boxes := Boxes({"dam"})).report(a_box_report(latitude=15.7), 0)
    assert boxes.troubles([STATION])
    assert not boxes.troubles([Station("VN.KT01", 15.7, DAM[1])])


def test_a_fault_outlasts_silence_but_not_a_replacement_that_never_reports():
    (boxes := Boxes({"dam"})).report(a_box_report(**failing("tilt")), 0)
    boxes.lose("VN.KT01")
    assert (len(boxes.troubles([STATION])), boxes.reachable(1)) == (1, set())
    for clock in range(9000, 9700, 10):
        assert bool(boxes.troubles([STATION])) == (clock <= 9610)
        boxes.hear("VN.KT01", clock)


def test_a_fault_that_comes_and_goes_is_told_once_and_so_is_its_end():
    watch, tilted = FaultWatch({}, 0), troubles(**failing("tilt", degrees=90))
    states = {clock: tilted if clock < 1000 and clock % 200 < 100 else {} for clock in range(2000)}
    told = [news for clock, now in states.items() if (news := watch.update(now, clock))]
    assert [news.text("en")[0] for news in told] == [
        "Faulty box: VN.KT01",
        "Box in order again: VN.KT01",
    ]
    assert "Level the box" in told[0].text("en")[1]
    assert "Không dùng để tính độ lớn" in told[0].text("vi")[1]
    assert FaultWatch(tilted, 0).update(tilted, 1) is None  # after a restart


@pytest.mark.parametrize(
    ("changes", "state", "age_s", "obeyed"),
    [
        ({}, "ok", 100, True),
        (failing("tilt"), "suspect", 100, True),
        (failing("sensor", "no_data"), "silent", 100, True),
        ({}, "silent", 100, False),
        ({}, "ok", 400, False),
        (failing("relay"), "suspect", 100, False),
        ({"sounds": False}, "ok", 100, False),
        ({"time": 86_400}, "suspect", 100, False),
        (failing("clock", "off_hub", seconds=86_400) | {"time": 86_400}, "suspect", 100, True),
    ],
)
def test_a_site_needs_a_box_that_is_there_with_a_working_relay(changes, state, age_s, obeyed):
    reports, statuses = (
        {"VN.KT01": BoxReport(a_health(**{"time": 0} | changes), 0)},
        [StationStatus("VN.KT01", state)],
    )
    boxes = overview.boxes([STATION], reports, statuses, ["dam", "town"], age_s)
    assert overview.obeying(boxes, ["dam", "town"]) == {"dam": ["VN.KT01"] * obeyed, "town": []}


def test_a_month_is_the_hubs_own_and_counts_only_the_time_watched(tmp_path):
    august = from_iso("2026-07-31T17:00:00Z")  # midnight in Vietnam
    counter = history.HourCounter()
    with Store(tmp_path / "hub.db") as store:
        for second in [*range(-600, 3000, 2), *range(7200, 8202, 2)]:  # the hub was off between
            state, problems = {0: ("silent", ()), 1: ("suspect", ("relay",))}.get(
                second // 1000, ("ok", ())
            )
            figures = (0, 0.2 if second < 3000 else 0.8, "gps", 0.001, 0.1, problems)
            store.write(counter.add([StationStatus("VN.KT01", state, *figures)], august + second))
        store.write(counter.unfinished() * 2)
        [july], [row] = (
            list(csv.DictReader(monthly_csv(store, month, "Asia/Ho_Chi_Minh")[1].splitlines()))
            for month in ("2026-07", "8/2026")
        )
    assert (july["watched_h"], july["availability_percent"]) == ("0.17", "100.0")
    assert list(row.values())[1:] == ["2026-08", "1.11", "75.0", "0.4", "0.8", "0.001", "0.1"]
    with pytest.raises(InputError, match="such as 2026-07"):
        history.month_span("2026-13", "UTC")


def test_petersons_models_at_one_second():
    """Peterson (1993), tables 3 and 4."""
    low, high = (min(model, key=lambda p: abs(p[0] - 1))[1] for model in peterson_models())
    assert (low, high) == pytest.approx((-166.4, -116.85), abs=0.3)


def test_an_event_has_its_own_confirmations_and_the_onsite_alarms_of_its_waves(tmp_path):
    report = a_report()
    mine = [(3, ""), (6, "e1"), (400, "e1")]
    with Store(tmp_path / "hub.db") as store:
        store.write(
            Confirmation(
                "VN.KT01", report.origin_time + after_s, "watch", "watch", "live", event_id=e
            )
            for after_s, e in [*mine, *mine, (-5, ""), (90, ""), (7, "e2")]
        )
        found = confirmations_of(store, report, [STATION])
    assert [(one.time - report.origin_time, one.event_id) for one in found] == mine
