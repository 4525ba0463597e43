"""How often a station picks with no earthquake, learnt for each strength of pick."""

import bisect
import itertools
import math

from baotin_hub.engine.report import StrayCounts
from baotin_hub.engine.settings import MODEL
from baotin_hub.engine.stations.onset import Onset

PRIOR_S, MEMORY_S = 1800.0, 86_400.0  # the usual rates count as this long a watch; then it fades
# Past the last class strays grow rarer, but a door slams as often beside the quietest sensor.
STRONGEST_SHARE = 0.1
MACHINERY_ODDS = 0.02  # a stray this unlike the usual ones is counted apart as well
_EDGES = (1.7, *MODEL.stray_classes, 300.0)
DECADES = [math.log10(high / low) for low, high in itertools.pairwise(_EDGES)]


def strength_class(strength: float) -> int:
    return bisect.bisect(MODEL.stray_classes, strength)


class StrayRate:
    def __init__(self, past: StrayCounts | None = None) -> None:
        fits = past is not None and len(past.counts) == len(DECADES)
        self._counts = list(past.counts) if past and fits else [0.0] * len(DECADES)
        self._watched_s = past.watched_s if past and fits else 0.0
        self._machinery = past.machinery if past and fits else 0.0

    def watch(self, seconds: float) -> None:
        self._watched_s += seconds
        if self._watched_s > MEMORY_S:
            self._watched_s /= 2
            self._machinery /= 2
            self._counts = [count / 2 for count in self._counts]

    def count(self, onset: Onset) -> None:
        self._counts[strength_class(onset.strength)] += 1
        self._machinery += onset.lasts and onset.stray_odds < MACHINERY_ODDS

    def machinery_rate(self) -> float:
        """Of strays that look just like a strong P wave, as those of a dam's gates do."""
        return max(MODEL.machinery_rate, self._machinery / max(self._watched_s, MEMORY_S / 2))

    def rate(self, strength: float) -> float:
        """Picks a second and decade of strength. A quiet day is no promise, so it never falls."""
        grade = strength_class(strength)
        usual = MODEL.stray_rates[grade]
        seen = self._counts[grade] / DECADES[grade]
        rate = max(usual, (seen + usual * PRIOR_S) / (self._watched_s + PRIOR_S))
        return rate * min(max(_EDGES[-1] / strength, STRONGEST_SHARE), 1.0)

    def counts(self) -> StrayCounts:
        return StrayCounts(tuple(self._counts), self._watched_s, self._machinery)
