"""`baotin-study swarm`."""

import argparse
import contextlib
import textwrap
from dataclasses import replace
from datetime import UTC
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from baotin_edge.errors import InputError
from baotin_edge.times import DAY_S, iso
from baotin_hub.catalogue.events import Catalogue
from baotin_hub.catalogue.options import (
    catalogue_from,
    hints_from,
    number,
    selection_from,
    time_from,
)
from baotin_hub.catalogue.select import Selection, select
from baotin_hub.products.words import LANGUAGES
from baotin_hub.settings.reservoirs import USUAL_RADIUS_KM, Reservoir
from baotin_study.commands import output
from baotin_study.plain import plain
from baotin_study.seismicity.water import WaterLevel, read_water_levels
from baotin_study.swarm.lakes import Lake, lakes_of
from baotin_study.swarm.report.findings import findings
from baotin_study.swarm.report.voice import Finding, Voice
from baotin_study.swarm.study import LakeStudy, Study, study

if TYPE_CHECKING:
    from baotin_study.swarm.sources import Sources

_TIMES = ("start", "end", "time")
_FOR_CHARTS = ("r_by_lag", "pressure_kpa", "change_m_day", "members", "from_origin_km")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", metavar="CATALOGUE", help=output.CATALOGUE_HELP)
    add(
        "--water-level",
        action="append",
        default=[],
        metavar="FILE",
        help="CSV or Excel table of one or more reservoirs' levels (repeatable)",
    )
    add(
        "--reservoir",
        nargs="+",
        action="append",
        default=[],
        metavar=("NAME LAT LON", "KM"),
        help=f"a reservoir of that table, and how near its earthquakes are ({USUAL_RADIUS_KM:g}) "
        "(repeatable); without it, or a hub.toml, all earthquakes count for each",
    )
    add("--levels-saved", metavar="DATE", help="when a table whose dates have no year was saved")
    add("--mc", type=number, metavar="M", help="count from this magnitude (where it is complete)")
    add("--since", metavar="DATE", help="report from here on, with what came before as a baseline")
    add("--report", type=Path, metavar="FILE.html", help="write a report to print")
    add("--language", choices=LANGUAGES, default="en", help="of the findings and the report (en)")
    output.add_catalogue_options(parser)


def run(args: argparse.Namespace) -> int:
    for source in (args.file, *args.water_level):
        output.refuse_overwrite(args.report, source)
    with contextlib.ExitStack() as stack:
        hub = _hub(args.file, stack) if args.file.lower().endswith(".toml") else None
        notes: list[str] = []
        events = _events(args, hub, notes)
        levels, lakes = _lakes(args, hub, notes)
        first, end = output.period(args, events)
        end += 0 if args.end else 1  # so that the last event is inside
        start = time_from(args, args.since) if args.since else min(first, end - DAY_S)
        if start >= end:
            raise InputError(f"--since must be before the end, {iso(end)}")
        found = study(events, lakes, first, (start, end), args.mc)
        if args.mc is not None and found.mc_found is not None and args.mc < found.mc_found - 0.35:
            notes.append(f"the record is complete only from about M{found.mc_found:.1f}, not --mc")
        say = Voice(args.language, hints_from(args).zone or (hub.zone if hub else UTC))
        if args.plot:
            from baotin_study.swarm.report.charts import chart_groups
            from baotin_study.swarm.report.pictures import plot_swarm

            plot_swarm(args.plot, chart_groups(found, say), say)
        if args.report:
            _write_report(args.report, found, hub, notes, say)
    told = findings(found, say)
    highest = max((float(one.level_m.max()) for one in levels if len(one.time)), default=None)
    result = _result(found) | {"highest_level_m": highest, "findings": told}
    return output.emit(args, result, map(_paragraph, told), notes)


def _hub(path: str, stack: contextlib.ExitStack) -> "Sources":
    from baotin_hub.catalogue.own import open_store  # SQLAlchemy is slow to import
    from baotin_hub.settings import load_settings
    from baotin_study.swarm.sources import Sources

    return Sources(load_settings(Path(path)), stack.enter_context(open_store(path)))


def _events(args: argparse.Namespace, hub: "Sources | None", notes: list[str]) -> Catalogue:
    if hub and hub.settings.web.catalogue_file and not args.reviewed:
        events = select(hub.events("all", notes), selection_from(args))
    else:
        events = catalogue_from(args, args.file)
    if not np.isfinite(events.magnitude).any():
        raise InputError(f"{args.file}: no chosen event has a magnitude")
    notes += output.catalogue_notes(events)
    return events


