"""Reads the settings and the station list again when they change, and shows what is wrong."""

import logging
from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path

from baotin_edge.errors import InputError
from baotin_hub.monitoring.snapshot import MAP, RESTART, SETTINGS, STATION_LIST
from baotin_hub.products.region import drawn_files, edition, read_region
from baotin_hub.security.roster import read_roster
from baotin_hub.service.background.task import Context, Task
from baotin_hub.service.common.messages import NewSettings, StationList
from baotin_hub.service.common.sources import keep_stations
from baotin_hub.settings import HubSettings
from baotin_hub.tables.folders import files_in

log = logging.getLogger(__name__)

_POLL_S = 0.5
_FIXED = ("name", "mode", "broker", "store", "limits")  # until a restart


class FileWatch(Task):
    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._settings = context.settings  # the last good ones, which the core may not have yet
        self._drawn = edition(context.settings)

    def workers(self) -> Iterable[Callable[[], None]]:
        return [self._watch]

    def _watch(self) -> None:
        seen = read = None
        while not self.context.closing.wait(_POLL_S):
            settings = self._settings
            files = (self.context.sources.config, settings.stations, *drawn_files(settings))
            # Only once they have stopped changing: an editor may be halfway through saving.
            if seen == (seen := _stamps(files)) and seen != read:
                read = seen
                self._try(SETTINGS, self._read_settings)
                self._try(STATION_LIST, self._read_stations)
                self._try(MAP, self._read_map)

    def _try(self, code: str, read: Callable[[], None]) -> None:
        try:
            read()
        except InputError as error:
            self.context.show_fault(code, str(error))
        except Exception as error:  # a new process would only meet the same file again
            log.exception("a file made its reader fail")
            self.context.show_fault(code, repr(error))
        else:
            self.context.show_fault(code, "")

    def _read_settings(self) -> None:
        sources, running = self.context.sources, self.context.settings
        text = sources.text()
        wanted = sources.settings()
        if running.sites and not wanted.sites:
            raise InputError(f"{sources.config}: it has no sites; if you mean it, restart")
        if wanted.stations != self._settings.stations:
            read_roster(Path(wanted.stations))
        sources.keep_settings(text)
        wanted, waiting = _without_fixed(wanted, running)
        self.context.show_fault(
            RESTART, waiting and f"changes to {waiting} take effect at the next start"
        )
        drawn = edition(wanted)
        if (wanted, drawn) != (self._settings, self._drawn):
            self._settings, self._drawn = wanted, drawn
            self.context.to_core(NewSettings(wanted))

    def _read_stations(self) -> None:
        path = Path(self._settings.stations)
        stations = tuple(read_roster(path))
        if self.context.stations and not stations:
            raise InputError(f"{path} has no rows")
        keep_stations(path, stations)
        if stations != tuple(self.context.stations):
            log.info("the station list now has %d stations", len(stations))
            self.context.stations = stations
            self.context.to_core(StationList(stations))

    def _read_map(self) -> None:
        if faults := read_region(self._settings.map).faults:
            raise InputError("\n".join(faults))


def _without_fixed(wanted: HubSettings, running: HubSettings) -> tuple[HubSettings, str]:
    """`wanted` but for what a running hub cannot change, and the names of those keys."""
    web = replace(wanted.web, host=running.web.host, port=running.web.port)
    moved = wanted.web.host != web.host or wanted.web.port not in (0, web.port)
    fixed = {key: getattr(running, key) for key in _FIXED}
    waiting = [key for key, value in fixed.items() if getattr(wanted, key) != value]
    return replace(wanted, web=web, **fixed), ", ".join(waiting + ["web.host or web.port"] * moved)


def _stamps(paths: Iterable[Path | str | None]) -> list[object]:
    stamps: list[object] = []
    for path in filter(None, paths):
        try:
            files = files_in(Path(path)) if Path(path).is_dir() else [Path(path)]
            stamps.append(
                [(s.st_mtime_ns, s.st_ctime_ns, s.st_size) for s in map(Path.stat, files)]
            )
        except OSError:
            stamps.append(None)
    return stamps
