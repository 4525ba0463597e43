"""Two small earthquakes at once, far apart, can pass for one great distant one."""

import numpy as np

from baotin_hub.engine.event import Event, Solution
from baotin_hub.engine.locate.observations import Picks
from baotin_hub.engine.locator import Locator
from baotin_hub.engine.trigger import Trigger

DOUBTFUL_KM, WELL_PLACED_KM = 50.0, 25.0
LEAST_EACH, MOST_EACH = 3, 16


def two_sources(event: Event, locator: Locator, now: float) -> list[tuple[Solution, list[Trigger]]]:
    """Two well-placed sources that explain a badly placed event's picks better, or nothing."""
    solution = event.solution
    own = [t for t in event.offered if t.event in (None, event) and t.s_chance < 0.5]
    if solution.horizontal_error_km < DOUBTFUL_KM or len(own) < 2 * LEAST_EACH:
        return []
    picks = Picks(own, solution.centre, solution.epoch, event)
    points = np.column_stack([picks.east_km, picks.north_km])
    points -= points.mean(axis=0)
    along_km = points @ np.linalg.svd(points, full_matrices=False)[2][0]
    order = np.argsort(along_km)
    gaps_km = np.diff(along_km[order])[LEAST_EACH - 1 : len(own) - LEAST_EACH]
    halves = []
    for side in np.split(order, [LEAST_EACH + int(np.argmax(gaps_km))]):
        triggers = sorted((own[i] for i in side), key=lambda t: t.time)[:MOST_EACH]
        found = locator.search(
            triggers, [(t, "P") for t in triggers], triggers[0], event.log_rate, now, event
        )
        if found.horizontal_error_km > WELL_PLACED_KM or found.evidence < 0:
            return []
        halves.append((found, triggers))
    if sum(found.evidence for found, _ in halves) < solution.evidence:
        return []
    return sorted(halves, key=lambda half: half[0].epoch)
