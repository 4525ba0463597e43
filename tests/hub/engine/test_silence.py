"""What a station's silence says against an earthquake, and when it says nothing."""

import dataclasses

import pytest

from baotin_edge.wire.messages import Heartbeat, Peak
from baotin_hub.engine.settings import EngineSettings, StationTerms, VelocitySettings
from baotin_hub.engine.stations.state import StationState
from tests.support.quakes import T0, at_km, layout, onset, outcome, p_waves

UNIFORM = EngineSettings(velocity=VelocitySettings("constant"))
PLACE = at_km(0, 0)
FARTHER_KM = [(14, 2), (-9, 12), (-3, -16), (10, -11), (4, 16), (-15, -4)]
NEARER_KM = [(8, 6), (-6, 7), (-7, -8), (5, -7), (9, -2), (-11, 3), (1, 11), (0, -10)]
NETWORK = layout(FARTHER_KM + NEARER_KM)
PICKERS, OTHERS = NETWORK[:6], NETWORK[6:]
MEMS_GAL, MEMS_CM_S = 0.15, 0.004  # of rms noise. Its velocity is mostly slower than any P wave.


def beats(stations, noise_gal=MEMS_GAL):
    times = range(int(T0) - 30, int(T0) + 40, 10)
    return [(t, Heartbeat(s.code, t, noise_gal, MEMS_CM_S)) for t in times for s in stations]


def events(more):
    """Of six picks that stand only a few times above a MEMS sensor's noise."""
    faint = p_waves(PICKERS, PLACE, pv_at_10_km=0.04, hz=9, snr=3.5)
    return len(outcome(beats(PICKERS) + faint + more, NETWORK, UNIFORM)[0])


def test_faint_picks_make_no_event_if_nearer_sensors_as_good_pick_nothing():
    assert events([]) == 1
    assert events(beats(OTHERS)) == 0


def test_noisier_sensors_could_not_have_picked_them():
    assert events(beats(OTHERS, 30 * MEMS_GAL)) == 1


@pytest.mark.parametrize(("until_s", "found"), [(6, 1), (-8, 0)])
def test_a_station_is_deaf_while_it_shakes_and_no_longer(until_s, found):
    times = [T0 + until_s - second for second in range(10)]
    shaking = [(t, Peak(s.code, t, t - 1, 8, 0.5, 4)) for t in times for s in OTHERS]
    assert events(beats(OTHERS) + shaking) == found


def state_after(sent):
    state = StationState(NETWORK[0], StationTerms(), 0.5)
    state.health.add_heartbeat(Heartbeat(state.code, T0 - 5, MEMS_GAL, MEMS_CM_S), T0 - 5)
    for at, pick in sent[:1]:
        state.add_pick(pick, at)
        state.add_peak(Peak(state.code, at + 1, at, 300, 20, 8))
    return state


def test_the_quiet_before_a_clear_pick_still_counts():
    quiet = state_after([]).listener(T0, T0 + 9)
    shaken = state_after(onset(NETWORK[0].code, T0 + 6, 5.0)).listener(T0, T0 + 9)
    assert shaken.log_pv == quiet.log_pv
    assert T0 + 5 < shaken.until < T0 + 6 < quiet.until


def test_a_box_is_known_to_be_alive_only_by_what_it_sends_after_the_waves_began():
    state = state_after([])
    assert not state.listener(T0, T0 + 9).is_alive
    state.health.add_heartbeat(dataclasses.replace(state.health.heartbeat, time=T0 + 5), T0 + 5)
    assert state.listener(T0, T0 + 9).is_alive
