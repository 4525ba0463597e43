"""The firmware's own files, in a real MicroPython, against a model of the chip."""

import shutil
import subprocess
import sys
from dataclasses import dataclass, field

import numpy as np
import pytest

from baotin_edge.clock.keeper import Timekeeper
from baotin_edge.clock.system import SystemTime
from baotin_edge.sensors.frames import WRAP, FrameReader, encode, unpack
from baotin_edge.sensors.pico_stream import PicoStream
from baotin_edge.sensors.settings import GRAVITY_M_S2, SourceSettings
from baotin_edge.signal.chain import SignalChain
from baotin_edge.signal.settings import ChainSettings, SensorSettings
from baotin_edge.wire.messages import OnsiteAlarm, Pick
from baotin_sim.virtual.gps import burst, utc_reply
from tests.support.needs import ROOT, command, program
from tests.support.timing import PLACE, START

HARDWARE = ROOT / "hardware"
COUNTS_PER_G = SensorSettings().gain[0] * GRAVITY_M_S2


def installed(relative):
    if not (HARDWARE / relative).exists():
        pytest.skip(f"needs hardware/{relative}, which `make test` installs")


def micropython(script, hardware=HARDWARE):
    installed("node_modules")
    runner = ROOT / "tests/hardware/board/run.mjs"
    return subprocess.run(
        [program("node"), runner, hardware, script], capture_output=True, text=True, check=False
    )


@dataclass
class Run:
    stream: PicoStream
    boots: list = field(default_factory=list)
    sent: list = field(default_factory=list)
    blocks: list = field(default_factory=list)
    faults: set = field(default_factory=set)

    @property
    def frames(self):
        return FrameReader().feed(b"".join(self.sent))

    def misfit_g(self, after_s):
        """How far the node's vertical is from the model's 0.1 g tone; 1 ms would be 0.003."""
        blocks = [block for block in self.blocks if block.start > START + after_s]
        assert blocks
        times = np.concatenate(
            [b.start - START + np.arange(b.counts.shape[1]) / 100 for b in blocks]
        )
        vertical_g = np.concatenate([block.counts[0] for block in blocks]) / COUNTS_PER_G
        return np.abs(vertical_g - 1 - 0.1 * np.sin(2 * np.pi * 5 * times)).max()


def run(seconds, script=(), ticks=0):
    """Run the board, and pass what it sends to the node along with a receiver's sentences."""
    result = micropython(f"import world; world.run({seconds}, {list(script)}, {ticks})")
    assert result.returncode == 0, result.stderr[-2000:]
    keeper = Timekeeper(10, SystemTime(START, None))
    outcome = Run(PicoStream(keeper, SourceSettings().rows))
    second = 1
    for kind, time_us, *data in map(str.split, result.stdout.splitlines()):
        now = float(time_us) / 1e6
        while second + 0.2 < now:
            keeper.listen(b"".join(burst(START + second, PLACE)) + utc_reply(True), second + 0.2)
            second += 1
        if kind == "boot":
            outcome.boots.append(now)
        else:
            outcome.sent.append(bytes.fromhex(data[0]))
            outcome.blocks += outcome.stream.feed(outcome.sent[-1], now)
            outcome.faults.add(outcome.stream.fault)
    outcome.faults.discard(None)
    return outcome


def test_ground_motion_reaches_the_node_on_gps_time_across_a_wrap_of_the_ticks():
    board = run(7, ticks=WRAP - 5_000_000)
    last = board.blocks[-1]
    assert (last.clock, len(board.boots), board.faults) == ("gps", 1, set())
    assert board.misfit_g(after_s=4) < 0.001
    assert last.counts[1:, 0] / COUNTS_PER_G == pytest.approx([-0.03, 0.02], abs=1e-5)
    assert (board.stream.restarts, board.stream.bad_frames) == (0, 0)
    assert [encode(frame) for frame in board.frames] == board.sent
    assert unpack(board.frames[0].samples)[2].min() > 0.89 * COUNTS_PER_G  # no unsettled sample


def test_shaking_at_the_chip_becomes_a_gps_timed_pick_and_an_alarm():
    board = run(23, [(0, "world.shake_g, world.noise_g = 0, 5e-4"), (20, "world.shake_g = 0.1")])
    chain = SignalChain("VN.KT01", ChainSettings())
    messages = [message for block in board.blocks for message in chain.feed(block)]
    pick = next(message for message in messages if isinstance(message, Pick))
    assert pick.time == pytest.approx(START + 20, abs=0.04) and pick.clock_error_s < 0.001
    assert any(isinstance(m, OnsiteAlarm) and m.level == "warning" for m in messages)


