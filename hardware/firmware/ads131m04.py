"""The ADS131M04 converter (TI data sheet SBAS890D): four channels, 500 samples a second."""

import time
from array import array

from machine import SPI, Pin

FRAME_BYTES = 18  # six words of 24 bits: reply, four channels, CRC
PERIOD_US = 2000
SETTLING_SAMPLES = 3  # after SYNC; the chip does not flag them

# Fault codes, as sent to the node.
NO_ANSWER = 1
WRONG_CHIP = 2
READ_BACK = 3
NO_SAMPLES = 4
BAD_CRC = 5
WAS_RESET = 6
MISSED = 7

_NULL = 0x0000
_RESET = 0x0011
_RESET_DONE = 0xFF24
_READ = 0xA000
_WRITE = 0x6000
_ID = 0x00
_SETTINGS = (
    (0x02, 0x0110),  # MODE: 24-bit words, reset flag cleared
    (0x03, 0x0F1A),  # CLOCK: all channels, OSR 8192, high resolution
    (0x04, 0x0000),  # GAIN: 1
)


class Fault(Exception):
    """Its argument is a fault code. The cure is always to start the converter again."""


def _crc_of_byte(byte: int) -> int:
    crc = byte << 8
    for _ in range(8):
        crc = (crc << 1 ^ 0x1021 if crc & 0x8000 else crc << 1) & 0xFFFF
    return crc


_CRC_TABLE = array("H", [_crc_of_byte(byte) for byte in range(256)])


def intact(frame: bytearray) -> bool:
    """CRC-16-CCITT, seed 0xFFFF, over the first five words."""
    table = _CRC_TABLE
    crc = 0xFFFF
    for at in range(15):
        crc = (crc & 0xFF) << 8 ^ table[crc >> 8 ^ frame[at]]
    return crc == frame[15] << 8 | frame[16]


def was_reset(frame: bytearray) -> bool:
    """STATUS bit 10: the chip has fallen back to its defaults, and to 4000 samples a second."""
    return frame[0] & 0x04 != 0


class Converter:
    def __init__(self, spi: SPI, select: Pin, sync: Pin) -> None:
        self._spi = spi
        self._select = select
        self._sync = sync
        self._null = bytes(FRAME_BYTES)

    def start(self) -> None:
        """Reset, configure, check and synchronise. Raises Fault."""
        self._pulse_sync(1000)  # past 250 us this resets a chip that no longer follows SPI
        time.sleep_ms(1)
        self._exchange(_RESET)
        time.sleep_ms(1)
        if self._exchange(_NULL) != _RESET_DONE:
            raise Fault(NO_ANSWER)
        if self._register(_ID) >> 8 != 0x24:
            raise Fault(WRONG_CHIP)
        for address, value in _SETTINGS:
            self._exchange(_WRITE | address << 7, value)
        for address, value in _SETTINGS:
            if self._register(address) != value:
                raise Fault(READ_BACK)
        self._pulse_sync(5)  # short: restarts the filters and empties the two-sample buffer

    def read_into(self, frame: bytearray) -> None:
        """Runs in a hard interrupt, so it must not allocate."""
        self._select.value(0)
        self._spi.write_readinto(self._null, frame)
        self._select.value(1)

    def _register(self, address: int) -> int:
        self._exchange(_READ | address << 7)
        return self._exchange(_NULL)

    def _exchange(self, command: int, value: int = 0) -> int:
        """Send a command. Returns the reply to the one before, or -1 if that is damaged."""
        sent = bytes((command >> 8, command & 0xFF, 0, value >> 8, value & 0xFF)) + bytes(13)
        frame = bytearray(FRAME_BYTES)
        self._select.value(0)
        self._spi.write_readinto(sent, frame)
        self._select.value(1)
        return frame[0] << 8 | frame[1] if intact(frame) else -1

    def _pulse_sync(self, length_us: int) -> None:
        self._sync.value(0)
        time.sleep_us(length_us)
        self._sync.value(1)
