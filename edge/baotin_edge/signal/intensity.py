"""MSK-64 intensity from PGA, by the table of the Kon Tum system (Tran An Nguyen 2024)."""

from bisect import bisect_right

# Where intensities I to XI begin. XII has no PGA.
THRESHOLDS_GAL = (0.0, 0.8, 1.7, 5.8, 11.7, 29.4, 58.8, 117.7, 235.4, 470.8, 784.5)
ROMAN = ("", "I", "II", "III", "IV", "V", "VI", "VII", "VIII", "IX", "X", "XI", "XII")


def msk64(pga_gal: float) -> int:
    return max(1, bisect_right(THRESHOLDS_GAL, pga_gal))
