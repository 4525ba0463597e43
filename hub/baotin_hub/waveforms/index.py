"""Which bytes of which file hold each station's samples of each time."""

import math
from array import array
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from baotin_edge.errors import InputError
from baotin_edge.times import DAY_S, iso
from baotin_hub.inventory.channels import listed_code
from baotin_hub.waveforms import miniseed
from baotin_hub.waveforms.finding import may_reach
from baotin_hub.waveforms.other_formats import read_whole
from baotin_hub.waveforms.trace import Trace

WHOLE = -1  # the size of a part that is a whole file, in another format than miniSEED
JOINED_GAP_S = 600.0  # one part spans a shorter gap
_YEAR_S = 365 * DAY_S
_POSSIBLE_TIMES = (_YEAR_S, 130 * _YEAR_S)  # 1971 to 2099; a clock that is reset starts in 1970
_LEAST_OTHERS = 2  # stations that must agree on the date before another is doubted


class Part(NamedTuple):
    """What one slab of a file holds of one station."""

    path: Path
    codes: tuple[str, str]  # network and station, as the file spells them
    offset: int
    size: int
    start: float
    stop: float
    samples: int  # of all its channels


def index_file(path: Path) -> tuple[list[Part], list[str]]:
    """The file's parts, and what is wrong with it."""
    problems: list[str] = []
    try:
        with path.open("rb") as file:
            refusal = None
            if not miniseed.is_miniseed(file.read(8192)):
                try:
                    return _parts(path, 0, WHOLE, read_whole(path, problems)), problems
                except InputError as error:
                    refusal = str(error)  # unless only its beginning is damaged
            file.seek(0)
            parts, doubtful = [], []
            for offset, data in miniseed.slabs(file, str(path), problems):
                traces = miniseed.read_headers(data, str(path), problems)
                parts += _parts(path, offset, len(data), traces)
                doubtful += miniseed.doubtful_times(data)
            problems += _clock_doubts(parts, doubtful)
    except OSError as error:
        return [], [f"{path}: {error.strerror}"]
    return parts, [refusal] if refusal and not parts else problems


def _clock_doubts(parts: list[Part], doubtful: list[Trace]) -> Iterator[str]:
    """At most one of each kind for a station."""
    for codes, start in _earliest(((t.network, t.station), t.start) for t in doubtful):
        yield f"{codes}: its records say that their time is doubtful, from {iso(start)}"
    for codes, start in _earliest(
        (part.codes, part.start)
        for part in parts
        if not _POSSIBLE_TIMES[0] < part.start < _POSSIBLE_TIMES[1]
        or not may_reach(part.path, part.start, part.stop)
    ):
        yield (
            f"{codes}: records are dated {iso(start)}, which is impossible or not the day of "
            "their file; its clock was wrong"
        )


def _earliest(times: Iterable[tuple[tuple[str, str], float]]) -> Iterable[tuple[str, float]]:
    return {".".join(codes): time for codes, time in sorted(times, reverse=True)}.items()


def _parts(path: Path, offset: int, size: int, traces: list[Trace]) -> list[Part]:
    parts: list[Part] = []
    for trace in sorted(traces, key=lambda t: (t.network, t.station, t.start)):
        codes = trace.network, trace.station
        if parts and parts[-1].codes == codes and trace.start < parts[-1].stop + JOINED_GAP_S:
            last = parts[-1]
            parts[-1] = last._replace(
                stop=max(last.stop, trace.stop), samples=last.samples + trace.count
            )
        else:
            parts.append(Part(path, codes, offset, size, trace.start, trace.stop, trace.count))
    return parts


class Index:
    """Parts by station, as plain numbers: a year of a station takes about a megabyte."""

    def __init__(self, known: Collection[str]) -> None:
        """`known` holds the codes of the station list."""
        self._known = set(known)
        self._sources: list[tuple[str, tuple[str, str]]] = []  # path and codes
        self._rows: dict[str, array[float]] = {}

    @property
    def stations(self) -> list[str]:
        return sorted(self._rows)

    def add(self, parts: Iterable[Part]) -> None:
        by_source = defaultdict(list)
        for part in parts:
            by_source[str(part.path), part.codes].append(part[2:])
        for source, found in by_source.items():
            rows = self._rows.setdefault(listed_code(*source[1], self._known), array("d"))
            for numbers in found:
                rows.extend((len(self._sources), *numbers))
            self._sources.append(source)

    def parts(self, station: str, start: float = -math.inf, stop: float = math.inf) -> list[Part]:
        """Those that reach into this time, in the order in which they were added."""
        parts = []
        for source, offset, size, first, last, samples in self._table(
            station, start, stop
        ).tolist():
            path, codes = self._sources[int(source)]
            parts.append(Part(Path(path), codes, int(offset), int(size), first, last, int(samples)))
        return parts

    def spans(self, station: str, start: float, stop: float) -> NDArray[np.float64]:
        """A row of start and stop for each part, cut to this time."""
        return np.clip(self._table(station, start, stop)[:, 3:5], start, stop)

    def odd_dates(self) -> Iterator[str]:
        """Names a station with samples a year from all others', as after a GPS rollover."""
        spans = {code: self.spans(code, -math.inf, math.inf) for code in self.stations}
        if len(spans) <= _LEAST_OTHERS:
            return
        years = {code: set((own // _YEAR_S).ravel().tolist()) for code, own in spans.items()}
        stations_in = Counter(year for own in years.values() for year in own)
        if max(stations_in.values()) < _LEAST_OTHERS:
            return
        for code, own in years.items():
            for year in sorted(own):
                if all(stations_in[y] == (y in own) for y in (year - 1, year, year + 1)):
                    start = spans[code][spans[code] >= year * _YEAR_S].min()
                    yield (
                        f"{code}: it has samples of {iso(start)}, over a year from those of "
                        "every other station; check its clock"
                    )
                    break

    def samples(self, station: str, start: float, stop: float) -> float:
        """About how many there are in this time, of all channels."""
        first, last, samples = self._table(station, start, stop)[:, 3:].T
        inside = np.minimum(last, stop) - np.maximum(first, start)
        return float(np.sum(samples * inside / np.maximum(last - first, 1e-6)))

    def _table(self, station: str, start: float, stop: float) -> NDArray[np.float64]:
        table = np.frombuffer(self._rows[station]).reshape(-1, 6)
        chosen: NDArray[np.float64] = table[(table[:, 3] < stop) & (table[:, 4] > start)]
        return chosen
