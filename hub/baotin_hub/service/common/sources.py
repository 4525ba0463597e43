"""Where a hub's settings and stations come from, and the copies of the last that were good."""

import contextlib
import hashlib
import json
import logging
import os
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from baotin_edge.errors import InputError
from baotin_hub.administration.findings import check_named_files
from baotin_hub.inventory.station import Station
from baotin_hub.monitoring.snapshot import SETTINGS, STATION_LIST
from baotin_hub.security.roster import read_roster
from baotin_hub.settings import HubSettings, load_settings
from baotin_hub.store.stations import station_from_json, station_to_json

log = logging.getLogger(__name__)

FORMAT = 1


@dataclass(frozen=True)
class Sources:
    config: Path | None
    with_flags: Callable[[HubSettings], HubSettings]  # what the command line overrides

    def start(self) -> tuple[HubSettings, tuple[Station, ...], dict[str, str]]:
        """What to start with, and the fault of each file that a copy stands in for."""
        faults = {}
        text = self.text()
        try:
            settings = self.settings()
            if not _copy_of(Path(settings.stations)).exists():
                read_roster(Path(settings.stations))  # a new list's fault is one of the settings
            self.keep_settings(text)
        except InputError as error:
            settings, faults[SETTINGS] = self._last_settings(error), str(error)
        path = Path(settings.stations)
        try:
            stations = tuple(read_roster(path))
            keep_stations(path, stations)
        except InputError as error:
            stations, faults[STATION_LIST] = _last_stations(path, error), str(error)
        return settings, stations, faults

    def settings(self) -> HubSettings:
        return self._checked(load_settings(self.config))

    def text(self) -> bytes | None:
        with contextlib.suppress(OSError):
            return self.config.read_bytes() if self.config else None
        return None

    def keep_settings(self, text: bytes | None) -> None:
        """`text` is from before the reading, so that an edit during it is not taken for good."""
        if self.config and text is not None and text == self.text():
            _keep(self.config, text)

    def _checked(self, loaded: HubSettings) -> HubSettings:
        settings = self.with_flags(loaded)
        check_named_files(settings)
        return settings

    def _last_settings(self, error: InputError) -> HubSettings:
        if self.config:
            with contextlib.suppress(InputError):
                folder = self.config.absolute().parent
                return self._checked(load_settings(_copy_of(self.config), folder))
        raise error


def keep_stations(path: Path, stations: tuple[Station, ...]) -> None:
    body = {"format": FORMAT, "stations": [station_to_json(station) for station in stations]}
    _keep(path, json.dumps(body).encode())


def _last_stations(path: Path, error: InputError) -> tuple[Station, ...]:
    with contextlib.suppress(OSError, ValueError, KeyError, TypeError):
        body = json.loads(_copy_of(path).read_bytes())
        if body["format"] == FORMAT and body["stations"]:
            return tuple(map(station_from_json, body["stations"]))
    raise error


def _copy_of(path: Path) -> Path:
    """Beside the file; under systemd, which keeps /etc read-only, in the state directory."""
    if state := os.environ.get("STATE_DIRECTORY", "").partition(":")[0]:
        digest = hashlib.sha256(bytes(path.absolute())).hexdigest()[:8]
        return Path(state, f".{path.name}.{digest}.last-good")
    return path.parent / f".{path.name}.last-good"


def _keep(path: Path, data: bytes) -> None:
    copy = _copy_of(path)
    partial = copy.with_name(f"{copy.name}.{os.getpid()}")
    try:
        if copy.exists() and copy.read_bytes() == data:
            return
        # Settings hold passwords.
        with open(partial, "wb", opener=lambda name, flags: os.open(name, flags, 0o600)) as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        partial.replace(copy)
    except OSError as error:
        log.warning("no copy of %s is kept to start from after a bad edit: %s", path, error)
        with contextlib.suppress(OSError):
            partial.unlink()
