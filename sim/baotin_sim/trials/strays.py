"""Days of strays and small earthquakes into the engine: what is false, and does it grow?"""

import dataclasses
import functools
import gc
import math
import time
from collections.abc import Iterator, Sequence

import numpy as np

from baotin_edge.times import from_iso
from baotin_edge.wire.messages import RegionalAlarm
from baotin_hub.engine.engine import Engine, Output
from baotin_hub.engine.report import Report
from baotin_hub.geo.geodesy import one_distance_km
from baotin_sim.histories import histories
from baotin_sim.replay.run import Timed
from baotin_sim.synthetic.ground import Ground
from baotin_sim.synthetic.scenario import Earthquake
from baotin_sim.trials import dams, networks, real_days, stray_days, templates
from baotin_sim.trials.scoring import score
from baotin_sim.trials.stray_days import DAY_S, STORM_S, STORM_START_S, Library, Stray
from baotin_sim.trials.trial import Result, Row, Setup, Target
from baotin_sim.trials.usage import resident_mb

LARGE_FROM_M = 3.0
WATCHES_A_YEAR = 4
_MONTH_DAYS = 30
# An event is a true earthquake's if it is placed this near, or, with no report, begins this soon.
TRUE_S, TRUE_KM, TRUE_ALARM_S = 5.0, 30.0, 20.0
WARNS_FROM_M = 3.5  # a smaller one shakes no place here to a warning's level
LOOSENS_FROM_M, LOOSE_AFTER_S = 4.0, (20.0, 90.0)
_HEARTBEAT_S, _TICK_S, _EARLY_PICK_S = 20, 0.5, 0.3


def run(setup: Setup) -> Result:
    days = setup.days or (1 if setup.quick else 365 if setup.long else 6)
    # A long run is cut into one part for each process, each with an engine of its own.
    parts = np.array_split(np.arange(days), min(setup.jobs, math.ceil(days / 10)))
    runs = [(20, range(part[0], part[-1] + 1)) for part in parts] + [(8, range(min(days, 6)))]
    work = functools.partial(run_days, setup, stray_days.library(setup))
    outcomes = setup.map(work, runs, fresh=True)
    rows = [row for row, _ in outcomes]
    dense, name = rows[:-1], f"20 stations, {days} days"
    grown_mb = [r["first_day_mb"] and round(r["last_day_mb"] - r["first_day_mb"], 1) for r in rows]
    targets = [
        Target(f"{name}: false warnings", sum(row["warnings"] for row in dense), 0),
        Target(f"{name}: false watches", sum(row["watches"] for row in dense), WATCHES_A_YEAR),
        Target(f"{name}: blasts reported twice", sum(row["blasts_twice"] for row in dense), 0),
        Target(f"{name}: false reports of M3 or more", sum(row["false_m3"] for row in dense), 1),
        Target("growth of memory, MB", None if None in grown_mb else max(grown_mb), 5),
        Target(
            "a real M4.5 found afterwards", min(r["then_found"] for r in rows), 1, at_least=True
        ),
    ]
    noise = "resampled from the quiet records" if setup.quiet_records else "made by faint rumbles"
    notes = [
        "Simulated. Stations send {} to {} picks an hour".format(*stray_days.NOISE_PICKS_AN_HOUR)
        + f" {noise}, and {stray_days.KNOCKS_A_DAY} a day of knocks and lorries, each with its "
        f"amplitudes and peaks. Every {stray_days.STORM_EVERY_DAYS} days a one-hour storm adds "
        f"{stray_days.GUST_FACTOR} times the knocks and {stray_days.FLASHES_A_STORM} flashes, with "
        "surges and thunder. A quarry blasts once a week. Three dams add two boxes each, with "
        f"{dams.GATES_A_DAY} gates and {dams.LORRIES_A_DAY} lorries a day, near thunder, and a box "
        f"that comes loose monthly and after every M{LOOSENS_FROM_M:g}. earthquakes counts the "
        f"true ones of M{LARGE_FROM_M:g} or more. false counts every other event reported, even "
        "if cancelled, but for blasts under M3. watches and warnings count the false events that "
        f"gave any, and a warning in a true one under M{WARNS_FROM_M:g}."
    ]
    details = [row for _, failures in outcomes for row in failures]
    return Result("Strays: false alarms over many days", {"counts": rows}, notes, targets, details)


def _drive(
    engine: Engine, codes: Sequence[str], sent: Iterator[Timed], begin: float, span_s: int
) -> Iterator[Output]:
    following = next(sent, None)
    for beat in np.arange(begin, begin + span_s, _HEARTBEAT_S).tolist():
        yield from engine.handle_many([templates.heartbeat(code, beat) for code in codes], beat)
        tick, end = beat, beat + _HEARTBEAT_S
        while True:
            due = following[0] if following else math.inf
            if tick < due and tick < end and not engine.is_idle:
                yield from engine.tick(tick)
                tick += _TICK_S
            elif following and due < end:
                yield from engine.handle(following[1], due)
                following, tick = next(sent, None), due + _TICK_S
            else:
                break


