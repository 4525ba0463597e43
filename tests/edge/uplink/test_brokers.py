import contextlib
import time

import pytest

from baotin_edge import strict_toml
from baotin_edge.console.render import render
from baotin_edge.node import settings_edits as edits
from baotin_edge.node.agent import Agent
from baotin_edge.node.settings_file import SettingsFile
from baotin_edge.node.status import selftest, status
from baotin_edge.settings import NodeSettings
from baotin_edge.uplink import outbox, receipts
from baotin_edge.uplink.broker import BrokerSettings, SecondBroker
from baotin_edge.uplink.brokers import Brokers, Copies
from baotin_edge.uplink.client import Client
from baotin_edge.uplink.uplink import Uplink
from baotin_edge.wire.messages import Pick, WaveformChunk, WaveformRequest
from baotin_sim.broker import Broker
from tests.edge.uplink.test_uplink import CODE, DATA, Station, answer
from tests.support.alarms import regional
from tests.support.broker import Listener, mosquitto, wait_for
from tests.support.node import Shake, write_settings


@pytest.fixture
def pair():
    with mosquitto() as first, mosquitto() as second:
        yield first, second


def both(first, second):
    return BrokerSettings(port=first.port, second=SecondBroker(second.host, second.port))


@contextlib.contextmanager
def box(folder, link, station):
    settings = NodeSettings(station=CODE, sites=("dam",), data_folder=str(folder), broker=link)
    with contextlib.closing(Uplink(settings, "a", station, station.on_alarm)) as uplink:
        wait_for(lambda: all(one["heard"] for one in uplink.status()["brokers"]))
        yield uplink


def test_the_second_broker_inherits_what_it_does_not_say():
    text = 'host="a"\nport=8883\ntls=true\nca_file="ca"\nusername="u"\npassword="p"\n[second]\n'
    _, same = strict_toml.loads(BrokerSettings, text + 'host="b"').each()
    assert same == BrokerSettings("b", 8883, True, "ca", username="u", password="p")
    _, own = strict_toml.loads(BrokerSettings, text + 'host="b"\ntls=false\nusername="v"').each()
    assert own == BrokerSettings("b", 8883, username="v")
    for bad, words in [('host="A"', "first broker again"), ('host="b:1"', "second: host")]:
        with pytest.raises(strict_toml.SettingsError, match=words):
            strict_toml.loads(BrokerSettings, text + bad)


def test_the_second_password_stays_out_of_an_export_and_survives_an_import():
    second = SecondBroker("b", username="v", password="secret-two")
    link = BrokerSettings("a", username="u", password="secret-one", second=second)
    settings = NodeSettings(station=CODE, broker=link)
    assert "secret-" not in edits.exported(settings) + str(edits.values(settings)) + repr(second)
    assert edits.imported(settings, edits.exported(settings), False) == settings


def test_a_broker_that_was_away_is_owed_one_copy_at_most():
    copies = Copies()
    sources = [0, 1, 1, 0, 0, 0, 0, 1, 1, 1]
    dropped = [n for n, source in enumerate(sources) if copies.is_copy(source, "t", b"beat", n)]
    assert dropped == [1, 3, 7]
    assert not copies.is_copy(0, "t", b"beat", 1000)


@pytest.mark.parametrize("lost", [0, 1])
def test_either_broker_carries_everything_and_an_alarm_is_heard_once(pair, tmp_path, lost):
    station, dead, left = Station(), pair[lost], pair[1 - lost]
    with box(tmp_path, both(*pair), station) as uplink, Listener(left) as hub:
        with Listener(dead) as other:
            for sender in (hub, other):
                sender.send(regional())
            for number, sender in enumerate((hub, other)):
                sender.send(regional(sequence=2 + number))
            wait_for(lambda: len({alarm for alarm, _ in station.alarms}) == 3)
        assert len(station.alarms) == 3
        dead.kill()
        uplink.send([pick := Pick(CODE, 1000.0, 9.0)])
        hub.send(WaveformRequest(CODE, "past", 1000.0, 1060.0))
        assert answer(hub, "past") == DATA
        assert pick in hub.messages(Pick)
        wait_for(lambda: not uplink.status()["brokers"][lost]["connected"])
        assert (uplink.status()["connected"], uplink.status()["port"]) == (True, left.port)


def test_with_one_broker_lost_a_box_is_sound_and_does_not_blame_its_modem(pair, tmp_path):
    pair[1].kill()
    link = strict_toml.to_table(both(*pair))
    settings = Shake().settings(broker=link, data_folder=str(tmp_path / "data"))
    with contextlib.closing(Agent(SettingsFile(write_settings(tmp_path, settings)))) as agent:
        agent.tend()
        wait_for(lambda: status(agent)["broker"]["heard"])
        report = status(agent) | {"version": "", "pin": False}
        checks = selftest(agent, report)["checks"]
    assert [c["code"] for c in checks if c["name"] == "broker"] == ["ok", "one_lost"]
    assert "broker" not in report["problems"]
    text = render("status", report, "en")
    assert "through the other broker" in text and "modem" not in text


