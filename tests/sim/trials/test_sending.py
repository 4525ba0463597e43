from dataclasses import replace

import pytest

from baotin_edge.wire.messages import Pick
from baotin_hub.engine.settings import EngineSettings
from baotin_sim.replay.run import replay
from baotin_sim.synthetic.ground import Ground
from baotin_sim.synthetic.scenario import load_scenario
from baotin_sim.trials import networks
from baotin_sim.trials.sending import node_messages


@pytest.mark.parametrize("sensor", networks.SENSORS)
def test_the_trials_send_nothing_sooner_than_a_replay_does(sensor):
    quakes = load_scenario("kon-tum").earthquakes
    scenario = replace(networks.kon_tum(4, sensor), earthquakes=quakes, disturbances_per_hour=200)
    for recording in Ground(scenario).recordings():
        recording.blocks[0] = replace(recording.blocks[0], clock="external")  # as from a file
        timed = node_messages(recording)
        assert timed == replay([recording], [], EngineSettings()).messages
        assert any(isinstance(message, Pick) for _, message in timed)
