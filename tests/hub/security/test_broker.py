"""The configuration that `baotin-hub station` writes, on real Mosquitto."""

import contextlib
import os
import signal
import ssl
import time
from dataclasses import replace
from pathlib import Path

import paho.mqtt.client as mqtt
import pytest

from baotin_edge import strict_toml
from baotin_edge.uplink.client import Client
from baotin_edge.uplink.credentials import Credentials
from baotin_edge.wire import codec
from baotin_edge.wire import messages as m
from baotin_hub.cli import main
from baotin_hub.security.folder import BrokerFile, hub_login
from baotin_hub.settings.security import SecuritySettings
from baotin_sim.broker import free_port
from tests.support.broker import mosquitto, wait_for
from tests.support.hub import Quake, RunningHub, an_alarm, kon_tum


class Network:
    """A hub that is not yet running, a login for each station, and their broker."""

    def __init__(self, folder, stack):
        self.folder, self.stack, port = folder, stack, free_port()
        security = SecuritySettings(host="localhost", port=port, listen="127.0.0.1")
        self.hub = RunningHub(folder, security=security)
        self.logins = {s.code: self.add(Credentials, s.code) for s in kon_tum().stations}
        self.logins["gateway"] = self.add(BrokerFile, "--gateway", "gw", "XX.KT02", "XX.KT03")
        self.logins["reader"] = self.add(BrokerFile, "--reader", "plant")
        self.logins["hub"] = hub_login(self.hub.settings)
        config = folder / "test.conf"  # the user mosquitto may not enter pytest's folders
        written = (folder / "broker" / "mosquitto.conf").read_text()
        config.write_text(("user root\n" if os.geteuid() == 0 else "") + written)
        self.broker = stack.enter_context(mosquitto(port, config))

    def station(self, *words):
        assert main(["station", *map(str, words), "--config", str(self.hub.config)]) == 0

    def add(self, kind, *words):
        out = self.folder / f"login-{words[0]}.toml"
        self.station("add", *words, "--out", out)
        return strict_toml.load(kind, out).broker

    def client(self, name, login=None, wait=True, **options):
        heard = []
        client = Client(
            login or self.logins[name],
            name,
            on_message=lambda topic, *_: heard.append(topic),
            **options,
        )
        client.heard = heard
        self.stack.enter_context(client)
        assert not wait or client.wait_connected(60)
        return client


@pytest.fixture
def network(tmp_path):
    with contextlib.ExitStack() as stack:
        yield Network(tmp_path, stack)


def pick(code):
    return codec.encode(m.Pick(code, time.time(), 9.0))


def test_each_login_speaks_and_hears_only_what_is_its_own(network):
    hub = network.client("hub", subscriptions=["#"])
    allowed = {"XX.KT01": "XX.KT01", "gateway": "XX.KT02"}
    clients = {name: network.client(name, subscriptions=["#"]) for name in ("reader", *allowed)}
    forbidden = [
        pick("XX.KT04"),
        codec.encode(an_alarm()),
        codec.encode(m.WaveformRequest("XX.KT01", "r", 0, 1)),
        ("baotin/report", b"{}"),
        ("baotin/leader", b"{}"),
    ]
    answered = []
    for name, client in clients.items():
        for message in [*forbidden, pick(allowed.get(name, "XX.KT01"))]:
            client.publish(*message, on_done=answered.append)
        wait_for(lambda: len(answered) == len(forbidden) + 1 and not answered.clear())
    own = ["baotin/station/XX.KT01/pick", "baotin/station/XX.KT02/pick"]
    hub.publish("baotin/report", b"{}")
    hub.publish(*codec.encode(an_alarm(site="last")))
    last = "baotin/alarm/last"
    wait_for(lambda: all(last in c.heard for c in (hub, clients["XX.KT01"], clients["reader"])))
    assert hub.heard == [*own, "baotin/report", last]
    assert clients["XX.KT01"].heard == [own[0], last]
    assert clients["reader"].heard == ["baotin/report", last]


def plain_paho(login, name, clean=True):
    client = mqtt.Client(mqtt.CallbackAPIVersion.VERSION2, name, clean_session=clean)
    client.tls_set_context(ssl.create_default_context(cadata=login.ca_pem))
    client.username_pw_set(login.username, login.password)
    return client


def subscribe_then_stop_reading(client, login):
    done = []
    client.on_connect = lambda *_: client.subscribe(codec.alarm_topic(), 1)
    client.on_subscribe = lambda *_: done.append(True)
    client.connect(login.host, login.port, keepalive=600)
    wait_for(lambda: client.loop(0.05) is None or done)
    return client


