"""Single earthquakes under the Kon Tum reservoirs, as waveforms through the node and the hub."""

import dataclasses
import functools
from collections.abc import Iterator

import numpy as np

from baotin_hub.engine.settings import EngineSettings
from baotin_sim.replay.run import run_engine
from baotin_sim.synthetic.ground import Ground
from baotin_sim.synthetic.scenario import Earthquake, Scenario
from baotin_sim.trials import networks
from baotin_sim.trials.scoring import medians, score, trust
from baotin_sim.trials.sending import node_messages
from baotin_sim.trials.trial import Result, Row, Setup, share

SIZES = (8, 20)
BANDS = ((2.5, 3.0), (3.0, 3.5), (3.5, 4.0), (4.0, 4.5), (4.5, 5.5))
QUIET_S, AFTER_S = 22.0, 33.0
MATCH_S = 5.0  # wider than in a swarm: there is no other earthquake to mistake it for
# Latitude, longitude and ML of the 15 events of August and September 2024 by which the
# system in use was judged, and its medians on them (Tran An Nguyen 2024).
_OF_2024 = (
    *((14.842, 108.221, 4.4), (14.890, 108.190, 2.5), (14.917, 108.186, 2.7)),
    *((14.826, 108.316, 3.6), (14.881, 108.195, 3.1), (14.801, 108.241, 3.3)),
    *((14.970, 108.114, 3.5), (14.816, 108.268, 3.7), (14.949, 108.129, 3.4)),
    *((14.815, 108.277, 3.0), (14.876, 108.183, 3.1), (14.930, 108.183, 4.0)),
    *((14.840, 108.261, 2.9), (14.815, 108.314, 2.5), (14.834, 108.212, 3.1)),
)
_PUBLISHED = {"first_s": 11.2, "last_km": 11.5, "last_dm": 0.30}
_LIKE_2024, _ALL = "as in 2024", "all"


def run(setup: Setup) -> Result:
    outcomes = setup.map(functools.partial(_try, setup.settings), cases(setup))
    details = [row for rows in outcomes for row in rows]
    rows, trusts = [], []
    for sensor in networks.SENSORS:
        for size in SIZES:
            own = [row for row in details if (row["sensor"], row["stations"]) == (sensor, size)]
            trusts.append({"sensor": sensor, "stations": size} | _trust(own))
            for group in (*dict.fromkeys(row["group"] for row in own), _ALL):
                rows.append(_summary([row for row in own if group in (row["group"], _ALL)], group))
    rows.append({"sensor": "published", "stations": 8, "group": "2024", "events": 15})
    rows[-1] |= _PUBLISHED
    notes = [
        "These earthquakes are simulated, on an illustrative layout, with no link delay. The "
        "published ones were real, and were those that the system in use had detected.",
        "first_s counts from the origin. km and dm are median absolute errors of the first and "
        "last report; bias_m keeps the sign. The % columns of the second table say how often the "
        "stated 90 % error held the truth. oversized: some report was over 1.0 too large. "
        "extra: doubled or false events.",
    ]
    tables = {"errors": rows, "trust": trusts}
    return Result("Kon Tum: single earthquakes of M2.5-5.5", tables, notes, details=details)


def cases(setup: Setup) -> Iterator[tuple[str, Scenario]]:
    """Each has its own seed, so the soils differ too. Both sensors meet the same waves."""
    rng, quakes = setup.rng(), []
    for low, high in BANDS:
        for magnitude in np.linspace(low, high, 1 if setup.quick else 12, endpoint=False):
            quake = networks.draw_earthquake(QUIET_S, float(magnitude) + (high - low) / 24, rng)
            quakes.append((f"M{low}-{high}", quake))
    if not setup.quick:
        quakes += [(_LIKE_2024, Earthquake(QUIET_S, *event)) for event in _OF_2024]
    for group, quake in quakes:
        seed = int(rng.integers(2**31))
        for sensor in networks.SENSORS:
            yield (
                group,
                dataclasses.replace(
                    networks.kon_tum(max(SIZES), sensor),
                    seed=seed,
                    duration_s=QUIET_S + AFTER_S,
                    earthquakes=(quake,),
                ),
            )


def _try(settings: EngineSettings, case: tuple[str, Scenario]) -> list[Row]:
    group, scenario = case
    ground = Ground(scenario)
    sent = [node_messages(recording) for recording in ground.recordings()]
    rows = []
    for size in SIZES:
        heard = [message for messages in sent[:size] for message in messages]
        outputs = run_engine(heard, ground.stations[:size], settings).outputs
        scored = score(scenario.earthquakes, ground.start, outputs, MATCH_S)
        row: Row = {"sensor": scenario.stations[0].sensor, "stations": size, "group": group}
        rows.append(row | {"seed": scenario.seed, "extras": scored.extras} | scored.earthquakes[0])
    return rows


def _summary(rows: list[Row], group: str) -> Row:
    return {
        "sensor": rows[0]["sensor"],
        "stations": rows[0]["stations"],
        "group": group,
        "events": len(rows),
        "found_%": share([row["found"] for row in rows]),
        **medians(rows),
    }


def _trust(rows: list[Row]) -> Row:
    return trust(rows) | {"extra": sum(len(row["extras"]) for row in rows)}
