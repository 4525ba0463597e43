"""Who is told what, and when."""

import dataclasses

import pytest

from baotin_edge.wire.messages import Heartbeat, Peak, Pick, RegionalAlarm
from baotin_hub.engine.engine import Engine
from baotin_hub.engine.report import Report
from baotin_hub.engine.settings import (
    AlarmSettings,
    AssociationSettings,
    EngineSettings,
    Site,
    StationTerms,
)
from baotin_hub.engine.stations.state import StationState
from baotin_hub.engine.stations.witnesses import shared_rates
from baotin_sim.synthetic.scenario import Disturbance
from tests.support.quakes import (
    KON_TUM,
    MAIN,
    SETTINGS,
    T0,
    at_km,
    heartbeats,
    layout,
    onset,
    outcome,
    p_waves,
    simulate,
)

NORTH = MAIN.latitude + 0.27, MAIN.longitude  # 30 km from the epicentre
STRONG = dataclasses.replace(KON_TUM, earthquakes=(dataclasses.replace(MAIN, magnitude=5.6),))
SPARSE = layout([(10, 0), (-25, 10), (60, 70), (-70, -80)])
TOWN = Site("town", at_km(0, -12).latitude, at_km(0, -12).longitude)


def alarms_for(*sites, scenario=KON_TUM, keep=lambda message: True, **settings):
    ground, sent = simulate(scenario)
    heard = [timed for timed in sent if keep(timed[1])]
    return outcome(heard, ground.stations, EngineSettings(sites=sites, **settings))[1]


def first_warnings(alarms):
    return {a.site: a.issued_at for a in reversed(alarms) if a.level == "warning"}


def test_sites_are_warned_by_their_own_thresholds_with_a_countdown():
    ground, _ = simulate()
    sites = Site("keen", *NORTH, "", 3, 4), Site("stout", *NORTH, "", 9, 10), Site("far", 21, 105)
    alarms = alarms_for(*sites)
    assert {a.site for a in alarms} == {"keen"}
    assert [a.sequence for a in alarms] == list(range(1, len(alarms) + 1))
    warning = next(a for a in alarms if a.level == "warning")
    assert (warning.mode, warning.basis) == ("replay", "forecast")
    assert warning.seconds_to_s > 4 and warning.probability >= 0.4
    s_time = warning.issued_at + warning.seconds_to_s
    assert s_time - ground.start - MAIN.time_s == pytest.approx(9.3, abs=1.5)


def test_a_threshold_in_gal_means_the_same_as_its_intensity():
    by_gal = Site("gal", *NORTH, watch_gal=1.7, warning_gal=5.8)
    alarms = alarms_for(Site("msk", *NORTH, "", 3, 4), by_gal)
    told = [[(a.issued_at, a.level) for a in alarms if a.site == site] for site in ("msk", "gal")]
    assert told[0] == told[1] != []


def test_a_lower_probability_and_softer_ground_each_warn_where_the_usual_site_is_not():
    usual = Site("usual", *NORTH, warning_gal=50)
    school = dataclasses.replace(usual, id="school", probability=0.02)
    soft = dataclasses.replace(usual, id="soft", amplification=8)
    assert first_warnings(alarms_for(usual, school, soft)).keys() == {"school", "soft"}
    assert first_warnings(alarms_for(usual, alarms=AlarmSettings(probability=0.02)))


def test_the_second_place_gives_the_warning_before_any_report():
    sent = heartbeats(SPARSE) + p_waves(SPARSE, at_km(0, 0), pv_at_10_km=2, hz=4, snr=300)
    [reports], alarms, _ = outcome(sent, SPARSE, EngineSettings(sites=(TOWN,)))
    picks = sorted(at for at, message in sent if isinstance(message, Pick))
    assert alarms[0].level == "warning"
    assert picks[1] - 0.1 <= alarms[0].issued_at < picks[1] + 0.5 < reports[0].issued_at
    assert (alarms[0].method, alarms[0].magnitude) == ("shaking", None)
    assert {a.event_id for a in alarms} == {reports[0].event_id}


@pytest.mark.parametrize("apart_km", [0.2, 0.8, 1.5, 1.9])
def test_a_gate_that_shakes_a_dams_three_boxes_alarms_no_other_place(apart_km):
    dam = layout([(10, 0), (10 + apart_km, 0), (10 + apart_km / 2, 0.6), (-25, 10), (60, 70)])
    sent = heartbeats(dam)
    for box, lag_s, pv_cm_s in zip(dam, (0, apart_km / 2.5, 0.3), (1.0, 0.5, 0.6), strict=False):
        sent += onset(box.code, T0 + lag_s, pv_cm_s, hz=5, snr=200)
    assert outcome(sent, dam, EngineSettings(sites=(TOWN,)))[:2] == ([], [])


