"""Reads one station's traces of a span of time, from the parts that the index names."""

from collections.abc import Sequence
from itertools import groupby

from baotin_edge.errors import InputError
from baotin_hub.waveforms import miniseed
from baotin_hub.waveforms.index import WHOLE, Part
from baotin_hub.waveforms.other_formats import read_whole
from baotin_hub.waveforms.trace import Trace

MARGIN_S = 1.0  # the channels of a sensor need not be sampled at the same instants


def read_span(parts: Sequence[Part], start: float, stop: float, problems: list[str]) -> list[Trace]:
    """The traces may reach past either end. A file that cannot be read is named in `problems`."""
    start, stop, traces = start - MARGIN_S, stop + MARGIN_S, []
    for (path, codes), group in groupby(parts, key=lambda part: (part.path, part.codes)):
        slabs = sorted({(part.offset, part.size) for part in group})
        try:
            if slabs[0][1] == WHOLE:
                whole = read_whole(path, problems)
                traces += [trace for trace in whole if (trace.network, trace.station) == codes]
                continue
            data = []
            with path.open("rb") as file:
                for offset, size in slabs:
                    file.seek(offset)
                    data.append(file.read(size))
            traces += miniseed.read_samples(b"".join(data), str(path), problems, codes, start, stop)
        except OSError as error:
            problems.append(f"{path}: {error.strerror}")
        except InputError as error:
            problems.append(str(error))
    return [trace for trace in traces if trace.start < stop and trace.stop > start]
