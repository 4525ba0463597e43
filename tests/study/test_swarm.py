import dataclasses
import json
import math
from datetime import UTC

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from baotin_hub.catalogue.events import Catalogue, Event
from baotin_hub.settings.reservoirs import Reservoir
from baotin_study.swarm import etas, growth, magnitudes
from baotin_study.swarm.lakes import Lake
from baotin_study.swarm.link import find_link, pore_pressure_kpa
from baotin_study.swarm.movement import front_km, movement
from baotin_study.swarm.next_week import next_week
from baotin_study.swarm.report.charts import chart_groups
from baotin_study.swarm.report.findings import findings
from baotin_study.swarm.report.voice import Voice
from baotin_study.swarm.study import study
from tests.support import study as command
from tests.support.needs import shared
from tests.support.swarms import (
    DAY_S,
    DAYS,
    LOWER,
    START,
    UPPER,
    following,
    lake,
    swarm,
    write_levels,
)

END, LEVEL, ENGLISH = START + DAYS * DAY_S, lake(), Voice("en", UTC)
LATELY = END - 90 * DAY_S


def told(events, lakes=(), start=START):
    found = study(events, lakes, START, (start, END), 1.0)
    return found, {finding.question: finding for finding in findings(found, ENGLISH)}


def test_pore_pressure_and_fronts_by_hand():
    step = pore_pressure_kpa(np.append(0, np.full(101, 10.0)), 3, 1)
    assert step[100:102].mean() == pytest.approx(46.2, abs=0.1)
    day = np.arange(3650)
    last_year = pore_pressure_kpa(np.sin(2 * np.pi * day / 365), 3, 1)[-365:] / 9.81
    assert np.ptp(last_year) / 2 == pytest.approx(0.388, abs=0.005)
    assert last_year.argmax() - 365 / 4 == pytest.approx(55, abs=1.5)
    assert front_km(1, 100 * DAY_S) == pytest.approx(10.4, abs=0.05)
    total, _ = magnitudes.summed_moment_nm(np.full(32, 3.0))
    assert magnitudes.magnitude_of(total[-1]) == pytest.approx(4.0, abs=0.01)


def test_etas_finds_its_background_and_forecasts_as_the_plain_sum_would():
    events = swarm(3)
    days = (events.time - START) / DAY_S
    sequence = etas.Sequence(days, events.magnitude - 1)
    model = sequence.fit(DAYS)
    assert model.mu_per_day == pytest.approx(0.8, abs=0.12) and model.alpha == 0
    at, hour = days[500] + 0.01, 1e-5
    plain = model.mu_per_day + model.k * ((at - days[days < at] + model.c_days) ** -model.p).sum()
    assert sequence.expected(model, np.array([at]), hour)[0] / hour == pytest.approx(plain, 0.01)
    made = sequence.simulated_counts(model, np.linspace(0, DAYS, 11), 50, np.random.default_rng(0))
    assert made.sum(axis=1).mean() == pytest.approx(len(events), 0.05)


@pytest.mark.parametrize(
    ("before", "lately", "trend"), [(1, 1, "steady"), (0.3, 1, "rising"), (1, 0.3, "falling")]
)
def test_growth(before, lately, trend):
    events = swarm(1, keep=lambda day: np.where(day > DAYS - 90, lately, before))
    found = growth.compare(events, START, START, END, 1.0)
    assert (found.trend, found.detection) == (trend, "same")
    assert found.low < lately / before < found.high


def test_slow_growth_is_told_and_the_end_of_an_outage_is_no_growth():
    _, words = told(swarm(2, keep=lambda day: np.minimum(0.2 + day / 800, 1)))
    assert words["Is the swarm growing?"].answer.startswith("Yes, in the long run.")
    events = swarm(1, keep=lambda day: abs(day - 830) > 140)
    found = growth.compare(events, START, END - 30 * DAY_S, END, 1.0)
    assert found.trend == "steady" and found.before.start > START + 970 * DAY_S


def test_fewer_earthquakes_with_a_record_among_them_are_no_plain_good_news():
    fewer = swarm(1, keep=lambda day: np.where(day > DAYS - 90, 0.3, 1))
    _, words = told(fewer.joined(Catalogue.of([Event(END - 3600, *UPPER, 5, 5.5)])))
    growing = words["Is the swarm growing?"].answer
    assert growing.startswith("Not in number.") and "M5.5 was larger than any" in growing
    assert "aftershocks may make this too low" in words["What may next week bring?"].answer


