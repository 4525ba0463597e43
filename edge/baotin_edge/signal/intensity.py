"""MSK-64 intensity from PGA, by the table of the Kon Tum system (Tran An Nguyen 2024)."""

import math
from bisect import bisect_right

# Where intensities I to XI begin. XII has no PGA.
THRESHOLDS_GAL = (0.0, 0.8, 1.7, 5.8, 11.7, 29.4, 58.8, 117.7, 235.4, 470.8, 784.5)
ROMAN = ("", "I", "II", "III", "IV", "V", "VI", "VII", "VIII", "IX", "X", "XI", "XII")


def msk64(pga_gal: float) -> int:
    return max(1, bisect_right(THRESHOLDS_GAL, pga_gal))


def felt_gal(pga_gal: float, pgv_cm_s: float) -> float:
    """PGA, less what lies above 10 Hz: a rattle is large in gal but hardly moves the ground."""
    return min(pga_gal, 2 * math.pi * 10 * pgv_cm_s)
