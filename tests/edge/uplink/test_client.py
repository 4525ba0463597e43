import os
import signal
import socket
import subprocess
import threading
import time
from datetime import UTC, datetime, timedelta
from ipaddress import ip_address

import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec

from baotin_edge.errors import InputError
from baotin_edge.uplink.client import BrokerSettings, Client
from tests.support.broker import Listener, mosquitto, wait_for
from tests.support.needs import program


@pytest.fixture
def broker():
    with mosquitto() as broker:
        yield broker


def test_it_hears_a_broker_that_starts_late_and_restarts():
    broker, heard = mosquitto(), []
    client = Client(
        BrokerSettings(port=broker.port),
        "c",
        subscriptions=["a/+"],
        on_message=lambda _topic, payload, _retained: heard.append(payload),
    )
    with client:
        assert not client.publish("a/b", b"refused")
        assert client.publish("a/b", b"kept", keep_s=200)
        with broker:
            wait_for(lambda: heard == [b"kept"])
            broker.restart()
            wait_for(lambda: client.connections == 2)
            with Listener(broker) as other:
                other.publish("a/c", b"again")
                wait_for(lambda: heard[-1] == b"again")


def test_an_error_in_a_callback_is_counted_and_survived(broker):
    heard = []
    settings = BrokerSettings(port=broker.port)

    def on_message(_topic, payload, _retained):
        heard.append(int(payload))

    with Client(settings, "c", subscriptions=["a"], on_message=on_message) as client:
        assert client.wait_connected(60)
        client.publish("a", b"{")
        client.publish("a", b"7")
        wait_for(lambda: heard == [7])
        assert client.callback_errors == 1


def test_nagle_is_off(broker):
    with Client(BrokerSettings(port=broker.port), "c") as client:
        assert client.wait_connected(60)
        assert client._paho.socket().getsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY)


def test_a_silent_link_is_given_up_and_the_queue_is_bounded(broker):
    answers = []
    with Client(BrokerSettings(port=broker.port, keepalive_s=1), "c", max_queued=3) as client:
        assert client.wait_connected(60)
        os.kill(broker.pid, signal.SIGSTOP)
        try:
            os.waitid(os.P_PID, broker.pid, os.WSTOPPED)
            taken = [client.publish("a", b"", keep_s=200, on_done=answers.append) for _ in range(4)]
            wait_for(lambda: not client.connected)
        finally:
            os.kill(broker.pid, signal.SIGCONT)
        assert taken == [True, True, True, False]
        wait_for(lambda: answers == [True] * 3)


def test_every_message_from_many_threads_is_answered_once(broker):
    answers = []

    def burst():
        for _ in range(300):
            client.publish("a", b"x", on_done=answers.append)

    with Client(BrokerSettings(port=broker.port), "c") as client:
        assert client.wait_connected(60)
        for _ in range(4):
            threading.Thread(target=burst).start()
        wait_for(lambda: len(answers) >= 1200)
    assert answers == [True] * 1200


def certificate(folder, name, days_from_now=-1):
    key = ec.generate_private_key(ec.SECP256R1())
    subject = x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, name)])
    begin = datetime.now(UTC) + timedelta(days_from_now)
    address = x509.SubjectAlternativeName([x509.IPAddress(ip_address("127.0.0.1"))])
    made = x509.CertificateBuilder(
        subject, subject, key.public_key(), 1, begin, begin + timedelta(9)
    )
    pem = serialization.Encoding.PEM
    text = made.add_extension(address, False).sign(key, hashes.SHA256()).public_bytes(pem).decode()
    (folder / f"{name}.crt").write_text(text)
    plain = (serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
    (folder / f"{name}.key").write_bytes(key.private_bytes(pem, *plain))
    return text


@pytest.mark.parametrize(
    ("password", "stranger", "begins_in_days", "gps_days", "fault"),
    [
        ("right", False, -1, None, ""),
        ("right", False, 400, None, ""),  # the box's clock is behind
        ("wrong", False, -1, None, "refused"),
        ("right", True, -1, None, "certificate"),
        ("right", True, 400, 400, "certificate"),
        ("right", False, -400, None, "certificate"),
        ("right", False, -4000, -3999.5, ""),  # the system's clock is years ahead, and GPS is right
        ("right", False, -400, 0, "certificate"),  # it has expired by GPS too
    ],
)
def test_tls_and_login(tmp_path, caplog, password, stranger, begins_in_days, gps_days, fault):
    ours = certificate(tmp_path, "hub", begins_in_days)
    trusted = certificate(tmp_path, "other") if stranger else ours
    passwords, config = tmp_path / "passwords", tmp_path / "mosquitto.conf"
    subprocess.run(
        [program("mosquitto_passwd"), "-c", "-b", passwords, "VN.KT01", "right"], check=True
    )
    broker = mosquitto(config=config)
    config.write_text(
        f"user root\npassword_file {passwords}\nlistener {broker.port} 127.0.0.1\n"
        f"certfile {tmp_path}/hub.crt\nkeyfile {tmp_path}/hub.key\n"
    )
    settings = BrokerSettings(
        port=broker.port, tls=True, ca_pem=trusted, username="VN.KT01", password=password
    )
    gps_utc = None if gps_days is None else time.time() + gps_days * 86_400
    with broker, Client(settings, "c", gps_utc=lambda: gps_utc) as client:
        wait_for(lambda: client.fault == fault, f"fault {fault!r}")
        assert client.wait_connected(1.2 if fault else 60) == (not fault)
        with Client(BrokerSettings(port=broker.port), "plain") as plain:
            wait_for(lambda: "tls setting" in plain.problem)
    assert password not in caplog.text + repr(settings)


def test_a_bad_certificate_file_is_named(tmp_path):
    with pytest.raises(InputError, match=r"absent\.pem"):
        Client(BrokerSettings(tls=True, ca_file=str(tmp_path / "absent.pem")), "c")
