from itertools import pairwise

import numpy as np
import pytest

from baotin_edge.signal import filters
from baotin_edge.signal.block import Block
from baotin_edge.signal.chain import SignalChain
from baotin_edge.signal.settings import ChainSettings, SensorSettings
from baotin_edge.wire.messages import Amplitude
from tests.support.streams import GAIN, counts_of, ground_gal


@pytest.mark.parametrize("kind", ["accelerometer", "seismometer"])
def test_scipy_changes_no_message_even_when_packets_of_both_sizes_mix(kind, monkeypatch):
    counts = counts_of(ground_gal())
    edges = np.cumsum([0, *[100, 7, 250, 1, 42] * 10])

    def messages():
        chain = SignalChain("VN.A", ChainSettings(sensor=SensorSettings(kind, (GAIN,) * 3)))
        return [
            message
            for first, stop in pairwise(edges.tolist())
            for message in chain.feed(Block(1.7e9 + first / 100, 100.0, counts[:, first:stop]))
        ]

    monkeypatch.setattr(filters.Biquad, "compiled", None)
    plain = messages()
    filters.use_scipy()
    assert messages() == plain and any(isinstance(m, Amplitude) for m in plain)
