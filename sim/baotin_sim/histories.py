"""The engine's output, event by event."""

from collections import defaultdict
from collections.abc import Iterable

from baotin_hub.engine.report import Report


def histories(outputs: Iterable[object]) -> list[list[Report]]:
    """Each event's reports, in order."""
    events = defaultdict(list)
    for output in outputs:
        if isinstance(output, Report):
            events[output.event_id].append(output)
    return list(events.values())
