"""One place is one witness: boxes near each other share a gate, a lorry or a thunderclap."""

import math
from collections.abc import Iterable, Sequence

from baotin_hub.engine.settings import MODEL
from baotin_hub.engine.stations.onset import Onset
from baotin_hub.geo.geodesy import one_distance_km
from baotin_hub.inventory.station import Station

SOUND_KM_S = 0.34  # thunder is the slowest way from one box to the next
SHARED_LAG_S = 1.0  # and a lorry or a gate may be felt this much later still
# The pick mostly follows within these seconds and these for each km, in a decade of amplitude.
USUAL_LAG_S, USUAL_LAG_S_KM = 1.0, 1.5


def apart_km(one: Station, other: Station) -> float:
    return one_distance_km(one.latitude, one.longitude, other.latitude, other.longitude)


def count_apart(stations: Iterable[Station], least_km: float, most: int) -> int:
    """How many of them stand `least_km` from each other."""
    found: list[Station] = []
    for station in stations:
        if len(found) < most and all(apart_km(station, other) > least_km for other in found):
            found.append(station)
    return len(found)


def shared_chance(km: float) -> float:
    """That a box this far from a strong noise picks it too: 0.7 at 1.5 km, and 0.01 at 3 km."""
    return math.exp(-((km / MODEL.shared_km) ** 4))


def shared_rates(onsets: Sequence[Onset]) -> list[float]:
    """How often each pick would follow from a neighbour's, were that one a stray.

    The clearest pick of a place is the stray itself, and the rest follow from it. They breed no
    more in their turn, so a dense network still has a witness every few km.
    """
    rates = [0.0] * len(onsets)
    leaders: list[Onset] = []
    for i in sorted(range(len(onsets)), key=lambda i: (onsets[i].chance_rate, onsets[i].key)):
        onset, nearest_km = onsets[i], math.inf
        for leader in leaders:
            if leader.station is onset.station:  # its own chance rate has that already
                continue
            km = apart_km(leader.station, onset.station)
            if abs(onset.time - leader.time) < SHARED_LAG_S + km / SOUND_KM_S:
                nearest_km = min(nearest_km, km)
        if nearest_km > MODEL.shared_km:
            leaders.append(onset)
        rates[i] = shared_chance(nearest_km) / (USUAL_LAG_S + USUAL_LAG_S_KM * nearest_km)
    return rates