def run_days(setup: Setup, made: Library, extent: tuple[int, range]) -> tuple[Row, list[Row]]:
    size, days = extent
    scenario = dataclasses.replace(networks.kon_tum(size, "mems"), seed=setup.seed)
    at_dams = dams.dams(scenario)
    boxes = [box for dam in at_dams for box in (dam.crest, dam.powerhouse)]
    scenario = dataclasses.replace(scenario, stations=(*scenario.stations, *boxes))
    settings = dataclasses.replace(setup.settings, sites=scenario.sites)
    engine = Engine(Ground(scenario).stations, settings)
    codes, start = [s.code for s in scenario.stations], from_iso(scenario.start)
    if len(days) > _MONTH_DAYS:  # or the messages made on the way would count as growth of memory
        real_days.prepare(scenario.stations)
    gc.freeze()  # the collector need not look through the library again and again
    said: list[Row] = []
    picks, felt, found, memory_mb, began_s = 0, 0, 0, [], time.process_time()
    for day in days:
        begin, rng = start + day * DAY_S, setup.rng(size, day)
        quakes = real_days.earthquakes(rng)
        loosened_s = [
            q.time_s + rng.uniform(*LOOSE_AFTER_S) for q in quakes if q.magnitude >= LOOSENS_FROM_M
        ]
        strays = stray_days.day_of_strays(scenario, made, begin, day, rng)
        strays += stray_days.day_at_dams(at_dams, made, begin, day, loosened_s, rng)
        for quake in quakes:
            waves = real_days.arrivals(quake, scenario.stations, rng)
            strays += [(begin + time_s, code, template) for time_s, code, template in waves]
        strays.sort(key=lambda stray: stray[0])
        picks += sum(template.picks for *_, template in strays)
        outputs = list(_drive(engine, codes, stray_days.in_order(strays), begin, DAY_S))
        false, true = _judge(outputs, strays, quakes, begin, day)
        said += [{"stations": size} | event for event in false]
        felt += sum(quake.magnitude >= LARGE_FROM_M for quake in quakes)
        found += sum(quake.magnitude >= LARGE_FROM_M for quake in true)
        del strays, outputs
        gc.collect()  # or the figure would show when the collector last ran
        memory_mb.append(resident_mb())

    # An engine that had gone deaf would pass all the rest.
    end, quake = start + days.stop * DAY_S, networks.draw_earthquake(200, 4.5, setup.rng())
    sent = templates.earthquake_traffic(quake, end + 200, scenario.stations, 40, setup.seed)
    afterwards = score([quake], end, _drive(engine, codes, iter(sent), end, 400))

    reported = [event for event in said if "largest_magnitude" in event]
    large = [event for event in reported if event["largest_magnitude"] >= LARGE_FROM_M]
    false = [event for event in reported if event in large or "blast" not in event["made_of"]]
    blast_days = [event["day"] for event in reported if "blast" in event["made_of"]]
    return {
        "stations": size,
        "days": len(days),
        "picks": picks,
        "earthquakes": felt,
        "found": found,
        "blasts": len(set(blast_days)),
        "blasts_twice": len(blast_days) - len(set(blast_days)),
        "false": len(false),
        "in_storms": sum(event["storm"] for event in false),
        "false_m3": len(large),
        "largest_m": max((event["largest_magnitude"] for event in false), default=None),
        "watches": sum("watch" in event["alarms"] for event in said),
        "warnings": sum("warning" in event["alarms"] for event in said),
        "first_day_mb": memory_mb[0],
        "last_day_mb": memory_mb[-1],
        "then_found": int(afterwards.earthquakes[0]["found"]),
        "cpu_s": round(time.process_time() - began_s, 1),
    }, said


def _judge(
    outputs: Sequence[Output],
    strays: Sequence[Stray],
    quakes: Sequence[Earthquake],
    begin: float,
    day: int,
) -> tuple[list[Row], set[Earthquake]]:
    """The false events with the strays that they were made of, and the earthquakes reported."""
    reports = {history[0].event_id: history for history in histories(outputs)}
    alarms = [o for o in outputs if isinstance(o, RegionalAlarm) and o.level != "cancel"]
    rows, found = [], set[Earthquake]()
    for event_id in dict.fromkeys(output.event_id for output in outputs):
        second = next(o.issued_at for o in outputs if o.event_id == event_id) - begin
        levels = {alarm.level for alarm in alarms if alarm.event_id == event_id}
        is_stormy = day % stray_days.STORM_EVERY_DAYS == 0
        row: Row = {
            "day": day,
            "second": round(second, 1),
            "storm": is_stormy and 0 <= second - STORM_START_S <= STORM_S + 60,
            "alarms": sorted(levels),
            "status": "never reported",
        }
        if history := reports.get(event_id):
            quake = next(
                (q for q in quakes if q not in found and _is_of(history[-1], q, begin)), None
            )
            found |= {quake} if quake else set()
        else:
            quake = next((q for q in quakes if 0 < second - q.time_s < TRUE_ALARM_S), None)
        if quake:
            if "warning" in levels and quake.magnitude < WARNS_FROM_M:
                rows.append(row | {"status": f"a true M{quake.magnitude}", "alarms": ["warning"]})
            continue
        if history:
            row["status"] = history[-1].status
            row["largest_magnitude"] = max(report.magnitude for report in history)
            row["made_of"] = [_cause(strays, a.station, a.time) for a in history[0].arrivals]
        rows.append(row)
    return rows, found


def _is_of(report: Report, quake: Earthquake, begin: float) -> bool:
    km = one_distance_km(report.latitude, report.longitude, quake.latitude, quake.longitude)
    return km < TRUE_KM and abs(report.origin_time - begin - quake.time_s) < TRUE_S


def _cause(strays: Sequence[Stray], station: str, time: float) -> str:
    begun = (t for at, code, t in reversed(strays) if code == station and at < time + _EARLY_PICK_S)
    return next(begun).cause
