"""One earthquake as the engine sees it at present."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from baotin_hub.engine.locate.likelihood import expected_log_pv
from baotin_hub.engine.locate.observations import Hypocentre, Location, Member
from baotin_hub.engine.locate.travel import TravelTimes
from baotin_hub.engine.settings import MODEL
from baotin_hub.engine.size.magnitude import MAX_STATIONS, Size
from baotin_hub.engine.size.readings import growth_s, rupture_km, s_length_s
from baotin_hub.engine.stations.network import SAME_SPOT_KM
from baotin_hub.engine.stations.witnesses import count_apart
from baotin_hub.inventory.station import Station

PLACED_KM, VAGUE_KM = 15.0, 60.0  # of horizontal error
VAGUE_FOR_S = 30.0  # how long after its newest pick a vague event may still gain another
GREAT_MAGNITUDE = 6.0  # such an event is followed to the end of its waves, however vague
SHORTEST_S, LONGEST_S = 15.0, 140.0  # for which an event is followed
LAST_PEAK_S = 3.0  # for the peaks of the end of the shaking to arrive
SATURATED_RUPTURES = 3.0  # within this many half-lengths of a rupture, amplitudes level off
# A pick bears witness if chance makes its like less often than once in five minutes.
WITNESS_RATE = 1 / 300
FAINT_LOG_ODDS, FAINT_SPOTS = 10.0, 4
MOST_SPOTS = 12  # the highest `min_stations`

# The doubt in the time at which P reaches a station: a floor, a share of the travel time up to
# a limit, and what the error of the place adds, a third of a standard error at 4 km/s.
DOUBT_S, DOUBT_SHARE, DOUBT_UP_TO_S = 0.8, 0.05, 60.0
DOUBT_S_KM, DOUBT_UP_TO_KM = 1 / 12, 30.0
S_DOUBT_FACTOR = 1.5
SPREAD_SHARE, SPREAD_UP_TO_S = 0.03, 100.0  # scattering lengthens a wave by this share of its way
# The coda makes picks until this share of the S time, these seconds and these source durations.
CODA_S_SHARE, CODA_S, CODA_DURATIONS = 1.3, 8.0, 3.0


class Waves(NamedTuple):
    """When an event's waves pass a station, and how strong its P wave should be there."""

    p_from: float
    p_until: float
    s_from: float
    s_until: float
    coda_until: float
    log_pv: float  # by the event's magnitude
    picked_log_pv: float  # by its picks alone


