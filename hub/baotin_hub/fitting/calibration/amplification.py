"""How much harder than usual each station shakes, and with it the sites where stations stand."""

import dataclasses
import math
import statistics
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import TypeVar

from baotin_hub.engine.settings import EngineSettings, Site
from baotin_hub.engine.warn.peaks import seen_peak
from baotin_hub.fitting.calibration.measurements import Record
from baotin_hub.fitting.calibration.sizes import shrunk
from baotin_hub.geo.geodesy import one_distance_km
from baotin_hub.inventory.station import Station
from baotin_hub.shaking.relations import relation

S = TypeVar("S", bound=Site)
SAME_GROUND_KM = 1.0
MIN_STATIONS = 3


def departures(record: Record, settings: EngineSettings) -> dict[str, float]:
    """log10 of each station's peak over the relation's, less what is common to the event."""
    found, motion = {}, relation(settings.alarms.relation).motion
    magnitude = 3.0 if math.isnan(record.event.magnitude) else record.event.magnitude
    for path in record.paths:
        gal, peaks = seen_peak(path.record)[0], path.record.peaks
        if gal and peaks[-1].time > path.record.s_time and not any(p.clipped for p in peaks):
            found[path.code] = math.log10(gal / float(motion(magnitude, path.record.range_km)[0]))
    if len(found) < MIN_STATIONS:
        return {}
    common = statistics.median(found.values())
    return {code: value - common for code, value in found.items()}


def fit_amplifications(events: Sequence[Mapping[str, float]]) -> dict[str, float]:
    """From each event's `departures`."""
    offsets: dict[str, list[float]] = defaultdict(list)
    for event in events:
        for code, value in event.items():
            offsets[code].append(value)
    return {code: round(10 ** min(max(log, -1), 1), 2) for code, log in shrunk(offsets).items()}


def amplified(site: S, factors: Mapping[str, float], stations: Sequence[Station]) -> S:
    """A site takes the factor of the nearest station that stands on its ground."""
    here = site.latitude, site.longitude
    km, code = min(
        (
            (one_distance_km(*here, s.latitude, s.longitude), s.code)
            for s in stations
            if s.code in factors
        ),
        default=(math.inf, ""),
    )
    return dataclasses.replace(site, amplification=factors[code]) if km < SAME_GROUND_KM else site