def test_a_second_clap_at_a_dams_two_boxes_is_shared_like_the_first():
    states = [StationState(box, StationTerms(), 0.5) for box in layout([(0, 0), (0.3, 0)])]
    claps = [
        state.onset(state.add_pick(Pick(state.code, time, snr), time))
        for state, snr in zip(states, (80, 20), strict=True)
        for time in (T0, T0 + 1.2)
    ]
    assert [rate > 0.1 for rate in shared_rates(claps)] == [False, False, True, True]


def test_a_network_with_stations_two_km_apart_still_reports_and_warns():
    grid = layout([(x, y) for x in (-2, 0, 2) for y in (-2, 0, 2)])
    sent = heartbeats(grid) + p_waves(grid, at_km(0.5, 0.3), 3, pv_at_10_km=1, hz=4, snr=300)
    near = Site("near", at_km(0, -6).latitude, at_km(0, -6).longitude)
    [reports], alarms, _ = outcome(sent, grid, EngineSettings(sites=(near,)))
    assert reports[0].issued_at < T0 + 1
    assert alarms[0].level == "warning" and alarms[0].issued_at < T0 + 1.2
    assert alarms[0].seconds_to_s > 0.5


def test_a_site_can_ask_for_a_watch_from_one_place_and_it_is_withdrawn_if_false():
    sent = heartbeats(SPARSE) + onset("XX.S0", T0, 1.0, hz=4, snr=300)
    keen = dataclasses.replace(TOWN, id="keen", watch_from_one_place=True)
    histories, alarms, _ = outcome(sent, SPARSE, EngineSettings(sites=(TOWN, keen)))
    assert histories == [] and {a.site for a in alarms} == {"keen"}
    assert [*dict.fromkeys(a.level for a in alarms)] == ["watch", "cancel"]


def test_a_site_with_time_to_spare_waits_until_it_needs_the_alarm():
    """Over a range of thresholds, so that some are in the balance."""
    far = MAIN.latitude + 0.55, MAIN.longitude
    sites = [
        Site(f"{act_s}-{i}", *far, watch_gal=1, warning_gal=1.3**i, act_s=act_s)
        for act_s in (3, 60)
        for i in range(1, 12)
    ]
    warnings = [a for a in reversed(alarms_for(*sites)) if a.level == "warning"]
    first = {a.site: a for a in warnings}
    pairs = [(first[f"3-{i}"], first[f"60-{i}"]) for i in range(1, 12) if f"3-{i}" in first]
    assert all(quick.issued_at >= slow.issued_at for quick, slow in pairs)
    assert max(quick.issued_at - slow.issued_at for quick, slow in pairs) > 2
    assert all(quick.probability > 0.7 for quick, _ in pairs if quick.seconds_to_s > 10)
    assert sum(site.startswith("60") for site in first) >= len(pairs) > 2


def strong_near_and(far_pv_cm_s):
    """Two near stations feel a strong P wave. Three by the town feel so much, or are only alive."""
    stations = layout([(3, 0), (-3, 2), (0, -24), (3, -25), (-3, -25)])
    sent = heartbeats(stations) + p_waves(stations[:2], at_km(0, 0), 5, pv_at_10_km=0.6, hz=4)
    for station in stations[2:]:
        sent += onset(station.code, T0 + 4.3, far_pv_cm_s, hz=4) if far_pv_cm_s else []
        sent += [(T0 + 4.6, Heartbeat(station.code, T0 + 4.6, 0.2, 0.02))]
    town = at_km(0, -45)
    site = Site("town", town.latitude, town.longitude, watch_gal=2, warning_gal=4, act_s=60)
    return outcome(sent, stations, EngineSettings(sites=(site,)))[1]


def test_an_alarm_that_nearer_boxes_show_to_be_wrong_is_ended_before_its_shaking_is_due():
    assert {a.level for a in strong_near_and(0.1)} <= {"watch", "warning"}
    alarms = strong_near_and(0.002)
    assert "warning" in {a.level for a in alarms}
    assert alarms[-1].level == "cancel" and alarms[-1].issued_at < T0 + 8


def test_a_stray_pick_at_a_neighbour_does_not_confirm_it():
    sent = heartbeats(SPARSE) + onset("XX.S0", T0, 1.0, hz=4, snr=300)
    for lag_s in (0.5, 2, 4):
        stray = onset("XX.S1", T0 + lag_s, 5e-4, hz=12, snr=2.5)
        assert not first_warnings(outcome(sent + stray, SPARSE, EngineSettings(sites=(TOWN,)))[1])


def test_more_evidence_can_be_asked_of_a_warning():
    site, wary = Site("keen", *NORTH, "", 3, 4), AssociationSettings(alarm_evidence=25)
    usual, later = (first_warnings(alarms_for(site, **k)) for k in ({}, {"association": wary}))
    assert later["keen"] > usual["keen"]


def test_a_gain_100_times_too_high_does_not_warn_the_region():
    ground, sent = simulate(
        dataclasses.replace(KON_TUM, earthquakes=(dataclasses.replace(MAIN, magnitude=3.6),))
    )

    def scaled(m):
        sizes = [n for n in m.__slots__ if n.endswith(("_gal", "_cm", "_cm_s", "_mm"))]
        return dataclasses.replace(m, **{n: getattr(m, n) * 100 for n in sizes})

    wrong = [(at, scaled(m) if m.station == "XX.KT04" else m) for at, m in sent]
    settings = EngineSettings(sites=(Site("north", *NORTH),))
    assert not first_warnings(outcome(wrong, ground.stations, settings)[1])