def test_a_dead_station_does_not_pass_for_calm():
    events = swarm(1, per_day=3)
    deaf = events.take((events.time < LATELY) | (events.magnitude >= 1.6))
    found, words = told(deaf)
    change = found.activity.comparison
    assert (change.trend, change.detection) == ("steady", "worse") and change.from_magnitude >= 1.6
    assert "a station has failed" in words["Is the swarm growing?"].answer
    assert found.activity.series.mc[-1, 1] > found.activity.series.mc[0, 1]

    found, words = told(events.take(events.time < LATELY), start=END - 30 * DAY_S)
    assert found.activity.comparison.trend == "unclear"
    assert "whether the network was running" in words["What happened?"].answer
    assert told(events)[0].silences == []


def test_next_weeks_range_holds_and_a_past_week_sees_only_its_own_past():
    events = swarm(4, per_day=1.5)
    week = next_week(events, START, END, 1.0)
    assert week.low < 7 * len(events) / DAYS < week.high < week.low + 30
    assert 0.83 < week.weeks_held / week.weeks_scored < 0.98
    assert week.gain[week.method] == max(week.gain.values()) and len(week.gain) == 2
    chance = week.larger_than_last_30_days
    assert abs(chance.weeks_seen - chance.weeks_expected) < 3 * math.sqrt(chance.weeks_expected)
    cut = events.take(events.time < LATELY)
    with_later, without = (study(e, [], START, (START, LATELY), 1.0) for e in (events, cut))
    assert with_later.next_week == without.next_week


def test_clusters_are_told_apart_and_each_has_its_own_movement():
    near = (UPPER[0], UPPER[1] + 0.075)  # 8 km east, so that their edges touch
    assert len(movement(swarm(1).joined(swarm(2, near))).clusters) == 2
    moving, still = movement(swarm(1, north_km=13).joined(swarm(2, LOWER, 0.3))).clusters
    assert (
        moving.shift_km == pytest.approx(13, abs=1)
        and math.cos(math.radians(moving.azimuth_deg)) > 0.99
    )
    assert not still.moves and still.diffusivity_m2_s is None
    in_bursts = swarm(1, north_km=13, scatter_km=0.4, keep=following(LEVEL, 30, 30), per_day=3)
    (one,) = movement(in_bursts).clusters
    assert one.shift_km == pytest.approx(13, abs=1.5)


def test_a_diffusing_swarm_gives_its_diffusivity_and_a_sinking_one_its_depth():
    events = swarm(1, scatter_km=0)
    rng, reach_km = np.random.default_rng(1), front_km(0.05, events.time - events.time[0])
    turn, out_deg = rng.uniform(0, 7, len(events)), reach_km * rng.random(len(events)) ** 0.5 / 111
    spread = dataclasses.replace(
        events, latitude=out_deg * np.cos(turn), longitude=180 + out_deg * np.sin(turn)
    )
    found = movement(spread).main
    assert found.widening_km > 2 and found.diffusivity_m2_s == pytest.approx(0.05, 0.25)
    sinking = dataclasses.replace(events, depth_km=2 + 4 * (events.time - START) / (END - START))
    assert movement(sinking).main.deepening_km == pytest.approx(4, abs=0.3)


def test_a_link_is_found_with_its_sign_and_none_is_invented():
    def link(events, level=LEVEL):
        return find_link(events, level, (START, END), 1.0, [])

    calmed = link(swarm(1, keep=lambda day: 0.2 / following(LEVEL, 0)(day)))
    assert (calmed.verdict, calmed.lag_days) == ("likely", 0) and calmed.r < 0
    assert sum(link(swarm(seed, per_day=0.3)).p < 0.05 for seed in range(8)) <= 1
    holed = LEVEL.overlaid(LEVEL.time[600:720], np.full(120, np.nan))
    found = link(swarm(1, keep=following(LEVEL, 30)), holed)
    assert found.lag_days == pytest.approx(30, abs=12) and 135 < found.weeks < 141
    assert link(swarm(1), lake(swing_m=0)) is None
    assert link(swarm(1), lake(days=150)) is None


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("swarm")
    upper, lower = lake("Hồ Thượng <b>"), lake("Đăk Đrinh", 400, 15, 120)
    events = swarm(1, per_day=1.5, keep=following(upper, 30), north_km=13)
    catalogue = command.write_catalogue(folder / "c.csv", events.joined(swarm(2, LOWER, 0.4)))
    levels = write_levels(folder / "levels.csv", upper, lower)
    places = ("--reservoir", "thuong <b>", *UPPER, 25, "--reservoir", "Dak Drinh", *LOWER)
    return "swarm", catalogue, "--water-level", levels, "--mc", "1", *places


