"""What an export adds to the reports: who made each version, and the channel of each pick."""

import functools
from collections.abc import Sequence
from dataclasses import replace

from baotin_edge.wire.messages import Phase
from baotin_hub.engine.report import Report
from baotin_hub.inventory.epochs import picked_channels
from baotin_hub.inventory.station import Station
from baotin_hub.products.quakeml import PickChannel
from baotin_hub.store.revision import Revision
from baotin_hub.store.store import Store


def pick_channels(store: Store, listed: Sequence[Station]) -> PickChannel:
    """A live pick names no channel, so take that of the station's records or of its listing."""
    from baotin_hub.waveforms.miniseed import read_headers

    stations = {station.code: station for station in listed}

    @functools.cache
    def channels(code: str) -> list[str]:
        traces = read_headers(data, code, []) if (data := store.newest_record(code)) else []
        seen = {(trace.location, trace.channel): trace.rate_hz for trace in traces}
        return picked_channels(stations.get(code) or Station(code, 0, 0), seen)

    def channel_of(code: str, phase: Phase, stated: str) -> str:
        if len(stated.partition(".")[2]) == 3:  # an S-file gives only two letters
            return stated
        own = channels(code)
        alike = [channel for channel in own if stated and channel[-1] == stated[-1]]
        return (alike or own[phase == "S" :] or own)[0]

    return channel_of


def revisions_of(store: Store, history: Sequence[Report], named: bool) -> dict[int, Revision]:
    """By version; the engine's own reports have none. Unless `named`, authors are kept back."""
    if not any(report.revision or report.reviewed for report in history):
        return {}
    event_id = history[-1].event_id
    stored, typed = store.revisions(event_id), store.audit(event_id, actions=["review"])
    found = {}
    for report in history:
        if report.revision in stored:
            found[report.version] = stored[report.revision]
        elif report.reviewed:
            by = (
                e.operator
                for e in typed
                if e.detail.get("magnitude") == report.magnitude and e.time <= report.issued_at + 2
            )
            found[report.version] = Revision(report, "page", next(by, ""))
    return found if named else {n: replace(one, author="") for n, one in found.items()}
