"""Where the waveforms come from: an archive of files, or the records that a hub has stored.

An excerpt carries all that is needed to read it in another process.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import TYPE_CHECKING

from baotin_hub.batch.archive import period_starts
from baotin_hub.engine.report import Report
from baotin_hub.inventory.station import Station
from baotin_hub.waveforms.assemble import assemble
from baotin_hub.waveforms.index import Index, Part
from baotin_hub.waveforms.miniseed import read_samples
from baotin_hub.waveforms.span import read_span
from baotin_study.refine.band import SETTLE_S, Channel, Samples, on_grid, sample_at

if TYPE_CHECKING:
    from baotin_hub.store.store import Store

PERIOD_S = 1800.0  # so much of an archive is in a worker's memory at a time
_BEFORE_S, _AFTER_S = 10.0, 60.0  # an event's windows lie within this time of its origin
_LEAD_IN_S = SETTLE_S + 1
Data = list[Part] | bytes  # places in files, or miniSEED itself


@dataclass(frozen=True)
class Excerpt:
    start: float
    stop: float
    data: Sequence[tuple[Station, Data]]

    def read(self, problems: list[str]) -> Iterator[tuple[Channel, Samples]]:
        """From the sample at `start`, one station at a time."""
        first, start = sample_at(self.start), self.start - _LEAD_IN_S
        for station, data in self.data:
            if isinstance(data, bytes):
                network, _, name = station.code.partition(".")
                traces = read_samples(
                    data, station.code, problems, (network, name), start, self.stop
                )
            else:
                traces = read_span(data, start, self.stop, problems)
            recordings = assemble(station, traces, start, self.stop, problems)
            yield from on_grid(recordings, first, sample_at(self.stop) - first).items()


@dataclass(frozen=True)
class Archive:
    index: Index
    codes: Sequence[str]  # of the stations that are both recorded and listed

    def groups(self, reports: Sequence[Report]) -> list[list[Report]]:
        """The events that are read together."""
        return [list(own) for _, own in groupby(reports, lambda r: r.origin_time // PERIOD_S)]

    def recorded(self, group: Sequence[Report]) -> Mapping[str, Data]:
        """What each station has of these events."""
        return self.between(group[0].origin_time - _BEFORE_S, group[-1].origin_time + _AFTER_S)

    def between(self, start: float, stop: float) -> Mapping[str, Data]:
        parts = ((code, self.index.parts(code, start - _LEAD_IN_S, stop)) for code in self.codes)
        return {code: own for code, own in parts if own}

    def periods(self, start: float, stop: float) -> list[tuple[float, float]]:
        starts = period_starts(self.index, self.codes, start, stop, PERIOD_S)
        return [(max(begin, start), min(begin + PERIOD_S, stop)) for begin in starts]


@dataclass(frozen=True)
class StoredRecords:
    store: "Store"

    def groups(self, reports: Sequence[Report]) -> list[list[Report]]:
        return [[report] for report in reports]

    def recorded(self, group: Sequence[Report]) -> Mapping[str, Data]:
        return self.store.event_records(group[0])


Source = Archive | StoredRecords
