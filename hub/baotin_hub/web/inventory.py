"""Every station that the hub has had, with the channels that its records show."""

import functools
import time
from dataclasses import replace
from pathlib import Path
from typing import Any

from baotin_hub.inventory.epochs import Epoch, History, Streams, epochs_of
from baotin_hub.inventory.station import Station
from baotin_hub.web.link import HubLink

_FRESH_S = 600.0


class Inventory:
    """Its methods block on the store."""

    def __init__(self, link: HubLink) -> None:
        self._link = link
        self._past = functools.lru_cache(1)(self._read_past)
        self._seen: dict[str, tuple[float, Streams]] = {}
        self._history: dict[str, History] = {}

    def history(self) -> dict[str, History]:
        """By station. One that has left the list is still there, since its records are."""
        found: dict[str, History] = dict(self._past(tuple(self._link.store.setup_times())))
        for station in self._link.stations:
            past = found.get(station.code, ())
            if past and not station.channels:  # the store has the gains that its box reported
                station = replace(station, channels=past[-1][1].channels)
            if not past or past[-1][1] != station:
                found[station.code] = [*past, (time.time(), station)]
        self._history = found
        return found

    def epochs(self, code: str) -> list[Epoch]:
        """Of a station in the last `history`."""
        from baotin_hub.waveforms.miniseed import read_headers

        read_at, seen = self._seen.get(code, (0.0, {}))
        if not seen or time.monotonic() - read_at > _FRESH_S:
            data = self._link.store.newest_record(code)
            traces = read_headers(data, code, []) if data else []
            seen = {(trace.location, trace.channel): trace.rate_hz for trace in traces}
            self._seen[code] = time.monotonic(), seen
        return epochs_of(self._history[code], seen)

    def listed_xml(self) -> Any:
        """The station list as ObsPy reads it, if it is StationXML: it has the whole responses."""
        from baotin_hub.products.station_xml import read_listed

        return (
            read_listed(Path(self._link.settings.stations)) if self._link.settings.stations else {}
        )

    def _read_past(self, times: tuple[tuple[float, str], ...]) -> dict[str, History]:
        past: dict[str, list[tuple[float, Station]]] = {}
        setup = functools.cache(self._link.store.setup)
        for since, digest in times:
            for station in setup(digest).stations:
                own = past.setdefault(station.code, [])
                if not own or own[-1][1] != station:
                    own.append((since, station))
        return dict(past)
