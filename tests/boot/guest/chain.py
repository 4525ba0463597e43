"""Prints the node's messages for a made-up earthquake, as they would go to the broker."""

import math
import random

import numpy as np

from baotin_edge.signal.block import Block
from baotin_edge.signal.chain import SignalChain
from baotin_edge.signal.settings import ChainSettings, SensorSettings
from baotin_edge.wire import codec

START, RATE_HZ, SPAN_S, BLOCK = 1.8e9, 100.0, 60, 10
NOISE_GAL, COUNTS_PER_GAL = 0.13, SensorSettings().gain[0] / 100
# Onset in s, frequency in Hz, and the amplitude in gal of each axis: the P wave, then the S wave.
WAVES = ((30.0, 6.0, (25, 8, 8)), (33.0, 3.0, (40, 150, 110)))
DECAY_S = 3.0


def gal(axis, at_s):
    return sum(
        peaks[axis] * math.exp((onset - at_s) / DECAY_S) * math.sin(math.tau * hz * (at_s - onset))
        for onset, hz, peaks in WAVES
        if at_s > onset
    )


noise, times = random.Random(1), [n / RATE_HZ for n in range(round(SPAN_S * RATE_HZ))]
motion = [[gal(axis, at_s) + noise.gauss(0, NOISE_GAL) for at_s in times] for axis in range(3)]
counts = (np.array(motion) * COUNTS_PER_GAL).round()
chain = SignalChain("VN.KT01", ChainSettings())
for first in range(0, len(times), BLOCK):
    block = Block(START + times[first], RATE_HZ, counts[:, first : first + BLOCK])
    for message in chain.feed(block):
        topic, payload = codec.encode(message)
        print(topic, payload.decode())
