import socket

import pytest

from baotin_edge.errors import InputError
from baotin_edge.wire.messages import Pick
from baotin_sim import broker as brokers
from baotin_sim.broker import Broker
from tests.support.broker import Listener, mosquitto, wait_for


@pytest.mark.parametrize("make", [mosquitto, lambda: Broker("embedded")], ids=["real", "embedded"])
def test_carries_messages_again_after_a_restart(make):
    pick = Pick("VN.A", 1.0, 9.0)
    with make() as broker:
        first = broker.pid
        broker.restart()
        assert broker.pid not in (None, first)
        with Listener(broker) as listener:
            listener.send(pick)
            listener.publish("large", b"x" * 100_000)
            wait_for(lambda: len(listener.heard) == 2)
            assert listener.messages() == [pick]
    assert broker.pid is None
    with pytest.raises(ConnectionRefusedError):
        socket.create_connection((broker.host, broker.port))


def test_falls_back_to_the_embedded_broker(monkeypatch):
    monkeypatch.setattr(brokers, "find_mosquitto", lambda: None)
    assert Broker().kind == "embedded"
    with pytest.raises(InputError, match="not installed"):
        Broker("mosquitto").start()


def test_a_taken_port_is_named():
    with mosquitto() as first, pytest.raises(InputError, match=f"port {first.port} is in use"):
        mosquitto(first.port).start()


def test_a_bad_configuration_shows_the_brokers_own_words(tmp_path):
    (tmp_path / "bad.conf").write_text("nonsense 1\n")
    with pytest.raises(InputError, match="nonsense"):
        mosquitto(config=tmp_path / "bad.conf").start()
