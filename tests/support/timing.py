"""A node in simulated time. The ground carries a tone whose phase tells the true time."""

from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import UTC, datetime

import numpy as np

from baotin_edge.clock.keeper import Timekeeper
from baotin_edge.clock.system import SystemTime
from baotin_edge.sensors.adxl355 import CountedStream
from baotin_edge.sensors.frames import SAMPLES, WRAP, Frame, encode, pack
from baotin_edge.sensors.pico_stream import SUPPLY_COUNTS, PicoStream
from baotin_sim.virtual.gps import burst, utc_reply

START = datetime(2027, 6, 30, 23, 59, tzinfo=UTC).timestamp()  # a minute before a leap second
PLACE = (14.83, 108.26, 1150.0)
HOST_AT_START = 5000.0
RAMP = 1000  # counts a second on the second row, to name whole seconds: 24 bits last two hours
TONE = 2e6


def ground(elapsed):
    angle = 2 * np.pi * elapsed
    return np.array([TONE * np.sin(angle), RAMP * elapsed, TONE * np.cos(angle)])


def time_errors_s(block):
    """Each sample's time stamp minus the moment at which the ground really moved so."""
    fraction = np.arctan2(block.counts[0], block.counts[2]) / (2 * np.pi)
    stamped = block.start - START + np.arange(block.counts.shape[1]) / block.rate_hz
    whole = np.round(block.counts[1] / RAMP - fraction)
    return stamped - whole - fraction


def worst_s(blocks):
    assert blocks
    return max(np.abs(time_errors_s(block)).max() for block in blocks)


@dataclass
class Rig:
    """Attributes may be changed between calls of `run`. `now` is true seconds since START."""

    seed: int = 0
    sensor_ppm: float = 35.0
    pico_ppm: float = -28.0
    pico_ppm_per_hour: float = 6.0
    nmea_delay_s: float = 0.3
    nmea_lead_s: float = 0.0  # what the receiver says, minus the truth
    fix: bool = True
    pulses: bool = True
    utc_known: bool | None = True  # None: not a u-blox
    leap_at: int | None = None
    system_lead_s: float = 0.0
    ntp_error_s: float | None = None
    motion: Callable = ground
    now: float = 0.0
    _later: list = field(default_factory=list)

    def __post_init__(self):
        self.random = np.random.default_rng(self.seed)
        self.keeper = Timekeeper(10.0, SystemTime(0.0, None))
        self.second = self.arrival = 0

    def host(self, moment):
        return HOST_AT_START + moment * (1 + 40e-6)

    def late(self, moment, least_s):
        """Linux is usually prompt, and now and then 50 ms late."""
        stall = self.random.uniform(0, 0.05) * (self.random.random() < 0.01)
        self.arrival = max(self.arrival, moment + least_s + self.random.exponential(0.001) + stall)
        return self.host(self.arrival)

    def advance(self, to):
        """Let the receiver talk until then. Returns the pulses that went by."""
        self.now = to
        offset_s = START + to + self.system_lead_s - self.host(to)
        self.keeper.system = SystemTime(offset_s, self.ntp_error_s)
        pulses = []
        while self.second + 1 <= to:
            self.second += 1
            pulses += [self.second] * self.pulses
            leap = self.second == self.leap_at
            self.nmea_lead_s -= leap
            lines = burst(START + self.second + self.nmea_lead_s, PLACE, fix=self.fix, leap=leap)
            lines += [] if self.utc_known is None else [utc_reply(self.utc_known)]
            at = self.second + self.nmea_delay_s + self.random.uniform(0, 0.02)
            self._later += [(at + 0.15 * index, line) for index, line in enumerate(lines)]
        self._later.sort()
        while self._later and self._later[0][0] <= to:
            at, line = self._later.pop(0)
            self.keeper.listen(line, self.host(at))
        return pulses

    def status(self):
        return self.keeper.status(self.host(self.now))


class PicoRig(Rig):
    def __post_init__(self):
        super().__post_init__()
        self.stream = PicoStream(self.keeper, [0, 1, 2])
        self.reboot()
        self.ticks_at_boot = WRAP - 20_000_000  # wraps after 20 s

    def reboot(self):
        self.boot = self.now + 0.3
        self.counter = self.pulse_count = self.pulse_ticks = self.ticks_at_boot = 0

    def ticks(self, moment):
        """A latch is 20 µs late, or up to 200 µs if the other interrupt is running."""
        wait_us = self.random.uniform(0, 200) if self.random.random() < 0.1 else 20
        age = moment - self.boot
        drift_us = age * (self.pico_ppm + self.pico_ppm_per_hour * age / 7200)
        return round(self.ticks_at_boot + age * 1e6 + drift_us + wait_us) % WRAP

    def frame(self):
        numbers = self.counter + 1 + np.arange(SAMPLES)
        ready = self.boot + numbers / 500 / (1 + self.sensor_ppm * 1e-6)
        self.counter += SAMPLES
        for pulse in self.advance(ready[-1]):
            if pulse > self.boot:
                self.pulse_count, self.pulse_ticks = self.pulse_count + 1, self.ticks(pulse)
        counts = np.vstack((self.motion(ready - 0.00195), np.full(SAMPLES, SUPPLY_COUNTS))).round()
        header = (1, self.pulse_count % 256, 0, self.counter, self.ticks(self.now))
        return encode(Frame(0, *header, self.pulse_ticks, pack(counts)))

    def run(self, seconds, cable=lambda data: data):
        blocks, end = [], self.now + seconds
        while self.now < end:
            data = cable(self.frame())
            blocks += self.stream.feed(data, self.late(self.now, 0.0035))
        return blocks


class CountedRig(Rig):
    """An ADXL355, polled by the Pi, whose kernel latches the pulse."""

    def __post_init__(self):
        super().__post_init__()
        self.stream = CountedStream(self.keeper, 0.00326)
        self.counter = 0

    def run(self, seconds, poll_s=0.0113):
        blocks, end = [], self.now + seconds
        rate_hz = 500 * (1 + self.sensor_ppm * 1e-6)
        while self.now < end:
            for pulse in self.advance(self.now + poll_s + self.random.exponential(0.0005)):
                self.keeper.pulse(self.host(pulse) + self.random.exponential(1e-5))
            numbers = np.arange(self.counter, int(self.now * rate_hz)) + 1
            self.counter += len(numbers)
            host_s = self.host(self.now + 1e-4 + self.random.exponential(1e-4))
            blocks += self.stream.feed(self.motion(numbers / rate_hz - 0.00326), host_s)
        return blocks
