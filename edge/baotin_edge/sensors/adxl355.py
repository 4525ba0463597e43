"""An ADXL355 on the Pi's own SPI."""

import ctypes
import fcntl
import os
import re
import struct
import time
from dataclasses import replace
from pathlib import Path
from typing import Any

from numpy.typing import NDArray

from baotin_edge.clock.arrival import ArrivalLine
from baotin_edge.clock.keeper import Timekeeper
from baotin_edge.clock.receiver import LiveClock
from baotin_edge.clock.settings import GpsSettings
from baotin_edge.sensors.adxl355_chip import FILTER_DELAY_S, Adxl355, TrimError
from baotin_edge.sensors.decimator import INPUT_RATE_HZ, Decimator
from baotin_edge.sensors.settings import SourceSettings
from baotin_edge.sensors.source import Source
from baotin_edge.signal.block import Block

# The FIFO holds 64 ms. Not a multiple of 2 ms, so that some polls land just after a sample.
_POLL_S = 0.0113
_VERIFY_S = 1.0
_SPEED_HZ = 4_000_000
_MAX_SKEW = 0.06  # such chips run on an RC oscillator, and one 4 % slow is on record
_ASSERT = re.compile(rb"(\d{1,12})\.(\d{9})#(\d{1,10})\s*")
# struct spi_ioc_transfer: tx_buf, rx_buf, len, speed_hz, delay_usecs, bits_per_word, 5 more bytes
_TRANSFER = struct.Struct("=QQIIHB5x")
_WRITE_MODE = 0x40016B01  # SPI_IOC_WR_MODE
_ONE_MESSAGE = 0x40206B00  # SPI_IOC_MESSAGE(1)


class SpiDevice:
    """A Linux spidev device, through the ioctls of <linux/spi/spidev.h>."""

    def __init__(self, path: str, mode: int, speed_hz: int) -> None:
        self._speed_hz = speed_hz
        self._descriptor = os.open(path, os.O_RDWR)
        try:
            fcntl.ioctl(self._descriptor, _WRITE_MODE, bytes([mode]))
        except OSError as error:
            self.close()
            raise OSError(f"{path} is not an SPI device: {error.strerror}") from error

    def transfer(self, data: bytes) -> bytes:
        """Send `data` with chip select held low, and return what came back meanwhile."""
        sent = ctypes.create_string_buffer(data, len(data))
        received = ctypes.create_string_buffer(len(data))
        request = _TRANSFER.pack(
            ctypes.addressof(sent), ctypes.addressof(received), len(data), self._speed_hz, 0, 8
        )
        fcntl.ioctl(self._descriptor, _ONE_MESSAGE, request)
        return received.raw

    def close(self) -> None:
        os.close(self._descriptor)


class KernelPulse:
    """GPS pulses as the Linux PPS driver shows them, since the chip has no latch of its own."""

    def __init__(self, path: Path, keeper: Timekeeper) -> None:
        self._path, self._keeper = path, keeper
        self._sequence: bytes | None = None

    def poll(self, host_s: float) -> None:
        """A missing or odd file means no pulses, which the GPS status then reports."""
        try:
            with self._path.open("rb") as file:
                match = _ASSERT.fullmatch(file.read(64))
        except OSError:
            return
        if not match or match[3] == self._sequence:
            return
        self._sequence = match[3]
        pulse_s = int(match[1]) - self._keeper.system.offset_s + int(match[2]) / 1e9
        if -0.01 < host_s - pulse_s < 1:  # else it is stale, or the system clock has stepped
            self._keeper.pulse(pulse_s)


class CountedStream:
    """Time-tags a sensor that has no clock to read: its samples are only counted. Pure."""

    def __init__(self, keeper: Timekeeper, filter_delay_s: float) -> None:
        self._keeper, self._filter_delay_s = keeper, filter_delay_s
        self._line = ArrivalLine(_MAX_SKEW)
        self._decimator = Decimator()
        self._samples = 0

    def gap(self) -> list[Block]:
        """An unknown number of samples was lost."""
        self._line.restart()
        return self._decimator.gap()

    def feed(self, counts: NDArray[Any], host_s: float) -> list[Block]:
        """`counts`, of shape (3, n), were all in the sensor by `host_s`."""
        if not counts.size:
            return []
        self._samples += counts.shape[1]
        device_s = self._samples / INPUT_RATE_HZ
        self._line.add(device_s, host_s)
        stamp = self._keeper.stamp(self._line.host_s(device_s), self._line.error_s)
        last = replace(stamp, time=stamp.time - self._filter_delay_s)
        return self._decimator.feed(counts, last, self._line.rate / INPUT_RATE_HZ)


class Adxl355Source(Source):
    def __init__(self, settings: SourceSettings, gps: GpsSettings) -> None:
        self._settings, self._rows = settings.adxl355, settings.rows
        clock = LiveClock(gps)
        super().__init__("adxl355", clock)
        self._pulse = KernelPulse(Path(self._settings.pps), clock.keeper)
        self._stream = CountedStream(clock.keeper, FILTER_DELAY_S)
        self._spi: SpiDevice | None = None
        self._chip: Adxl355 | None = None
        self._verified_at = 0.0
        self._trim = b""  # kept only while the chip fails to load it

    def _poll(self, wait_s: float) -> list[Block]:
        self._pulse.poll(time.monotonic())
        if self._chip is None:
            self._spi = SpiDevice(self._settings.device, 0, _SPEED_HZ)
            try:
                self._chip = Adxl355(self._spi.transfer, self._settings.range_g, self._trim)
            except TrimError as error:
                self._trim = error.trim
                raise
            self._trim = b""
            self._restarts += self._samples > 0
            self._fault = None
            return self._stream.gap()
        time.sleep(min(wait_s, _POLL_S))
        if time.monotonic() - self._verified_at > _VERIFY_S:
            self._chip.verify()
            self._verified_at = time.monotonic()
        values, overrun = self._chip.waiting()
        now = time.monotonic()
        counts, in_step = self._chip.take(values)
        if overrun or not in_step:
            self._bad_frames += 1
            self._refuse("the ADXL355's FIFO overflows or is out of step")
            return self._stream.gap()
        return self._stream.feed(counts[self._rows], now)

    def _release(self) -> None:
        spi, self._spi, self._chip = self._spi, None, None
        if spi:
            spi.close()
