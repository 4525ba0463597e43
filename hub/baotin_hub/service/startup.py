"""Brings a hub up: checks what it was given, recalls the last minutes, and runs the core."""

import contextlib
import gc
import logging
import signal
import socket
import sys
import threading
import time
from dataclasses import replace
from pathlib import Path

from baotin_edge.errors import InputError
from baotin_hub.fleet.boxes import Trouble
from baotin_hub.service.common.logs import start_logging
from baotin_hub.service.common.messages import JOURNAL_S, REMEMBER_S, Actions
from baotin_hub.service.common.sources import Sources
from baotin_hub.service.core.issuer import Issuer
from baotin_hub.service.core.process import Core
from baotin_hub.service.core.published import Output
from baotin_hub.settings import HubSettings
from baotin_hub.settings.web import WebSettings
from baotin_hub.store.data_types import EventFilter
from baotin_hub.store.errors import StoreUnavailable
from baotin_hub.store.file_lock import sole_hub
from baotin_hub.store.upgrade import open_to_write

log = logging.getLogger(__name__)


def serve(sources: Sources, *, web: bool) -> None:
    """Runs until SIGTERM or Ctrl-C."""
    start_logging("core")
    settings, stations, faults = sources.start()
    for cause in faults.values():
        log.error("starting from the last good copy of a file: %s", cause)
    with contextlib.ExitStack() as stack:
        listener = stack.enter_context(_listen(settings.web)) if web else None
        if listener:
            settings = replace(settings, web=replace(settings.web, port=listener.getsockname()[1]))
        if not settings.store.shared:
            stack.enter_context(sole_hub(Path(settings.store.url), "A standby needs PostgreSQL"))
        issuer = Issuer(settings, stations)
        _resume(issuer, settings)
        core = Core(settings, issuer, listener, sources, faults)
        stopping = threading.Event()
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, lambda *_: stopping.set())
        address = f": {replace(settings.web, public_url='').url}/" if listener else ""
        threading.Thread(target=_announce, args=(core, address), daemon=True).start()
        log.info("starting", extra={"stations": len(stations), "sites": len(settings.sites)})
        if not stations:
            log.warning("the station list is empty: add to it with baotin-hub station add")
        if not settings.sites:
            log.warning("the settings name no sites, so there will be reports but no alarms")
        gc.freeze()  # a full collection over the imported libraries would pause an alarm
        sys.setswitchinterval(0.001)
        core.run(stopping)


def _announce(core: Core, address: str) -> None:
    while not core.client.wait_connected(60):
        log.error("still no broker: %s", core.client.problem)
    with contextlib.suppress(OSError):
        print(f"Hub ready{address}", flush=True)


def _listen(web: WebSettings) -> socket.socket:
    family = socket.AF_INET6 if ":" in web.host else socket.AF_INET
    try:
        return socket.create_server((web.host, web.port), family=family, backlog=512)
    except OSError as error:
        reason = str(error.strerror).partition(" (while")[0]
        raise InputError(
            f"cannot listen on {web.host} port {web.port}: {reason}. "
            "Check web.host, or choose another port with --port"
        ) from error


def _resume(issuer: Issuer, settings: HubSettings) -> None:
    now = time.time()
    try:
        with open_to_write(settings.store.url, locked=True) as store:
            published: list[Output] = [
                *store.events(EventFilter(updated_after=now - REMEMBER_S, order="time-asc")),
                *store.events(EventFilter(statuses=("active",), limit=100)),
                *store.alarms(since=now - REMEMBER_S),
            ]
            journal = store.journal(now - JOURNAL_S, now + 10)
            earlier = Actions((), frozenset(store.muted()), store.suspicions())
            excluded, strays = store.exclusions(now), store.stray_counts()
    except (StoreUnavailable, OSError) as error:  # such as no room for an upgrade's backup
        log.error("starting without the store: %s", error)
        return
    issuer.obey(earlier, now)
    issuer.set_troubles({code: Trouble((), spoiled) for code, spoiled in excluded.items()})
    issuer.engine.set_stray_counts(strays)
    issuer.resume(published, journal, now)
