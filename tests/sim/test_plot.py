from dataclasses import replace

import pytest
from matplotlib.figure import Figure

from baotin_hub.engine.settings import EngineSettings
from baotin_sim.replay.plot import plot_replay
from baotin_sim.replay.run import replay
from baotin_sim.synthetic.ground import Ground
from baotin_sim.synthetic.scenario import load_scenario


@pytest.fixture
def draw(tmp_path, monkeypatch):
    """Replays and plots. Gives the figure's headline and its panels by name."""
    figures, save = [], Figure.savefig
    monkeypatch.setattr(Figure, "savefig", lambda f, *a: (figures.append(f), save(f, *a)))

    def draw(ground, recordings):
        result = replay(recordings, ground.stations, EngineSettings())
        plot_replay(
            tmp_path / "r.png", recordings, ground.stations, result.messages, result.outputs
        )
        assert (tmp_path / "r.png").read_bytes().startswith(b"\x89PNG")
        return figures[0].get_suptitle(), {axes.get_label(): axes for axes in figures[0].axes}

    return draw


@pytest.mark.filterwarnings("error")
def test_shows_the_largest_event_with_its_nearest_station_first(draw):
    scenario = load_scenario("kon-tum")
    small = replace(scenario.earthquakes[0], magnitude=4.0, time_s=25, latitude=15.0)
    ground = Ground(
        replace(
            scenario,
            earthquakes=(small, replace(scenario.earthquakes[0], time_s=65)),
            duration_s=85,
        )
    )
    headline, panels = draw(ground, ground.recordings()[::-1])
    assert "Largest of 2" in headline
    assert set(panels) == {"section", "map", "size", "all"}
    assert panels["section"].get_yticklabels()[0].get_text().startswith("XX.KT01")
    first_pick_s = min(
        line[0][0]
        for c in panels["section"].collections
        for line in c.get_segments()
        if line[0][0] > 0
    )
    assert first_pick_s == pytest.approx(
        ground.arrivals("XX.KT01", 1)[0] - ground.start - 65, abs=0.4
    )


@pytest.mark.filterwarnings("error")
def test_one_quiet_station_with_a_gap_and_a_flat_line(draw):
    ground = Ground(load_scenario("nuisance"))
    recording = ground.recording("XX.KT03", 0, 1000)
    later = ground.read("XX.KT03", 2000, 1)
    recording.blocks.append(replace(later, counts=0 * later.counts))
    headline, panels = draw(ground, [recording])
    assert headline == "No earthquake was reported"
    assert len(panels["section"].lines) == 2
