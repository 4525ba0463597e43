"""Cuts from each station's messages the part that belongs to an event."""

import math
from bisect import bisect
from collections.abc import Iterable, Sequence
from operator import attrgetter

from baotin_edge.wire.messages import Peak
from baotin_hub.engine.associate.chance import is_other_source
from baotin_hub.engine.associate.event import Event
from baotin_hub.engine.size.readings import Quiet, StationRecord, effective_km, s_length_s
from baotin_hub.engine.stations.state import StationState

BEFORE_P_S = 2.5  # these peaks show what was shaking already
PEAK_INTERVAL_S = 1.0
KNOCK_S = 0.6
PEAK_OVER_RMS = 4.0  # of noise, over a few seconds
HIDES_FROM_SNR = 2.5  # a fainter pick of another event hardly adds to the peaks
HIDES_WITHIN_MAGNITUDES = 0.5  # an event this much smaller hides this one, picked or not
_TIME = attrgetter("time")


def excerpts(
    event: Event, states: Iterable[StationState], events: Sequence[Event], now: float
) -> list[StationRecord]:
    """A station that made no pick still has its peaks, or its quiet."""
    origin = event.hypocentre.time
    later = [e for e in events if e.hypocentre.time > origin and e is not event]
    found = []
    for state in states:
        range_km, p_s = event.path(state.station)
        member = event.first_members.get(state.code)
        is_p = member is not None and member.phase == "P" and member.onset.is_timed
        p_time = member.onset.time if member and is_p else origin + p_s
        s_time = p_time + p_s * (event.travel.vp_vs - 1)
        end = s_time + s_length_s(range_km, event.growth_s)
        until = min(end + PEAK_INTERVAL_S, _hidden_from(event, state, later, p_time))
        amplitudes = next((h.amplitudes for h in state.picks if is_p and h.time == p_time), ())
        found.append(
            StationRecord(
                *(state.station, state.terms, effective_km(range_km, event.magnitude)),
                *(p_time, s_time, end),
                tuple([a for a in amplitudes if a.time <= until]),
                _peaks(event, state, p_time - BEFORE_P_S, until),
                state.health.is_usable(now) and not state.health.doubts("gain"),
                None if member else _quiet(state, p_time, event.doubt_s(p_s), now),
            )
        )
    return found


def _peaks(event: Event, state: StationState, since: float, until: float) -> tuple[Peak, ...]:
    """Without those of a knock."""
    first, stop = (bisect(state.peaks, time, key=_TIME) for time in (since, until))
    peaks = state.peaks[first:stop]
    for held in reversed(state.picks):
        if held.time < since - PEAK_INTERVAL_S:
            break
        if (onset := state.onset(held)).is_knock and onset.key not in event.keys:
            peaks = [p for p in peaks if p.time < held.time or p.start > held.time + KNOCK_S]
    return tuple(peaks)


def _hidden_from(event: Event, state: StationState, later: list[Event], p_time: float) -> float:
    """When the waves of another source reach this station, whether it is yet an event or not."""
    at = math.inf
    for held in reversed(state.picks):
        if held.time < p_time - BEFORE_P_S:
            break
        if (state.code, held.time) not in event.keys and is_other_source(event, state.onset(held)):
            at = held.time
    for other in later:
        member = other.first_members.get(state.code)
        if member and member.onset.snr > HIDES_FROM_SNR:
            at = min(at, member.onset.time)
        if other.size and other.magnitude > event.magnitude - HIDES_WITHIN_MAGNITUDES:
            at = min(at, other.waves(state.station).p_from)
    return at


def _quiet(state: StationState, p_time: float, doubt_s: float, now: float) -> Quiet | None:
    beat, listener = state.health.heartbeat, state.listener(p_time, now)
    if not (beat and listener and listener.since < p_time < listener.until - doubt_s):
        return None
    return Quiet(listener.until - p_time, PEAK_OVER_RMS * beat.noise_gal, listener.is_alive)
