"""Time stamps are checked against the true time that the simulated ground itself carries."""

import itertools
import time

import numpy as np
import pytest

from baotin_edge.clock.arrival import ArrivalLine
from baotin_edge.clock.nmea import ROLLOVER_S
from baotin_edge.clock.system import read_system_time
from baotin_edge.sensors.adxl355 import KernelPulse
from tests.support.timing import START, CountedRig, PicoRig, Rig, time_errors_s, worst_s


def honest(blocks):
    return all(worst_s([block]) <= block.clock_error_s for block in blocks)


def unbroken(blocks):
    """No sample is lost or repeated, whatever the labels do."""
    true = np.concatenate(
        [b.start - START + np.arange(b.counts.shape[1]) / 100 - time_errors_s(b) for b in blocks]
    )
    return np.abs(np.diff(true) - 0.01).max() < 0.0005


def steps_s(blocks):
    pairs = itertools.pairwise(blocks)
    jumps = [(b.clock_stepped, round(b.start - a.end - 0.01, 3)) for a, b in pairs]
    assert all(flagged == bool(jump) for flagged, jump in jumps)
    return [jump for _, jump in jumps if jump]


def locked(kind=PicoRig, seconds=7, **conditions):
    rig = kind(**conditions)
    rig.run(seconds)
    return rig


def coast(rig, seconds):
    """The clock alone, a second at a time, with the pulse latched by the host."""
    for _ in range(seconds):
        for pulse in rig.advance(rig.now + 1):
            rig.keeper.pulse(rig.host(pulse))
    stamp = rig.keeper.stamp(rig.host(rig.now), 0)
    return stamp, stamp.time - START - rig.now


@pytest.mark.parametrize(
    ("kind", "sensor_ppm"),
    [(PicoRig, 35), (PicoRig, 10_000), (CountedRig, 10_000), (CountedRig, -38_000)],
)
def test_within_a_millisecond_when_locked(kind, sensor_ppm):
    blocks = locked(kind, sensor_ppm=sensor_ppm).run(25)
    assert {block.clock for block in blocks} == {"gps"}
    assert worst_s(blocks) < 0.001
    assert honest(blocks) and steps_s(blocks) == []


def test_a_sensor_one_percent_fast_keeps_time_for_a_day():
    line, random = ArrivalLine(0.06), np.random.default_rng(1)
    worst = 0.0
    for device_s in np.arange(0, 86_400 * 1.01, 10.0):
        true_s = device_s / 1.01 + 2 * np.sin(device_s / 13_750)  # ±145 ppm with the day's heat
        line.add(device_s, true_s + random.uniform(0, 0.002))
        worst = max(worst, abs(line.host_s(device_s) - true_s) * (device_s > 20))
    assert worst < 0.02


@pytest.mark.parametrize("delay_ms", range(0, 901, 100))
def test_any_nmea_delay_names_the_right_second(delay_ms):
    blocks = locked(seconds=5.5, nmea_delay_s=delay_ms / 1000, system_lead_s=77).run(1)
    assert worst_s(blocks) < 0.001


def test_ntp_exposes_a_receiver_that_is_over_a_second_late():
    rig = locked(nmea_delay_s=1.1, ntp_error_s=0.03)
    blocks = rig.run(1)
    assert worst_s(blocks) == pytest.approx(1, abs=0.001)
    assert honest(blocks) and rig.status().problem == "disputed"


def test_holdover_has_a_growing_and_true_bound():
    rig = locked(seconds=30, pico_ppm_per_hour=200)
    rig.fix = False  # the receiver goes on pulsing, which must not count
    blocks = rig.run(60)
    assert (blocks[-1].clock, rig.status().problem) == ("holdover", "no_fix")
    assert np.all(np.diff([block.clock_error_s for block in blocks[::100]]) > 0)
    assert honest(blocks) and blocks[-1].clock_error_s < 0.005
    rig.fix = True
    assert rig.run(3)[-1].clock == "gps"


def test_the_system_clock_takes_over_once_it_is_better():
    rig = Rig(ntp_error_s=0.03, system_lead_s=0.02)
    coast(rig, 70)
    rig.pulses = False
    assert coast(rig, 600)[0].source == "holdover"
    assert rig.status().problem == "no_pulse"
    stamp, error_s = coast(rig, 1200)
    assert (stamp.source, error_s) == ("system", pytest.approx(0.02, abs=1e-5))


def test_with_no_gps_and_no_ntp_it_says_so():
    block = PicoRig(fix=False).run(2)[-1]
    assert block.clock == "none" and block.clock_error_s >= 60


def test_a_cold_start_leap_offset_is_doubted_and_then_corrected():
    rig = Rig(utc_known=None, nmea_lead_s=3)
    stamp, error_s = coast(rig, 600)
    assert round(error_s) == 3 < stamp.error_s and rig.status().problem == "provisional"
    rig.nmea_lead_s = 0
    stamp, error_s = coast(rig, 200)
    assert abs(error_s) < stamp.error_s < 0.001 and rig.status().problem == ""


