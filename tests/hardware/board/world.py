"""A Pico around the firmware, in simulated time: stands in for `machine` and `time`.

Runs in MicroPython. Prints what the UART sends, and each boot, with the true time in µs.
"""

import binascii
import math
import random
import sys

import micropython
from chip import Chip

MASK = 0x3FFFFFFF
SELECT, READY, SYNC, PULSE = 17, 20, 21, 22
HANDLER_US = 150
TONE_HZ = 5


class Finished(BaseException):
    pass


class Reboot(BaseException):
    pass


def volts(now):
    """An ADXL354 lying flat and shaken up and down, behind its 0.7 ms low-pass."""
    shake = world.shake_g * math.sin(2 * math.pi * TONE_HZ * (now - 700) * 1e-6)
    shake += random.uniform(-1, 1) * world.noise_g
    return 0.4 * 0.02, 0.4 * -0.03, 0.4 * (1 + shake), 0.9


class World:
    def __init__(self):
        self.now = 0.0
        self.chip = Chip(volts, ppm=31)
        self.shake_g = 0.1
        self.noise_g = 0
        self.pulse_at = 1e6
        self.levels = {15: 1}
        self.masked = False  # interrupts are lost
        self.locked = False
        self.script = []

    def boot(self, ticks):
        print("boot", self.now)
        self.handlers = {}
        self.watchdog_at = self.watchdog_us = 1e18
        self.zero = self.now - ticks
        self.set(self.now)

    def set(self, now):
        self.now = max(now, self.now)
        self.ticks = int((self.now - self.zero) * (1 - 22e-6)) & MASK

    def step(self, until):
        """Go to the next event, but not past `until`."""
        due = min(self.chip.ready_at, self.pulse_at, self.script[0][0], self.watchdog_at)
        self.set(min(due, until))
        if due > until:
            return
        if due == self.watchdog_at:
            raise Reboot
        if due == self.script[0][0]:
            self.script.pop(0)[1]()
        elif due == self.pulse_at:
            self.pulse_at += 1e6
            self.interrupt(PULSE)
        elif self.chip.convert():
            self.interrupt(READY)

    def sleep(self, length_us):
        until = self.now + length_us
        while self.now < until:
            self.step(until)

    def interrupt(self, number):
        if number in self.handlers and not self.masked:
            handler, pin = self.handlers[number]
            self.locked = True
            micropython.heap_lock()
            try:
                handler(pin)
            finally:
                micropython.heap_unlock()
                self.locked = False
            self.set(self.now + HANDLER_US)


random.seed(1)
world = World()
chip = world.chip


class Pin:
    IN, OUT, PULL_UP, PULL_DOWN, IRQ_FALLING, IRQ_RISING = range(6)

    def __init__(self, number, mode=None, pull=None, value=None):
        self.number = number
        world.levels.setdefault(number, 0)
        if value is not None:
            self.value(value)

    def value(self, level=None):
        if level is not None:
            world.levels[self.number] = level
            if self.number == SYNC:
                chip.sync_pin(level, world.now)
        return world.levels[self.number]

    def irq(self, handler, trigger, hard=False):
        assert hard and trigger == {READY: Pin.IRQ_FALLING, PULSE: Pin.IRQ_RISING}[self.number]
        world.handlers[self.number] = (handler, self)


class SPI:
    def __init__(self, bus, baudrate, polarity, phase, sck, mosi, miso):
        assert (polarity, phase) == (0, 1) and baudrate <= 25_000_000
        assert (bus, sck.number, mosi.number, miso.number) == (0, 18, 19, 16)

    def write_readinto(self, sent, received):
        if world.locked:  # the model may allocate; only the firmware may not
            micropython.heap_unlock()
        assert world.levels[SELECT] == 0 and len(sent) == len(received)
        received[:] = chip.exchange(sent, world.now)
        if world.locked:
            micropython.heap_lock()


class UART:
    def __init__(self, bus, baudrate, tx, rx, txbuf):
        self.byte_us = 1e7 / baudrate
        self.free_at = 0

    def write(self, data):
        self.free_at = max(self.free_at, world.now) + len(data) * self.byte_us
        print("uart", self.free_at, binascii.hexlify(data).decode())


class WDT:
    def __init__(self, timeout):
        assert timeout <= 8388
        world.watchdog_us = timeout * 1000
        self.feed()

    def feed(self):
        world.watchdog_at = world.now + world.watchdog_us


def idle():
    world.step(world.now + 1000)


def disable_irq():
    return 0


def enable_irq(state):
    pass


def ticks_us():
    return world.ticks


def sleep_us(length):
    world.sleep(length)


def sleep_ms(length):
    world.sleep(length * 1000)


class Runtime:
    """The WebAssembly build has no emergency exception buffer."""

    def alloc_emergency_exception_buf(self, size):
        pass


def finish():
    raise Finished


def run(seconds, script, ticks):
    """`script` holds (seconds, statement) pairs; `ticks` is the Pico's clock at first boot."""
    steps = [(at * 1e6, lambda code=code: exec(code, globals())) for at, code in script]
    world.script = sorted(steps, key=lambda step: step[0])
    world.script.append((seconds * 1e6, finish))
    while world.script[0][0] == 0:
        world.script.pop(0)[1]()
    sys.modules["machine"] = sys.modules["time"] = sys.modules[__name__]
    sys.modules["micropython"] = Runtime()
    with open("/main.py") as file:
        main = file.read()
    while True:
        world.boot(ticks)
        try:
            exec(main, {"__name__": "__main__"})
            return
        except Reboot:
            ticks = 0
            world.set(world.now + 300_000)
            chip.ready_at = world.now
        except Finished:
            return
