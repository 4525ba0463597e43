"""What a network sends that is no earthquake: noise, knocks, gates, storms and a blast."""

import bisect
import dataclasses
import itertools
import math
import operator
import typing
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from baotin_edge.errors import InputError
from baotin_edge.wire.messages import Heartbeat, Pick
from baotin_hub.engine.settings import EngineSettings, MagnitudeSettings
from baotin_hub.geo.geodesy import to_local_km
from baotin_hub.inventory.read import read_stations
from baotin_hub.waveforms.recordings import read_recordings
from baotin_sim.histories import histories
from baotin_sim.replay.run import Timed, run_engine
from baotin_sim.synthetic.disturbances import TYPICAL_GAL
from baotin_sim.synthetic.scenario import Disturbance, DisturbanceKind, Scenario
from baotin_sim.trials import dams, networks, templates
from baotin_sim.trials.sending import node_messages
from baotin_sim.trials.templates import Template
from baotin_sim.trials.trial import Setup

DAY_S = 86_400
NOISE_PICKS_AN_HOUR = (22, 75)  # the range of real quiet records; stations are spread over it
KNOCKS_A_DAY = 100  # picks of doors, lorries, spikes and tremors under the station
STORM_EVERY_DAYS, STORM_START_S, STORM_S = 3, 50_000, 3600
FLASHES_A_STORM = 120
GUST_FACTOR = 20  # wind and rain multiply the knocks
SURGE_CHANCE = 0.5  # that a flash jolts a station's cables
THUNDER_KM, SOUND_KM_S = 15.0, 0.34
BLAST_EVERY_DAYS, BLAST_AT_S, BLAST_MAGNITUDE, QUARRY_KM = 7, 40_000, 2.3, (6.0, -4.0)
_LEAD_S = 30.0  # no template sends anything this long before its onset
_BURST_GAP_S = 15.0
_MADE_AT_ONCE = 50
_ISSUED = operator.itemgetter(0)
Library = dict[str, list[Template]]
Stray = tuple[float, str, Template]  # onset, station, and what it sends


def library(setup: Setup) -> Library:
    """By cause. Only what got past the picker is kept, since the rate of picks is given."""
    rng, found, faint = setup.rng(), defaultdict(list), []
    for _ in range(8 if setup.quick else 40):
        seed = int(rng.integers(2**31))
        for kind in typing.get_args(DisturbanceKind):
            peak_gal = TYPICAL_GAL["mems"] * 10 ** rng.normal(0, 0.4)
            found[kind].append(templates.of_disturbance(Disturbance("", 0, kind, peak_gal), seed))
        # The stray most like an earthquake: a tiny one, right under the station.
        found["tremor"].append(templates.of_earthquake(rng.uniform(1, 2), 2, 2, seed, 15))
        if not setup.quiet_records:
            faint.append(templates.of_disturbance(Disturbance("", 0, "thunder", 1.0), seed))
    picked = {kind: [t for t in made if t.picks] for kind, made in found.items()}
    every = [template for made in picked.values() for template in made]
    # A surge rings in the converter's filter much as a floor does.
    surges = [
        dataclasses.replace(t, cause="surge") for t in picked["spike"] + picked["door"] or every
    ]
    noise = [burst for folder in setup.quiet_records for burst in _bursts(folder)]
    noise += [dataclasses.replace(t, cause="noise") for t in faint if t.picks]
    if not noise:
        raise InputError("the quiet records have no pick to resample")
    blasts = [
        dataclasses.replace(templates.of_earthquake(BLAST_MAGNITUDE, 0.5, km, 1, 15), cause="blast")
        for km in range(1, 40, 3)
    ]
    thunder = picked["thunder"] or every
    made = {"knock": every, "surge": surges, "thunder": thunder, "noise": noise, "blast": blasts}
    return made | dams.library(rng, 1 if setup.quick else 30)


def _bursts(folder: Path) -> Iterator[Template]:
    """Each run of real picks with its amplitudes and peaks, scaled to a MEMS sensor's noise.

    Quiet records hold tiny true earthquakes, which that would make strong ones. They are left out.
    """
    stations = read_stations(folder / "stations.xml")
    nodes = [node_messages(r) for r in read_recordings([folder / "waveforms.mseed"], stations)]
    settings = EngineSettings(magnitude=MagnitudeSettings(min_magnitude=-3))
    outputs = run_engine([timed for sent in nodes for timed in sent], stations, settings).outputs
    origins = [reports[-1].origin_time for reports in histories(outputs)]
    for sent in nodes:
        levels = [m.noise_cm_s for _, m in sent if isinstance(m, Heartbeat) and m.noise_cm_s]
        factor = templates.heartbeat("XX.A", 0).noise_cm_s / float(np.median(levels or [math.nan]))
        rest = [(at, m) for at, m in sent if levels and not isinstance(m, Heartbeat)]
        times = [-math.inf, *(m.time for _, m in rest if isinstance(m, Pick))]
        starts = [b for a, b in itertools.pairwise(times) if b - a > _BURST_GAP_S]
        for start, stop in itertools.pairwise([*starts, math.inf]):
            own = [(at, templates.scaled(m, factor)) for at, m in rest if start <= m.time < stop]
            if not any(-5 < start - origin < 60 for origin in origins):
                yield Template([timed for timed in own if timed[0] < start + 120], start, "noise")


