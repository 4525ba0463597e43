"""Hand-made picks in a uniform crust, where the answer is known exactly."""

import dataclasses

import pytest

from baotin_edge.wire.messages import Pick
from baotin_hub.engine.settings import (
    AssociationSettings,
    EngineSettings,
    StationTerms,
    VelocitySettings,
)
from tests.support.quakes import T0, at_km, error_km, heartbeats, layout, onset, outcome, p_waves

UNIFORM = EngineSettings(velocity=VelocitySettings("constant", uncertainty=0.01))
POINTS = [(2, 1), (24, 3), (-19, 12), (5, -27), (-14, -20), (9, 30), (33, -22), (-36, -4)]
RING, PLACE = layout(POINTS), at_km(5, 4)


def final(sent, stations=RING, settings=UNIFORM):
    [reports] = outcome(heartbeats(stations) + sent, stations, settings)[0]
    assert reports[-1].status == "final"
    return reports[-1]


@pytest.mark.parametrize("centre", [(15, 108), (-17, 179.99), (80, -40)])
@pytest.mark.parametrize("depth_km", [5, 22])
def test_exact_picks_give_the_hypocentre_anywhere(centre, depth_km):
    stations, place = layout(POINTS, centre), at_km(5, 4, centre=centre)
    report = final(p_waves(stations, place, depth_km), stations)
    assert error_km(report, place) < 0.5
    assert report.depth_km == pytest.approx(depth_km, abs=2)
    assert report.origin_time == pytest.approx(T0, abs=0.25)
    assert (report.stations, report.on_edge) == (8, False)
    assert report.gap_deg == pytest.approx(84, abs=6)
    assert report.horizontal_error_km < 5


def test_station_height_and_delay_are_allowed_for():
    high = [dataclasses.replace(s, elevation_m=3000) for s in RING]
    sent = p_waves(high[:1], PLACE, origin=T0 + 0.6) + p_waves(high[1:], PLACE)
    settings = dataclasses.replace(UNIFORM, station_terms={"XX.S0": StationTerms(delay_s=0.6)})
    report = final(sent, high, settings)
    assert (report.depth_km, report.rms_s) == pytest.approx((10, 0), abs=1)
    assert report.rms_s < 0.04


def test_an_event_outside_the_network_gets_a_wide_error_that_holds_it():
    place = at_km(110, 30)
    report = final(p_waves(RING, place, pv_at_10_km=3))
    assert max(15, error_km(report, place)) < report.horizontal_error_km
    assert report.gap_deg > 290


def test_a_solution_on_the_edge_of_the_search_says_so():
    shallow = dataclasses.replace(UNIFORM, association=AssociationSettings(max_depth_km=20))
    report = final(p_waves(RING, PLACE, 26), settings=shallow)
    assert report.on_edge
    assert report.depth_km <= 20


def test_collinear_stations_admit_both_sides():
    line = layout([(x, 0) for x in (-30, -12, 3, 20, 41)])
    assert final(p_waves(line, at_km(0, 20)), line).horizontal_error_km > 15


@pytest.mark.parametrize("count", [0, 1, 2])
def test_too_few_picks_give_nothing(count):
    assert outcome(heartbeats(RING) + p_waves(RING[:count], PLACE), RING, UNIFORM)[0] == []


@pytest.mark.parametrize("amplitudes", ["none", "zero"])
def test_picks_without_an_amplitude_give_no_report_rather_than_magnitude_0(amplitudes):
    sent = p_waves(RING, PLACE, pv_at_10_km=0)
    sent = [(at, m) for at, m in sent if amplitudes == "zero" or isinstance(m, Pick)]
    assert outcome(heartbeats(RING) + sent, RING, UNIFORM)[0] == []


def test_a_stray_pick_just_before_does_not_move_it():
    report = final(onset("XX.S6", T0 + 0.5, 0.01, snr=5) + p_waves(RING, PLACE))
    assert error_km(report, PLACE) < 0.5


def test_two_events_at_once_in_different_places():
    east = [at_km(x + 150, y, f"XX.E{i}") for i, (x, y) in enumerate(POINTS)]
    other = at_km(146, -6)
    sent = heartbeats(RING + east) + p_waves(RING, PLACE) + p_waves(east, other, origin=T0 + 0.4)
    first, second = outcome(sent, RING + east, UNIFORM)[0]
    assert error_km(first[-1], PLACE) < 1
    assert error_km(second[-1], other) < 1


def test_silent_stations_in_between_veto_three_picks():
    far = [RING[i] for i in (5, 6, 7)]
    sent = p_waves(far, PLACE, pv_at_10_km=0.1, hz=9)
    assert len(outcome(heartbeats(far) + sent, RING, UNIFORM)[0]) == 1
    assert outcome(heartbeats(RING) + sent, RING, UNIFORM)[0] == []


@pytest.mark.parametrize("speed_km_s", [8.2, 14, 22])
def test_a_slow_plane_wave_is_a_distant_earthquake(speed_km_s):
    sent = [
        timed
        for station, (x, y) in zip(RING, POINTS, strict=True)
        for timed in onset(station.code, T0 + (0.8 * x + 0.6 * y) / speed_km_s, 0.002, hz=1.4)
    ]
    assert outcome(heartbeats(RING) + sent, RING, UNIFORM)[:2] == ([], [])


def test_a_surge_at_every_station_is_nothing():
    sent = [
        timed
        for i, station in enumerate(RING)
        for timed in onset(station.code, T0 + 0.003 * i, 0.3, hz=25, sustain=0.03)
    ]
    assert outcome(heartbeats(RING) + sent, RING, UNIFORM)[:2] == ([], [])


def test_a_sure_earthquake_is_reported_even_if_its_place_is_in_doubt():
    place = at_km(80, 20)
    report = final(p_waves(RING[:4], place, pv_at_10_km=5, hz=4), RING[:4])
    assert error_km(report, place) < report.horizontal_error_km


def test_a_tiny_earthquake_is_reported_inside_the_network_but_not_far_outside():
    for place, pv, count in ((PLACE, 0.002, 1), (at_km(75, 0), 0.002, 0), (at_km(75, 0), 0.3, 1)):
        sent = p_waves(RING, place, pv_at_10_km=pv, hz=8)
        assert len(outcome(sent, RING, UNIFORM)[0]) == count


def test_a_true_ring_of_stations_is_not_taken_for_a_surge():
    ring = layout([(20, 0), (0, 20), (-20, 0), (0, -20), (35, 20)])
    assert error_km(final(p_waves(ring, at_km(0, 0)), ring), at_km(0, 0)) < 1


def test_picks_with_a_poor_clock_stay_out():
    sent = [
        (
            at,
            dataclasses.replace(m, clock_error_s=2)
            if isinstance(m, Pick) and m.station == "XX.S1"
            else m,
        )
        for at, m in p_waves(RING, PLACE)
    ]
    assert {a.station for a in final(sent).arrivals} == {s.code for s in RING} - {"XX.S1"}
