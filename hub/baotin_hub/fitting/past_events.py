"""Recordings of many earthquakes and quiet spells, each with its stations and catalogued events."""

import logging
import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain
from pathlib import Path

from baotin_edge.errors import InputError
from baotin_hub.catalogue.events import Event
from baotin_hub.inventory.merge import merged
from baotin_hub.inventory.station import Station
from baotin_hub.waveforms.index import index_file
from baotin_hub.waveforms.recordings import Recording, read_recordings

log = logging.getLogger(__name__)

EARLIER_S = 120.0  # an earthquake this long before a recording starts may still show in it


@dataclass(frozen=True)
class PastWindow:
    """One span of time. With no events it is noise."""

    start: float
    end: float
    stations: dict[str, Station]
    recordings: list[Recording]
    events: list[Event]  # chosen by time alone, so some may be far away


def read_windows(
    files: Iterable[Path], lists: Mapping[Path, Sequence[Station]], events: Sequence[Event]
) -> Iterator[PastWindow]:
    """Files that overlap in time are read together, one window at a time.

    A station list in a waveform's own folder is the one used for it; otherwise all lists are.
    """
    by_folder = {path.resolve().parent: path for path in lists}
    if len(by_folder) < len(lists):  # lists that share a folder describe one network together
        by_folder = {}
    spans: dict[Path | None, list[tuple[float, float, Path]]] = defaultdict(list)
    for span in _spans(files):
        spans[by_folder.get(span[2].resolve().parent)].append(span)
    used, problem = 0, "no file holds any samples"
    for own, group in spans.items():
        stations = {s.code: s for s in (lists[own] if own else merged(chain(*lists.values())))}
        for start, end, together in _overlapping(group):
            try:
                recordings = read_recordings(together, stations.values())
            except InputError as error:
                problem = f"{together[0]}: {error}"
                log.warning("left out %s", problem)
                continue
            used += 1
            during = [event for event in events if start - EARLIER_S <= event.time <= end]
            placed = {r.station: r.place(stations[r.station]) for r in recordings}
            yield PastWindow(start, end, stations | placed, recordings, during)
    if not used:
        raise InputError(problem)


def _spans(files: Iterable[Path]) -> Iterator[tuple[float, float, Path]]:
    for file in files:
        parts, problems = index_file(file)
        if parts:  # the full reading repeats its problems
            yield min(part.start for part in parts), max(part.stop for part in parts) - 0.05, file
        else:
            log.warning("passed over %s", problems[0] if problems else f"{file}: it has no samples")


def _overlapping(spans: list[tuple[float, float, Path]]) -> list[tuple[float, float, list[Path]]]:
    groups: list[tuple[float, float, list[Path]]] = []
    reach = -math.inf
    for start, end, file in sorted(set(spans)):
        first, _, files = groups.pop() if start < reach else (start, end, [])
        reach = max(reach, end)
        groups.append((first, reach, [*files, file]))
    return groups
