"""Follows the core's messages, and serves the dashboard and the API."""

import os
import socket
import sys
from collections.abc import Sequence

from baotin_hub.administration.editor import SettingsFile
from baotin_hub.inventory.station import Station
from baotin_hub.service.common.child import Parent, leave, start_worker
from baotin_hub.service.common.messages import StationList
from baotin_hub.service.common.sources import Sources
from baotin_hub.settings import HubSettings
from baotin_hub.store.store import Store
from baotin_hub.web.link import HubLink

SLOW_IMPORTS = ("baotin_hub.web.server", "baotin_study.dashboard")


def main(
    parent: Parent,
    settings: HubSettings,
    stations: Sequence[Station],
    listener: socket.socket,
    sources: Sources | None = None,
) -> None:
    link = HubLink(settings, stations, Store(settings.store.url, lazy=True))
    if sources and sources.config:
        link.settings_file = SettingsFile(sources.config, sources.with_flags)

    def follow() -> None:
        for item in parent.items():
            if isinstance(item, StationList):
                link.stations = list(item.stations)
            else:
                link.feed(item)
        leave(0)

    start_worker(follow)
    from baotin_hub.web.server import serve  # slow, so only once the pipe is being read

    if sys.platform != "win32":
        os.nice(5)
    serve(link, listener)
