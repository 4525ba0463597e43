"""`baotin-hub gateway`: run the gateway, or show its settings or its status."""

import argparse
import gc
import logging
import signal
import sys
import threading
import time
from pathlib import Path

from pymseed import set_prealloc_block_size

from baotin_edge import strict_toml
from baotin_edge.errors import InputError
from baotin_edge.watchdog import Watchdog
from baotin_edge.worker import Worker
from baotin_hub.gateway.service import Gateway, station_feeds
from baotin_hub.gateway.settings import GatewaySettings, load_settings
from baotin_hub.gateway.status import Status
from baotin_hub.security.files import GATEWAY_USER, share_with_gateway

log = logging.getLogger(__name__)

STATUS_EVERY_S = 2.0


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--config",
        type=Path,
        default=Path("gateway.toml"),
        metavar="FILE",
        help="the gateway's settings (gateway.toml)",
    )
    instead = parser.add_mutually_exclusive_group().add_argument
    instead("--example", action="store_true", help="print a commented settings file")
    instead("--check", action="store_true", help="check the settings and the files they name")
    instead("--grant", action="store_true", help="let the service's user read those files")
    instead("--status", action="store_true", help="show a running gateway; exit 1 if it ails")


def run(args: argparse.Namespace) -> int:
    if args.example:
        sys.stdout.buffer.write(strict_toml.dumps(GatewaySettings()).encode())
        return 0
    if not args.config.exists():
        raise InputError(f"{args.config}: no such file; `--example` prints one to start from")
    logging.basicConfig(level=logging.INFO, format="%(asctime)s %(levelname)s %(message)s")
    logging.getLogger("seedlink_client").setLevel(logging.ERROR)  # we say the same, once
    settings = load_settings(args.config)
    if args.grant:
        return _grant(args.config, settings)
    if args.check:
        print(f"{args.config} is valid: {len(station_feeds(settings))} stations")
        return 0
    if not args.status:
        return _serve(settings)
    if not settings.status_file:
        raise InputError(f"{args.config}: status_file is empty, so no status is kept")
    status, now = Status.read(Path(settings.status_file)), time.time()
    print(status.table(now))
    return 0 if status.is_well(now) else 1


def _grant(config: Path, settings: GatewaySettings) -> int:
    login = strict_toml.load(GatewaySettings, config).login
    brokers = [settings.broker, *([settings.openeew.broker] if settings.openeew else [])]
    names = [config, login and config.parent / login, settings.stations, settings.station_settings]
    for name in filter(None, [*names, *(broker.ca_file for broker in brokers)]):
        if not share_with_gateway(Path(name)):
            raise InputError(f"this needs root, and the user {GATEWAY_USER} from hub/install.sh")
        print(f"{name}: {GATEWAY_USER} may read it.")
    return 0


def _serve(settings: GatewaySettings) -> int:
    stopping, watchdog = threading.Event(), Watchdog()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: stopping.set())
    _allow_many_links()
    set_prealloc_block_size(0)  # or each record maps and unmaps a megabyte
    with Gateway(settings) as gateway:
        # The blocks and messages that are held form no cycles, and searching them takes long.
        gc.freeze()
        gc.set_threshold(50_000, 20, 20)
        writer = _status_writer(gateway, settings.status_file)
        writer.start()
        print(f"Gateway ready: {len(settings.codes())} stations", flush=True)
        watchdog.ready()
        while not stopping.wait(0.25):
            gateway.check_refusals()
            if failure := gateway.failure():
                log.error("%s", failure)
                return 1
            watchdog.feed()
        watchdog.stopping()
        writer.stop()
    return 0


def _status_writer(gateway: Gateway, name: str) -> Worker:
    """On its own thread, since a full or hung disk must not end the gateway."""
    failed = False

    def write() -> None:
        nonlocal failed
        try:
            if name:
                gateway.status().write(Path(name))
            failed = False
        except OSError as error:
            if not failed:
                log.warning("cannot write %s: %s", name, error.strerror)
            failed = True
        worker.stopping.wait(STATUS_EVERY_S)

    worker = Worker("status", write)
    return worker


def _allow_many_links() -> None:
    """Each P-Alert unit holds a socket, and the usual soft limit is 1,024 files."""
    if sys.platform == "linux":
        import resource

        _, most = resource.getrlimit(resource.RLIMIT_NOFILE)
        resource.setrlimit(resource.RLIMIT_NOFILE, (most, most))