def test_ntp_corrects_a_cold_start_at_once():
    rig = locked(utc_known=False, nmea_lead_s=3, ntp_error_s=0.1, system_lead_s=0.08)
    blocks = rig.run(1)
    rig.nmea_lead_s, rig.utc_known = 0, None
    blocks += rig.run(7)
    assert worst_s(blocks) < 0.001 and blocks[-1].clock_error_s < 0.002


def test_a_brief_wrong_label_is_ignored_and_a_lasting_one_is_doubted():
    rig = Rig(utc_known=None)
    coast(rig, 800)
    rig.nmea_lead_s = 2
    assert abs(coast(rig, 3)[1]) < 0.001 and rig.status().problem == "disputed"
    rig.nmea_lead_s = 0
    assert coast(rig, 5)[0].error_s < 0.001
    rig.nmea_lead_s = 2
    stamp, error_s = coast(rig, 10)
    assert round(error_s) == 2 < stamp.error_s


def test_a_receiver_that_returns_cold_after_hours_is_doubted_again():
    rig = Rig(utc_known=None)
    coast(rig, 800)
    rig.now = rig.second = 30_000
    rig.nmea_lead_s = 3
    stamp, error_s = coast(rig, 20)
    assert round(error_s) == 3 < stamp.error_s


def test_sparks_on_the_pulse_line_move_nothing():
    rig = Rig()
    coast(rig, 20)
    for second in range(20, 80, 3):
        rig.keeper.pulse(rig.host(second + rig.random.choice([-0.04, 0.03, 0.2, 0.6])))
        assert abs(coast(rig, 3)[1]) < 0.0001


def test_a_leap_second_is_one_flagged_step_back():
    rig = PicoRig(leap_at=60, now=50.0)
    rig.run(8)
    blocks = rig.run(6)
    assert steps_s(blocks) == [-1] and unbroken(blocks)
    assert time_errors_s(blocks[-1]) == pytest.approx(-1, abs=0.001)
    assert max(block.clock_error_s for block in blocks[-20:]) < 0.001


def test_a_week_rollover_while_running_changes_nothing():
    rig = locked()
    rig.nmea_lead_s = -ROLLOVER_S
    blocks = rig.run(8)
    assert worst_s(blocks) < 0.001 and blocks[-1].clock == "gps"


@pytest.mark.parametrize("behind_s", [START, 4 * 3600, ROLLOVER_S])
def test_a_wrong_date_at_boot_is_one_flagged_step_and_loses_no_sample(behind_s):
    rig = PicoRig(system_lead_s=-behind_s)
    blocks = rig.run(6)
    rig.system_lead_s = 0  # NTP arrives later, and must now change nothing
    blocks += rig.run(2)
    assert steps_s(blocks) == pytest.approx([behind_s], abs=0.011) and unbroken(blocks)
    assert blocks[0].clock == "none" and worst_s(blocks[-20:]) < 0.001


def test_a_step_of_the_system_clock_without_gps_is_flagged():
    rig = PicoRig(fix=False, system_lead_s=-3600)
    blocks = rig.run(2)
    rig.system_lead_s, rig.ntp_error_s = 0, 0.03
    blocks += rig.run(2)
    assert steps_s(blocks) == pytest.approx([3600], abs=0.011) and unbroken(blocks)
    assert blocks[-1].clock == "system" and honest(blocks[-10:])


def test_holdover_outlives_a_reset_of_the_pico():
    rig = locked(seconds=20, system_lead_s=900)
    rig.fix = False
    rig.run(6)
    rig.reboot()
    blocks = rig.run(5)
    assert blocks[-1].clock == "holdover" and rig.stream.restarts == 1
    assert honest(blocks) and worst_s(blocks) < 0.005


def test_a_reset_while_the_cable_is_out_is_noticed():
    rig = PicoRig()
    rig.ticks_at_boot = 0
    rig.run(6)
    rig.reboot()
    rig.run(8, cable=lambda _: b"")
    assert worst_s(rig.run(3)) < 0.005 and rig.stream.restarts == 1


def test_the_kernel_pulse_is_taken_once_and_only_when_fresh(tmp_path):
    rig, path = Rig(), tmp_path / "assert"
    pulse = KernelPulse(path, rig.keeper)
    pulse.poll(rig.host(0))
    for text in ("", "0.000000000#0\n", "junk"):
        path.write_text(text)
        pulse.poll(rig.host(0))
    assert rig.status().pulse_age_s is None
    for tenth in range(10, 60):
        rig.advance(tenth / 10 + 0.01)
        path.write_text(f"{START + rig.second:.9f}#{rig.second}\n")
        pulse.poll(rig.host(rig.now))
    stamp = rig.keeper.stamp(rig.host(rig.now), 0)
    assert (stamp.source, stamp.time) == ("gps", pytest.approx(START + rig.now, abs=1e-4))


def test_the_system_offset_is_read():
    assert time.monotonic() + read_system_time().offset_s == pytest.approx(time.time(), abs=30)
