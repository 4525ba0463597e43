"""Earthquakes make others likelier nearby, for a while."""

import math

from baotin_hub.engine.associate.event import Event
from baotin_hub.engine.locate.observations import Cluster
from baotin_hub.engine.settings import MODEL
from baotin_hub.engine.size.readings import rupture_km

CERTAIN_LOG_ODDS = 15.0  # or false events would vouch for each other
KEPT = 6
LEAST_RATE = 1e-8  # a second, which is lost in the usual rate


def cluster(event: Event, now: float) -> Cluster:
    """Omori's law."""
    place, magnitude = event.hypocentre, event.magnitude
    a, b, c_s = MODEL.aftershock_a, MODEL.aftershock_b, MODEL.aftershock_c_s
    radius_km = math.hypot(
        MODEL.aftershock_km, rupture_km(magnitude), event.location.horizontal_error_km
    )
    age_s = abs(now - place.time)
    rate = math.pow(10, a + b * (magnitude - 3)) / (age_s + c_s)
    rate *= math.exp(-age_s / MODEL.aftershock_fade_s)
    return Cluster(place.latitude, place.longitude, radius_km, min(rate, MODEL.highest_rate))


def is_certain(event: Event) -> bool:
    return event.location.log_odds > CERTAIN_LOG_ODDS and len(event.first_members) >= 3


def foremost(events: list[Event], now: float) -> list[Event]:
    """The few that matter most now."""
    rates = {event: cluster(event, now).rate for event in events}
    return sorted((e for e in events if rates[e] > LEAST_RATE), key=lambda e: -rates[e])[:KEPT]
