"""Fits the station terms of ML, and tries them on events left out of the fit."""

import math
import statistics
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from baotin_hub.fitting.past_events import PastWindow
from baotin_hub.review.ground_motion import record_of
from baotin_hub.review.local_magnitude import read_amplitudes, station_ml
from baotin_hub.review.locate import Origin, Paths
from baotin_hub.settings import HubSettings

Readings = Mapping[str, float]  # one event's ML at each station, without terms
MIN_STATIONS, MIN_EVENTS = 3, 2
_REACH_KM = 600.0


@dataclass(frozen=True)
class MlTerms:
    terms: dict[str, float]
    scatter_before: list[float]  # of each event's stations about their median, with the old terms
    scatter_after: list[float]  # with terms fitted to the other events


def ml_readings(window: PastWindow, settings: HubSettings) -> Iterator[Readings]:
    paths, typical_km = (
        Paths(window.stations.values(), settings),
        settings.association.typical_depth_km,
    )
    origins = [
        Origin(*e[:3], typical_km if math.isnan(e.depth_km) else e.depth_km) for e in window.events
    ]
    found: list[dict[str, float]] = [{} for _ in origins]
    for record in map(record_of, window.recordings if origins else ()):
        code = record.station
        p_times = [paths.due(origin, code, "P") for origin in origins]
        for origin, p_time, own in zip(origins, p_times, found, strict=True):
            km, s_time = paths.hypocentral_km(origin, code), paths.due(origin, code, "S")
            until = min((time for time in p_times if time > p_time), default=math.inf)
            read = read_amplitudes(record, p_time, s_time, until) if km < _REACH_KM else ""
            if isinstance(read, list):
                nm = statistics.geometric_mean(amplitude.amplitude_nm for amplitude in read)
                own[code] = station_ml(nm, km, settings.review)
    return (own for own in found if len(own) >= MIN_STATIONS)


def fit_ml_terms(events: Sequence[Readings], in_use: Mapping[str, float]) -> MlTerms:
    residuals = [_residuals(event, {}) for event in events]
    return MlTerms(
        _terms(residuals),
        [_scatter(event, in_use) for event in events],
        [_scatter(e, _terms(residuals[:i] + residuals[i + 1 :])) for i, e in enumerate(events)],
    )


def _terms(residuals: Sequence[Readings]) -> dict[str, float]:
    """The median residual, drawn towards 0 as if one more event had shown none."""
    by_station = defaultdict(list)
    for event in residuals:
        for code, residual in event.items():
            by_station[code].append(residual)
    return {
        code: round(min(max(statistics.median(own) * len(own) / (len(own) + 1), -3), 3), 2)
        for code, own in sorted(by_station.items())
        if len(own) >= MIN_EVENTS
    }


def _residuals(event: Readings, terms: Mapping[str, float]) -> Readings:
    sizes = {code: size - terms.get(code, 0.0) for code, size in event.items()}
    middle = statistics.median(sizes.values())
    return {code: size - middle for code, size in sizes.items()}


def _scatter(event: Readings, terms: Mapping[str, float]) -> float:
    return statistics.fmean(map(abs, _residuals(event, terms).values()))
