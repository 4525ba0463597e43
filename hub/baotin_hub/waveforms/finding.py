"""Lists the files that may hold waveforms."""

import contextlib
import logging
import math
import re
import tempfile
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from datetime import UTC, datetime
from pathlib import Path

from baotin_edge.errors import InputError
from baotin_edge.times import DAY_S
from baotin_hub.tables.folders import ARCHIVE_ENDINGS, files_in, is_archive, unpack

log = logging.getLogger(__name__)

# NET.STA.LOC.CHA.TYPE.YEAR.DAY, as the SeisComP Data Structure (SDS) names a day's file.
_SDS_NAME = re.compile(r"(?:[^.]*\.){4}[A-Z]\.([12]\d{3})\.(\d{3})")
_OTHER_KINDS = {".json", ".jsonl", ".md", ".pdf", ".png", ".rep", ".resume", ".toml", ".xml"}
_DEEPEST_ARCHIVE = 2  # K-NET sends a tar of tars


@dataclass
class Found:
    files: list[Path] = field(default_factory=list)
    others: list[Path] = field(default_factory=list)  # by their names, no waveforms

    def name_others(self, used: Iterable[Path] = ()) -> None:
        """But not those that are `used` as something else, or lie in such a folder."""
        known = {path.resolve() for path in used}
        others = [p.name for p in self.others if not known & {p.resolve(), p.resolve().parent}]
        if others:
            some = ", ".join(others[:5]) + ", ..." * (len(others) > 5)
            log.warning("passed over %d file(s) of other kinds: %s", len(others), some)


@contextlib.contextmanager
def found_files(
    paths: Iterable[Path], start: float = -math.inf, stop: float = math.inf
) -> Iterator[Found]:
    """Folders are searched to any depth, and archives are unpacked until the context ends.

    SDS files of other days are left out unopened.
    """
    found = Found()
    empty: list[Path] = []  # as an archiver leaves one for a day without data

    def add_folder(folder: Path, depth: int) -> None:
        for path in files_in(folder):
            if path.name.lower().endswith(ARCHIVE_ENDINGS) and depth < _DEEPEST_ARCHIVE:
                try:
                    add_archive(path, depth)
                except InputError as error:
                    log.warning("passed over %s", error)
            elif path.suffix.lower() in _OTHER_KINDS:
                found.others.append(path)
            elif may_reach(path, start, stop):
                (found.files if path.stat().st_size else empty).append(path)

    def add_archive(path: Path, depth: int) -> None:
        scratch = stack.enter_context(tempfile.TemporaryDirectory(prefix="baotin-"))
        (folder := Path(scratch, path.name)).mkdir()
        unpack(path, folder)
        add_folder(folder, depth + 1)

    with contextlib.ExitStack() as stack:
        for path in map(Path, paths):
            if not path.exists():
                raise InputError(f"{path}: no such file")
            if path.is_dir():
                add_folder(path, 0)
            elif is_archive(path):
                add_archive(path, 0)
            else:
                found.files.append(path)
        if empty:
            log.warning("passed over %d empty file(s), such as %s", len(empty), empty[0].name)
        found.files = list(dict.fromkeys(found.files))
        yield found


def may_reach(path: Path, start: float, stop: float) -> bool:
    """False for a day's file of an SDS archive whose name shows that it is of another time."""
    if not (name := _SDS_NAME.fullmatch(path.name)):
        return True
    day = datetime(int(name[1]), 1, 1, tzinfo=UTC).timestamp() + (int(name[2]) - 1) * DAY_S
    return day - DAY_S < stop and day + 2 * DAY_S > start  # a record may run past midnight
