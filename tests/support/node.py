"""The node and the virtual box as real processes, and a Raspberry Shake to feed a node."""

import json
import os
import socket
import subprocess
import threading
import time

import numpy as np

from baotin_edge import strict_toml
from baotin_edge.sensors.shake_packet import ACCELEROMETER_GAIN
from baotin_edge.settings import NodeSettings
from tests.support.broker import mosquitto, wait_for
from tests.support.needs import command

LEAD_IN_S = 12  # as much as fits the socket's buffer while a loaded node is not reading


class Running:
    """One of our commands, with all that it prints in `log`."""

    def __init__(self, words, log_path, **environment):
        self._log_path = log_path
        with log_path.open("wb") as log:
            self.process = subprocess.Popen(
                [command(words[0]), *map(str, words[1:])],
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                env=os.environ | {"OPENBLAS_NUM_THREADS": "1"} | environment,
            )

    @property
    def log(self):
        return self._log_path.read_text(errors="replace")

    def wait_log(self, text):
        try:
            wait_for(lambda: text in self.log or self.process.poll() is not None, repr(text))
        finally:
            assert text in self.log, self.log

    def stop(self):
        self.process.terminate()
        try:
            return self.process.wait(60)
        finally:
            self.process.kill()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.stop()


def field(port, *words, **environment):
    """Run baotin-field with --json: its exit status and what it printed."""
    done = subprocess.run(
        [command("baotin-field"), "--port", str(port), *map(str, words), "--json"],
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        env=os.environ | environment,
        timeout=200,
    )
    assert "Traceback" not in done.stderr, done.stderr
    return done.returncode, json.loads(done.stdout)


class Shake:
    """Sends noise in real time, after LEAD_IN_S of it at once so that the node is soon ready."""

    def __init__(self):
        with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
            probe.bind(("127.0.0.1", 0))
            self.port = probe.getsockname()[1]
        self.gal = 0.0  # set it to shake
        self.offset_s = 0.0  # set it to step the Shake's clock
        self.sent_s = 0.0
        self._stop = threading.Event()
        self._thread = threading.Thread(target=self._run, daemon=True)

    def settings(self, **changes):
        table = {
            "station": "VN.KT01",
            "source": {"kind": "shake", "shake": {"port": self.port}},
            "console": {"port": ""},
        }
        return strict_toml.from_table(NodeSettings, table | changes)

    def start(self):
        wait_for(self._is_heard, "the node to listen")
        self._thread.start()
        wait_for(lambda: self.sent_s >= LEAD_IN_S, "the lead-in")

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._stop.set()

    def _is_heard(self):
        with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
            probe.connect(("127.0.0.1", self.port))
            try:
                for _ in range(2):  # the second send reports the first one's refusal
                    probe.send(b"")
                    time.sleep(0.01)
            except ConnectionRefusedError:
                return False
        return True

    def _run(self):
        random, begin = np.random.default_rng(1), round(time.time()) - LEAD_IN_S
        with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as link:
            while not self._stop.wait(max(begin + self.sent_s + 0.25 - time.time(), 0.004)):
                wave = self.gal * np.sin(2 * np.pi * 3 * (self.sent_s + np.arange(25) / 100))
                for channel, rest_gal in (("ENZ", 981), ("ENN", 0), ("ENE", 0)):
                    gal = rest_gal + wave + random.normal(0, 0.2, 25)
                    counts = ", ".join(f"{x:.0f}" for x in gal / 100 * ACCELEROMETER_GAIN)
                    stamp = begin + self.sent_s + self.offset_s
                    text = f"{{'{channel}', {stamp:.3f}, {counts}}}"
                    link.sendto(text.encode(), ("127.0.0.1", self.port))
                self.sent_s += 0.25


def write_settings(folder, settings):
    folder.mkdir(exist_ok=True)
    (folder / "node.toml").write_text(strict_toml.dumps(settings), encoding="utf-8")
    return folder / "node.toml"


def start_node(path, **environment):
    return Running(["baotin-edge", "run", "--config", path], path.with_name("out"), **environment)


def enrol(folder, code="VN.KT01"):
    """As the hub's operator does: hub.toml, CODE.toml, and a Mosquitto with TLS, not started."""
    broker = mosquitto(config=folder / "open.conf")
    (folder / "stations.csv").write_text(
        "network,station,latitude,longitude\n{},{},14.7,108.23\n".format(*code.split("."))
    )
    (folder / "hub.toml").write_text(
        'stations = "stations.csv"\n'
        f'security = {{ host = "127.0.0.1", listen = "127.0.0.1", port = {broker.port} }}\n'
        'sites = [{ id = "dam", latitude = 14.7, longitude = 108.23 }]\n'
    )
    add = [command("baotin-hub"), "station", "add", code, "--site", "dam"]
    subprocess.run(add, cwd=folder, check=True, stdout=subprocess.DEVNULL)
    # Under root, Mosquitto would become a user who cannot enter a temporary folder.
    made = (folder / "broker" / "mosquitto.conf").read_text()
    (folder / "open.conf").write_text("user root\n" + made)
    return broker