def day_of_strays(
    scenario: Scenario, made: Library, begin: float, day: int, rng: np.random.Generator
) -> list[Stray]:
    strays: list[Stray] = []
    stormy = day % STORM_EVERY_DAYS == 0

    def add(cause: str, code: str, onset: float) -> None:
        strays.append((onset, code, made[cause][rng.integers(len(made[cause]))]))

    def scatter(cause: str, code: str, since: float, span_s: float, picks_a_s: float) -> None:
        count = picks_a_s * span_s / np.mean([template.picks for template in made[cause]])
        for offset_s in rng.uniform(0, span_s, rng.poisson(count)).tolist():
            add(cause, code, since + offset_s)

    an_hour = np.linspace(*NOISE_PICKS_AN_HOUR, len(scenario.stations)).tolist()
    for station, noise in zip(scenario.stations, an_hour, strict=True):
        code = station.code
        scatter("noise", code, begin, DAY_S - 180, noise / 3600)
        scatter("knock", code, begin, DAY_S - 180, KNOCKS_A_DAY / DAY_S)
        scatter(
            "knock",
            code,
            begin + STORM_START_S,
            STORM_S * stormy,
            GUST_FACTOR * KNOCKS_A_DAY / DAY_S,
        )
        place = to_local_km(*networks.CENTRE, station.latitude, station.longitude)
        flashes = np.random.default_rng([scenario.seed, round(begin)])  # the same for all stations
        for _ in range(FLASHES_A_STORM * stormy):
            flash = begin + STORM_START_S + flashes.uniform(0, STORM_S)
            away_km = math.dist(place, flashes.uniform(-35, 35, 2))
            if rng.random() < SURGE_CHANCE:
                add("surge", code, flash + rng.uniform(0, 0.02))
            if away_km < THUNDER_KM:
                add("thunder", code, flash + away_km / SOUND_KM_S)
        away_km = math.dist(place, QUARRY_KM)
        if day % BLAST_EVERY_DAYS == 1 and round(away_km / 3) < len(made["blast"]):
            strays.append(
                (begin + BLAST_AT_S + away_km / 5.3, code, made["blast"][round(away_km / 3)])
            )
    return sorted(strays, key=lambda stray: stray[0])


def day_at_dams(
    at_dams: Sequence[dams.Dam],
    made: Library,
    begin: float,
    day: int,
    loosened_s: Sequence[float],
    rng: np.random.Generator,
) -> list[Stray]:
    """`loosened_s` are times of the day at which a box comes loose, beside the usual ones."""

    def times_s(mean: float, since_s: float = 0.0, span_s: float = DAY_S - 180) -> list[float]:
        return [since_s + rng.uniform(0, span_s) for _ in range(rng.poisson(mean))]

    happenings = [
        (at_dams[int(rng.integers(len(at_dams)))], "loose", time_s) for time_s in loosened_s
    ]
    claps = dams.CLAPS_A_STORM * (day % STORM_EVERY_DAYS == 0)
    for dam in at_dams:
        for cause, drawn_s in (
            ("gate", times_s(dams.GATES_A_DAY)),
            ("lorry", times_s(dams.LORRIES_A_DAY)),
            ("clap", times_s(claps, STORM_START_S, STORM_S)),
            ("loose", times_s(1 / dams.LOOSE_EVERY_DAYS / len(at_dams))),
        ):
            happenings += [(dam, cause, time_s) for time_s in drawn_s]
    return [
        (onset, code, made[entry][rng.integers(len(made[entry]))])
        for dam, cause, time_s in happenings
        for entry, code, onset in dams.shake(dam, cause, begin + time_s, rng)
    ]


def in_order(strays: Sequence[Stray]) -> Iterator[Timed]:
    """Made a few at a time: a day's worth at once would swell the memory being measured."""
    waiting: list[Timed] = []
    for first in range(0, len(strays), _MADE_AT_ONCE):
        for onset, code, template in strays[first : first + _MADE_AT_ONCE]:
            waiting += template.at(code, onset)
        waiting.sort(key=_ISSUED)
        due = bisect.bisect(waiting, onset - _LEAD_S, key=_ISSUED)
        yield from waiting[:due]
        del waiting[:due]
    yield from waiting
