"""The two hard interrupts: the converter's DRDY and the GPS pulse.

A hard handler runs even during garbage collection, and so may not allocate: no floats, no
slices, and no integer beyond 30 bits.
"""

import time

import machine
from ads131m04 import FRAME_BYTES, Converter
from machine import Pin

_SLOTS = 128  # 256 ms of samples; a power of two


def now_us() -> int:
    """Wraps at 2**30."""
    return time.ticks_us()  # type: ignore[return-value]


class PulseLatch:
    def __init__(self, pin: Pin) -> None:
        self._count = 0
        self._ticks_us = 0
        pin.irq(self._on_pulse, Pin.IRQ_RISING, hard=True)

    def latest(self) -> "tuple[int, int]":
        """The number of pulses modulo 256, and the time of the last."""
        state = machine.disable_irq()
        count = self._count
        ticks_us = self._ticks_us
        machine.enable_irq(state)
        return count, ticks_us

    def _on_pulse(self, _: Pin) -> None:
        self._ticks_us = now_us()
        self._count = (self._count + 1) & 0xFF


class SampleRing:
    """The handler moves `head` and the main loop moves `tail`, so neither needs a lock."""

    def __init__(self, converter: Converter, ready: Pin) -> None:
        self.frames = [bytearray(FRAME_BYTES) for _ in range(_SLOTS)]
        self.ticks_us = [0] * _SLOTS
        self.head = 0
        self.tail = 0
        self.overflowed = False
        self._converter = converter
        self._running = False
        ready.irq(self._on_ready, Pin.IRQ_FALLING, hard=True)

    def start(self) -> None:
        self.tail = self.head
        self.overflowed = False
        self._running = True

    def stop(self) -> None:
        """Leave the SPI bus to the main loop."""
        self._running = False

    def release(self) -> None:
        self.tail = (self.tail + 1) & (_SLOTS - 1)

    def _on_ready(self, _: Pin) -> None:
        ticks_us = now_us()
        if not self._running:
            return
        head = self.head
        following = (head + 1) & (_SLOTS - 1)
        if following == self.tail:
            self.overflowed = True
            return
        self._converter.read_into(self.frames[head])
        self.ticks_us[head] = ticks_us
        self.head = following
