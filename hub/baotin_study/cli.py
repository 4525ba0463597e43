"""The `baotin-study` command."""

from collections.abc import Sequence

from baotin_edge.verbs import dispatch

VERBS = {
    "recurrence": "Gutenberg-Richter law, completeness and the seismogenic layer of a catalogue.",
    "decluster": "Separate main shocks from their fore- and aftershocks (Gardner-Knopoff).",
    "mmax": "Maximum magnitude: Gumbel, Kijko-Sellevoll-Bayes, or a neural network on a grid.",
    "forecast": "Recurrence statistics by cell, back-tested beside pure chance. Never an alarm.",
    "swarm": "Whether a swarm is growing, moving or following a reservoir. Never an alarm.",
    "refine": "Relocate a swarm's events together, and find its small ones by templates.",
    "pga": "Peak ground acceleration from one relation, magnitude and distance.",
    "motion": "PGA, PGV, Arias intensity, CAV, duration and response spectra of records.",
    "scenario": "Shaking of a region and named sites by a chosen earthquake or a hazard map.",
    "faults": "Gravity gradient maxima, the active-fault index and source zones.",
    "mechanism": "An indicative moment tensor from one or more three-component records.",
}


def main(argv: Sequence[str] | None = None) -> int:
    description = "Studies of seismicity, hazard and sources."
    return dispatch("baotin-study", description, "baotin_study.commands", VERBS, argv, "study")
