"""Baotin's sampler for the Raspberry Pi Pico: converter and GPS pulse in, frames out."""

import time

import ads131m04
import machine
import micropython
from ads131m04 import Converter, Fault
from capture import PulseLatch, SampleRing, now_us
from framing import WRAP_MASK, Framer
from machine import SPI, UART, WDT, Pin

# GP numbers; hardware/wiring.svg shows the same.
PIN_TX = 0
PIN_RX = 1
PIN_SERVICE = 15
PIN_MISO = 16
PIN_SELECT = 17
PIN_CLOCK = 18
PIN_MOSI = 19
PIN_READY = 20
PIN_SYNC = 21
PIN_PULSE = 22
PIN_LED = 25

BAUD = 460_800
WATCHDOG_MS = 4000
_SILENCE_US = 50_000
_MAX_DAMAGED = 3
_RETRY_MS = 100


def stream(ring: SampleRing, framer: Framer, watchdog: WDT, led: Pin) -> None:
    """Pass samples on, until the converter needs a new start. Raises Fault."""
    settling = ads131m04.SETTLING_SAMPLES
    damaged = frames = 0
    sample = None
    last_us = now_us()
    while True:
        if ring.overflowed:
            raise Fault(ads131m04.MISSED)
        waited_us = (now_us() - last_us) & WRAP_MASK  # before looking, lest a stall seem silence
        if ring.head == ring.tail:
            if waited_us > _SILENCE_US:
                raise Fault(ads131m04.NO_SAMPLES)
            machine.idle()
            continue
        frame = ring.frames[ring.tail]
        ticks_us = ring.ticks_us[ring.tail]
        # After a missed read the chip's buffer would keep every later sample one period old.
        if not settling and (ticks_us - last_us) & WRAP_MASK > ads131m04.PERIOD_US * 3 // 2:
            raise Fault(ads131m04.MISSED)
        last_us = ticks_us
        damaged = 0 if ads131m04.intact(frame) else damaged + 1
        if not damaged:
            if ads131m04.was_reset(frame):
                raise Fault(ads131m04.WAS_RESET)
            sample = frame[3:15]
        ring.release()
        if damaged >= _MAX_DAMAGED:
            raise Fault(ads131m04.BAD_CRC)
        if settling:
            settling -= 1
        elif sample is not None and framer.add(sample, ticks_us, damaged > 0):
            watchdog.feed()  # only here: a loop that turns but sends no samples must reboot
            frames = (frames + 1) % 50
            led.value(frames < 3)


def main() -> None:
    # A running watchdog cannot be stopped, and would cut short an update of these files.
    if not Pin(PIN_SERVICE, Pin.IN, Pin.PULL_UP).value():
        return
    micropython.alloc_emergency_exception_buf(100)
    watchdog = WDT(timeout=WATCHDOG_MS)
    uart = UART(0, baudrate=BAUD, tx=Pin(PIN_TX), rx=Pin(PIN_RX), txbuf=4096)
    spi = SPI(
        0,
        baudrate=4_000_000,
        polarity=0,
        phase=1,
        sck=Pin(PIN_CLOCK),
        mosi=Pin(PIN_MOSI),
        miso=Pin(PIN_MISO),
    )
    converter = Converter(spi, Pin(PIN_SELECT, Pin.OUT, value=1), Pin(PIN_SYNC, Pin.OUT, value=1))
    ring = SampleRing(converter, Pin(PIN_READY, Pin.IN, Pin.PULL_UP))
    framer = Framer(uart, PulseLatch(Pin(PIN_PULSE, Pin.IN, Pin.PULL_DOWN)))
    led = Pin(PIN_LED, Pin.OUT)
    while True:
        try:
            converter.start()
            framer.start()
            ring.start()
            stream(ring, framer, watchdog, led)
        except Fault as fault:
            ring.stop()
            led.value(1)
            framer.fault(fault.args[0])
            time.sleep_ms(_RETRY_MS)


if __name__ == "__main__":
    main()