def test_a_knock_before_the_p_wave_warns_no_one_in_a_small_earthquake():
    small = dataclasses.replace(KON_TUM, earthquakes=(dataclasses.replace(MAIN, magnitude=3.4),))
    p_s = simulate(small)[0].arrivals("XX.KT04")[0] - simulate(small)[0].start
    knocked = dataclasses.replace(
        small, disturbances=(Disturbance("XX.KT04", p_s - 1, "door", 90),)
    )
    station = knocked.stations[3]
    site = Site("dam", station.latitude, station.longitude)
    assert not first_warnings(alarms_for(site, Site("north", *NORTH), scenario=knocked))


def test_a_lorry_that_hides_the_p_wave_at_a_dam_is_not_a_small_earthquakes_shaking():
    small = dataclasses.replace(KON_TUM, earthquakes=(dataclasses.replace(MAIN, magnitude=3.4),))
    ground, sent = simulate(small)
    box = ground.stations[3]
    p_time = ground.arrivals(box.code)[0]
    swell = [(p_time + s, 40 * 0.5 ** abs(s - 5)) for s in range(-2, 12)]
    lorry = [(t, Peak(box.code, t, t - 1, gal, gal / 50, 5)) for t, gal in swell]
    rest = [(at, m) for at, m in sent if m.station != box.code or isinstance(m, Heartbeat)]
    settings = EngineSettings(sites=(Site("dam", box.latitude, box.longitude),))
    [_], alarms, _ = outcome(rest + lorry, ground.stations, settings)
    assert not first_warnings(alarms)


def test_a_measurement_at_the_site_outranks_the_forecast():
    ground, sent = simulate()
    station = ground.stations[-1]
    site = Site("dam", station.latitude, station.longitude, warning_gal=150)

    def harder(m):
        after_s = isinstance(m, Peak) and m.time > ground.arrivals(station.code)[1] + 1
        own = after_s and m.station == station.code
        return dataclasses.replace(m, pga_gal=200.0, pgv_cm_s=5.0) if own else m

    settings = EngineSettings(sites=(site,))
    assert not first_warnings(outcome(sent, ground.stations, settings)[1])
    last = outcome([(at, harder(m)) for at, m in sent], ground.stations, settings)[1][-1]
    assert (last.level, last.basis, last.pga_gal) == ("warning", "measured", 200)
    assert last.intensity == 7  # by its PGV; 200 gal alone would be VIII


def test_shaking_with_no_pick_warns_from_two_stations_and_not_from_one():
    def peaks(message):
        return isinstance(message, Peak | Heartbeat)

    alarms = alarms_for(*KON_TUM.sites, scenario=STRONG, keep=peaks)
    assert first_warnings(alarms) and {a.method for a in alarms} == {"shaking"}
    assert len({a.event_id for a in alarms}) == 1
    off = AlarmSettings(shaking_radius_km=0)
    assert alarms_for(*KON_TUM.sites, scenario=STRONG, keep=peaks, alarms=off) == []
    alone = alarms_for(
        *KON_TUM.sites, scenario=STRONG, keep=lambda m: peaks(m) and m.station == "XX.KT01"
    )
    assert alone == []


def test_boxes_with_no_gps_still_warn():
    ground, sent = simulate(STRONG)
    adrift = [
        (at, dataclasses.replace(m, clock_error_s=1.5) if isinstance(m, Pick | Heartbeat) else m)
        for at, m in sent
    ]
    histories, alarms, _ = outcome(adrift, ground.stations)
    assert histories == [] and first_warnings(alarms)


@pytest.mark.parametrize("after_s", [0.0, 1.0, 3.0, 6.0])
def test_after_a_cancel_that_event_stays_silent_and_a_new_one_alarms(after_s):
    again = dataclasses.replace(MAIN, time_s=MAIN.time_s + 35, magnitude=5.6)
    ground, sent = simulate(dataclasses.replace(STRONG, earthquakes=(*STRONG.earthquakes, again)))
    engine, before, after, withdrawn = Engine(ground.stations, SETTINGS), [], [], None
    for at, message in sent:
        if withdrawn is None and before and at > before[0].issued_at + after_s:
            withdrawn = engine.cancel(before[0].event_id, at)
        (before if withdrawn is None else after).extend(engine.handle(message, at))
    sites = {o.site for o in before if isinstance(o, RegionalAlarm)}
    assert {o.site for o in withdrawn if getattr(o, "level", "") == "cancel"} == sites != set()
    assert all(o.status == "cancelled" for o in withdrawn if isinstance(o, Report))
    assert min(o.issued_at for o in after) > ground.start + again.time_s
    assert first_warnings([o for o in after if isinstance(o, RegionalAlarm)])
