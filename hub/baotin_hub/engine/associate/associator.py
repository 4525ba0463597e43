"""Follows each event as its picks come, and starts a new one where picks beat chance."""

import math
from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass, field

from baotin_hub.engine.associate import clusters, gather
from baotin_hub.engine.associate.chance import known_rate
from baotin_hub.engine.associate.event import Event
from baotin_hub.engine.locate.likelihood import expected_log_pv
from baotin_hub.engine.locate.locate import locate
from baotin_hub.engine.locate.observations import Cluster, Location
from baotin_hub.engine.locate.travel import TravelTimes
from baotin_hub.engine.settings import MODEL, EngineSettings
from baotin_hub.engine.stations.health import MEMORY_S
from baotin_hub.engine.stations.network import Neighbours, Network
from baotin_hub.engine.stations.onset import Onset, is_above_noise
from baotin_hub.engine.stations.state import HeldPick, StationState

LEAST_LOG_ODDS = -1.0  # under this an event is dropped
# A site that asks for watches from one place takes no account of gates and loose boxes.
LONE_LOG_ODDS = 7.0
# Once reported, it is withdrawn only on this much further evidence against it. A busy hour lowers
# the odds of every real event, and the same event must not be withdrawn and reported in turn.
REPORTED_LOG_ODDS = 4.0
NEW_LOG_ODDS = 1.0  # needed to start following weak picks
STRONG_GAL = 1.0  # from here on even two picks are followed, since they may foretell harm
SEED_STATIONS = 12  # the nearest, which decide whether a search is worth making
GROWING_WINDOWS = 5  # amplitudes that a pick has after 1.5 s, when its size is mostly known
STRAY_AFTER_S = 20.0  # a pick that no event has claimed by then is a stray
CLOCK_SET_BACK_S = 10.0  # an event this far in the future is forgotten
USUAL_DELAY_S = 1.0  # from an onset to the search that takes it

# When to search again. Each pick is weighed at once while it may decide a report or an alarm:
DOUBTFUL_UP_TO_PICKS, STRONG_UP_TO_STATIONS = 10, 6
# Later, picks are gathered until they number this share of the event's own:
PLACED_GATHER_SHARE, UNPLACED_GATHER_SHARE = 0.5, 0.25
SILENCE_UP_TO_PICKS = 6  # more are not overturned by the silences that grow meanwhile
LEAST_WAIT_S = 0.5
CHANGED_RATE_FACTOR, CHANGED_DECADES = 2.0, 0.3  # a pick that has changed less is no news

# The best odds that picks could give: see `_ceiling`.
CEILING_RANGE_KM = 15.0
CEILING_AREA_KM2 = 500.0  # in which the sources lie that fit three picks to within a second
CEILING_DENSITIES = (2.0, 0.7, 0.7, 2.5)  # of the clearest picks, a second and decade
CEILING_LATER_SHARE = 0.5  # of the further picks that are in reach, those that fit
CEILING_MARGIN = 2.0  # what the amplitudes and the silences nearly always cost

Key = tuple[str, float]  # a pick's station and time


@dataclass(eq=False)
class Track:
    """An event through its versions."""

    event: Event
    searched_at: float
    codes: frozenset[str]  # the stations that its searches weigh
    delay_s: float  # how late its first picks came, which its end must wait for too
    waiting: int = 0  # picks that came since the last search and might be its own
    has_changed: bool = False  # something else that the last search rested on
    is_reported: bool = False
    is_careful: bool = False  # its last search was a fine one
    closed: bool = False  # it is searched no more, but still accounts for its coda
    searches: int = field(default=1, init=False)


