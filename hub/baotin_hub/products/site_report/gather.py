"""Reads the evidence of an event from the store."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import TypeVar

from baotin_edge.wire.messages import OnsiteAlarm, Peak, Pick
from baotin_hub.inventory.station import Station
from baotin_hub.products.site_report.evidence import BEFORE_ALARM_S, Evidence
from baotin_hub.products.site_report.heartbeats import (
    AFTER_S,
    BEFORE_S,
    Heard,
    by_station,
    clock_error_s,
    listeners,
)
from baotin_hub.products.site_report.timing import SPAN_S
from baotin_hub.store.data_types import EventFilter
from baotin_hub.store.store import Store

_Sent = TypeVar("_Sent", OnsiteAlarm, Pick, Peak)
_TIMES = ("time", "start", "expires_at")


def gather(
    store: Store, event_id: str, time: float, stations: Sequence[Station], own: Collection[str]
) -> Evidence | None:
    """None if the store knows no such event, or it was another one found twice.

    `time` serves for an event that has no origin. `own` are the stations that stand at a site.
    """
    source, alarms = store.event(event_id), store.alarms(event_id)
    sirens = [s for s in store.sirens(event_id=event_id) if s.event_id == event_id and not s.muted]
    modes = [source.mode] if source else [a.mode for a in alarms] + [s.mode for s in sirens]
    if not modes or (source and source.merged_into):
        return None
    if source and source.mode == "drill" and not source.stations:
        # An operator's drill is imagined: a real earthquake in the same minute is not part of it.
        return Evidence(event_id, "drill", source.origin_time, source, (), alarms)
    time = source.origin_time if source else time
    span = time - BEFORE_ALARM_S, time + SPAN_S
    around = EventFilter(
        start=time - SPAN_S, end=time + SPAN_S, modes=(modes[0],), statuses=("active", "final")
    )
    for twin in store.events(replace(around, statuses=("cancelled",))):
        alarms += store.alarms(twin.event_id) if twin.merged_into == event_id else []
    suspected = {code for code, problems in store.suspicions().items() if "gain" in problems}
    beats = by_station(Heard(*one) for one in store.heartbeats(time - BEFORE_S, time + AFTER_S))
    peaks = store.messages(Peak, *span)
    # A stream that lags looks like a clock that is slow, but its peaks come with the right times.
    timely = {peak.station for peak in peaks}
    errors_s = {code: clock_error_s(heard) for code, heard in beats.items() if code in own}
    errors_s = {c: s for c, s in errors_s.items() if s > 0 or (s < 0 and c not in timely)}

    def by_the_hubs_clock(cls: type[_Sent], found: list[_Sent]) -> list[_Sent]:
        found = [one for one in found if one.station not in errors_s]
        for code, error_s in errors_s.items():
            sent = store.messages(cls, span[0] + error_s, span[1] + error_s)
            found += [_moved(one, -error_s) for one in sent if one.station == code]
        return found

    return Evidence(
        event_id,
        modes[0],
        time,
        source,
        stations,
        alarms,
        by_the_hubs_clock(OnsiteAlarm, store.messages(OnsiteAlarm, *span)),
        by_the_hubs_clock(Pick, store.messages(Pick, *span)),
        by_the_hubs_clock(Peak, peaks),
        # Such a box was asked for its record by the right time, and so sent the wrong one.
        {code: data for code, data in store.waveforms(event_id).items() if code not in errors_s},
        store.muted() | suspected | store.unfit_for_amplitudes(time),
        [other for other in store.events(around) if other.event_id != event_id and other.stations],
        None if source or alarms else {siren.site for siren in sirens},
        listeners(beats, time),
        set(errors_s),
    )


def _moved(message: _Sent, by_s: float) -> _Sent:
    times = {name: getattr(message, name) + by_s for name in _TIMES if hasattr(message, name)}
    return replace(message, **times)
