"""Waveform files that fit in memory, as a recording a station."""

import logging
import math
from collections.abc import Iterable, Iterator
from pathlib import Path

from baotin_edge.errors import InputError
from baotin_hub.inventory.station import Station
from baotin_hub.waveforms.assemble import Recording, assemble, longest
from baotin_hub.waveforms.finding import found_files
from baotin_hub.waveforms.index import Index, index_file
from baotin_hub.waveforms.span import read_span
from baotin_hub.waveforms.trace import Trace

__all__ = ["Recording", "nothing_usable", "read_recordings", "read_traces"]

log = logging.getLogger(__name__)


def read_recordings(paths: Iterable[Path], stations: Iterable[Station]) -> list[Recording]:
    """One three-component recording a station. Whatever is left out is named in a warning."""
    problems: list[str] = []
    recordings = []
    for station, traces in read_traces(paths, stations, problems):
        if own := assemble(station, traces, -math.inf, math.inf, problems):
            recordings.append(longest(own))
        if len(own) > 1:
            problems.append(f"{station.code} changes gain or sensor; only its longest part is used")
    if not recordings:
        raise nothing_usable(problems)
    for problem in dict.fromkeys(problems):
        log.warning("%s", problem)
    return recordings


def read_traces(
    paths: Iterable[Path],
    stations: Iterable[Station],
    problems: list[str],
    start: float = -math.inf,
    stop: float = math.inf,
) -> Iterator[tuple[Station, list[Trace]]]:
    """Each listed station's, as the files have them."""
    known = {station.code: station for station in stations}
    index = Index(known)
    with found_files(paths, start, stop) as found:
        found.name_others()
        for parts, complaints in map(index_file, found.files):
            index.add(parts)
            problems += complaints
        problems += index.odd_dates()
        for code in index.stations:
            if code in known:
                yield (
                    known[code],
                    read_span(index.parts(code, start, stop), start, stop, problems),
                )
            else:
                problems.append(f"left out: {code} is not in the station list")


def nothing_usable(problems: Iterable[str]) -> InputError:
    causes = [problem.removeprefix("left out: ") for problem in dict.fromkeys(problems)]
    return InputError("no usable waveform: " + ("; ".join(causes[:5]) or "no samples"))