class Associator:
    def __init__(self, network: Network, travel: TravelTimes, settings: EngineSettings) -> None:
        self.tracks: list[Track] = []
        self._network, self._travel, self._settings = network, travel, settings
        self._follows_one_place = any(site.watch_from_one_place for site in settings.sites)
        self._seeds: dict[Key, tuple[StationState, HeldPick]] = {}
        self._tried: dict[Key, float] = {}  # each one's chance rate at the time
        self._pruned_at = 0.0
        self._unjudged: deque[tuple[float, StationState, HeldPick]] = deque()
        self._past: list[Event] = []

    @property
    def is_idle(self) -> bool:
        return not (self._seeds or (self.tracks and any(not t.closed for t in self.tracks)))

    @property
    def events(self) -> list[Event]:
        return [track.event for track in self.tracks]

    def add(self, state: StationState, held: HeldPick, now: float) -> None:
        """Call for a pick and for each of its amplitudes. It counts from the first of those."""
        key, windows = (state.code, held.time), held.amplitudes
        if not held.is_counted and (windows or not held.is_timed):
            held.is_counted, self._seeds[key] = True, (state, held)
            self._unjudged.append((now, state, held))
            for track in self.tracks:
                if not track.closed and state.code in track.codes:
                    onset = state.onset(held)
                    is_evidence = onset.chance_rate < gather.EXPLAINED_RATE
                    track.waiting += is_evidence and gather.might_join(track.event, onset)
        elif windows:
            is_strong = windows[-1].pa_gal > STRONG_GAL and (
                len(windows) < GROWING_WINDOWS or not held.is_explained
            )
            if (is_strong or key in self._tried) and is_above_noise(windows[-1]):
                self._seeds[key] = state, held
            for track in self.tracks:
                if key in track.event.keys and not track.closed and self._is_urgent(track.event):
                    then = next(m.onset for m in track.event.members if m.onset.key == key)
                    track.has_changed |= _differs(then, state.onset(held))

    def review(self, code: str | None = None) -> None:
        """Call when the trust in a station has changed, or the list of them."""
        for track in self.tracks:
            track.has_changed |= code is None or code in track.codes

    def update(self, now: float) -> list[Track]:
        """Returns the tracks that have collapsed."""
        self._count_strays(now)
        if abs(now - self._pruned_at) > STRAY_AFTER_S:
            self._pruned_at = now
            self._tried = {k: r for k, r in self._tried.items() if abs(now - k[1]) < MEMORY_S}
        collapsed = []
        for track in list(self.tracks):
            if not -CLOCK_SET_BACK_S < now - track.event.began < MEMORY_S:
                self.tracks.remove(track)
                if clusters.is_certain(track.event):
                    self._past = clusters.foremost([*self._past, track.event], now)
            elif (
                not track.closed and self._is_due(track, now) and not self.search_again(track, now)
            ):
                collapsed.append(track)
        if self._seeds:
            self._try_seeds(now)
        # Contests are settled now, or one earthquake might be reported twice meanwhile.
        for track in [track for track in self.tracks if track.has_changed and not track.closed]:
            if not self.search_again(track, now):
                collapsed.append(track)
        return collapsed

    def search_again(self, track: Track, now: float, effort: int = 1) -> bool:
        """False if the event collapses.

        It must explain what the better supported events leave, and may take the picks of the
        rest. So of one earthquake found twice, the weaker always collapses.
        """
        before, location = track.event, None
        neighbours = self._usable(before.members[0].onset, now)
        others = [other.event for other in self.tracks if other is not track]
        stronger = [event for event in others if event.support >= before.support]
        if chosen := gather.for_event(before, neighbours):
            near = self._clusters(others, chosen.first.time)
            seen = gather.observe(chosen, neighbours, stronger, near, now)
            least = self._least_log_odds(before.members[0].onset)
            if track.is_reported:
                least = min(least, LEAST_LOG_ODDS - REPORTED_LOG_ODDS)
            location = locate(seen, self._travel, self._settings, least, effort)
            self._reseed(seen.onsets, location)
        if location is None or self._is_two(Event(location, self._travel), others, now):
            self.tracks.remove(track)
            return False
        track.event, track.is_careful = Event(location, self._travel, before.size), effort > 1
        track.searched_at, track.waiting, track.has_changed = now, 0, False
        track.codes, track.searches = frozenset(s.code for s, _ in neighbours), track.searches + 1
        self._contest(track, track.event.keys - before.keys)
        return True

    def _least_log_odds(self, onset: Onset) -> float:
        is_wanted_alone = self._follows_one_place and onset.peak_gal > STRONG_GAL
        return LEAST_LOG_ODDS - LONE_LOG_ODDS * is_wanted_alone

    def _is_urgent(self, event: Event) -> bool:
        """The next pick may decide a report or an alarm."""
        limits = self._settings.association
        if event.location.local_log_odds < limits.report_evidence:
            return len(event.members) < DOUBTFUL_UP_TO_PICKS
        is_strong = any(member.onset.peak_gal > STRONG_GAL for member in event.members)
        enough = STRONG_UP_TO_STATIONS if is_strong else limits.min_stations
        is_short = len(event.first_members) < enough or event.spots < limits.min_stations
        return is_short or (is_strong and not event.is_witnessed)

    def _is_due(self, track: Track, now: float) -> bool:
        event = track.event
        if track.has_changed or (track.waiting and self._is_urgent(event)):
            return True
        share = PLACED_GATHER_SHARE if event.is_placed else UNPLACED_GATHER_SHARE
        if track.waiting >= share * len(event.members):
            return True
        # Otherwise each time that its age has doubled.
        in_doubt = len(event.members) < SILENCE_UP_TO_PICKS
        waited_s, age_s = now - track.searched_at, track.searched_at - event.began
        return waited_s > LEAST_WAIT_S + age_s and (in_doubt or track.waiting > 0)

    def _try_seeds(self, now: float) -> None:
        seeds, self._seeds = self._seeds, {}
        usable = [(s.onset(held), held) for s, held in seeds.values() if s.health.is_usable(now)]
        for onset, held in sorted(usable, key=lambda pair: (pair[0].chance_rate, pair[0].key)):
            known = known_rate(onset, self.events)
            held.is_explained |= known > onset.chance_rate
            rate, tried = onset.chance_rate + known, self._tried.get(onset.key, math.inf)
            if rate < min(gather.EXPLAINED_RATE, tried / CHANGED_RATE_FACTOR):
                self._try(onset, rate, now)

    def _try(self, seed: Onset, rate: float, now: float) -> None:
        """Search for a source of `seed`, unless none could reach the odds that would matter."""
        others, limits = self.events, self._settings.association
        is_strong = seed.peak_gal > STRONG_GAL
        best: dict[str, float] = {}
        nearest = self._network.neighbours(seed.station)[:SEED_STATIONS]
        for onset in gather.companions(seed, nearest, now):
            own = onset.chance_rate + known_rate(onset, others)
            best[onset.station.code] = min(own, best.get(onset.station.code, math.inf))
        if len(best) > 1 or is_strong:
            self._tried[seed.key] = rate
        least = self._least_log_odds(seed) if is_strong else limits.report_evidence
        fewest = (1 if self._follows_one_place else 2) if is_strong else limits.min_stations
        if len(best) < fewest:
            return
        near = self._clusters(others, seed.time)
        if _ceiling(seed, best.values(), near) < least:
            return
        chosen = gather.for_seed(
            seed, list(gather.companions(seed, self._network.neighbours(seed.station), now)), others
        )
        seen = gather.observe(chosen, self._usable(chosen.first, now), others, near, now)
        location = None
        if _ceiling(seed, seen.chance_rates, near) >= least:
            location = locate(seen, self._travel, self._settings, min(least, NEW_LOG_ODDS))
        if location and len({member.onset.station.code for member in location.members}) >= fewest:
            self._start(location, now)
        else:
            for onset, own in zip(seen.onsets, seen.chance_rates, strict=True):
                self._tried.setdefault(onset.key, own)

    def _start(self, location: Location, now: float) -> None:
        first, newest = location.members[0].onset, location.members[-1].onset
        codes = frozenset(state.code for state, _ in self._network.neighbours(first.station))
        delay_s = max(now - newest.time - USUAL_DELAY_S, 0)
        track = Track(Event(location, self._travel), now, codes, delay_s)
        self.tracks.append(track)
        self._contest(track, track.event.keys)

    def _is_two(self, event: Event, others: list[Event], now: float) -> bool:
        """Two small earthquakes at once can pass for a great one far off. If so, start both."""
        found: list[Location] = []
        for half in gather.halves(event):
            near = self._clusters(others, half.first.time)
            seen = gather.observe(half, self._usable(half.first, now), others, near, now)
            found += filter(None, [locate(seen, self._travel, self._settings, LEAST_LOG_ODDS)])
        if len(found) < 2 or sum(one.log_odds for one in found) < event.location.log_odds:
            return False
        for location in found:
            self._start(location, now)
        return True

    def _contest(self, track: Track, taken: frozenset[Key]) -> None:
        """Of two events that claim the same picks, the weaker must show that it is still needed."""
        for other in self.tracks:
            if other is not track and not taken.isdisjoint(other.event.keys):
                weaker = other if track.event.support >= other.event.support else track
                weaker.has_changed = True

    def _reseed(self, onsets: tuple[Onset, ...], location: Location | None) -> None:
        """Picks that an event leaves aside may be of another."""
        kept = {member.onset.key for member in location.members} if location else set()
        for onset in onsets:
            state = self._network.states[onset.station.code]
            for held in state.picks:
                if held.time == onset.time and onset.key not in kept:
                    self._seeds[onset.key] = state, held
                elif held.time == onset.time and location:
                    held.is_explained |= location.log_odds > clusters.CERTAIN_LOG_ODDS / 2

    def _usable(self, onset: Onset, now: float) -> Neighbours:
        neighbours = self._network.neighbours(onset.station)
        return [(state, km) for state, km in neighbours if state.health.is_usable(now)]

    def _clusters(self, others: list[Event], time: float) -> tuple[Cluster, ...]:
        # A sooner onset may be of the same rupture, which cannot vouch for itself.
        sure = [e for e in others if e.began + e.growth_s < time and clusters.is_certain(e)]
        return tuple(clusters.cluster(e, time) for e in clusters.foremost(self._past + sure, time))

    def _count_strays(self, now: float) -> None:
        while self._unjudged and abs(now - self._unjudged[0][0]) > STRAY_AFTER_S:
            _, state, held = self._unjudged.popleft()
            if held.after_quiet and not held.is_explained:
                state.strays.count(state.onset(held))


