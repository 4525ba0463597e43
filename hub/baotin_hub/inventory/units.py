"""What a sensitivity's input unit says about the sensor."""

import re
import unicodedata

from baotin_edge.signal.settings import SensorKind

_METRES = {"m": 1.0, "cm": 1e-2, "mm": 1e-3, "um": 1e-6, "μm": 1e-6, "nm": 1e-9}
G_M_S2 = 9.80665
_ACCELERATIONS = {"g": G_M_S2, "mg": G_M_S2 / 1000, "%g": G_M_S2 / 100, "gal": 1e-2, "mgal": 1e-5}


def motion_unit(name: str) -> tuple[SensorKind, float] | None:
    """The kind of sensor, and the unit's size in m/s² or m/s. None if it is neither."""
    unit = re.sub(r"[\s()*^]", "", unicodedata.normalize("NFKC", name).lower())
    unit = re.sub(r"sec(ond)?s?", "s", re.sub(r"met(er|re)s?", "m", unit)).replace("per", "/")
    if unit in _ACCELERATIONS:
        return "accelerometer", _ACCELERATIONS[unit]
    match = re.fullmatch(r"([cmuμn]?m)(?:(/s2|/s/s|/ss|\.?s-2)|/s|\.?s-1)", unit)
    if not match:
        return None
    return "accelerometer" if match[2] else "seismometer", _METRES[match[1]]


def ground_unit(name: str) -> tuple[int, float] | None:
    """As `motion_unit`, with 0 for displacement, 1 for velocity and 2 for acceleration."""
    if unit := motion_unit(name):
        return 2 if unit[0] == "accelerometer" else 1, unit[1]
    length = motion_unit(f"{name}/s")
    return (0, length[1]) if length and length[0] == "seismometer" else None
