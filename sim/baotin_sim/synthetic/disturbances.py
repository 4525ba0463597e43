"""Shaking at one station that is no earthquake."""

import numpy as np
from scipy.signal import butter, sosfilt

from baotin_sim.synthetic.scenario import DisturbanceKind
from baotin_sim.synthetic.waves import Floats

LENGTH_S: dict[DisturbanceKind, float] = {"door": 1.5, "truck": 14.0, "thunder": 8.0, "spike": 0.1}
# Median peak of a random one. A seismometer's vault is further from doors and roads.
TYPICAL_GAL = {"mems": 2.0, "broadband": 0.02}


def shape(kind: DisturbanceKind, rate_hz: float, rng: np.random.Generator) -> Floats:
    """Up, north and east, with a peak of 1. A spike is electrical: it bypasses the sensor."""
    time_s = np.arange(round(LENGTH_S[kind] * rate_hz)) / rate_hz

    def band(low_hz: float, high_hz: float) -> Floats:
        corners = min(low_hz, 0.25 * rate_hz), min(high_hz, 0.45 * rate_hz)
        sections = butter(2, corners, "bandpass", fs=rate_hz, output="sos")
        return np.asarray(sosfilt(sections, rng.standard_normal((3, len(time_s)))))

    if kind == "door":  # the floor rings at its own frequency, and the latch follows
        ring_hz = min(rng.uniform(14, 35), 0.4 * rate_hz)
        motion = np.zeros((3, len(time_s)))
        for delay_s, size in ((0.0, 1.0), (rng.uniform(0.08, 0.25), 0.4)):
            since_s = np.maximum(time_s - delay_s, 0)
            ring = np.sin(2 * np.pi * ring_hz * since_s) * np.exp(-since_s / rng.uniform(0.04, 0.1))
            motion += size * np.outer(rng.normal(size=3), ring)
    elif kind == "truck":
        motion = band(7, 22) * np.sin(np.pi * time_s / LENGTH_S[kind]) ** 4
        motion[1:] *= 0.7
    elif kind == "thunder":  # a sharp clap and a rumble: the nearest thing to a P wave
        rumble = np.exp(-time_s / 0.3) + 0.4 * np.exp(-time_s / rng.uniform(0.8, 2))
        motion = band(4, 30) * rumble * (1 - time_s / LENGTH_S[kind])
        motion[1:] *= 0.6
    else:
        motion = np.zeros((3, len(time_s)))
        motion[:, : rng.integers(1, 3)] = rng.choice([-1, 1]) * rng.uniform(0.5, 1, (3, 1))
    return np.asarray(motion / np.abs(motion).max())
