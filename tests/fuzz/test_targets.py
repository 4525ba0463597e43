"""The fuzzer's targets, on their seeds and on seeded splices of them."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.fuzz.targets import TARGETS


@pytest.mark.parametrize("name", TARGETS)
@given(data=st.data(), noise=st.binary(max_size=8))
def test_a_spliced_seed_breaks_no_rule(name, data, noise):
    target, seeds = TARGETS[name]
    seed = data.draw(st.sampled_from(seeds))
    at = data.draw(st.integers(0, len(seed)))
    target(seed[:at] + noise + seed[at + len(noise) :])