def test_one_damaged_sample_is_replaced_and_counted():
    board = run(1, [(0.5, "chip.damage = 1")])
    assert (board.stream.bad_frames, board.stream.restarts) == (1, 0)
    assert max(unpack(frame.samples)[2].max() for frame in board.frames) < 1.101 * COUNTS_PER_G
    assert min(unpack(frame.samples)[2].min() for frame in board.frames) > 0.899 * COUNTS_PER_G


@pytest.mark.parametrize(
    ("script", "words"),
    [
        ([(0.3, "chip.reset(world.now)")], "reset itself"),
        ([(0.3, "chip.damage = 3")], "CRC"),
        ([(0.3, "chip.clocked = False"), (0.5, "chip.clocked = True")], "no samples"),
        ([(0.3, "world.masked = True"), (0.305, "world.masked = False")], "fell behind"),
        ([(0.3, "world.sleep(300_000)")], "fell behind"),
        ([(0, "chip.ignored_writes = 2")], "keep its settings"),
        ([(0, "chip.present = False"), (0.3, "chip.present = True")], "does not answer"),
        ([(0, "chip.identity = 0x2203"), (0.3, "chip.identity = 0x2403")], "not an ADS131M04"),
    ],
)
def test_a_fault_is_named_to_the_node_and_cured_without_a_reboot(script, words):
    board = run(1.2, script)
    assert [words in detail for _, detail in board.faults] == [True]
    assert (board.stream.fault, len(board.boots)) == (None, 1)
    assert board.misfit_g(after_s=0.9) < 0.015  # not locked yet: the UART's 3 ms are in it


def test_a_long_garbage_collection_loses_nothing():
    board = run(1, [(0.3, "world.sleep(150_000)")])
    assert not board.faults
    assert set(np.diff([frame.counter for frame in board.frames])) == {10}


def test_the_watchdog_reboots_when_no_samples_flow_and_the_node_keeps_its_time():
    board = run(9.5, [(3.5, "chip.clocked = False"), (7.6, "chip.clocked = True")])
    assert board.boots == pytest.approx([0, 7.8], abs=0.05)
    assert board.blocks[-1].clock == "gps"
    assert board.misfit_g(after_s=7.8) < 0.003


def test_the_service_jumper_keeps_the_watchdog_off():
    board = run(9, [(0, "world.levels[15] = 0")])
    assert (board.boots, board.sent) == ([0], [])


def test_the_converter_crc_matches_a_known_frame():
    frame = bytes.fromhex("010F00 000001 FFFFFF 2AAAAB 000000 82BD00")
    script = "import sys, world, chip; sys.modules['machine'] = world; import ads131m04; "
    result = micropython(f"{script}print(ads131m04.intact({frame}), hex(chip.crc({frame[:15]})))")
    assert result.stdout.split() == ["True", "0x82bd"]


@pytest.mark.parametrize("line", ["self._ticks_us = now_us()", "self.ticks_us[head] = ticks_us"])
def test_a_handler_that_allocated_would_be_caught(tmp_path, line):
    installed("node_modules")
    (tmp_path / "node_modules").symlink_to(HARDWARE / "node_modules")
    capture = shutil.copytree(HARDWARE / "firmware", tmp_path / "firmware") / "capture.py"
    capture.write_text(capture.read_text().replace(line, line + " * 1.0"))
    result = micropython("import world; world.run(1.1, [], 0)", tmp_path)
    assert "MemoryError" in result.stderr


@pytest.mark.parametrize("source", sorted(HARDWARE.glob("firmware/*.py")), ids=lambda p: p.name)
def test_it_compiles_for_the_rp2040(source, tmp_path):
    compiled = tmp_path / "out.mpy"
    arguments = ["-march=armv6m", "-o", compiled, source]
    subprocess.run([sys.executable, "-m", "mpy_cross", *arguments], check=True)
    assert compiled.read_bytes().startswith(b"M")


def test_it_passes_strict_mypy_against_the_pico_stubs():
    installed("build/typings")
    result = subprocess.run(
        [command("mypy")], cwd=HARDWARE, capture_output=True, text=True, check=False
    )
    assert result.stdout.startswith("Success: no issues found in 4 source files"), result.stdout
