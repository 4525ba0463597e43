"""The driver against a model of the chip, put where the kernel's spidev would be."""

import ctypes
import struct
import subprocess

import numpy as np
import pytest

from baotin_edge.clock.settings import GpsSettings
from baotin_edge.sensors import adxl355
from baotin_edge.sensors.adxl355_chip import Adxl355
from baotin_edge.sensors.opening import open_source
from baotin_edge.sensors.settings import Adxl355Settings, SourceSettings, sensor_of
from baotin_edge.signal.settings import SensorSettings
from tests.support.needs import program
from tests.support.sources import read_until

G = (0.02, -0.5, 1.0)


class Chip:
    """Each look at the FIFO's count finds 17 more values: never a whole number of samples."""

    def __init__(self):
        self.bad_loads = 0  # of the trim, at the next resets
        self.reset()

    def reset(self):
        self.registers = {0: 0xAD, 1: 0x1D, 2: 0xED, 4: 0, 0x28: 0, 0x2C: 0x81, 0x2D: 1}
        self.registers |= dict(enumerate(b"TRIX!" if self.bad_loads else b"TRIM!", 0x50))
        self.bad_loads = max(0, self.bad_loads - 1)
        self.fifo, self.made = [], 0

    def measure(self, values):
        for _ in range(0 if self.registers[0x2D] else values):
            axis, self.made = self.made % 3, self.made + 1
            code = round(G[axis] * (512_000 >> (self.registers[0x2C] & 3)))
            self.fifo.append((code & 0xFFFFF) << 4 | (axis == 0))
        self.registers[4] |= 4 * (len(self.fifo) > 96)
        self.fifo = self.fifo[-96:]

    def transfer(self, data):
        address, size = data[0] >> 1, len(data) - 1
        if data[0] & 1 and address == 0x11:
            values = [self.fifo.pop(0) if self.fifo else 2 for _ in range(size // 3)]
            return b"\0" + b"".join(value.to_bytes(3) for value in values)
        if data[0] & 1:
            self.measure(17 * (address == 4))
            self.registers[5] = len(self.fifo)
            reply = bytes([0, *(self.registers[address + n] for n in range(size))])
            self.registers[4] *= address != 4
            return reply
        assert self.registers[0x2D] or address in (0x2D, 0x2F), "set rate and range in standby"
        self.registers[address] = data[1]
        if (address, data[1]) == (0x2F, 0x52):
            self.reset()
        return bytes(2)

    def ioctl(self, _, request, argument):
        if request == adxl355._WRITE_MODE:
            assert argument == b"\0"
        else:
            sent, received, size, speed_hz = struct.unpack_from("=QQII", argument)
            assert speed_hz <= 10_000_000
            ctypes.memmove(received, self.transfer(ctypes.string_at(sent, size)), size)


def settings_for(tmp_path, range_g=2):
    (tmp_path / "spidev").touch()
    chip = Adxl355Settings(str(tmp_path / "spidev"), range_g, str(tmp_path / "pps"))
    return SourceSettings("adxl355", adxl355=chip)


@pytest.mark.parametrize("range_g", [2, 4, 8])
def test_it_reads_gravity_and_recovers_from_an_overrun_and_a_brown_out(
    tmp_path, monkeypatch, range_g
):
    chip = Chip()
    monkeypatch.setattr(adxl355, "fcntl", chip)
    settings = settings_for(tmp_path, range_g)
    source = open_source(settings, GpsSettings(enabled=False))
    blocks = read_until(source, lambda _, blocks: blocks)
    assert chip.registers[0x28] == 3  # 500 Hz, no high-pass
    chip.measure(200)
    blocks += read_until(source, lambda status, blocks: status.bad_frames and len(blocks) > 1)
    chip.reset()
    blocks += read_until(source, lambda status, _: status.restarts)
    blocks += read_until(source, lambda status, blocks: status.ok and blocks)
    source.close()
    in_g = np.hstack([b.counts for b in blocks]) / sensor_of(settings, SensorSettings()).gain[0]
    assert np.abs(in_g.T / 9.80665 - G[::-1]).max() < 1e-4


def test_a_value_lost_from_the_fifo_never_swaps_the_axes():
    chip = Chip()
    driver = Adxl355(chip.transfer, 2)
    chip.measure(9)
    del chip.fifo[4]
    assert not driver.take(driver.waiting()[0])[1]
    counts, in_step = driver.take(driver.waiting()[0] + 2)  # and two reads of an empty FIFO
    assert in_step and counts.size and np.all(counts.T / 256_000 == G)


def test_a_missing_chip_and_a_plain_file_are_named(tmp_path):
    with pytest.raises(OSError, match="identity reads ff ff ff"):
        Adxl355(lambda data: b"\xff" * len(data), 2)
    source = open_source(settings_for(tmp_path), GpsSettings(enabled=False))
    assert source.read(0) == []
    assert "is not an SPI device" in source.status().detail
    source.close()


def test_the_ioctls_match_the_kernel_header():
    field = "__builtin_offsetof(struct spi_ioc_transfer, {})".format
    facts = {
        "SPI_IOC_WR_MODE": adxl355._WRITE_MODE,
        "SPI_IOC_MESSAGE(1)": adxl355._ONE_MESSAGE,
        "sizeof(struct spi_ioc_transfer)": adxl355._TRANSFER.size,
        field("len"): 16,
        field("speed_hz"): 20,
        field("bits_per_word"): 26,
    }
    lines = [f'_Static_assert({name} == {value}, "");' for name, value in facts.items()]
    text = "\n".join(["#include <linux/spi/spidev.h>", *lines])
    command = [program("gcc"), "-fsyntax-only", "-xc", "-"]
    assert subprocess.run(command, input=text, text=True, check=False).returncode == 0


@pytest.mark.parametrize("bad_loads", [2, 12])
def test_no_sample_is_taken_with_a_wrongly_loaded_trim(tmp_path, monkeypatch, bad_loads):
    chip, details = Chip(), set()
    chip.bad_loads = bad_loads
    monkeypatch.setattr("fcntl.ioctl", chip.ioctl)
    source = open_source(settings_for(tmp_path), GpsSettings(port=""))
    while not source.read(0):
        details.add(source.status().detail)
        assert not chip.made or chip.registers[0x53] == ord("M")
    assert chip.registers[0x53] == ord("M")
    assert any("trim" in detail for detail in details) == (bad_loads > 5)
    source.close()
