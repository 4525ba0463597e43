"""A real `baotin-hub serve` process, and an earthquake to send it."""

import contextlib
import dataclasses
import functools
import json
import os
import signal
import subprocess
import sys
import time

import httpx

from baotin_edge import strict_toml
from baotin_edge.signal.chain import SignalChain
from baotin_edge.signal.settings import ChainSettings
from baotin_edge.uplink.client import BrokerSettings
from baotin_edge.wire import codec
from baotin_edge.wire.messages import RegionalAlarm
from baotin_hub.engine.report import Report
from baotin_hub.settings import HubSettings, load_settings
from baotin_hub.store.store import Store
from baotin_hub.tables.write import write_csv
from baotin_hub.web.link import HubLink
from baotin_sim.synthetic.ground import Ground
from baotin_sim.synthetic.scenario import load_scenario
from tests.support.broker import wait_for


@functools.cache
def kon_tum():
    return Ground(load_scenario("kon-tum"))


def write_stations(path, stations):
    rows = [(*s.code.split("."), s.latitude, s.longitude, s.elevation_m, s.name) for s in stations]
    write_csv(path, ("network", "station", "latitude", "longitude", "elevation_m", "name"), rows)


class RunningHub:
    """`with RunningHub(tmp_path, broker) as hub`. Other keywords are fields of HubSettings.

    By default it has the stations and sites of the kon-tum scenario, and no dashboard.
    """

    def __init__(self, folder, server=None, *, network=None, web_port=None, env=(), **settings):
        folder.mkdir(exist_ok=True)
        write_stations(folder / "stations.csv", network or kon_tum().stations)
        settings.setdefault("sites", kon_tum().scenario.sites)
        if server:
            settings.setdefault("broker", BrokerSettings(port=server.port))
        self.config = folder / "hub.toml"
        text = strict_toml.dumps(HubSettings(stations="stations.csv", **settings), comments=False)
        self.config.write_text(text, "utf-8")
        self.settings = load_settings(self.config)
        self._web = ["--no-web"] if web_port is None else ["--port", str(web_port)]
        self._env = os.environ | {"PYTHONWARNINGS": "error", "no_proxy": "*"} | dict(env)
        self._out, self._err = folder / "stdout", folder / "stderr"
        self.process = None

    def launch(self):
        command = [sys.executable, "-m", "baotin_hub", "serve", "--config", self.config, *self._web]
        with self._out.open("wb") as out, self._err.open("ab") as err:
            self.process = subprocess.Popen(
                command, stdout=out, stderr=err, env=self._env, start_new_session=True
            )
        return self

    def wait_ready(self):
        def announced():
            assert self.process.poll() is None, self._err.read_text()
            return self._out.read_text().endswith("\n")

        wait_for(announced, "the hub")
        self.url = self._out.read_text().removeprefix("Hub ready").strip(": \n/")
        return self

    def start(self):
        return self.launch().wait_ready()

    def stop(self):
        self.process.terminate()
        try:
            return self.process.wait(60)
        finally:
            self.kill()

    def signal_all(self, number):
        with contextlib.suppress(ProcessLookupError):
            os.killpg(self.process.pid, number)

    def kill(self):
        """Every process at once, as in a power cut."""
        self.signal_all(signal.SIGKILL)
        self.process.wait()

    def __enter__(self):
        try:
            return self if self.process else self.start()
        except BaseException:
            self.kill()
            raise

    def __exit__(self, failure, *_):
        self.kill()
        if failure:
            print(self._err.read_text()[-8000:])

    def logs(self, containing=""):
        lines = [json.loads(line) for line in self._err.read_text().split("\n")[:-1]]
        return [line for line in lines if containing in line["message"]]

    def read(self, question):
        """`question(store)`."""
        with Store(self.settings.store.url) as store:
            return question(store)

    def act(self, action):
        """An operator's action, as the dashboard gives it."""
        link = functools.partial(HubLink, self.settings, kon_tum().stations)
        return self.read(lambda store: link(store).act("an", action))

    def get(self, path):
        return httpx.get(self.url + path, timeout=60, trust_env=False)

    def metric(self, series):
        lines = self.get("/metrics").text.splitlines()
        return sum(float(x.split()[-1]) for x in lines if x.startswith(f"baotin_{series} "))


@functools.cache
def _node_messages():
    ground, timed = kon_tum(), []
    origin = (
        ground.read(ground.stations[0].code, 0, 1).start + ground.scenario.earthquakes[0].time_s
    )
    for station in ground.stations:
        chain = SignalChain(station.code, ChainSettings(sensor=ground.sensor(station.code)))
        for number, block in enumerate(ground.blocks(station.code), 1):
            sent = number / 10 - ground.scenario.earthquakes[0].time_s
            timed += [(sent, message) for message in chain.feed(block)]
    return origin, sorted(timed, key=lambda pair: pair[0])


class Quake:
    """What real nodes send in the kon-tum scenario's M5.0, moved to `age_s` before now."""

    def __init__(self, age_s=6.0, now=None):
        origin, timed = _node_messages()
        self.origin = (time.time() if now is None else now) - age_s
        self.timed = [(self.origin + t, _shifted(m, self.origin - origin)) for t, m in timed]
        self.sent = []

    def take(self, until):
        """The messages not yet taken that leave their nodes by the Unix time `until`."""
        due = [message for at, message in self.timed[len(self.sent) :] if at <= until]
        self.sent += due
        return due

    def play(self, send, until, what="the hub's answer"):
        """Send in real time, beginning with what is overdue, until `until()` is true."""

        def step():
            for message in self.take(time.time()):
                send(message)
            return until()

        return wait_for(step, what)


def _shifted(message, by_s):
    names = [n for n in ("time", "pick_time", "start", "expires_at") if hasattr(message, n)]
    return dataclasses.replace(message, **{n: round(getattr(message, n) + by_s, 3) for n in names})


def reports_heard(listener):
    heard = list(listener.heard)
    return [Report.from_json(json.loads(p)) for t, p in heard if t == codec.report_topic()]


def a_report(event_id="e1", version=1, time=1_722_141_310.0, **changes):
    report = Report(
        event_id, version, "active", "live", time + 5, time, 14.83, 108.25, 8.0, 5.0, 6, 3.0, 0.3
    )
    return dataclasses.replace(report, **changes)


def an_alarm(event_id="e1", sequence=1, time=1_722_141_315.0, **changes):
    alarm = RegionalAlarm(
        "dam", event_id, sequence, "warning", "live", time, time + 30, 6, 40.0, 3.0
    )
    return dataclasses.replace(alarm, **changes)
