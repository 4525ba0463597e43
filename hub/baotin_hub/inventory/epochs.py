"""A station's channels as epochs with full codes, one place and one response each."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from baotin_hub.inventory.boxes import with_box_channels
from baotin_hub.inventory.channels import components, family
from baotin_hub.inventory.positions import station_at
from baotin_hub.inventory.station import Channel, Station

Streams = Mapping[tuple[str, str], float]  # the rate in Hz, by location and channel code
History = Sequence[tuple[float, Station]]  # each listing, and when it came into use
_DIRECTIONS = {"Z": (-90.0, 0.0), "N": (0.0, 0.0), "E": (0.0, 90.0)}  # dip and azimuth


@dataclass(frozen=True)
class Epoch:
    station: Station  # where it stood then
    sensor: Station  # and where this channel did
    channel: Channel
    rate_hz: float | None


def epochs_of(history: History, seen: Streams) -> list[Epoch]:
    """`seen` names the channels for a list that gives one gain for all of them."""
    present = history[-1][1]
    if present.positions or any(math.isfinite(channel.start) for channel in present.channels):
        history = history[-1:]  # a list with dates of its own knows better
    listings = [
        with_box_channels(replace(s, name=present.name, channels=s.channels or present.channels))
        for _, s in history
    ]
    kept = [i for i, listing in enumerate(listings) if not i or listing != listings[i - 1]]
    changes = [history[i][0] for i in kept[1:]]
    # An open start is given as 1970, since many programs need a date.
    spans = zip(kept, [0.0, *changes], [*changes, math.inf], strict=True)
    return [epoch for i, start, end in spans for epoch in _epochs(listings[i], seen, start, end)]


def picked_channels(station: Station, seen: Streams) -> list[str]:
    """LOC.CHA of the sensor that the station's picks come from today, the vertical first."""
    channels = [epoch.channel for epoch in epochs_of([(0.0, station)], seen)]
    best = max(
        channels, key=lambda c: ((c.location, c.code) in seen, c.end, c.kind == "accelerometer")
    )
    sensor = best.location, family(best.code)
    codes = {c.code for c in channels if (c.location, family(c.code)) == sensor}
    order = components(station, best.location, codes, best.start + 1) or sorted(codes)
    return [f"{best.location}.{code}" for code in order]


def _epochs(station: Station, seen: Streams, since: float, until: float) -> Iterator[Epoch]:
    for listed in station.channels:
        for location, code in _codes(station, listed, seen):
            dip, azimuth = _DIRECTIONS.get(code[-1:], (None, None))
            start, end = max(listed.start, since), min(listed.end, until)
            moves = {p.start for p in station.positions if not p.code and start < p.start < end}
            edges = [start, *sorted(moves), end]
            for first, last in pairwise(edges):
                channel = replace(listed, location=location, code=code, start=first, end=last)
                if not listed.code or listed.dip_deg is None:
                    channel = replace(channel, dip_deg=dip)
                if not listed.code or listed.azimuth_deg is None:
                    channel = replace(channel, azimuth_deg=azimuth)
                places = (
                    station_at(station, first + 1),
                    station_at(station, first + 1, location, code),
                )
                if first < last:
                    yield Epoch(*places, channel, seen.get((location, code)))


def _codes(station: Station, listed: Channel, seen: Streams) -> list[tuple[str, str]]:
    others = {(c.location, c.code) for c in station.channels} - {(listed.location, listed.code)}
    found = [
        (location, code)
        for location, code in sorted(seen)
        if listed.location in ("", location)
        and listed.code in ("", code)
        and (location, code) not in others
    ]
    instrument = "N" if listed.kind == "accelerometer" else "H"
    usual = [listed.code] if listed.code else [f"H{instrument}{axis}" for axis in "ZNE"]
    return found or [(listed.location, code) for code in usual]
