"""`python -m tests.fuzz.run TARGET SECONDS`. It needs atheris, and saves a find as crash-*."""

import sys
import tempfile
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["baotin_edge"]):
    from tests.fuzz.targets import TARGETS

if __name__ == "__main__":
    name, seconds = sys.argv[1:]
    target, seeds = TARGETS[name]
    corpus = tempfile.mkdtemp(prefix="baotin-corpus-")
    for number, seed in enumerate(seeds):
        Path(corpus, str(number)).write_bytes(seed)
    atheris.Setup([sys.argv[0], corpus, f"-max_total_time={seconds}", "-timeout=5"], target)
    atheris.Fuzz()
