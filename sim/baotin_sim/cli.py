"""The `baotin-sim` command."""

from collections.abc import Sequence

from baotin_edge.verbs import dispatch

VERBS = {
    "demo": "Watch a simulated earthquake go through virtual nodes, a broker and the hub.",
    "replay": "Run recorded waveforms through the node and hub code.",
    "synth": "Write the waveforms and station list of a scenario file.",
    "bench": "Run the simulated trials and the speed benchmarks.",
    "plan": "Map what a station layout can detect, and how soon.",
    "box": "Run a virtual station box for training and tests.",
    "drill": "Break real processes on purpose and check that the alarms still come.",
}


def main(argv: Sequence[str] | None = None) -> int:
    description = "The Baotin simulator."
    return dispatch("baotin-sim", description, "baotin_sim.commands", VERBS, argv, extra="sim")
