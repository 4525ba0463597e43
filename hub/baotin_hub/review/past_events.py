"""The reviewed earthquakes of a hub's store, with their records, for `calibrate` and `tune`."""

import bisect
import logging
import math
from collections.abc import Iterator, Sequence

from baotin_edge.errors import InputError
from baotin_edge.wire.messages import Peak
from baotin_hub.catalogue.events import Event
from baotin_hub.catalogue.own import as_event
from baotin_hub.engine.report import Report
from baotin_hub.fitting.past_events import EARLIER_S, PastWindow
from baotin_hub.inventory.station import Station
from baotin_hub.review.ground_motion import record_of, stored_recordings
from baotin_hub.review.solve import AFTER_S, BEFORE_S
from baotin_hub.review.stored import gain_checked, stations_of
from baotin_hub.settings import HubSettings
from baotin_hub.store.actions import Fetch
from baotin_hub.store.data_types import EventFilter
from baotin_hub.store.store import Store

log = logging.getLogger(__name__)

_LEAD_IN_S = 4.0  # before an origin that lies in another event's coda
_SPOILS_FROM = -1.0  # a later event ends the window unless it is this much smaller
_MOST_REQUESTS = 200


def reviewed_windows(
    store: Store, settings: HubSettings, listed: Sequence[Station], most: int
) -> Iterator[PastWindow]:
    """One for each of the newest `most` earthquakes, then requested records that hold no event."""
    events = store.events(EventFilter(modes=(settings.mode,), order="time-asc"))
    real = [e for e in events if e.status != "cancelled" or e.event_type == "distant"]
    times = [event.origin_time for event in real]
    chosen = [e for e in real if e.reviewed and e.event_type == "earthquake"][-most:]
    if not chosen:
        raise InputError("the hub has no reviewed earthquake")
    unsure: set[str] = set()
    for last in chosen:
        time = last.origin_time
        around = real[bisect.bisect(times, time - EARLIER_S) : bisect.bisect(times, time + AFTER_S)]
        large = (e.origin_time for e in around if e.magnitude > last.magnitude + _SPOILS_FROM)
        start = time - (BEFORE_S if around[0] is last else _LEAD_IN_S)
        end = min((other for other in large if other > time), default=time + AFTER_S)
        stations = {station.code: station for station in stations_of(store, time, listed)}
        peaks, recordings = store.messages(Peak, start, end), []
        for one in stored_recordings(store.event_records(last), stations.values(), start, end):
            known = bool(stations[one.station].channels)
            if known or gain_checked(record_of(one, gain_known=False), peaks).gain_known:
                recordings.append(one)
            else:
                unsure.add(one.station)
        if recordings:
            yield PastWindow(start, end, stations, recordings, [_event(store, last)])
    if unsure:
        log.warning(
            "records left out, for want of a gain in the list: %s", " ".join(sorted(unsure))
        )
    for entry in store.audit(limit=_MOST_REQUESTS, actions=["fetch"]):
        request = Fetch(**entry.detail)
        if bisect.bisect(times, request.start - AFTER_S) == bisect.bisect(times, request.end):
            stations = {s.code: s for s in stations_of(store, request.start, listed)}
            data = {
                c: b"".join(store.recorded(c, request.start, request.end)) for c in request.stations
            }
            if quiet := list(
                stored_recordings(data, stations.values(), request.start, request.end)
            ):
                yield PastWindow(request.start, request.end, stations, quiet, [])


def _event(store: Store, last: Report) -> Event:
    """A magnitude that is still the engine's own can teach the engine nothing."""
    live = [r for r in store.reports(last.event_id) if not r.reviewed and not r.revision]
    kept = live and last.magnitude_type == "M" and abs(live[-1].magnitude - last.magnitude) < 0.051
    return as_event(last)._replace(magnitude=math.nan) if kept else as_event(last)
