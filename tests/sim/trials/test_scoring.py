from baotin_hub.engine.report import Report
from baotin_sim.synthetic.scenario import Earthquake
from baotin_sim.trials.scoring import medians, score, trust
from baotin_sim.trials.trial import Target

START = 1e9
QUAKES = [Earthquake(10, 15, 108, 3.0), Earthquake(13, 15, 108, 5.0), Earthquake(100, 15, 108, 4.0)]


def report(name, time_s, status="final", latitude=15.0, magnitude=4.0):
    time = START + time_s
    return Report(name, 1, status, "replay", time + 4, time, latitude, 108, 8, magnitude, 5, 3, 0.3)


def test_one_report_finds_only_the_nearer_of_two_earthquakes():
    scored = score(QUAKES, START, [report("a", 12.2)])
    assert [row["found"] for row in scored.earthquakes] == [False, True, False]
    assert scored.extras == []


def test_extras_are_doubled_or_false_and_a_cancelled_event_finds_nothing():
    outputs = [report("a", 10), report("b", 10.2), report("c", 60), report("d", 100, "cancelled")]
    scored = score(QUAKES[::2], START, outputs)
    assert [row["found"] for row in scored.earthquakes] == [True, False]
    assert [(row["extra"], row["time_s"]) for row in scored.extras] == [
        ("doubled", 10.2),
        ("false", 60),
        ("false", 100),
    ]


def test_the_right_time_in_the_wrong_place_is_a_miss():
    assert not score(QUAKES[2:], START, [report("a", 100, latitude=16)]).earthquakes[0]["found"]


def test_errors_and_whether_the_stated_ones_held():
    outputs = [report("a", 100, "active", 15.09, 5.2), report("a", 100.5, magnitude=3.8)]
    rows = score(QUAKES, START, outputs).earthquakes
    assert medians(rows) == {
        "first_s": 4,
        "first_km": 10,
        "last_km": 0,
        "first_dm": 1.2,
        "last_dm": 0.2,
        "bias_m": -0.2,
    }
    assert trust(rows) == {
        "first_km_%": 0,
        "last_km_%": 100,
        "first_m_%": 0,
        "last_m_%": 100,
        "oversized": 1,
    }


def test_what_was_not_measured_meets_no_target():
    assert Target("x", 0, 0).met and Target("x", 95, 95, at_least=True).met
    assert not (Target("x", None, 1).met or Target("x", 2, 1).met or Target("x", 0, 1, True).met)
