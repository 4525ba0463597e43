"""That each trial runs and counts what it says. Their figures are no business of a test."""

import dataclasses
import json

import numpy as np
import pytest

from baotin_edge.wire.codec import decode, encode
from baotin_edge.wire.messages import Amplitude, Pick
from baotin_sim.cli import main
from baotin_sim.synthetic.ground import Ground
from baotin_sim.trials import (
    dams,
    kon_tum,
    latency,
    networks,
    node,
    octo,
    real_days,
    scale,
    stray_days,
    strays,
    swarm,
    templates,
)
from baotin_sim.trials.trial import Setup
from tests.support.needs import shared

QUICK = Setup(quick=True)


def test_the_command_prints_and_writes_the_same_figures(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(kon_tum, "BANDS", ((4.0, 4.5),))
    assert main(["bench", "kon-tum", "--quick", "--jobs", "1", "--json", str(tmp_path / "b")]) == 0
    said = capsys.readouterr().out
    assert "simulated" in said and "11.2" in said
    trial = json.loads((tmp_path / "b").read_text())["trials"]["kon-tum"]
    assert [(row["stations"], row["found"]) for row in trial["details"]] == [
        (8, True),
        (20, True),
    ] * 2
    assert f" {trial['tables']['errors'][0]['first_s']:g} " in said


def test_a_deaf_engine_fails_the_check(tmp_path, capsys, monkeypatch):
    draw = swarm.draw_swarm
    monkeypatch.setattr(swarm, "draw_swarm", lambda setup, _, *rest: draw(setup, 1, *rest))
    (tmp_path / "hub.toml").write_text("[magnitude]\nmin_magnitude = 9")
    assert (
        main(["bench", "swarm", "--jobs", "1", "--check", "--config", str(tmp_path / "hub.toml")])
        == 1
    )
    assert "MISSED mems: detectable events found, %: 0 " in capsys.readouterr().out


def test_an_unknown_trial_lists_the_known(capsys):
    assert main(["bench", "swam"]) == 2
    assert "swarm" in capsys.readouterr().err


def test_the_swarm_has_its_pairs_and_follows_its_seed():
    drawn = swarm.draw_swarm(Setup(), 100, 8, "mems")
    assert (
        drawn
        == swarm.draw_swarm(Setup(), 100, 8, "mems")
        != swarm.draw_swarm(Setup(seed=2), 100, 8, "mems")
    )
    quakes = drawn.scenario.earthquakes
    assert (len(quakes), drawn.roles.count("foreshock")) == (200, 10)
    for role, first, second in zip(drawn.roles[::2], quakes[::2], quakes[1::2], strict=True):
        if role == "foreshock":
            assert second.time_s - first.time_s == pytest.approx(3)
            assert second.magnitude >= first.magnitude + 1
        else:
            assert 5 <= second.time_s - first.time_s <= 40


def test_an_earthquake_lost_in_anothers_waves_is_not_detectable():
    large = networks.draw_earthquake(20, 5, np.random.default_rng(1))
    small = dataclasses.replace(large, time_s=26, magnitude=3)
    scenario = dataclasses.replace(
        networks.kon_tum(8, "mems"), duration_s=40, earthquakes=(large, small)
    )
    assert swarm.record(Ground(scenario))[1] == [True, False]


def test_strays_come_at_the_stated_rate_and_storms_are_correlated():
    made, scenario = stray_days.library(QUICK), networks.kon_tum(20, "mems")
    calm, stormy = (
        stray_days.day_of_strays(scenario, made, 1e9, day, QUICK.rng()) for day in (1, 0)
    )
    assert sum(template.picks for *_, template in calm) / 20 == pytest.approx(
        48.5 * 24 + 100, rel=0.1
    )
    assert 3 < sum(template.cause == "blast" for *_, template in calm) <= 20

    def together(day):
        onsets = np.array([onset for onset, *_ in day])
        return np.sum(onsets[4:] - onsets[:-4] < 0.03)

    assert together(calm) == 0 and together(stormy) > 100


def test_the_month_counts_false_events_and_alarms_when_there_are_some(monkeypatch):
    """Its strays are swapped for a true earthquake, which any engine must report."""
    quake = templates.of_earthquake(5.0, 8, 20, 1, 20)

    def day(scenario, _made, begin, *_):
        truth = dataclasses.replace(
            scenario, earthquakes=(networks.draw_earthquake(100, 5, QUICK.rng()),)
        )
        ground = Ground(truth, begin)
        return sorted((ground.arrivals(s.code)[0], s.code, quake) for s in ground.stations)

    monkeypatch.setattr(stray_days, "day_of_strays", day)
    monkeypatch.setattr(stray_days, "day_at_dams", lambda *_: [])
    monkeypatch.setattr(real_days, "earthquakes", lambda _: [])
    row, [event, *_] = strays.run_days(QUICK, {}, (8, range(1)))
    assert row["false_m3"] >= 1 and row["warnings"] >= 1 and row["then_found"] == 1
    assert set(event["made_of"]) == {"earthquake"}


def test_a_true_earthquake_among_gates_and_lorries_is_found_and_is_not_false(monkeypatch):
    quake = dataclasses.replace(networks.draw_earthquake(5000, 4.0, QUICK.rng()), depth_km=8)
    monkeypatch.setattr(real_days, "earthquakes", lambda _: [quake])
    monkeypatch.setattr(stray_days, "day_of_strays", lambda *_: [])
    row, false = strays.run_days(QUICK, dams.library(QUICK.rng(), 1), (8, range(1)))
    assert (row["earthquakes"], row["found"], false) == (1, 1, [])
    assert row["picks"] > 60  # a day's lorries at three dams


def test_real_picks_are_resampled_at_the_noise_of_a_mems_sensor():
    setup = Setup(quick=True, quiet_records=(shared("bench/cases/noise-2019-ridgecrest-12min"),))
    noise = stray_days.library(setup)["noise"]
    levels = [m.pv_noise_cm_s for t in noise for _, m in t.sent if isinstance(m, Amplitude)]
    assert 20 < sum(template.picks for template in noise) < 60
    assert 2 < np.median(levels) / templates.heartbeat("XX.A", 0).noise_cm_s < 5


def test_a_template_keeps_its_messages_together_and_valid():
    sent = templates.of_earthquake(4.5, 8, 20, 1, 5).at("VN.NEW", 2e9)
    pick = next(message for _, message in sent if isinstance(message, Pick))
    assert pick.time == pytest.approx(2e9, abs=0.2)
    assert next(m for _, m in sent if isinstance(m, Amplitude)).pick_time == pick.time
    for issued_at, message in sent:
        assert decode(*encode(message)) == message
        assert message.station == "VN.NEW" and 0 <= issued_at - message.time + 1e-3 < 1


def test_scale_finds_its_earthquake():
    cost, result = scale.measure(QUICK, 8, 100)
    assert result["simulated_s"] == 8 and result["last_km"] < 15 and cost["event_cpu_s"] > 0


def test_the_engine_is_timed_even_without_pyocto(monkeypatch):
    monkeypatch.setattr(octo, "STATIONS", 5)
    monkeypatch.setattr(octo, "find_spec", lambda _: None)
    result = octo.run(QUICK)
    [row] = result.tables["catalogues"]
    assert row["found"] >= 3 and "not installed" in result.notes[-1]


def test_latency_accounts_for_every_message():
    result = latency.run(QUICK)
    [row] = result.tables["ms"]
    assert row["reports"] >= 1 and row["pick_p50"] > 0
    assert [target.value for target in result.targets if "lost" in target.name] == [0]


def test_the_node_is_measured_while_it_picks():
    result = node.run(QUICK)
    assert result.targets[-1].met
    assert 10 < result.tables["cost"][0]["memory_mb"] < 1000
