"""Reading a node's source until something holds."""

import time


def read_until(source, condition, deadline_s=60):
    """The blocks read until `condition(status, blocks)`."""
    blocks, end = [], time.monotonic() + deadline_s
    while not condition(source.status(), blocks):
        assert time.monotonic() < end, source.status()
        blocks += source.read(0.05)
    return blocks