@dataclass(frozen=True, eq=False)
class Event:
    location: Location
    travel: TravelTimes
    size: Size | None = None
    _paths: dict[str, tuple[float, float]] = field(default_factory=dict)
    _waves: dict[str, Waves] = field(default_factory=dict, init=False)

    @property
    def hypocentre(self) -> Hypocentre:
        return self.location.hypocentre

    @property
    def members(self) -> tuple[Member, ...]:
        return self.location.members

    @property
    def began(self) -> float:
        """The time of its first pick."""
        return self.location.members[0].onset.time

    @property
    def is_placed(self) -> bool:
        return self.location.horizontal_error_km <= PLACED_KM

    @property
    def is_vague(self) -> bool:
        return self.location.horizontal_error_km > VAGUE_KM

    @cached_property
    def probability(self) -> float:
        """That there is an earthquake at all."""
        return probability(self.location.log_odds)

    @cached_property
    def support(self) -> float:
        """How unlikely its picks are as strays, whatever other events there may be."""
        return sum(math.log1p(1 / member.onset.chance_rate) for member in self.members)

    @cached_property
    def magnitude(self) -> float:
        return self.size.magnitude if self.size else self.location.magnitude

    @cached_property
    def growth_s(self) -> float:
        return growth_s(self.magnitude)

    @cached_property
    def keys(self) -> frozenset[tuple[str, float]]:
        return frozenset(member.onset.key for member in self.members)

    @cached_property
    def first_members(self) -> dict[str, Member]:
        """Each station's first pick, the earliest first."""
        first: dict[str, Member] = {}
        for member in self.members:
            first.setdefault(member.onset.station.code, member)
        return first

    @cached_property
    def is_witnessed(self) -> bool:
        """Whether two places apart have a clear pick, or many fainter ones leave no doubt."""
        clear = (m.onset.station for m in self.members if m.chance_rate < WITNESS_RATE)
        is_beyond_doubt = self.location.log_odds > FAINT_LOG_ODDS and self.spots >= FAINT_SPOTS
        return is_beyond_doubt or count_apart(clear, MODEL.shared_km, 2) == 2

    @cached_property
    def spots(self) -> int:
        """From how many spots its timed picks come. The boxes of one place alone count as one."""
        timed = [member.onset.station for member in self.members if member.onset.is_timed]
        if count_apart(timed, MODEL.shared_km, 2) < 2:
            return min(len(timed), 1)
        return count_apart(timed, SAME_SPOT_KM, MOST_SPOTS)

    @cached_property
    def sizing_codes(self) -> list[str]:
        """The earliest stations, but not those on a large rupture, where amplitudes saturate."""
        first, near_km = self.first_members, SATURATED_RUPTURES * rupture_km(self.magnitude)
        ranked = sorted(first, key=lambda code: self.path(first[code].onset.station)[0] < near_km)
        return ranked[:MAX_STATIONS]

    @cached_property
    def ends_at(self) -> float:
        """When the shaking has passed the stations that size it."""
        origin, first = self.hypocentre.time, self.first_members
        range_km, p_s = max(self.path(first[code].onset.station) for code in self.sizing_codes)
        end = origin + p_s * self.travel.vp_vs + s_length_s(range_km, self.growth_s) + LAST_PEAK_S
        if self.location.local_log_odds < 0 and self.magnitude < GREAT_MAGNITUDE:
            end = min(end, self.members[-1].onset.time + VAGUE_FOR_S)
        return min(max(end, origin + SHORTEST_S), self.began + LONGEST_S)

    def path(self, station: Station) -> tuple[float, float]:
        """Hypocentral distance in km and the travel time of P."""
        if (path := self._paths.get(station.code)) is None:
            path = self._paths[station.code] = self.hypocentre.path(station, self.travel)
        return path

    def doubt_s(self, p_s: float) -> float:
        """By how much a P wave that travels this long may come early or late."""
        return (
            DOUBT_S
            + DOUBT_SHARE * min(p_s, DOUBT_UP_TO_S)
            + DOUBT_S_KM * min(self.location.horizontal_error_km, DOUBT_UP_TO_KM)
        )

    def waves(self, station: Station) -> Waves:
        if (waves := self._waves.get(station.code)) is None:
            (range_km, p_s), origin = self.path(station), self.hypocentre.time
            s_s, doubt_s = p_s * self.travel.vp_vs, self.doubt_s(p_s)
            lasts_s = self.growth_s + SPREAD_SHARE * min(p_s, SPREAD_UP_TO_S)
            first = self.first_members.get(station.code)
            waves = self._waves[station.code] = Waves(
                p_from=first.onset.time if first and first.phase == "P" else origin + p_s - doubt_s,
                p_until=origin + p_s + lasts_s,
                s_from=origin + s_s - S_DOUBT_FACTOR * doubt_s,
                s_until=origin + s_s + lasts_s + SPREAD_SHARE * s_s,
                coda_until=origin + CODA_S_SHARE * s_s + CODA_S + CODA_DURATIONS * lasts_s,
                log_pv=expected_log_pv(self.magnitude, range_km),
                picked_log_pv=expected_log_pv(self.location.magnitude, range_km),
            )
        return waves


def probability(log_odds: float) -> float:
    return (1 + math.tanh(log_odds / 2)) / 2
