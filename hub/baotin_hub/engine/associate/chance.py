"""How often each pick's like would come with no new earthquake: the rates that a source must beat.

Three add up: strays (the station's own or a storm's over the district, whichever come oftener),
a jolt of lightning, and the waves of the earthquakes that are already known.
Every rate is in picks a second and decade of amplitude.
"""

import math
from collections.abc import Sequence

import numpy as np

from baotin_hub.engine.associate.event import Event
from baotin_hub.engine.settings import MODEL
from baotin_hub.engine.stations.network import Neighbours
from baotin_hub.engine.stations.onset import Onset, coda_share
from baotin_hub.engine.stations.witnesses import apart_km

# The waves of a known event.
OWNED_RATE = 3.0  # a pick that it predicts to a tenth of a second
P_WAVE_RATE = 0.5  # about one pick in the two seconds for which a small rupture grows
S_WAVE_RATE = 0.7  # about one pick in the second and a half for which S is in doubt
S_OVER_P_DECADES = 1.0  # its S wave and coda stand up to ten times above its P wave,
EXCESS_SLOPE = 2.0  # and beyond that each further decade is a hundred times rarer
# A rupture grows smoothly. An onset this many times the shaking before it, and this many decades
# above what the event's picks foretell, is of another source.
JUMP_STRENGTH, JUMP_DECADES = 30.0, 2.0

# Storms.
STORM_SPANS_S = (20.0, 180.0)  # a squall, and a whole storm
STORM_PICKS = 8  # of each station at most: one restless station is no storm
STORM_STATIONS = 8  # fewer are too few to show one
SLOWEST_P_KM_S, SOURCE_SLACK_S = 4.0, 1.0  # an earlier pick cannot be of the source itself
ALIKE_SNR = 1.5  # a stray this many times weaker is still as good as the pick

# Lightning.
SAME_INSTANT_S = 0.035  # lightning jolts the cables of many boxes within a few samples
INSTANT_FROM_KM = 4.0  # a P wave can reach nearer stations together too
INSTANT_PAIR_RATE = 0.1  # one such pair may be a coincidence, and more are hardly one


def is_other_source(event: Event, onset: Onset) -> bool:
    """Whether the pick is far too sudden and strong to be any wave of this event."""
    return (
        onset.strength >= JUMP_STRENGTH
        and onset.log_pv - event.waves(onset.station).picked_log_pv > JUMP_DECADES
    )


def event_rate(event: Event, onset: Onset) -> float:
    """Picks like this one that `event` makes at its station."""
    waves, time = event.waves(onset.station), onset.time
    is_member = (onset.station.code, time) in event.keys
    if not (is_member or waves.p_from < time < waves.coda_until) or is_other_source(event, onset):
        return 0.0
    if is_member:
        return OWNED_RATE * event.probability
    excess = onset.log_pv - waves.log_pv
    if time < waves.p_until:
        rate = P_WAVE_RATE
        if onset.station.code in event.first_members:  # its rupture may still grow
            excess = 0.0
    else:
        in_coda = coda_share(onset.snr)
        rate = MODEL.coda_rate * in_coda
        if waves.s_from < time < waves.s_until:
            # A faint pick's direction says little.
            rate += S_WAVE_RATE * max(onset.s_chance, in_coda / 2)
    too_strong = max(excess - S_OVER_P_DECADES, 0)
    return event.probability * rate * math.pow(10, -EXCESS_SLOPE * too_strong)


def known_rate(onset: Onset, events: Sequence[Event]) -> float:
    return sum([event_rate(event, onset) for event in events]) if events else 0.0


def chance_rates(
    onsets: Sequence[Onset], others: Sequence[Event], neighbours: Neighbours, time: float
) -> tuple[float, ...]:
    """For a source whose waves began to reach `neighbours[0]` at `time`."""
    storms = _storm_rates(onsets, neighbours, time)
    return tuple(
        max(onset.chance_rate, storm) + _instant_rate(onset, onsets) + known_rate(onset, others)
        for onset, storm in zip(onsets, storms, strict=True)
    )


def _storm_rates(onsets: Sequence[Onset], neighbours: Neighbours, time: float) -> list[float]:
    """Storms make strays at many stations at once, and the picks themselves show when one is on."""
    strays = [
        (time - held.time, held.pick.snr, held.s_chance)
        for state, km in neighbours
        for held in state.picks[-STORM_PICKS:]
        if time - held.time > SOURCE_SLACK_S + km / SLOWEST_P_KM_S and not held.is_explained
    ]
    if len(strays) < 2:
        return [0.0] * len(onsets)
    ages_s, snrs, s_chances = np.array(strays).T
    own = np.array([(max(o.snr, 1.0), o.s_chance, o.stray_odds) for o in onsets])
    snr, s_chance, odds = own.T[:, :, None]
    alike = np.minimum(ALIKE_SNR * snrs / snr, 1) ** MODEL.storm_slope
    alike *= 2 * (s_chance * s_chances + (1 - s_chance) * (1 - s_chances))  # 1 for a random pair
    best = alike.max(axis=1)  # one pick is no storm either
    rates = [np.maximum(alike @ (ages_s < span_s) - best, 0) / span_s for span_s in STORM_SPANS_S]
    each_station = np.max(rates, axis=0) / max(len(neighbours), STORM_STATIONS)
    return list(MODEL.gusts * each_station * odds[:, 0])


def _instant_rate(onset: Onset, onsets: Sequence[Onset]) -> float:
    """A ring of stations about an epicentre can pick together too, but their shaking lasts."""
    if onset.lasts:
        return 0.0
    together = sum(
        (other.time, other.station.code) < (onset.time, onset.station.code)
        and apart_km(onset.station, other.station) > INSTANT_FROM_KM
        for other in onsets
        if 0 <= onset.time - other.time <= SAME_INSTANT_S
    )
    rate = (0.0, INSTANT_PAIR_RATE, OWNED_RATE)[min(together, 2)]
    return rate * min(onset.stray_odds, 1.0)
