"""A hub's events and water levels, from its store and its files, read again when they change."""

import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal, TypeVar
from zoneinfo import ZoneInfo

import numpy as np

from baotin_edge.errors import InputError
from baotin_hub.catalogue.events import Catalogue
from baotin_hub.catalogue.own import stored_events
from baotin_hub.catalogue.read import read_catalogue
from baotin_hub.settings import HubSettings
from baotin_hub.store.store import Store
from baotin_hub.tables.table import Hints
from baotin_study.seismicity.water import WaterLevel, read_water_levels
from baotin_study.swarm.lakes import Lake, lakes_of

T = TypeVar("T")
Origin = Literal["all", "hub", "file"]
SAME_EVENT_S = 10.0


class Sources:
    """For one thread at a time. What cannot be read is added to `problems` and left out."""

    def __init__(self, settings: HubSettings, store: Store) -> None:
        self.settings, self.store = settings, store
        self.zone = ZoneInfo(settings.bulletin.timezone)
        self._files: dict[object, tuple[object, Any]] = {}  # by reader: a file's stamp and content
        self._stored, self._stored_until = Catalogue.of([]), 0.0

    def events(self, origin: Origin, problems: list[str]) -> Catalogue:
        stored = Catalogue.of([]) if origin == "file" else self._read_store()
        return stored if origin == "hub" else self.with_filed(stored, problems)

    def with_filed(self, stored: Catalogue, problems: list[str]) -> Catalogue:
        """Where hub and file both have an event, the file's solution stands."""
        path = self.settings.web.catalogue_file
        filed = self._read(read_catalogue, path, problems) or Catalogue.of([])
        after = np.searchsorted(filed.time, stored.time - SAME_EVENT_S)
        own = stored.take(np.append(filed.time, np.inf)[after] > stored.time + SAME_EVENT_S)
        return filed.joined(own)

    def lakes(self, problems: list[str]) -> list[Lake]:
        """Where the file and an operator both give a level, the operator's stands."""
        filed = self._read(self._read_levels, self.settings.web.water_level_file, problems) or []
        return list(map(self.with_stored, lakes_of(filed, self.settings.reservoirs, problems)))

    def notes(self, events: Catalogue, lakes: list[Lake]) -> list[str]:
        """What was assumed in reading the files, each called by its name alone."""
        notes = [*events.notes, *(note for lake in lakes for note in lake.level.notes)]
        for path in filter(
            None, (self.settings.web.catalogue_file, self.settings.web.water_level_file)
        ):
            notes = [note.replace(path, Path(path).name) for note in notes]
        return list(dict.fromkeys(notes))

    def with_stored(self, lake: Lake) -> Lake:
        if not lake.reservoir:
            return lake
        entered = [(one.time, one.level_m) for one in self.store.water_levels(lake.id)]
        level = lake.level.overlaid(*np.array(entered, float).reshape(-1, 2).T)
        return replace(lake, level=level, states=self.store.reservoir_states(lake.id))

    def _read_levels(self, path: str) -> list[WaterLevel]:
        saved_at = Path(path).stat().st_mtime if Path(path).is_file() else None
        return read_water_levels(path, Hints(zone=self.zone), saved_at)

    def _read_store(self) -> Catalogue:
        # A large store is slow to read, so at most a twentieth of the time goes to it.
        if (began := time.monotonic()) >= self._stored_until:
            self._stored = Catalogue.of(stored_events(self.store, self.settings.mode))
            self._stored_until = began + 20 * max(time.monotonic() - began - 0.5, 0)
        return self._stored

    def _read(self, reader: Callable[[str], T], path: str, problems: list[str]) -> T | None:
        """A bad file is reported by its name alone."""
        if not path:
            return None
        file = Path(path)
        stamp = (file.stat().st_mtime_ns, file.stat().st_size) if file.is_file() else None
        if reader not in self._files or self._files[reader][0] != stamp:
            try:
                self._files[reader] = stamp, reader(path)
            except InputError as error:
                self._files[reader] = stamp, str(error).replace(path, file.name)
        found: T | str = self._files[reader][1]
        if isinstance(found, str):
            problems.append(found)
            return None
        return found
