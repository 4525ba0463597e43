"""What each station's own signal chain measured of each catalogued event."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from baotin_edge.signal.chain import SignalChain
from baotin_edge.signal.loops import use_compiled
from baotin_edge.signal.settings import ChainSettings
from baotin_edge.wire.messages import Amplitude, Peak, Pick, StationMessage
from baotin_hub.catalogue.events import Event
from baotin_hub.engine.locate.observations import Hypocentre
from baotin_hub.engine.locate.travel import TravelTimes
from baotin_hub.engine.settings import EngineSettings, StationTerms
from baotin_hub.engine.size.magnitude import MAX_STATIONS
from baotin_hub.engine.size.readings import StationRecord, effective_km, growth_s, s_length_s
from baotin_hub.fitting.past_events import PastWindow
from baotin_hub.inventory.station import Station

MAX_RANGE_KM = 250.0
UNSIZED_MAGNITUDE = 3.0  # taken for an event that the catalogue gives none


@dataclass(frozen=True)
class Path:
    """From an event to a station. Times are travel times."""

    record: StationRecord
    model_s: float
    p_s: float
    s_s: float | None

    @property
    def code(self) -> str:
        return self.record.station.code


@dataclass(frozen=True)
class Record:
    event: Event
    paths: list[Path]  # the nearest first


def measure(window: PastWindow, settings: EngineSettings) -> Iterator[Record]:
    """Each event with the stations that picked its P wave, as many as the engine would use."""
    if not window.events:
        return
    use_compiled()
    travel = TravelTimes(settings.velocity)
    typical_km = settings.association.typical_depth_km
    places = [
        Hypocentre(
            e.time, e.latitude, e.longitude, typical_km if math.isnan(e.depth_km) else e.depth_km
        )
        for e in window.events
    ]
    paths: list[list[Path]] = [[] for _ in places]
    for recording in window.recordings:
        station = window.stations[recording.station]
        ways = [place.path(station, travel) for place in places]
        if min(ways)[0] > MAX_RANGE_KM:
            continue
        chain = SignalChain(station.code, ChainSettings(sensor=recording.sensor), "replay")
        messages = [message for block in recording.blocks for message in chain.feed(block)]
        arrivals = [place.time + p_s for place, (_, p_s) in zip(places, ways, strict=True)]
        for event, way, arrival, found in zip(window.events, ways, arrivals, paths, strict=True):
            until = min((time for time in arrivals if time > arrival), default=math.inf)
            if path := _path(event, station, way, until, messages, travel.vp_vs):
                found.append(path)
    for event, found in zip(window.events, paths, strict=True):
        if len(found) >= 2:
            yield Record(event, sorted(found, key=lambda p: p.record.range_km)[:MAX_STATIONS])


def _path(
    event: Event,
    station: Station,
    way: tuple[float, float],
    until: float,
    messages: Sequence[StationMessage],
    vp_vs: float,
) -> Path | None:
    range_km, model_s = way
    picks = [m for m in messages if isinstance(m, Pick) and m.time < until - 1]
    allowed_s = 1.5 + 0.12 * model_s  # the catalogue's error and the model's
    near = [p for p in picks if abs(p.time - event.time - model_s) < allowed_s and p.phase == "P"]
    if not near or range_km > MAX_RANGE_KM:
        return None
    clear_snr = min(4.0, max(pick.snr for pick in near))
    first = next(pick for pick in near if pick.snr >= clear_snr)
    s_time = first.time + model_s * (vp_vs - 1)
    magnitude = UNSIZED_MAGNITUDE if math.isnan(event.magnitude) else event.magnitude
    end = s_time + s_length_s(range_km, growth_s(magnitude))
    own = [m for m in messages if first.time - 2.5 < m.time <= min(until, end + 1)]
    record = StationRecord(
        *(station, StationTerms(), effective_km(range_km, magnitude), first.time, s_time, end),
        tuple(m for m in own if isinstance(m, Amplitude) and m.pick_time == first.time),
        tuple(m for m in own if isinstance(m, Peak)),
    )
    s_picks = [
        pick.time - event.time
        for pick in picks
        if pick.phase == "S" and abs(pick.time - s_time) < 0.3 * (s_time - first.time)
    ]
    s_s = min(s_picks, key=lambda s: abs(event.time + s - s_time), default=None)
    return Path(record, model_s, first.time - event.time, s_s)
