"""Holds a station's traces against its listed gains, and takes out what is no ground motion."""

import dataclasses
from collections import defaultdict
from collections.abc import Iterable, Iterator

from baotin_edge.errors import InputError
from baotin_hub.inventory.channels import channel_for
from baotin_hub.inventory.station import Station
from baotin_hub.waveforms.fillers import true_runs
from baotin_hub.waveforms.scale import in_counts
from baotin_hub.waveforms.trace import Trace


def cleaned(
    station: Station, traces: Iterable[Trace], problems: list[str], strict: bool = False
) -> list[Trace]:
    """In the counts of the station list, and without gap fillers.

    What was changed or left out is named in `problems`. If `strict`, a trace whose unit is in
    doubt is left out.
    """
    kept = []
    said: dict[str, list[str]] = defaultdict(list)  # the channels of which each thing is said
    for trace in traces:
        remarks: list[str] = []
        try:
            for run in _runs(_located(station, trace, remarks), remarks):
                channel = channel_for(
                    station, run.location, run.channel, (run.start + run.stop) / 2
                )
                kept.append(in_counts(run, channel, strict, remarks) if channel else run)
        except InputError as error:
            remarks.append(str(error))
        for remark in remarks:
            said[remark].append(f"{trace.location}.{trace.channel}")
    for remark, channels in said.items():
        problems.append(f"{station.code}.{', '.join(sorted(set(channels)))}: {remark}")
    return kept


def _located(station: Station, trace: Trace, remarks: list[str]) -> Trace:
    """SAC and older formats often lose the location code."""
    if trace.location or channel_for(station, "", trace.channel, trace.stop):
        return trace
    listed = {
        c.location
        for c in station.channels
        if c.code == trace.channel and c.start <= trace.stop <= c.end
    }
    if len(listed) != 1:
        return trace
    remarks.append(f"there is no location code, so the list's {min(listed)} was taken")
    return dataclasses.replace(trace, location=min(listed))


def _runs(trace: Trace, remarks: list[str]) -> Iterator[Trace]:
    runs = true_runs(trace.samples)
    if runs == [(0, trace.count)]:
        yield trace
        return
    filler = trace.samples[runs[0][1] if runs and not runs[0][0] else 0]
    remarks.append(f"samples of {filler:.10g} stand for lost ones, and were read as gaps")
    for first, stop in runs:
        start, samples = trace.start + first / trace.rate_hz, trace.samples[first:stop]
        yield dataclasses.replace(trace, start=start, count=stop - first, samples=samples)
