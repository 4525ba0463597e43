"""Where the helper processes begin. Their imports are here, to keep them out of the core."""

import os
import socket
import sys
from collections.abc import Sequence

from baotin_hub.inventory.station import Station
from baotin_hub.service.child import Parent, leave, start_worker
from baotin_hub.service.notes import StationList
from baotin_hub.settings import HubSettings


def office(parent: Parent, settings: HubSettings, stations: Sequence[Station]) -> None:
    from baotin_hub.service.office import Office

    Office(parent, settings, stations).run()


def web(
    parent: Parent, settings: HubSettings, stations: Sequence[Station], listener: socket.socket
) -> None:
    from baotin_hub.service.link import HubLink
    from baotin_hub.store.store import Store

    link = HubLink(settings, stations, Store(settings.store.url, lazy=True))

    def follow() -> None:
        for item in parent.items():
            if isinstance(item, StationList):
                link.stations = list(item.stations)
            else:
                link.feed(item)
        leave(0)

    start_worker(follow)
    from baotin_hub.web.server import serve

    if sys.platform != "win32":
        os.nice(5)
    serve(link, listener)
