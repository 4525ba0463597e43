"""A Linux spidev device, through the ioctls of <linux/spi/spidev.h>."""

import ctypes
import fcntl
import os
import struct

# struct spi_ioc_transfer: tx_buf, rx_buf, len, speed_hz, delay_usecs, bits_per_word, 5 more bytes
_TRANSFER = struct.Struct("=QQIIHB5x")
_WRITE_MODE = 0x40016B01  # SPI_IOC_WR_MODE
_ONE_MESSAGE = 0x40206B00  # SPI_IOC_MESSAGE(1)


class SpiDevice:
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
