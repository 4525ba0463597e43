import numpy as np
import pytest

from baotin_edge.times import from_iso
from baotin_hub.catalogue.events import Catalogue, Event
from baotin_study.seismicity.forecast import (
    Rules,
    Window,
    back_test,
    forecast,
    judge,
    next_window,
    score,
)
from tests.support import study

DAY = 86400


def test_the_worked_window():
    times, sizes = np.array([0.0, 100, 250, 300, 500]), np.array([3.0, 3.4, 3.1, 3.8, 3.2])
    w = next_window(times, sizes, 0.8)
    assert (w.time, w.latest - w.time, w.time - w.earliest) == pytest.approx(
        (625, 71.64, 71.64), abs=0.01
    )
    assert (w.magnitude, w.largest - w.magnitude) == pytest.approx((3.25, 0.669), abs=1e-3)


def test_the_papers_back_test_rescored_is_no_better_than_chance():
    results = []
    for row in study.data_rows("papers/lu_phuong_forecasts.csv"):
        if row["case"] == "2":
            times = (from_iso(row[key]) for key in ("t_forecast", "t_min", "t_max"))
            sizes = (float(row[key]) for key in ("m_forecast", "m_min", "m_max"))
            seen = Event(from_iso(row["t_observed"]), magnitude=float(row["m_observed"]))
            results.append(judge(Window(*times, *sizes, 0, 0), seen, seen.time))
    time, size = np.array(results).T
    assert (len(results), time.sum(), size.sum(), (time & size).sum()) == (7, 6, 6, 5)
    assert score([(hit, 0.898) for hit in time]).p_value == pytest.approx(0.85, abs=0.01)


def test_random_events_score_what_chance_says():
    events = study.random_catalogue(6000, years=200, spread_deg=6)
    start, end = events.time[[0, -1]]
    outcomes = back_test(events, start + 0.8 * (end - start), end, Rules())
    found = score([(o.time_hit, o.forecast.window.time_chance) for o in outcomes])
    assert found.decided > 100 and found.p_value > 0.05
    assert found.expected_by_chance / found.decided == pytest.approx(0.898, abs=0.02)


def test_a_later_shock_cannot_change_an_earlier_forecast():
    past = [Event(i * 100 * DAY + i % 3 * DAY, 14, 108, 8, 3 + i % 2 / 10) for i in range(16)]
    cutoff = past[-1].time + DAY
    (alone,) = forecast(Catalogue.of(past), cutoff, Rules())
    both = Catalogue.of([*past, Event(cutoff + DAY, 14, 108, 8, 6.0)])
    assert forecast(both, cutoff, Rules()) == [alone] and alone.events == 16
    assert forecast(both, cutoff, Rules(last=5))[0].events == 5
    assert forecast(both, cutoff, Rules(min_events=17)) == []
    for days, hit in ((10, None), (500, False)):
        (outcome,) = back_test(Catalogue.of(past), cutoff, cutoff + days * DAY, Rules())
        assert outcome.time_hit is hit
    assert forecast(Catalogue.of(past), cutoff + 500 * DAY, Rules())[0].expired


def test_the_command_always_shows_chance(tmp_path):
    path = study.write_catalogue(
        tmp_path / "c.csv", study.random_catalogue(300, 20, spread_deg=0.9)
    )
    printed = study.text("forecast", path, "--plot", tmp_path / "f.png")
    assert "By pure chance" in printed and "never raise an alarm" in printed
    assert study.is_drawn(tmp_path / "f.png")
    found = study.result("forecast", path, "--cutoff", "2035-01-01")
    assert len(found["cells"]) == found["back_test"]["time"]["decided"] == 4
    assert all(cell["reference"]["time"] < "2035" for cell in found["cells"])
    empty = study.result("forecast", path, "--min-events", 500, "--plot", tmp_path / "e.png")
    assert empty["cells"] == [] and "no cell has 500" in empty["notes"][0]
    assert "no forecast could be back-tested" in empty["notes"][1]
