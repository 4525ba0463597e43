"""The hub's second pass on the events of a replay, from the records that it would fetch."""

import bisect
import json
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from baotin_hub.catalogue.json_events import standing_reports
from baotin_hub.engine.report import Report
from baotin_hub.inventory.positions import station_at
from baotin_hub.inventory.station import Station
from baotin_hub.products.site_report.timing import record_end
from baotin_hub.review.ground_motion import Record, record_of
from baotin_hub.review.locate import Paths
from baotin_hub.review.second_pass import second_pass
from baotin_hub.review.solve import AFTER_S, EventData, origin_of
from baotin_hub.settings import HubSettings
from baotin_hub.store.revision import Revision
from baotin_hub.waveforms.assemble import assemble, longest
from baotin_hub.waveforms.index import Index
from baotin_hub.waveforms.span import read_span

NAME = "second_pass.jsonl"


def write_second_pass(
    folder: Path, index: Index, stations: Sequence[Station], settings: HubSettings
) -> tuple[int, int]:
    """Reads the folder's reports.jsonl. Returns how many events were solved, and of how many."""
    events, count = last_reports(folder), 0
    with (folder / NAME).open("w", encoding="utf-8", newline="\n") as file:
        for _, revision in second_passes(events, index, stations, settings):
            if revision:
                row = revision.to_json()
                line = row["report"] | {key: row[key] for key in ("picks", "amplitudes", "ellipse")}
                file.write(json.dumps(line) + "\n")
                count += 1
    return count, len(events)


def last_reports(folder: Path) -> list[Report]:
    """Of the events that stand, in order of time."""
    with (folder / "reports.jsonl").open(encoding="utf-8") as file:
        return standing_reports(file, file.name)


def second_passes(
    events: Sequence[Report], index: Index, stations: Sequence[Station], settings: HubSettings
) -> Iterator[tuple[Report, Revision | None]]:
    times = [report.origin_time for report in events]
    for last in events:
        time = last.origin_time
        paths = Paths((station_at(station, time) for station in stations), settings)
        records, until = _records(last, index, paths, settings)
        around = events[bisect.bisect(times, time - AFTER_S) : bisect.bisect(times, time + AFTER_S)]
        others = [other for other in around if other is not last]
        revision = second_pass(EventData(last, paths, records, settings.review, others))
        if revision:
            at = max(until, last.issued_at)
            report = replace(
                revision.report,
                version=last.version + 1,
                issued_at=at,
                revision=f"{last.event_id}-second-pass",
            )
            revision = replace(revision, report=report)
        yield last, revision


def _records(
    last: Report, index: Index, paths: Paths, settings: HubSettings
) -> tuple[dict[str, Record], float]:
    """And the end of the longest record."""
    origin, wanted = origin_of(last), settings.waveforms
    recorded = (code for code in index.stations if code in paths.stations)
    nearest = sorted((paths.distance_km(origin, code), code) for code in recorded)
    records: dict[str, Record] = {}
    until = origin.time
    for reach_km, code in nearest:
        if len(records) == wanted.stations:
            break
        start = origin.time - wanted.before_s
        end = record_end(wanted, origin.time, reach_km, last.magnitude)
        traces = read_span(index.parts(code, start, end), start, end, [])
        if found := assemble(paths.stations[code], traces, start, end, []):
            records[code], until = record_of(longest(found)), end
    return records, until
