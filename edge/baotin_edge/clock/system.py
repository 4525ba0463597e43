"""The system clock, and what the kernel knows of its quality."""

import ctypes
import functools
import sys
import time
from dataclasses import dataclass

from baotin_edge.clock.nmea import EARLIEST

_TIME_ERROR = 5  # adjtimex(2): the clock is not synchronised
_NETWORK_ERROR_S = 0.02


@dataclass(frozen=True, slots=True)
class SystemTime:
    offset_s: float  # Unix time minus monotonic time
    error_s: float | None  # None unless NTP keeps it


class _Timex(ctypes.Structure):
    _fields_ = (
        ("modes", ctypes.c_uint),  # 0 only reads
        ("offset", ctypes.c_long),
        ("freq", ctypes.c_long),
        ("maxerror", ctypes.c_long),
        ("esterror", ctypes.c_long),
        ("rest", ctypes.c_char * 256),
    )


def read_system_time() -> SystemTime:
    # The thread may be put aside between two readings, which only makes the difference smaller.
    offset_s = max(time.time() - time.monotonic() for _ in range(3))
    timex = _Timex()
    synchronised = (
        sys.platform == "linux"
        and 0 <= _libc().adjtimex(ctypes.byref(timex)) < _TIME_ERROR
        and time.time() > EARLIEST
    )
    # The kernel lets maxerror grow by 500 ppm; a crystal that NTP has tuned needs a tenth.
    error_s = _NETWORK_ERROR_S + (timex.esterror + timex.maxerror / 10) * 1e-6
    return SystemTime(offset_s, error_s if synchronised else None)


@functools.cache
def _libc() -> ctypes.CDLL:
    return ctypes.CDLL(None)
