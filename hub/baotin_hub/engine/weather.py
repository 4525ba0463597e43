"""Storms make stray picks at many stations at once. The picks themselves show when one is on."""

from collections.abc import Sequence

from baotin_edge.wire.messages import Pick
from baotin_hub.engine.event import Event
from baotin_hub.engine.network import MEMORY_S, Post
from baotin_hub.engine.trigger import Trigger

Neighbours = list[tuple[Post, float]]
RECENT_S = 20.0
GUSTS = 1.5  # strays bunch, so they coincide more often than their mean rate says
SAME_INSTANT_S = 0.035
SURGE_APERTURE_KM = 4.0  # closer stations can well get P together
SURGE_MEMORY_S = 900.0


def storm_rate(pick: Pick, neighbours: Neighbours) -> float:
    """Strays a second at each neighbour lately, of about this pick's strength or more."""
    least_snr = 0.4 * min(pick.snr, 10)
    ages_s = [
        pick.time - trigger.time
        for post, km in neighbours
        for trigger in post.triggers[-8:]  # one restless station is no storm
        if trigger.pick.snr > least_snr
        and pick.time - trigger.time > 3 + km / 4  # too early to be of this pick's source
        and trigger.is_stray
    ]
    return GUSTS * max(
        max(sum(age_s < span_s for age_s in ages_s) - 1, 0) / (len(neighbours) * span_s)
        for span_s in (RECENT_S, MEMORY_S)
    )


def mark_surge(seed: Trigger, neighbours: Neighbours, events: Sequence[Event]) -> None:
    """Lightning or the mains reach far-apart stations in the same instant. No P wave does.

    A ring of stations about an epicentre can, so a pick is cleared once its shaking lasts.
    """
    posts = {post for post, _ in neighbours}
    for event in events:  # the wave front of a known event crosses many stations at once
        if event.is_placed and not event.closed and any(t.post in posts for t in event.members):
            return
    together = [
        (trigger, km)
        for post, km in neighbours
        for trigger in post.triggers
        if abs(trigger.time - seed.time) <= SAME_INSTANT_S
    ]
    if len(together) >= 3 and max(km for _, km in together) > SURGE_APERTURE_KM:
        for trigger, _ in together:
            trigger.in_surge = True
            if trigger.event:
                trigger.event.needs_search = True


def note_lightning(trigger: Trigger, neighbours: Neighbours) -> None:
    """Call after each amplitude. After lightning, picks nearby must show that they last."""
    if trigger.is_surge and trigger.is_knock:
        for post, _ in neighbours:
            post.wary_until = trigger.time + SURGE_MEMORY_S