def _differs(then: Onset, now: Onset) -> bool:
    factor = max(now.chance_rate / then.chance_rate, then.chance_rate / now.chance_rate)
    return factor >= CHANGED_RATE_FACTOR or abs(now.log_pv - then.log_pv) > CHANGED_DECADES


def _ceiling(seed: Onset, rates: Iterable[float], near: tuple[Cluster, ...]) -> float:
    """Roughly the best log odds that picks with these chance rates could give.

    It spares most searches. Any three picks fit some source to within seconds; later ones can
    fit to a fraction of one. The source must be large enough to send the seed from nearby.
    """
    weakest = seed.log_pv - seed.log_pv_error
    magnitude = (weakest - expected_log_pv(0, CEILING_RANGE_KM)) / MODEL.pv_b
    rate = MODEL.earthquake_rate * CEILING_AREA_KM2 + sum(cluster.rate for cluster in near)
    rate *= math.pow(10, MODEL.b_value * (3 - max(magnitude, MODEL.least_magnitude)))
    ranked, first = sorted(rates), len(CEILING_DENSITIES)
    gain = sum(math.log1p(d / own) for d, own in zip(CEILING_DENSITIES, ranked, strict=False))
    gain += CEILING_LATER_SHARE * sum(math.log1p(CEILING_DENSITIES[-1] / r) for r in ranked[first:])
    return math.log(rate) + gain - CEILING_MARGIN