def _lakes(
    args: argparse.Namespace, hub: "Sources | None", notes: list[str]
) -> tuple[list[WaterLevel], list[Lake]]:
    """The levels that were read, and the lakes to study. Options come before a hub's settings."""
    saved_at = time_from(args, args.levels_saved) if args.levels_saved else None
    hints, reservoirs = (
        hints_from(args),
        [_reservoir(*pair) for pair in enumerate(args.reservoir, 1)],
    )
    hints = replace(hints, zone=hints.zone or (hub.zone if hub else None))
    levels = [one for path in args.water_level for one in read_water_levels(path, hints, saved_at)]
    if hub and not (levels or reservoirs):
        lakes = hub.lakes(notes)
    elif hub and not reservoirs:
        lakes = [hub.with_stored(one) for one in lakes_of(levels, hub.settings.reservoirs, notes)]
    else:
        lakes = lakes_of(levels, reservoirs, notes)
    return [lake.level for lake in lakes] if reservoirs or hub else levels, lakes


def _reservoir(index: int, words: list[str]) -> Reservoir:
    try:
        latitude, longitude, radius_km = [*map(number, words[1:]), USUAL_RADIUS_KM][:3]
        if len(words) not in (3, 4) or abs(latitude) > 90 or abs(longitude) > 180 or radius_km <= 0:
            raise ValueError(words)
        return Reservoir(f"reservoir-{index}", latitude, longitude, words[0], radius_km=radius_km)
    except ValueError:
        raise InputError(
            "--reservoir takes a name, a latitude, a longitude and perhaps a radius in km, "
            'such as --reservoir "Sông Tranh 2" 15.33 108.15 20'
        ) from None


def _write_report(
    path: Path, found: Study, hub: "Sources | None", notes: list[str], say: Voice
) -> None:
    from baotin_study.swarm.report.network import network
    from baotin_study.swarm.report.page import SwarmReport

    of_hub = None
    if hub:
        during = select(hub.events("all", []), Selection(found.start, found.end))
        of_hub = network(hub.settings, hub.store, during, found.start, found.end)
    subject = found.lakes[0].lake.name if len(found.lakes) == 1 else ""
    page = SwarmReport(found, subject, of_hub, notes=notes).printable(
        say, hub.settings if hub else None
    )
    path.write_text(page, encoding="utf-8")


def _paragraph(finding: Finding) -> str:
    lines = [(finding.question, "", ""), (finding.answer, "  ", "  ")]
    lines += [(detail, "  - ", "    ") for detail in finding.details]
    return "\n".join(
        textwrap.fill(output.printable(text), 100, initial_indent=first, subsequent_indent=rest)
        for text, first, rest in lines
    )


def _result(found: Study) -> dict[str, Any]:
    """`link` is that of the first reservoir for which there is one."""
    series, moved = found.activity.series, found.movement
    columns = ("time", "value", "low", "high")
    result = {
        "start": found.start,
        "end": found.end,
        "events": len(found.activity.events),
        "largest": found.activity.largest,
        "mc": found.mc,
        "mc_found": found.mc_found,
        "b_positive": found.b_positive and found.b_positive.value,
        "b_positive_error": found.b_positive and found.b_positive.error,
        "growth": found.activity.comparison,
        "growth_between_halves": found.activity.halves,
        "silences": found.silences,
        "next_week": found.next_week,
        "movement": moved and moved.whole,
        "clusters": moved.clusters if moved else [],
        "link": next((lake.link for lake in found.lakes if lake.link), None),
        "reservoirs": list(map(_of_lake, found.lakes)),
        "step_days": series.step_days,
        "over_time": {
            name: [dict(zip(columns, row, strict=True)) for row in getattr(series, name)]
            for name in ("rate", "moment_nm", "b_positive", "mc")
        },
    }
    return dict(_tidied(plain(result)))


def _of_lake(found: LakeStudy) -> dict[str, Any]:
    return {
        "name": found.lake.name,
        "events": len(found.activity.events),
        "highest_level_m": max(found.lake.level.level_m, default=None),
        "growth": found.activity.comparison,
        "link": found.link,
        "state": found.state and found.state.colour,
    }


def _tidied(value: Any) -> Any:
    """With times as ISO 8601, and without what only the charts need."""
    if isinstance(value, list):
        return [_tidied(item) for item in value]
    if not isinstance(value, dict):
        return value
    kept = ((key, item) for key, item in value.items() if key not in _FOR_CHARTS)
    return {key: iso(item) if key in _TIMES else _tidied(item) for key, item in kept}
