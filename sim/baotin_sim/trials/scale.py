"""The engine's cost during an M6.5, by the size of the network."""

import dataclasses
import functools
import gc
import itertools
import time
import typing
from collections import Counter
from collections.abc import Sequence

import numpy as np

from baotin_edge.times import from_iso
from baotin_edge.wire.codec import encode
from baotin_edge.wire.messages import Pick, StationMessage
from baotin_hub.decoder import decode
from baotin_hub.engine.engine import Engine
from baotin_sim.replay.run import Timed
from baotin_sim.synthetic.ground import Ground
from baotin_sim.synthetic.scenario import Scenario
from baotin_sim.trials import networks, templates
from baotin_sim.trials.scoring import score
from baotin_sim.trials.trial import Result, Row, Setup, percentile
from baotin_sim.trials.usage import resident_mb

MAGNITUDE = 6.5
BATCH_S, BATCHES_A_TICK = 0.02, 10
CPU_LIMIT_S = 60.0
HEARTBEAT_S = 10.0


def run(setup: Setup) -> Result:
    sizes, seconds = ((100, 1000), 12) if setup.quick else ((100, 1000, 10_000), 40)
    alone = dataclasses.replace(setup, jobs=1)
    pairs = alone.map(functools.partial(measure, setup, seconds), sizes, fresh=True)
    costs, results = map(list, zip(*pairs, strict=True))
    notes = [
        f"Simulated messages, decoded and given to the engine every {BATCH_S * 1000:g} ms, with no "
        "broker. All times are CPU time. busiest_% is of one core in the busiest second: over "
        f"100, the hub would fall behind. A run stops after {CPU_LIMIT_S:g} s of CPU; "
        "simulated_s says how far it came. engine_mb is the growth of resident memory."
    ]
    return Result(
        f"Scale: the engine during an M{MAGNITUDE}", {"cost": costs, "result": results}, notes
    )


def great_earthquake(
    setup: Setup, size: int, seconds: float, turn: int = 0
) -> tuple[Scenario, list[Timed]]:
    """Heartbeats from the scenario's start, and `seconds` of the earthquake, in order."""
    rng = setup.rng(size, turn)
    stations = networks.national(size, rng)
    quake = networks.draw_earthquake(2 * HEARTBEAT_S, MAGNITUDE, rng)
    sites = networks.kon_tum(1, "mems").sites
    scenario = Scenario(stations, earthquakes=(quake,), sites=sites)
    start, seed = from_iso(scenario.start), int(rng.integers(2**31))
    sent = templates.earthquake_traffic(quake, start + quake.time_s, stations, seconds, seed)
    for station, phase_s in zip(stations, rng.uniform(0, HEARTBEAT_S, size), strict=True):
        beats = start + np.arange(phase_s, quake.time_s + seconds, HEARTBEAT_S).round(3)
        sent += [(beat, templates.heartbeat(station.code, beat)) for beat in beats.tolist()]
    return scenario, sorted(sent, key=lambda timed: timed[0])


def measure(setup: Setup, seconds: float, size: int) -> tuple[Row, Row]:
    scenario, sent = great_earthquake(setup, size, seconds)
    ground, [quake] = Ground(scenario), scenario.earthquakes
    batches = {
        index: [encode(message) for _, message in items]
        for index, items in itertools.groupby(sent, lambda s: (s[0] - ground.start) // BATCH_S)
    }
    gc.freeze()  # as the hub does; or the trial's own messages would lengthen each collection
    before_mb, began_s = resident_mb(), time.process_time()
    engine = Engine(ground.stations, dataclasses.replace(setup.settings, sites=scenario.sites))
    start_up_s = time.process_time() - began_s

    outputs, costs_s = [], []
    for index in range(round((quake.time_s + seconds) / BATCH_S)):
        now, was_s = ground.start + (index + 1) * BATCH_S, time.process_time()
        if index in batches:
            outputs += engine.handle_many(_decoded(batches[index]), now)
        if index % BATCHES_A_TICK == 0:
            outputs += engine.tick(now)
        costs_s.append(time.process_time() - was_s)
        if was_s - began_s > CPU_LIMIT_S:
            break
    after_mb = resident_mb()
    gc.unfreeze()

    origin = round(quake.time_s / BATCH_S)
    by_second = np.bincount((np.arange(len(costs_s)) * BATCH_S).astype(int), costs_s)
    scored = score([quake], ground.start, outputs)
    cost = {
        "stations": size,
        "start_up_s": round(start_up_s, 2),
        "at_rest_%": round(100 * sum(costs_s[origin // 2 : origin]) / (quake.time_s / 2), 2),
        "event_cpu_s": round(sum(costs_s[origin:]), 2),
        "busiest_%": round(100 * float(by_second.max())),
        "batch_p99_ms": percentile([1000 * cost for cost in costs_s[origin:]], 99, 1),
        "batch_max_ms": round(1000 * max(costs_s), 1),
        "engine_mb": after_mb and before_mb and round(after_mb - before_mb, 1),
    }
    return cost, {
        "stations": size,
        "simulated_s": round((len(costs_s) - origin) * BATCH_S),
        "picks": sum(isinstance(message, Pick) for _, message in sent),
        "most_messages_a_s": max(Counter(int(at) for at, _ in sent).values()),
        **{key: scored.earthquakes[0].get(key) for key in ("first_s", "last_km", "last_dm")},
        "extra": len(scored.extras),
    }


def _decoded(records: Sequence[tuple[str, bytes]]) -> list[StationMessage]:
    return typing.cast(list[StationMessage], [decode(*record) for record in records])
