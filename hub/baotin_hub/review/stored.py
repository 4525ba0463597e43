"""An event's stations, records and neighbours, from the hub's store."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from baotin_edge.wire.messages import Peak
from baotin_hub.engine.report import Report
from baotin_hub.inventory.positions import station_at
from baotin_hub.inventory.station import Station
from baotin_hub.review.ground_motion import Record, stored_records
from baotin_hub.review.local_magnitude import wood_anderson_nm
from baotin_hub.review.locate import Paths
from baotin_hub.review.solve import AFTER_S, BEFORE_S, EventData
from baotin_hub.settings import HubSettings
from baotin_hub.store.data_types import EventFilter
from baotin_hub.store.store import Store

_NM_PER_TRACE_MM = 1e6 / 2080
_GAIN_TOLERANCE = 1.5


def stations_of(store: Store, time: float, listed: Sequence[Station]) -> list[Station]:
    """As they stood then. What was not known then comes from today's list, or from the boxes."""
    setup, newest = store.setup_at(time), store.setup_at(math.inf)
    reported = {s.code: s.channels for s in (newest.stations if newest else ())}
    now = {s.code: replace(s, channels=s.channels or reported.get(s.code, ())) for s in listed}
    then = {
        s.code: replace(s, channels=s.channels or now.get(s.code, s).channels)
        for s in (setup.stations if setup else ())
    }
    return [station_at(station, time) for station in (now | then).values()]


def event_data(
    store: Store, last: Report, settings: HubSettings, listed: Sequence[Station]
) -> EventData:
    """The velocity model and the terms are today's, since they are the best known."""
    time = last.origin_time
    stations, span = stations_of(store, time, listed), (time - BEFORE_S, time + AFTER_S)
    records = stored_records(store.event_records(last), stations, *span)
    if not all(record.gain_known for record in records.values()):
        peaks = store.messages(Peak, *span)
        records = {code: gain_checked(record, peaks) for code, record in records.items()}
    around = EventFilter(
        time - AFTER_S, time + AFTER_S, modes=(last.mode,), statuses=("active", "final")
    )
    others = [other for other in store.events(around) if other.event_id != last.event_id]
    distrusted = store.muted() | {code for code, why in store.suspicions().items() if why}
    distrusted |= store.exclusions(time).keys()
    return EventData(last, Paths(stations, settings), records, settings.review, others, distrusted)


def gain_checked(record: Record, peaks: Sequence[Peak]) -> Record:
    """An assumed gain holds if the record then agrees with what the box itself measured."""
    own = [
        peak
        for peak in peaks
        if peak.station == record.station and record.start <= peak.start < peak.time <= record.end
    ]
    top = max(own, key=lambda peak: peak.wood_anderson_mm, default=None)
    if record.gain_known or top is None or not top.wood_anderson_mm:
        return record
    swings_nm = wood_anderson_nm(record)[1:, record.between(top.start, top.time)]
    ratio = np.abs(swings_nm).max(initial=0) / (top.wood_anderson_mm * _NM_PER_TRACE_MM)
    return replace(record, gain_known=bool(1 / _GAIN_TOLERANCE < ratio < _GAIN_TOLERANCE))