def test_a_last_will_cannot_be_an_alarm(network):
    hub, login = network.client("hub", subscriptions=["#"]), network.logins["XX.KT01"]
    for topic in ("baotin/alarm/dam", "baotin/station/XX.KT01/presence"):
        client = plain_paho(login, topic)
        client.will_set(topic, b"{}", 1)
        subscribe_then_stop_reading(client, login).socket().close()
    assert wait_for(lambda: hub.heard) == ["baotin/station/XX.KT01/presence"]


def test_no_one_gets_in_without_tls_and_a_living_password(network):
    good = network.logins["XX.KT01"]
    for name, login, fault in [
        ("wrong", replace(good, password="guess"), "refused"),
        ("anonymous", replace(good, username="", password=""), "refused"),
        ("untrusting", replace(good, ca_pem=""), "certificate"),
    ]:
        client = network.client(name, login, wait=False)
        wait_for(lambda: client.fault == fault, name)  # noqa: B023
    clear = mqtt.Client(mqtt.CallbackAPIVersion.VERSION2)
    clear.username_pw_set(good.username, good.password)
    clear.connect(good.host, good.port)
    wait_for(lambda: clear.loop(0.05) != mqtt.MQTT_ERR_SUCCESS, "a link without TLS to be cut")
    assert not clear.is_connected()

    stolen, other = network.client("XX.KT01"), network.client("XX.KT02")
    network.station("revoke", "xx.kt01")
    os.kill(network.broker.pid, signal.SIGHUP)
    wait_for(lambda: stolen.fault == "refused", "the open connection to be cut")
    assert other.connected and other.connections == 1


def test_one_lying_and_flooding_station_raises_no_alarm_and_hides_none(network):
    clients = {station.code: network.client(station.code) for station in kon_tum().stations}
    plant = network.client("reader", subscriptions=["#"])
    liar = clients["XX.KT08"]

    def lie(times):
        for _ in range(times):
            now = time.time()
            for code in ("XX.KT08", "XX.KT07", "XX.KT02", "XX.KT01"):
                for message in (
                    m.Pick(code, now - 1, 5000.0),
                    m.Amplitude(code, now, now - 1, 900, 90, 9, 9, *[0.001] * 4),
                    m.Peak(code, now, now - 1, 900.0, 90.0, 10),
                    m.OnsiteAlarm(code, now, now + 30, "warning", "pga", 900.0),
                ):
                    liar.publish(*codec.encode(message))

    def stored_peaks():
        return hub.read(lambda store: store.messages(m.Peak, 0, 2 * time.time()))

    with network.hub as hub:
        wait_for(lambda: lie(1) or len(stored_peaks()) > 5, "the lies to be heard")
        lie(150)
        wait_for(lambda: hub.logs("XX.KT08 is over its rate limit"))
        assert {peak.station for peak in stored_peaks()} == {"XX.KT08"}
        assert plant.heard == [] and hub.read(lambda store: store.alarms()) == []

        def send(message):
            if message.station != "XX.KT08":
                clients[message.station].publish(*codec.encode(message))

        Quake().play(send, lambda: lie(1) or "baotin/alarm/thuong-kon-tum" in plant.heard)
        assert wait_for(lambda: hub.read(lambda store: store.events()))[0].magnitude < 6


def test_the_brokers_memory_levels_off_with_readers_that_never_read_or_return(network):
    """Unbounded queues get a broker killed. Each round is more than the queues may hold."""
    assert "\nset_tcp_nodelay true\n" in (network.folder / "broker/mosquitto.conf").read_text()
    login = network.logins["reader"]
    subscribe_then_stop_reading(plain_paho(login, "gone", clean=False), login).socket().close()
    deaf = subscribe_then_stop_reading(plain_paho(login, "deaf"), login)
    hub, awake = network.client("hub"), network.client("reader", subscriptions=["baotin/alarm/+"])

    def megabytes_after_a_round():
        for _ in range(30):
            expected = len(awake.heard) + 100
            for _ in range(100):
                assert hub.publish("baotin/alarm/dam", bytes(10_000))
            wait_for(lambda: len(awake.heard) == expected)  # noqa: B023
        return int(Path(f"/proc/{network.broker.pid}/statm").read_text().split()[1]) * 4096 / 1e6

    first = megabytes_after_a_round()
    assert megabytes_after_a_round() - first < 10
    deaf.socket().close()
