"""What the live engine in the core and the engine for late messages have in common."""

import dataclasses

from baotin_hub.engine.report import Report
from baotin_hub.engine.settings import EngineSettings
from baotin_hub.geo.geodesy import one_distance_km

_SAME_PICK_S = 0.01
_SAME_ORIGIN_S, _SAME_PLACE_KM = 3.0, 30.0  # the picks of two events this close would be mixed


def engine_settings(settings: EngineSettings) -> EngineSettings:
    """The engine's own sections of the hub's settings."""
    fields = dataclasses.fields(EngineSettings)
    return EngineSettings(**{field.name: getattr(settings, field.name) for field in fields})


def share_picks(one: Report, other: Report) -> bool:
    """Two or more, so that two engines must have found the same earthquake."""
    theirs = {(a.station, a.phase): a.time for a in other.arrivals}
    gaps_s = [abs(a.time - theirs.get((a.station, a.phase), 0.0)) for a in one.arrivals]
    return sum(gap < _SAME_PICK_S for gap in gaps_s) >= 2


def same_earthquake(one: Report, other: Report) -> bool:
    """Also for a solution that was picked again, or that an operator entered without picks."""
    apart_km = one_distance_km(one.latitude, one.longitude, other.latitude, other.longitude)
    close = abs(one.origin_time - other.origin_time) < _SAME_ORIGIN_S and apart_km < _SAME_PLACE_KM
    return one.mode == other.mode and (
        close or one.event_id == other.event_id or share_picks(one, other)
    )
