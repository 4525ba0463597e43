"""What is owed and how busy the last day was, as every screen shows them."""

import time

from baotin_edge.times import DAY_S
from baotin_hub.engine.report import Report
from baotin_hub.products.site_report.owed import OwedList, leading
from baotin_hub.store.actions import DRILL_PREFIX
from baotin_hub.store.data_types import EventFilter
from baotin_hub.web.link import HubLink
from baotin_hub.web.schemas.site_reports import (
    InspectionDue,
    LastDay,
    OpenDamage,
    OwedNow,
    Shock,
    UnacknowledgedWarning,
)
from baotin_hub.web.views import fields


class OwedView:
    def __init__(self, link: HubLink) -> None:
        self.list = OwedList(link.store, link.settings)
        self._link = link
        self._events: tuple[object, list[Report]] = None, []

    def read(self) -> OwedNow:
        """Blocks on the store."""
        owed, since = self.list.read(), time.time() - DAY_S
        if owed is not self._events[0]:  # the list is made anew whenever an event has changed
            modes = (self._link.settings.mode,)
            wanted = EventFilter(since, modes=modes, statuses=("active", "final"))
            self._events = owed, self._link.store.events(wanted)
        day = [e for e in self._events[1] if e.origin_time >= since and _is_earthquake(e)]
        top = max(day, key=lambda event: event.magnitude, default=None)
        largest = None
        if top:
            largest = Shock(event_id=top.event_id, time=top.origin_time, magnitude=top.magnitude)
        first = leading(owed.inspections)
        return OwedNow(
            warnings=[UnacknowledgedWarning.model_validate(one) for one in owed.warnings],
            inspections=[InspectionDue(**fields(i), leading=i in first) for i in owed.inspections],
            damage=[OpenDamage(**fields(d), found_at=d.record.inspected_at) for d in owed.damage],
            last_day=LastDay(count=len(day), largest=largest),
        )


def _is_earthquake(event: Report) -> bool:
    return event.event_type == "earthquake" and not event.event_id.startswith(DRILL_PREFIX)
