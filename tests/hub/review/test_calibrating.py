"""`calibrate` on a hub's reviewed events, and its verdict on itself."""

import math
from dataclasses import replace

import numpy as np
import pytest

from baotin_edge import strict_toml
from baotin_hub.cli import main
from baotin_hub.fitting.verdict import Verdict, advice, judge
from baotin_hub.review.ml_terms import fit_ml_terms
from baotin_hub.settings import HubSettings, load_settings
from baotin_hub.settings.store import StoreSettings
from baotin_hub.store.data_types import Waveform
from baotin_hub.store.store import Store
from baotin_sim.synthetic.files import miniseed, write_stations
from baotin_sim.synthetic.ground import Ground
from tests.support.quakes import KON_TUM, MAIN
from tests.support.review import CODES, STATIONS, live_report


def test_a_verdict_needs_more_than_chance():
    gain, loss = ([0.5, -0.5], [0.1, math.nan]), ([0.1], [-0.5])
    assert judge([gain] * 6) == Verdict(6, 0, "better")
    assert judge([loss] * 6 + [([], [1.0])]) == Verdict(0, 6, "worse")
    assert (
        judge([gain] * 3).outcome
        == judge([gain, loss] * 9).outcome
        == judge([]).outcome
        == "unclear"
    )
    assert "keep yours" in advice({"magnitude": judge([gain] * 3), "P time": judge([loss] * 6)})


def test_ml_terms_help_events_left_out_only_if_the_stations_really_differ():
    noise = np.random.default_rng(3).normal(0, 0.1, (12, 7))

    def outcome(offsets, in_use):
        events = [dict(zip("ABCDEFG", 3 + row + offsets, strict=True)) for row in noise]
        fit = fit_ml_terms(events, in_use)
        pairs = zip(fit.scatter_before, fit.scatter_after, strict=True)
        return fit.terms, judge(([before], [after]) for before, after in pairs).outcome

    terms, verdict = outcome([0.5, -0.5, 0, 0, 0, 0, 0], {})
    assert verdict == "better" and [terms["A"], terms["B"]] == pytest.approx([0.5, -0.5], abs=0.12)
    assert outcome([0.5, -0.5, 0, 0, 0, 0, 0], {"A": 0.5, "B": -0.5})[1] != "better"
    assert outcome(0, {})[1] != "better"


def test_calibrate_learns_from_reviewed_earthquakes_and_not_from_blasts(
    tmp_path, capsys, monkeypatch
):
    """The seismologist's magnitudes are all 0.8 above the simulated ones."""
    sizes = (3.6, 4.6, 3.9, 4.3, 4.9, 4.1, 4.0)
    quakes = tuple(replace(MAIN, time_s=20 + 150 * n, magnitude=m) for n, m in enumerate(sizes))
    ground = Ground(replace(KON_TUM, earthquakes=quakes, duration_s=150 * len(quakes)))
    monkeypatch.chdir(tmp_path)
    write_stations(tmp_path / "stations.csv", STATIONS)
    settings = HubSettings(stations="stations.csv", store=StoreSettings("hub.db"))
    (tmp_path / "hub.toml").write_text(strict_toml.dumps(settings, comments=False), "utf-8")
    with Store(tmp_path / "hub.db") as store:
        for n, quake in enumerate(quakes):
            true = {"latitude": quake.latitude, "depth_km": quake.depth_km, "reviewed": True}
            size = {"magnitude": quake.magnitude + 0.8, "magnitude_type": "ML"}
            kind = "blast" if n == 6 else "earthquake"
            at, first = ground.start + quake.time_s, round((quake.time_s - 15) * 100)
            store.write([live_report(f"e{n}", origin_time=at, event_type=kind, **true, **size)])
            store.write(Waveform(f"e{n}", c, miniseed(ground, c, first, 4500)) for c in CODES[:4])
    assert main(["calibrate", "--reviewed", "--out", "fitted.toml"]) == 0
    text = capsys.readouterr().out
    assert text.count("2024-") == 6 and "beat those in use in magnitude" in text
    assert set(load_settings(tmp_path / "fitted.toml").review.ml_station_terms) == set(CODES[:4])
    assert main(["calibrate", "--reviewed", "--catalogue", "x.csv"]) == 2
