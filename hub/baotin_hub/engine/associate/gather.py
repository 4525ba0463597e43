"""Chooses the picks and the silent stations that one search weighs.

The limits of time here are generous: they only spare the search picks that cannot fit.
"""

from collections.abc import Iterator, Sequence
from itertools import islice
from typing import NamedTuple

from baotin_edge.wire.messages import Phase
from baotin_hub.engine.associate.chance import SLOWEST_P_KM_S, chance_rates, known_rate
from baotin_hub.engine.associate.event import DOUBT_UP_TO_S, VAGUE_FOR_S, Event
from baotin_hub.engine.locate.likelihood import LEAST_S_CHANCE
from baotin_hub.engine.locate.observations import Cluster, Observations
from baotin_hub.engine.stations.network import Neighbours
from baotin_hub.engine.stations.onset import MAYBE_S, PROBABLY_S, Onset
from baotin_hub.geo.geodesy import one_distance_km

SLOWEST_S_KM_S = 2.5
P_SLACK_S = 0.8  # two picks' errors
S_SLACK_S = 4.0  # the time from P to S at 30 km
OLDEST_S = 6.0  # before the reach of S, for a station whose own S wave may follow
# A pick may join an event if it misses a wave by less than these seconds, this share of the
# travel time, and the error of the place at this speed.
JOIN_S, JOIN_SHARE, JOIN_KM_S = 1.0, 0.1, 5.0
EARLIER_PICKS_S = 8.0  # an event may find picks this long before its first
EXPLAINED_RATE = 0.45  # a pick that chance makes this often is no evidence of anything
CENTRE_RATE_FACTOR = 30.0  # a pick this much commoner than the seed does not centre a search
HALVES_FROM_MAGNITUDE = 4.5  # two small earthquakes pass for a distant one of about this size
MAX_ONSETS, MAX_NEW_ONSETS, MAX_LISTENERS, ANCHORS = 56, 20, 24, 3


class Choice(NamedTuple):
    first: Onset
    onsets: list[Onset]
    anchors: list[tuple[Onset, Phase]]


def companions(seed: Onset, neighbours: Neighbours, now: float) -> Iterator[Onset]:
    """The picks that one source could have made along with `seed`, itself included."""
    for state, km in neighbours:
        s_reach_s = km / SLOWEST_S_KM_S + S_SLACK_S
        oldest, began = seed.time - s_reach_s - OLDEST_S, False
        if not state.picks or state.picks[-1].time < oldest or not state.health.is_usable(now):
            continue
        p_reach_s = km / SLOWEST_P_KM_S + P_SLACK_S
        early_s = s_reach_s if seed.s_chance > PROBABLY_S else p_reach_s
        for held in state.picks:
            if held.time < oldest:
                continue
            onset = state.onset(held)
            is_timed, may_be_s = seed.is_timed and onset.is_timed, onset.s_chance > MAYBE_S
            slack_s = 0.0 if is_timed else 2 * (seed.error_s + onset.error_s)
            late_s = s_reach_s if may_be_s else p_reach_s
            fits = -late_s - slack_s <= seed.time - held.time <= early_s + slack_s
            if fits or (began and may_be_s):
                began = True
                yield onset


def might_join(event: Event, onset: Onset) -> bool:
    """Whether it comes near enough to one of the event's waves to be worth weighing."""
    if event.is_vague:
        return onset.time < event.members[-1].onset.time + VAGUE_FOR_S
    p_s, vp_vs = event.path(onset.station)[1], event.travel.vp_vs
    after_s = onset.time - event.hypocentre.time
    slack_s = JOIN_S + JOIN_SHARE * min(p_s, DOUBT_UP_TO_S) + 2 * onset.error_s
    slack_s += event.location.horizontal_error_km / JOIN_KM_S
    return abs(after_s - p_s) < slack_s or (
        onset.s_chance > LEAST_S_CHANCE and abs(after_s - p_s * vp_vs) < slack_s * vp_vs
    )


def for_seed(seed: Onset, onsets: Sequence[Onset], others: Sequence[Event]) -> Choice:
    """For a new source, which must explain `seed`."""
    rates = {o.key: o.chance_rate + known_rate(o, others) for o in onsets}
    free = [onset for onset in onsets if rates[onset.key] < EXPLAINED_RATE or onset is seed]
    chosen = sorted(free, key=lambda o: (o is not seed, rates[o.key]))[:MAX_NEW_ONSETS]
    common = CENTRE_RATE_FACTOR * rates[seed.key]
    first = min(chosen, key=lambda o: (rates[o.key] > common, o.time))
    return Choice(first, chosen, [(seed, "S" if seed.s_chance > PROBABLY_S else "P")])


def for_event(event: Event, neighbours: Neighbours) -> Choice | None:
    """For a known event. None if none of its picks is still usable."""
    since, phases = event.began - EARLIER_PICKS_S, {m.onset.key: m.phase for m in event.members}
    held = [state.onset(p) for state, _ in neighbours for p in state.picks if p.time > since]
    own = sorted((o for o in held if o.key in phases), key=lambda o: o.time)
    if not own:
        return None
    near = [o for o in held if o.key not in phases and might_join(event, o)]
    near.sort(key=lambda o: o.chance_rate)
    best = sorted(own, key=lambda o: (phases[o.key] == "S", not o.is_timed, o.chance_rate))
    anchors = [(o, phases[o.key]) for o in best[:ANCHORS]]
    return Choice(own[0], (own + near)[: min(MAX_ONSETS, len(own) + MAX_NEW_ONSETS)], anchors)


def halves(event: Event) -> list[Choice]:
    """A badly placed event's P picks, parted at the widest gap between their stations."""
    onsets = [member.onset for member in event.members if member.phase == "P"]
    if not event.is_vague or event.magnitude < HALVES_FROM_MAGNITUDE or len(onsets) < 4:
        return []
    here = onsets[0].station.latitude, onsets[0].station.longitude
    ranked = sorted(
        (one_distance_km(*here, o.station.latitude, o.station.longitude), o.key, o) for o in onsets
    )
    gap_km, cut = max((ranked[i][0] - ranked[i - 1][0], i) for i in range(2, len(ranked) - 1))
    sides = [
        sorted((o for *_, o in side), key=lambda o: o.time) for side in (ranked[:cut], ranked[cut:])
    ]
    is_parted = gap_km > ranked[cut - 1][0]
    return [Choice(side[0], side, [(side[0], "P")]) for side in sides if is_parted]


def observe(
    chosen: Choice,
    neighbours: Neighbours,
    others: Sequence[Event],
    clusters: tuple[Cluster, ...],
    now: float,
) -> Observations:
    first, onsets, anchors = chosen
    weighed: dict[str, list[float]] = {}
    for onset in onsets:
        if onset.is_timed:
            weighed.setdefault(onset.station.code, []).append(onset.time)
    heard = (
        state.listener(first.time, now, weighed.get(state.code, ())) for state, _ in neighbours
    )
    listeners = islice(filter(None, heard), MAX_LISTENERS)
    began = min(onset.time - S_SLACK_S * (phase == "S") for onset, phase in anchors)
    rates = chance_rates(onsets, others, neighbours, max(began, first.time))
    return Observations(first, tuple(onsets), rates, tuple(anchors), tuple(listeners), clusters)
