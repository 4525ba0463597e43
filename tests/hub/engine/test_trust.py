"""What keeps chance picks from becoming a report, and one earthquake from becoming two."""

import dataclasses
import random

import pytest

from baotin_edge.wire.messages import Heartbeat, Peak, Pick
from baotin_hub.engine.engine import Engine
from baotin_hub.engine.settings import EngineSettings, VelocitySettings
from baotin_hub.engine.warn.history import GRACE_S
from baotin_hub.inventory.read import read_stations
from baotin_hub.waveforms.recordings import read_recordings
from baotin_sim.trials.sending import node_messages
from tests.support.needs import shared
from tests.support.quakes import T0, at_km, error_km, heartbeats, layout, onset, outcome, p_waves

UNIFORM = EngineSettings(velocity=VelocitySettings("constant"))
TRIO = layout([(8, 0), (-6, 14), (-20, -38)])  # the last picks over 4 s after the others
PLACE = at_km(0, 0)


def events(sent, stations=TRIO):
    return outcome(heartbeats(stations) + sent, stations, UNIFORM)[0]


def weak_waves(**wave):
    """Just enough for a report."""
    return p_waves(TRIO, PLACE, pv_at_10_km=0.03, hz=10, snr=12, **wave)


def test_picks_that_fade_like_claps_make_no_event():
    assert len(events(weak_waves())) == 1
    assert events(weak_waves(sustain=0.12)) == []


def test_picks_in_a_squall_make_no_event():
    others = layout([(0, 0)] * 3 + [(30 + i, 25 * (-1) ** i) for i in range(9)])[3:]
    rng = random.Random(1)
    times = [(station.code, T0 - rng.uniform(12, 100)) for station in others for _ in range(3)]
    gusts = [timed for code, time in times for timed in onset(code, time, 0.01, 14, 12)]
    beats = heartbeats(TRIO)  # the others' silence is not in question
    assert len(outcome(beats + weak_waves(), TRIO + others, UNIFORM)[0]) == 1
    assert outcome(beats + weak_waves() + gusts, TRIO + others, UNIFORM)[0] == []


def test_a_station_learns_its_strays_and_a_new_engine_takes_that_up():
    old, new, fresh = (Engine(TRIO, UNIFORM) for _ in range(3))
    for i in range(300):
        for at, message in onset(TRIO[i % 3].code, T0 - 9000 + 25 * i, 0.01, 10, 12):
            old.handle(message, at)
    new.set_stray_counts(old.stray_counts())
    sent = sorted(heartbeats(TRIO) + weak_waves(), key=lambda timed: timed[0])
    said = [any(engine.handle(m, at) for at, m in sent) for engine in (old, new, fresh)]
    assert said == [False, False, True]


def test_stations_that_have_only_just_started_may_be_in_a_coda():
    picks = [m for _, m in weak_waves() if isinstance(m, Pick)]
    woken = [(p.time - 0.5, Heartbeat(p.station, p.time - 0.5, 0.01, 1e-4)) for p in picks]
    assert outcome(woken + weak_waves(), TRIO, UNIFORM)[0] == []


def test_boxes_in_one_building_count_as_one_place():
    huddle = layout([(8, 0), (8.1, 0), (8, 0.1)])
    assert events(p_waves(huddle, PLACE), huddle) == []


def test_the_s_waves_and_coda_of_an_event_make_no_second_one():
    ring = layout([(8, 0), (-6, 14), (-20, -18), (15, 22), (3, -25)])
    echoes = p_waves(ring, PLACE, origin=T0 + 1, pv_at_10_km=0.6, snr=5)  # the rupture grows
    echoes += p_waves(ring, PLACE, speed_km_s=6 / 1.73, pv_at_10_km=0.6, snr=5, phase="S")
    echoes += p_waves(ring, PLACE, origin=T0 + 5, speed_km_s=2.5, pv_at_10_km=0.3, snr=2.5)
    assert len(events(p_waves(ring, PLACE) + echoes, ring)) == 1
    assert len(events(p_waves(ring, PLACE) + p_waves(ring, PLACE, origin=T0 + 7), ring)) == 2


def test_faint_picks_before_a_great_earthquake_borrow_none_of_its_size():
    ring = layout([(8, 0), (-6, 14), (-20, -18), (15, 22), (3, -25)])
    faint = p_waves(ring, at_km(60, 0), origin=T0 - 9, pv_at_10_km=0.004, snr=6)
    great = p_waves(ring, PLACE, pv_at_10_km=3, hz=3, snr=3000)
    for station in ring:
        p_time = next(m.time for _, m in great if m.station == station.code)
        times = [p_time + second for second in range(1, 15)]
        great += [(t, Peak(station.code, t, t - 1, 80, 4, 7, 3000, 1, 0.01)) for t in times]
    found = events(faint + great, ring)
    large = [reports for reports in found if max(r.magnitude for r in reports) > 3.5]
    assert len(large) == 1 and large[0][-1].status == "final"
    assert all(error_km(report, PLACE) < 10 for report in large[0])


def test_a_rupture_that_leaps_in_size_keeps_its_name():
    ring = layout([(8, 0), (-6, 14), (-20, -18), (15, 22), (3, -25)])
    start = p_waves(ring, PLACE, pv_at_10_km=0.005, snr=40)
    leap = p_waves(ring, PLACE, origin=T0 + 1.2, pv_at_10_km=3, hz=3, snr=500)
    [reports] = events(start + leap, ring)
    assert reports[-1].status == "final" and reports[-1].magnitude > 5


def collapsed():
    """An engine whose one report has just lost its stations."""
    engine, outputs = Engine(TRIO, UNIFORM), []
    for at, message in sorted(heartbeats(TRIO, 1) + p_waves(TRIO, PLACE), key=lambda t: t[0]):
        outputs += engine.handle(message, at)
    for station in TRIO:
        engine.mute(station.code)
    now = at + 0.1
    assert engine.tick(now) == []
    return engine, outputs[-1], now


def test_a_collapsed_event_is_cancelled_once_after_a_grace():
    engine, last, now = collapsed()
    assert engine.tick(now + 0.9 * GRACE_S) == []
    assert engine.tick(now + GRACE_S) == [
        dataclasses.replace(
            last, version=last.version + 1, status="cancelled", issued_at=now + GRACE_S
        )
    ]
    assert engine.tick(now + 2 * GRACE_S) == []


def test_an_operator_need_not_wait_for_the_grace():
    engine, last, now = collapsed()
    assert [r.status for r in engine.cancel(last.event_id, now)] == ["cancelled"]
    assert engine.tick(now + GRACE_S) == []


@pytest.mark.parametrize(
    ("name", "count"),
    [
        ("2021-fukushima-offshore-m7.1", 1),
        ("2025-taitung-offshore-m5.9", 1),
        ("regional-2020-samos-m6.7-crete", 0),
        ("teleseism-2012-izu-m6.8-california", 0),
    ],
)
def test_a_great_earthquake_is_one_event_nearby_and_none_from_afar(name, count):
    case = shared(f"bench/cases/{name}")
    stations = read_stations(case / "stations.xml")
    recordings = read_recordings([case / "waveforms.mseed"], stations)
    sent = [timed for recording in recordings for timed in node_messages(recording)]
    found = outcome(sent, stations, EngineSettings())[0]
    assert [reports[-1].status for reports in found] == ["final"] * count
