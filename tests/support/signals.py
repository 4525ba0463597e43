"""Hand-made ground motion for the signal chain."""

import numpy as np

from baotin_edge.signal.block import Block
from baotin_edge.signal.chain import SignalChain
from baotin_edge.signal.settings import ChainSettings

START = 1_700_000_000.0
COUNTS_PER_GAL = 2851.33


def noise_gal(seconds, rate_hz=100, seed=1, rms=0.13):
    """A MEMS accelerometer at rest, gravity included."""
    gal = np.random.default_rng(seed).normal(0, rms, (3, round(seconds * rate_hz)))
    gal[0] += 980.665
    return gal


def add_wave(gal, at_s, peak_gal, rate_hz=100, hz=5.0, decay_s=3.0, direction=(1, 0.3, 0.3)):
    since_s = np.maximum(np.arange(gal.shape[1]) / rate_hz - at_s, 0)
    gal += peak_gal * np.outer(
        direction, np.sin(2 * np.pi * hz * since_s) * np.exp(-since_s / decay_s)
    )
    return gal


def blocks(gal, size=10, rate_hz=100, start=START):
    counts = np.round(gal * COUNTS_PER_GAL)
    return [
        Block(start + i / rate_hz, rate_hz, counts[:, i : i + size])
        for i in range(0, counts.shape[1], size)
    ]


def run(packets, kind=object, settings=None):
    chain = SignalChain("XX.A", settings or ChainSettings())
    return [m for block in packets for m in chain.feed(block) if isinstance(m, kind)]
