"""A whole record in counts: its ground motion, and where it is clipped.

The signal chain does the same sample by sample.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from baotin_hub.inventory.station import Channel

LOWEST_HZ = 0.03  # a geophone is not restored below this, where it records only its own noise
# In steps of the digitiser. A small or slow wave repeats its largest count by chance.
_FLAT_TOP_FROM_STEPS, _FLAT_TOP_SIDE_STEPS = 1000, 8
_FLAT_TOP_SAMPLES = 3


def clipped_samples(counts: NDArray[Any], full_scale: float) -> NDArray[np.bool_]:
    """Those past the full scale, or on a flat top: an extreme at which the record stays."""
    found: NDArray[np.bool_] = np.abs(counts) >= full_scale
    for extreme in (counts.min(), counts.max()):
        flat = counts == extreme
        if _FLAT_TOP_SAMPLES <= flat.sum() < len(counts) and (flat[1:] & flat[:-1]).any():
            steps = np.diff(np.unique(counts))
            step = steps.min() if (steps % 1).any() else np.gcd.reduce(steps.astype(np.int64))
            far = abs(extreme - np.median(counts)) > _FLAT_TOP_FROM_STEPS * step
            sides = np.abs(np.diff(counts))[flat[1:] != flat[:-1]]
            if far and sides.max() > _FLAT_TOP_SIDE_STEPS * step:
                found |= flat
    return found


def counts_to_si(counts: NDArray[Any], rate_hz: float, channel: Channel) -> NDArray[np.float64]:
    """In m/s or m/s², by the channel's kind. A geophone is restored down to LOWEST_HZ.

    A gap is NaN, and stays so.
    """
    motion: NDArray[np.float64] = np.asarray(counts, float) / channel.gain
    if channel.corner_hz <= LOWEST_HZ or not len(motion):
        return motion
    known = np.isfinite(motion)
    motion = np.interp(np.arange(len(motion)), np.flatnonzero(known), motion[known])
    # An error in the offset rings for a minute, so take it from before the shaking.
    early = motion[: round(5 * rate_hz)]
    offset = (early if early.std() < 0.5 * motion.std() else motion).mean()
    size = 1 << (len(motion) + round(4 * rate_hz / LOWEST_HZ)).bit_length()
    hz = np.fft.rfftfreq(size, 1 / rate_hz)[1:]
    below = channel.corner_hz / (1j * hz)
    # The cut-off shifts no phase: a moment tensor is fitted to the shape of the waves.
    inverse = (1 + 2 * channel.damping * below + below**2) / (1 + (LOWEST_HZ / hz) ** 4)
    spectrum = np.fft.rfft(motion - offset, size) * np.r_[0, inverse]
    return np.where(known, np.fft.irfft(spectrum, size)[: len(motion)], np.nan)
