"""`baotin-study forecast`."""

import argparse
from typing import Any

from baotin_edge.errors import InputError
from baotin_edge.times import iso
from baotin_hub.catalogue.events import Event
from baotin_hub.catalogue.options import catalogue_from, number, time_from
from baotin_study.commands import output
from baotin_study.commands.output import day, table
from baotin_study.plain import plain
from baotin_study.seismicity.decluster import usable
from baotin_study.seismicity.forecast import (
    Forecast,
    Outcome,
    Rules,
    Score,
    back_test,
    forecast,
    score,
)

_WORDS = {True: "hit", False: "miss", None: "open"}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", metavar="FILE", help=output.CATALOGUE_HELP)
    add("--cutoff", metavar="DATE", help="forecast as of this date (the end of the catalogue)")
    add("--back-test", metavar="DATE", help="the trial's cut-off (--cutoff, or 3/4 of the period)")
    add("--half-width", type=number, default=0.5, metavar="DEG", help="of a cell (0.5)")
    add("--min-events", type=int, default=15, metavar="N", help="main shocks a cell needs (15)")
    add("--probability", type=number, default=0.8, metavar="P", help="of the limits (0.8)")
    add("--last", type=int, metavar="N", help="use only each cell's latest N main shocks")
    output.add_catalogue_options(parser)


def run(args: argparse.Namespace) -> int:
    read = catalogue_from(args, args.file)
    events = usable(read)
    rules = Rules(args.half_width, args.min_events, args.probability, args.last)
    start, end = output.period(args, read)
    cutoff = time_from(args, args.cutoff) if args.cutoff else end
    trial = cutoff if cutoff < end else start + 0.75 * (end - start)
    trial = time_from(args, args.back_test) if args.back_test else trial
    if args.back_test and not start < trial < end:
        raise InputError(f"--back-test must lie between {day(start)} and {day(end)}")
    forecasts, outcomes = forecast(events, cutoff, rules), back_test(events, trial, end, rules)
    scores = {
        "time": score([(o.time_hit, o.forecast.window.time_chance) for o in outcomes]),
        "magnitude": score(
            [(o.magnitude_hit, o.forecast.window.magnitude_chance) for o in outcomes]
        ),
    }
    notes = output.catalogue_notes(read)
    if not forecasts:
        notes.append(f"no cell has {rules.min_events} main shocks; see --half-width, --min-events")
    if not scores["time"].decided:
        notes.append("no forecast could be back-tested, so nothing shows any skill")
    elif not any(s.p_value < 0.05 / len(scores) for s in scores.values()):
        notes.append("the back-test shows no skill beyond pure chance")
    notes.append("these are recurrence statistics, not a prediction; they never raise an alarm")
    if args.plot:
        from baotin_study.plots.forecast import plot_forecast

        plot_forecast(args.plot, events, forecasts, scores, rules, cutoff)
    cell = f"{2 * rules.half_width_deg:g} degree cells, named by their south-west corner"
    blocks = (
        f"Next main shock as of {day(cutoff)}, in {cell}",
        _forecast_table(forecasts),
        f"Back-test from {day(trial)} to {day(end)}",
        _outcome_table(outcomes),
        _score_table(scores) if outcomes else "",
    )
    tested = [
        _forecast_json(o.forecast)
        | {"observed": o.observed and _event_json(o.observed)}
        | {"time_hit": o.time_hit, "magnitude_hit": o.magnitude_hit}
        for o in outcomes
    ]
    result = {
        "cutoff": iso(cutoff),
        "rules": rules,
        "cells": [_forecast_json(made) for made in forecasts],
        "back_test": {"cutoff": iso(trial), "end": iso(end), "cells": tested} | scores,
    }
    return output.emit(args, result, blocks, notes)


def _event_json(event: Event) -> dict[str, Any]:
    return event._asdict() | {"time": iso(event.time)}


def _forecast_json(made: Forecast) -> dict[str, Any]:
    place = {"south": made.cell[0], "west": made.cell[1], "events": made.events}
    times = {key: iso(getattr(made.window, key)) for key in ("time", "earliest", "latest")}
    about = {"reference": _event_json(made.reference), "expired": made.expired}
    return {**place, **about, **plain(made.window), **times}


def _cell(made: Forecast) -> str:
    return f"{made.cell[0]:.2f} {made.cell[1]:.2f}"


def _forecast_table(forecasts: list[Forecast]) -> str:
    return table(
        ("Cell", "Events", "Last event", "Expected", "Window", "M (limits)", "Chance", ""),
        (
            (
                _cell(made),
                str(made.events),
                f"{day(made.reference.time)} M{made.reference.magnitude:.1f}",
                day((w := made.window).time),
                f"{day(w.earliest)} to {day(w.latest)}",
                f"{w.magnitude:.1f} ({w.smallest:.1f} to {w.largest:.1f})",
                f"{w.time_chance:.0%}",
                "expired" * made.expired,
            )
            for made in forecasts
        ),
    )


def _outcome_table(outcomes: list[Outcome]) -> str:
    return table(
        ("Cell", "Window ends", "Next event", "Time", "Chance", "Magnitude", "Chance"),
        (
            (
                _cell(o.forecast),
                day(o.forecast.window.latest),
                f"{day(o.observed.time)} M{o.observed.magnitude:.1f}" if o.observed else "none",
                _WORDS[o.time_hit],
                f"{o.forecast.window.time_chance:.0%}",
                _WORDS[o.magnitude_hit],
                f"{o.forecast.window.magnitude_chance:.0%}",
            )
            for o in outcomes
        ),
    )


def _score_table(scores: dict[str, Score]) -> str:
    return table(
        ("Score", "Hits", "Of", "By pure chance", "Chance does as well"),
        (
            (name, str(s.hits), str(s.decided), f"{s.expected_by_chance:.1f}", f"{s.p_value:.0%}")
            for name, s in scores.items()
        ),
    )
