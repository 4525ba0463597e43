"""A well-recorded earthquake shows which stations have a wrong clock or a wrong gain."""

import statistics

from baotin_hub.engine.event import Event
from baotin_hub.engine.network import Network
from baotin_hub.engine.travel import TravelTimes

ENOUGH_STATIONS = 4
GAIN_OFF = 1.4  # magnitude units; a gain wrong by 100 makes about 2.3
CLOCK_OFF_S, CLOCK_SEARCH_S = 0.7, 20.0
SHARP_SNR = 4.0
NEAREST = 24


def judge_gains(event: Event, network: Network) -> None:
    stations = event.size.stations if event.size else ()
    if len(stations) < ENOUGH_STATIONS:
        return
    centre = statistics.median(row.magnitude for row in stations)
    offsets = {row.station: abs(row.magnitude - centre) for row in stations}
    if sum(offset > GAIN_OFF / 2 for offset in offsets.values()) > len(stations) / 3:
        return  # too scattered to blame anyone
    for code, offset in offsets.items():
        if code in network.posts and offset > GAIN_OFF:
            network.posts[code].suspicions.add("gain")
        elif code in network.posts and offset < GAIN_OFF / 2:
            network.posts[code].suspicions.discard("gain")


def judge_clocks(event: Event, network: Network, travel: TravelTimes) -> None:
    """A wrong clock shifts P and S alike, which a stray pick or a slow path does not."""
    residuals_s = [abs(t.residual_s) for t in event.members if t.phase == "P"]
    if len(residuals_s) < ENOUGH_STATIONS:
        return
    place = event.hypocentre
    for post, _ in network.nearest(place.latitude, place.longitude, NEAREST):
        p_s = place.path(post.station, travel)[1] + post.terms.delay_s
        allowed_s = max(CLOCK_OFF_S, 6 * statistics.median(residuals_s), 0.06 * p_s)
        own = [t for t in post.triggers if t.event in (None, event)]
        offsets_s = [t.time - place.time - p_s for t in own]
        s_minus_p = p_s * (travel.vp_vs - 1)
        first = next(
            (
                offset_s
                for trigger, offset_s in zip(own, offsets_s, strict=True)
                if abs(offset_s) < CLOCK_SEARCH_S
                and trigger.pick.snr >= SHARP_SNR
                and trigger.s_chance < 0.3
            ),
            None,
        )
        if first is None:
            continue
        if any(abs(offset_s) < allowed_s / 2 for offset_s in offsets_s if offset_s <= first):
            post.suspicions.discard("clock")
        elif abs(first) > allowed_s:
            later = [offset_s - first - s_minus_p for offset_s in offsets_s if offset_s > first]
            if not later or min(map(abs, later)) < 0.3 + 0.1 * s_minus_p:
                post.suspicions.add("clock")
