"""The real web server on loopback, over a real store, told by hand what the hub has seen."""

import contextlib
import functools
import socket
import threading
import time
from dataclasses import replace

import httpx
import pytest

from baotin_edge.signal.intensity import msk64
from baotin_edge.wire.messages import OnsiteAlarm, Peak, RegionalAlarm
from baotin_hub.engine.report import Arrival, Report, StationMagnitude, StationStatus
from baotin_hub.engine.settings import Site
from baotin_hub.inventory.station import Station
from baotin_hub.monitoring.snapshot import Snapshot
from baotin_hub.products.bulletin import Bulletins
from baotin_hub.settings import HubSettings
from baotin_hub.settings.bulletin import BulletinSettings
from baotin_hub.store.data_types import Received
from baotin_hub.store.store import Store
from baotin_hub.web.link import HubLink
from baotin_hub.web.passwords import hash_password
from baotin_hub.web.server import Server
from tests.support.broker import wait_for
from tests.support.needs import program

ORIGIN = 1722141310.25  # 2024-07-28T04:35:10.250Z
PASSWORD = "mật khẩu dài"
SITES = (Site("dam", 14.70, 108.25, "Đập Thượng"), Site("town", 14.35, 108.00, "Thị trấn"))
STATIONS = (
    Station("XX.A", 14.85, 108.23, name="Trạm A"),
    Station("XX.B", 15.07, 108.25),
    Station("XX.C", 14.78, 108.44),
    Station("XX.D", 14.67, 108.08),
)
BULLETIN = BulletinSettings(
    sender="eew.example.org",
    timezone="Asia/Ho_Chi_Minh",
    timezone_name_vi="Hà Nội",
    timezone_name_en="Hanoi",
)
SETTINGS = HubSettings(sites=SITES, bulletin=BULLETIN)


def bulletins(sites=SITES, **changes):
    settings = replace(SETTINGS, sites=sites)
    return Bulletins(replace(BULLETIN, **changes), settings, "https://eew.example.org")


def report(event_id="e1", origin=ORIGIN, **changes):
    made = Report(
        *(event_id, 1, "active", "live", origin + 5, origin, 14.83, 108.25, 8.5, 5.0, 4, 2.5, 0.3),
        depth_error_km=3.0,
        arrivals=(
            Arrival("XX.A", "P", origin + 1.6, 0.05, 3.1, 316.0),
            Arrival("XX.B", "P", origin + 4.8, -0.12, 26.7, 0.0),
        ),
        station_magnitudes=(
            StationMagnitude("XX.A", 5.1, "pv_cm_s", 0.9, 1.0),
            StationMagnitude("XX.B", 7.0, "pv_cm_s", 9.0, 0.0),
        ),
    )
    return replace(made, **changes)


def alarm(event_id="e1", origin=ORIGIN, **changes):
    made = RegionalAlarm("dam", event_id, 1, "warning", "live", origin + 5, origin + 65, 6, 40, 12)
    return replace(made, **changes)


def peak(station, at, pga_gal, **changes):
    return Peak(station, at, at - 1, pga_gal, pga_gal / 30, msk64(pga_gal), **changes)


_hash_once = functools.cache(hash_password)


def add_operator(store, name="lan", role="administrator", sites=()):
    store.operators.put(name, _hash_once(PASSWORD), role, sites)


class Dashboard:
    """`statuses`, `faults` and `broker_connected` go out with each snapshot, while `beating`."""

    def __init__(self, folder, settings=SETTINGS, stations=STATIONS):
        self.store = Store(folder / "hub.db")
        self.link = HubLink(settings, stations, self.store)
        self.statuses = [StationStatus(s.code, "ok", time.time(), 0.12, "gps") for s in stations]
        self.broker_connected = self.beating = True
        self.faults = {}
        self.port = 0
        self._closed = threading.Event()

    def __enter__(self):
        self.snapshot()
        threading.Thread(target=self._beat, daemon=True).start()
        self.start()
        self.http = self.client()
        return self

    def __exit__(self, *_):
        self._closed.set()
        self.http.close()
        self.stop()
        self.store.close()

    def start(self):
        listener = socket.create_server(("127.0.0.1", self.port))
        self.port = listener.getsockname()[1]
        self.url = f"http://127.0.0.1:{self.port}"
        self._server = Server(self.link)
        self._thread = threading.Thread(target=self._server.run, args=([listener],), daemon=True)
        self._thread.start()
        wait_for(lambda: self._server.started, "the web server")

    def stop(self):
        self._server.should_exit = True
        self._thread.join(60)

    def client(self):
        return httpx.Client(base_url=self.url, timeout=60, trust_env=False)

    def snapshot(self):
        state = Snapshot(time.time(), "hub", True, self.broker_connected, tuple(self.statuses))
        self.link.feed(replace(state, problems=tuple(self.faults), causes=self.faults))

    def publish(self, *items):
        """Stores them and pushes them, as the hub does."""
        sent = Peak | OnsiteAlarm
        self.store.write(Received(i, i.time) if isinstance(i, sent) else i for i in items)
        for item in items:
            self.link.feed(item)

    def sign_in(self, name="lan", role="administrator", sites=()):
        add_operator(self.store, name, role, sites)
        answer = self.http.post("/api/v1/session", json={"name": name, "password": PASSWORD})
        self.http.headers["X-CSRF-Token"] = answer.json()["csrf_token"]
        return answer

    def _beat(self):
        while not self._closed.wait(0.5):
            if self.beating:
                self.snapshot()


@contextlib.contextmanager
def chromium():
    sync_api = pytest.importorskip("playwright.sync_api")
    sync_api.expect.set_options(timeout=60_000)
    path = program("chromium")
    with sync_api.sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=["--disable-gpu"])
        yield browser
        browser.close()