def test_waveforms_go_by_one_broker_only(pair, tmp_path):
    with (
        box(tmp_path, both(*pair), Station()),
        Listener(pair[0]) as other,
        Listener(pair[1]) as hub,
    ):
        hub.send(WaveformRequest(CODE, "past", 1000.0, 1060.0))
        assert answer(hub, "past") == DATA
        assert not other.messages(WaveformChunk)


def test_what_a_broker_acknowledged_just_before_it_died_is_sent_again(tmp_path, monkeypatch):
    monkeypatch.setattr(outbox, "SETTLE_S", 0)
    with mosquitto() as broker, box(tmp_path, BrokerSettings(port=broker.port), Station()) as link:
        link.send([pick := Pick(CODE, 1000.0, 9.0)])
        wait_for(lambda: link._outbox._acked)
        assert not link.status()["spool_bytes"]
        monkeypatch.setattr(outbox, "SETTLE_S", 3600)
        broker.restart()
        with Listener(broker) as hub:
            wait_for(lambda: link.status()["spool_bytes"])
            monkeypatch.setattr(outbox, "SETTLE_S", 0)
            wait_for(lambda: pick in hub.messages(Pick))


def test_one_acknowledgement_is_enough_and_is_told_once(pair):
    answers = []
    brokers = Brokers(both(*pair), "sender", on_message=print)
    assert not brokers.publish("t", b"", on_done=answers.append)
    brokers.start()
    wait_for(lambda: all(client.connected for client in brokers.clients))
    assert brokers.publish("t", b"", on_done=answers.append)
    brokers.stop(60)
    assert answers == [True]


@contextlib.contextmanager
def keeper(broker):
    heard = []
    with Client(
        BrokerSettings(port=broker.port),
        "keeper",
        subscriptions=["t"],
        on_message=lambda _topic, payload, _: heard.append(int(payload)),
        persistent=True,
        echo_topic="echo",
    ) as client:
        assert client.wait_connected(60)
        yield client, heard


def send(broker, numbers):
    with Client(BrokerSettings(port=broker.port), "sender") as sender:
        assert sender.wait_connected(60)
        for number in numbers:
            sender.publish("t", b"%d" % number)
        sender.stop(60)


def test_what_was_not_declared_safe_comes_again_and_holds_nothing_up():
    with mosquitto() as broker:
        with keeper(broker) as (client, heard):
            send(broker, range(5))
            wait_for(lambda: len(client._receipts) == 5)
            safe = time.monotonic()
            send(broker, range(5, 500))  # far past Mosquitto's default window of 20
            wait_for(lambda: len(heard) == 500)
            client.acknowledge(safe)
            send(broker, [500])
            wait_for(lambda: len(heard) == 501)
            assert not client.acknowledged_early
        with keeper(broker) as (_, again):
            assert again == list(range(5, 501))


def test_a_broker_that_grants_a_small_window_is_found_out(monkeypatch):
    dial = Client._dial

    def granted_32(client, paho, version):
        connect = paho.connect

        def asking_32(*where, **options):
            if "properties" in options:
                options["properties"].ReceiveMaximum = 32
            return connect(*where, **options)

        paho.connect = asking_32
        dial(client, paho, version)

    monkeypatch.setattr(Client, "_dial", granted_32)
    with mosquitto() as broker, keeper(broker) as (client, heard):
        send(broker, range(200))
        wait_for(lambda: heard == list(range(200)))
        assert client.acknowledged_early


def test_a_broker_without_mqtt_5_holds_nothing_up():
    with Broker("embedded") as broker, keeper(broker) as (client, heard):
        send(broker, range(300))
        wait_for(lambda: len(heard) == 300)
        assert len(client._receipts) <= receipts.UNASKED_WINDOW // 2


def test_large_unsaved_messages_leave_the_broker_room_for_heartbeats(tmp_path):
    """The hub's Mosquitto drops what would take a client's queue past 16 MB."""
    broker = mosquitto(config=tmp_path / "broker.conf")
    (tmp_path / "broker.conf").write_text(
        f"listener {broker.port} 127.0.0.1\nallow_anonymous true\nmax_queued_bytes 16000000\n"
    )
    with broker, keeper(broker) as (client, heard), Listener(broker, "none") as sender:
        for number in range(40):
            sender.publish("t", b"%d" % number + b" " * 500_000)
            wait_for(lambda: number in heard, f"message {number}", 20)  # noqa: B023
        sender._client.publish("t", b"40", qos=0)
        wait_for(lambda: 40 in heard, "the heartbeat", 20)
        assert client.acknowledged_early == 40 - (receipts.MOST_BYTES // 500_000 - 1)
