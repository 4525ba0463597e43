"""What the demo plays and what it says of it, in data time."""

import dataclasses
import io
import itertools
import re

import numpy as np
import pytest
from obspy import read

from baotin_edge.signal.block import Block
from baotin_edge.signal.settings import SensorSettings
from baotin_edge.wire.messages import Pick
from baotin_hub.inventory.station import Station
from baotin_hub.waveforms.recordings import Recording
from baotin_sim.cli import main
from baotin_sim.demo.account import Account
from baotin_sim.demo.nodes import Archive
from baotin_sim.demo.shaking import PAUSE_S, Recorded, Simulated, swarm_of
from baotin_sim.synthetic.scenario import load_scenario
from tests.support.hub import a_report, an_alarm

T = 1_750_000_000.0
KON_TUM = dataclasses.replace(load_scenario("kon-tum"), duration_s=90)


@pytest.mark.parametrize("second_pass_s", [40, 91])
def test_each_of_three_earthquakes_has_its_own_times(second_pass_s):
    shaking = Simulated(KON_TUM, repeat=True)
    shaking.start = T - shaking.quiet_s
    heard = []
    for turn in range(3):
        origin = T + 90 * turn
        report = a_report(f"e{turn}", time=origin + 0.3, issued_at=origin + 5)
        final = dataclasses.replace(report, version=2, status="final", issued_at=origin + 22)
        again = dataclasses.replace(final, revision="r", issued_at=origin + second_pass_s)
        alarm = an_alarm(f"e{turn}", time=origin + 4)
        heard += [(item.issued_at, item) for item in (alarm, report, final, again)]
        heard += [(origin + s, Pick("XX.KT01", origin + s, 9.0)) for s in (2, 3)]
    account, lines = Account(shaking, "en"), []
    for second in range(-5, 255):
        for at, item in heard:
            lines += account.tell(item, at) if at == T + second else ()
        lines += account.advance(T + second)
    said = "\n".join(lines)
    assert not re.search(r"-\d+\.\d s", said)
    times = re.findall(
        r"#(\d): The hub's first alarm after (\S+) s. First report after (\S+)", said
    )
    assert times == [(number, "4.0", "5.0") for number in "123"]
    assert said.count("+2.0 s  XX.KT01") == said.count("picks a wave") == 3
    assert said.count("An earthquake comes in") == said.count("truth M5.0") == 3


def test_a_swarm_has_one_large_shock_and_an_end():
    shaking = Simulated(swarm_of(KON_TUM, 40, 30), repeat=False)
    shocks = list(shaking.shocks())
    *small, largest = sorted(shock.quake.magnitude for shock in shocks)
    assert (len(small), largest) == (39, 5.0) and 3.0 <= min(small) < 3.5 < max(small) <= 4.2
    assert np.diff([shock.origin for shock in shocks]).min() >= 15
    assert shocks[-1].origin < shaking.length_s


def recorded():
    """Two earthquakes a year apart, at two rates, and with three gains in one sensor."""
    ramp, year_s = np.arange(3000.0).reshape(3, 1000), 365 * 86_400
    strong = [Block(1e9, 100.0, ramp), Block(1e9 + year_s, 100.0, ramp)]
    recordings = [
        Recording("XX.WEAK", SensorSettings(), [Block(1e9 + 1.5, 31.25, ramp[:, :200])]),
        Recording("XX.HARD", SensorSettings(gain=(10.0, 20.0, 40.0)), strong),
    ]
    shaking = Recorded(recordings, [Station("XX.WEAK", 15, 108), Station("XX.HARD", 15.1, 108)])
    shaking.start = T
    return shaking, ramp


@pytest.mark.parametrize("seed", range(3))
def test_records_play_whole_and_in_step_however_the_clock_ticks(seed):
    shaking, ramp = recorded()
    assert shaking.length_s == pytest.approx(2 * (10 + PAUSE_S))
    assert [site.name for site in shaking.sites] == ["XX.HARD", "XX.WEAK"]
    ticks = T + np.sort([0, 79.9, *np.random.default_rng(seed).uniform(0, 79.9, 300)])
    played = {
        code: [b for t in itertools.pairwise(ticks) for b in shaking.blocks(code, *t)]
        for code in ("XX.HARD", "XX.WEAK")
    }
    assert np.array_equal(np.hstack([b.counts for b in played["XX.HARD"]]), np.tile(ramp, 4))
    assert [b.start - T for b in played["XX.WEAK"] if b.counts[0, 0] == 0] == [1.5, 41.5]


def test_the_hub_gets_records_in_the_one_gain_that_it_was_given():
    shaking, ramp = recorded()
    traces = read(io.BytesIO(Archive(shaking).read("XX.HARD", T, T + 10)))
    gain = shaking.stations[1].channels[0].gain
    assert np.allclose([t.data / gain for t in traces], ramp / [[10], [20], [40]])


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--stations a.csv", "need --records"),
        ("--records a.mseed --swarm", "not for --records"),
        ("--swarm 0", "--swarm must be"),
        ("--every nan", "--every must be"),
        ("--swarm 1000 --every 3600", "more than a day"),
        ("--records missing.mseed", "missing.mseed"),
    ],
)
def test_options_that_cannot_work_are_refused(capsys, words, cause):
    assert main(["demo", "--once", *words.split()]) == 2
    assert cause in capsys.readouterr().err
