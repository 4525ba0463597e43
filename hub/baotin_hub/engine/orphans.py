"""Reports whose event has collapsed. Its picks often make a better one a moment later."""

from baotin_hub.engine.event import Event
from baotin_hub.engine.report import Report

GRACE_S = 1.0
SHARED_PICKS = 2


class Orphans:
    """Holds back a cancellation, so that one earthquake is not withdrawn and announced anew."""

    def __init__(self) -> None:
        self._waiting: dict[str, tuple[float, Report]] = {}  # by event id: since when

    def add(self, report: Report, now: float) -> None:
        self._waiting[report.event_id] = now, report

    def pop(self, event_id: str) -> Report | None:
        entry = self._waiting.pop(event_id, None)
        return entry[1] if entry else None

    def claim(self, event: Event) -> Report | None:
        """The report that an event made of the same picks should carry on."""
        picks = {(trigger.post.code, trigger.time) for trigger in event.members}
        for _, report in self._waiting.values():
            if sum((a.station, a.time) in picks for a in report.arrivals) >= SHARED_PICKS:
                return self.pop(report.event_id)
        return None

    def unclaimed(self, now: float) -> list[str]:
        """Ids of those whose time is up, or is lost because the clock was set back."""
        return [name for name, (at, _) in self._waiting.items() if not 0 <= now - at < GRACE_S]
