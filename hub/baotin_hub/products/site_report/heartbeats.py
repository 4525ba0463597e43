"""What boxes' heartbeats tell of an event: who was listening, and whose clock was wrong."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from baotin_edge.wire.messages import Heartbeat
from baotin_hub.engine.report import Report
from baotin_hub.engine.settings import EngineSettings
from baotin_hub.inventory.station import Station
from baotin_hub.products.shakemap import MIN_SNR, Passage, passage

ON_TIME_S = 5.0  # a link's usual delay is well within this
_LONGEST_GAP_S = 25.0  # a box sends a heartbeat at least every 20 s
# Noise peaks at about four times its rms, and a box picks what stands some 2.5 times above that.
_UNFELT_OVER_NOISE = 4 * MIN_SNR
_LISTEN_AFTER_S_WAVE_S = 20.0  # shaking that sets a box off has begun by then
BEFORE_S, AFTER_S = 30.0, 120.0  # the heartbeats about an event that show who was listening


class Heard(NamedTuple):
    beat: Heartbeat
    at: float  # by the hub's clock


@dataclass(frozen=True, slots=True)
class Listening:
    """From before an event, a box was connected, on time and able to pick, without a break."""

    until: float
    noise_gal: float  # rms, before the shaking

    @property
    def most_gal(self) -> float:
        """The strongest shaking that it could have missed."""
        return _UNFELT_OVER_NOISE * self.noise_gal

    def covers(self, waves: Passage) -> bool:
        return self.until >= min(waves.end, waves.s_time + _LISTEN_AFTER_S_WAVE_S)


def by_station(heard: Iterable[Heard]) -> dict[str, list[Heard]]:
    found = defaultdict(list)
    for one in sorted(heard, key=lambda one: one.at):
        found[one.beat.station].append(one)
    return found


def clock_error_s(heard: Sequence[Heard]) -> float:
    """How far the box's clock is ahead of the hub's; 0 if it is on time.

    A delay only ever makes a clock look slower, so the heartbeat that came fastest tells it.
    """
    error_s = max(one.beat.time - one.at for one in heard)
    return error_s if abs(error_s) > ON_TIME_S else 0.0


def listening_at(heard: Sequence[Heard], time: float) -> Listening | None:
    """From its last heartbeat before `time`, for as long as nothing was amiss."""
    before = [one for one in heard if one.at <= time]
    if not (before and _is_sound(first := before[-1])):
        return None
    until = first.beat.time
    for last, one in pairwise(heard[len(before) - 1 :]):
        restarted = one.beat.instance != last.beat.instance
        if restarted or not _is_sound(one) or one.beat.time - last.beat.time > _LONGEST_GAP_S:
            break
        until = one.beat.time
    return Listening(until, first.beat.noise_gal)


def listeners(beats: Mapping[str, Sequence[Heard]], time: float) -> dict[str, Listening]:
    return {code: one for code, heard in beats.items() if (one := listening_at(heard, time))}


def quiet_gal(
    settings: EngineSettings,
    source: Report,
    stations: Iterable[Station],
    listening: Mapping[str, Listening],
) -> dict[str, float]:
    """For each box that listened through the waves, the most that it could have missed."""
    return {
        station.code: one.most_gal
        for station in stations
        if (one := listening.get(station.code))
        and one.covers(passage(settings, source, station.latitude, station.longitude))
    }


def _is_sound(heard: Heard) -> bool:
    return heard.beat.ready and abs(heard.beat.time - heard.at) <= ON_TIME_S
