"""Says when an event may be reported and when again, and turns it into a report."""

import dataclasses
import math
import statistics

import numpy as np

from baotin_edge.wire.messages import Mode
from baotin_hub.engine.associate.event import Event
from baotin_hub.engine.locate.likelihood import pv_fall
from baotin_hub.engine.report import Arrival, Report, Status
from baotin_hub.engine.settings import MODEL, AssociationSettings
from baotin_hub.engine.size.magnitude import Size
from baotin_hub.geo.geodesy import azimuth_deg, distance_km, one_distance_km

NINETY = 1.645  # sigmas in a two-sided 90 % bound
NEAR_KM = 30.0
FAINT_EXCESS_MAGNITUDES = 0.3  # about the error of a magnitude from picks alone
# A few picks can agree on a wrong place, so a bound widens by this over the number of stations.
# Seen from one side, a 1-D model moves it by this share of the range at a gap of 180 degrees. Fit.
FEW_STATIONS, ONE_SIDED_SHARE = 2.0, 0.08
MAGNITUDES_A_DECADE = 1.2  # of range, allowing that the stations do not all err alike
# A large change is sent at once, and small ones together.
LARGE_MAGNITUDES, LARGE_KM, LARGE_ERROR_SHARE = 0.2, 3.0, 0.3
SMALL_MAGNITUDES, SMALL_KM, SMALL_CHANGE_EVERY_S = 0.08, 1.0, 1.0


def make_report(
    event: Event, size: Size, name: tuple[str, int], status: Status, mode: Mode, now: float
) -> Report:
    """`name` is the event's id and the report's version."""
    place, location = event.hypocentre, event.location
    members = [member for member in event.members if member.onset.is_timed]
    where = np.array([(m.onset.station.latitude, m.onset.station.longitude) for m in members]).T
    distances_km = distance_km(place.latitude, place.longitude, *where).tolist()
    azimuths_deg = azimuth_deg(place.latitude, place.longitude, *where).tolist()
    ring = sorted(azimuths_deg)
    gap_deg = max(b - a for a, b in zip(ring, [*ring[1:], ring[0] + 360], strict=True))
    widen = 1 + FEW_STATIONS / _station_count(event)
    # An error of place is an error of distance, and so of magnitude.
    typical_km = math.hypot(statistics.median(distances_km), place.depth_km) + 1
    one_sided_km = ONE_SIDED_SHARE * typical_km * gap_deg / 180
    from_place = MAGNITUDES_A_DECADE * math.log10(1 + location.horizontal_error_km / typical_km)
    return Report(
        *name,
        status=status,
        mode=mode,
        issued_at=now,
        origin_time=round(place.time, 3),
        latitude=round(place.latitude, 4),
        longitude=round(place.longitude, 4),
        depth_km=round(place.depth_km, 1),
        magnitude=round(size.magnitude, 2),
        stations=_station_count(event),
        horizontal_error_km=round(
            math.hypot(widen * location.horizontal_error_km, one_sided_km), 1
        ),
        magnitude_error=round(NINETY * math.hypot(size.sigma, from_place), 2),
        depth_error_km=round(math.hypot(widen * location.depth_error_km, one_sided_km), 1),
        gap_deg=round(gap_deg),
        rms_s=round(math.hypot(*(m.residual_s for m in members)) / len(members) ** 0.5, 2),
        on_edge=location.on_edge,
        arrivals=tuple(
            Arrival(
                onset.station.code, phase, onset.time, round(off_s, 2), round(km, 1), round(deg)
            )
            for (onset, phase, off_s, _), km, deg in zip(
                members, distances_km, azimuths_deg, strict=True
            )
        ),
        station_magnitudes=size.stations,
    )


def is_sure(event: Event, limits: AssociationSettings) -> bool:
    """Whether it is real, about here, and picked at enough spots to be placed."""
    is_local = event.location.local_log_odds >= limits.report_evidence
    return is_local and event.spots >= limits.min_stations


def supported_size(event: Event, size: Size) -> Size:
    """The peaks behind faint picks may be a lorry's, so they add little to what the picks show."""
    most = math.inf if event.is_witnessed else event.location.magnitude + FAINT_EXCESS_MAGNITUDES
    return dataclasses.replace(size, magnitude=min(size.magnitude, most))


def is_large_enough(event: Event, min_magnitude: float) -> bool:
    """Further out, it must shake the nearest station as such an event would from NEAR_KM."""
    range_km = max(event.path(event.members[0].onset.station)[0], NEAR_KM)
    lost = pv_fall(math.log10(NEAR_KM)) - pv_fall(math.log10(range_km))
    return bool(event.magnitude >= min_magnitude + lost / MODEL.pv_b)


def reissue(last: Report, status: Status, now: float) -> Report:
    return dataclasses.replace(last, version=last.version + 1, status=status, issued_at=now)


def is_news(event: Event, last: Report, now: float) -> bool:
    """A large change goes out at once; small ones are gathered."""
    place = event.hypocentre
    moved_km = one_distance_km(last.latitude, last.longitude, place.latitude, place.longitude)
    grown = abs(event.magnitude - last.magnitude)
    large_km = max(LARGE_KM, LARGE_ERROR_SHARE * event.location.horizontal_error_km)
    if grown >= LARGE_MAGNITUDES or moved_km >= large_km:
        return True
    small = (
        grown >= SMALL_MAGNITUDES or moved_km >= SMALL_KM or _station_count(event) != last.stations
    )
    return small and now - last.issued_at >= SMALL_CHANGE_EVERY_S


def _station_count(event: Event) -> int:
    return len({member.onset.station.code for member in event.members if member.onset.is_timed})
