"""What the signal chain makes of the clock's steps."""

import numpy as np
import pytest

from baotin_edge.clock.nmea import ROLLOVER_S
from baotin_edge.signal.chain import SignalChain
from baotin_edge.signal.settings import ChainSettings
from baotin_edge.wire.messages import OnsiteAlarm, Pick
from tests.support.timing import START, PicoRig

ONSET_S = 27


def run(behind_s, gps_from_s):
    random = np.random.default_rng(0)

    def motion(elapsed):
        shaking = 285_133 * np.sin(2 * np.pi * 5 * elapsed) * (elapsed > ONSET_S)
        return random.normal(shaking + np.array([[2_796_203], [0], [0]]), 900)

    rig = PicoRig(system_lead_s=-behind_s, fix=False, motion=motion)
    blocks = rig.run(gps_from_s)
    rig.fix = True
    blocks += rig.run(ONSET_S + 2 - gps_from_s)
    chain = SignalChain("VN.KT01", ChainSettings())
    messages = [message for block in blocks for message in chain.feed(block)]
    assert any(isinstance(message, OnsiteAlarm) for message in messages)
    return [message for message in messages if isinstance(message, Pick)]


@pytest.mark.parametrize("behind_s", [START, 4 * 3600, ROLLOVER_S, -3600])
def test_a_step_makes_no_pick_and_a_quake_just_after_it_is_timed_right(behind_s):
    picks = run(behind_s, gps_from_s=ONSET_S - 4)
    assert picks[0].time == pytest.approx(START + ONSET_S, abs=0.04)
    assert picks[0].clock_error_s < 0.01


def test_in_1970_the_alarm_works_and_the_pick_admits_its_clock():
    assert run(START, gps_from_s=ONSET_S + 2)[0].clock_error_s >= 60