def test_the_command_reads_a_planted_migration_and_lag_at_one_of_two_lakes(files, tmp_path):
    report, plot = tmp_path / "r.html", tmp_path / "p.png"
    found = command.result(*files, "--language", "vi", "--report", report, "--plot", plot)
    upper, lower = (one["link"] for one in found["reservoirs"])
    assert (upper["verdict"], lower["verdict"]) == ("likely", "not_shown")
    assert found["link"] == upper and upper["lag_days"] == pytest.approx(30, abs=7)
    assert found["clusters"][0]["shift_km"] == pytest.approx(13, abs=1)
    assert found["b_positive"] == pytest.approx(1, abs=3 * found["b_positive_error"])
    assert found["highest_level_m"] == LEVEL.level_m.max()
    page = report.read_text("utf-8")
    assert "km về phía bắc" in page and "thuong &lt;b&gt;" in page and "<b>" not in page
    assert page.index(f"khoảng {upper['lag_days']} ngày sau khi nước cao") < page.index("<img")
    assert command.is_drawn(plot)


def test_a_period_is_set_against_what_came_before_it(files):
    found = command.result(*files[:2], "--since", "2024-06", "--end", "2024-06")
    recent, before = found["growth"]["recent"], found["growth"]["before"]
    assert (recent["start"][:10], recent["end"][:10]) == ("2024-06-01", "2024-07-01")
    assert before["start"][:7] == "2023-06" and found["link"] is found["highest_level_m"] is None
    assert "must be before the end" in command.refusal(*files[:2], "--since", "2030")
    assert "a latitude, a longitude" in command.refusal(*files[:2], "--reservoir", "A", "108", "14")
    assert "is the input" in command.refusal(*files[:4], "--report", files[3])


def test_song_tranh_2_gives_its_known_answers():
    catalogue, levels = (
        shared(f"swarm/data/song-tranh-2-{name}.csv") for name in ("catalogue", "water-level")
    )
    found = command.result("swarm", catalogue, "--water-level", levels, "--mc", "1")
    assert found["b_positive"] == pytest.approx(1.044, abs=0.001)
    link = found["link"]
    assert link["verdict"] == "suggestive" and link["r"] == pytest.approx(0.32, abs=0.03)
    assert link["lag_days"] == pytest.approx(70, abs=10)
    assert found["growth"]["detection"] == "worse" and len(found["clusters"]) > 1


def _or_unknown(low, high):
    return st.floats(low, high) | st.just(math.nan)


@pytest.mark.filterwarnings("error")
@settings(max_examples=40, derandomize=True, deadline=None)
@given(
    st.lists(
        st.tuples(
            *(st.floats(0, 400), _or_unknown(14.7, 14.8), _or_unknown(108.2, 108.3)),
            *(_or_unknown(0, 9), _or_unknown(-1, 6)),
        ),
        max_size=8,
    ),
    st.sampled_from([1, 40]),
    st.floats(0, 399),
)
def test_any_small_or_repetitive_catalogue_can_be_told_and_drawn(rows, repeats, since_day):
    events = Catalogue.of(Event(START + row[0] * DAY_S, *row[1:]) for row in rows * repeats)
    lakes = [Lake(LEVEL, Reservoir("a", *UPPER, red_count=3)), Lake(lake(days=-365))]
    found = study(events, lakes, START, (START + since_day * DAY_S, START + 401 * DAY_S))
    for say in (ENGLISH, Voice("vi", UTC)):
        words = repr(findings(found, say))
        assert "nan" not in words and "None" not in words
        json.dumps([group.charts for group in chart_groups(found, say)], allow_nan=False)
