"""An archive of waveform files, indexed by the workers and divided into periods of work."""

from collections.abc import Collection, Iterable, Sequence
from concurrent.futures import Executor
from itertools import chain
from pathlib import Path

import numpy as np

from baotin_hub.batch.progress import Progress
from baotin_hub.batch.workers import in_order
from baotin_hub.waveforms.index import Index, Part, index_file

FILES_A_TASK, TASKS_AHEAD = 16, 256


def read_index(
    files: Sequence[Path], known: Collection[str], workers: Executor, progress: Progress
) -> tuple[Index, list[str]]:
    """And what is wrong with the files. `known` holds the codes of the station list."""
    index, problems = Index(known), []
    tasks = (files[at : at + FILES_A_TASK] for at in range(0, len(files), FILES_A_TASK))
    results = chain.from_iterable(in_order(workers, _index_some, tasks, TASKS_AHEAD))
    for done, (parts, found) in enumerate(results, 1):
        index.add(parts)
        problems += found
        progress("Reading headers", done, len(files), "files")
    return index, [*problems, *index.odd_dates()]


def period_starts(
    index: Index, codes: Iterable[str], start: float, stop: float, period_s: float
) -> list[float]:
    """Of the periods, counted from 1970, in which these stations have samples."""
    numbers: set[int] = set()
    for code in codes:
        spans = index.spans(code, start, stop) / period_s
        for first, last in np.unique(np.c_[np.floor(spans[:, 0]), np.ceil(spans[:, 1])], axis=0):
            numbers.update(range(int(first), int(last)))
    return [float(number * period_s) for number in sorted(numbers)]


def _index_some(files: Sequence[Path]) -> list[tuple[list[Part], list[str]]]:
    return [index_file(file) for file in files]
