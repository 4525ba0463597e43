"""Real Mosquitto on loopback, and a client that hears what passes through it."""

import threading
import time

import paho.mqtt.client as mqtt

from baotin_edge.wire import codec
from baotin_sim.broker import Broker
from tests.support.needs import program


def mosquitto(port=None, config=None):
    """Not yet started: use `with`, or `.start()` and `.stop()`."""
    program("mosquitto")
    return Broker("mosquitto", port, config)


def wait_for(condition, what="the condition", timeout_s=60):
    """The first true value of `condition()`."""
    deadline = time.monotonic() + timeout_s
    while not (value := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.02)
    return value


class Listener:
    """Plain paho, so that it judges the product's client from outside. It reconnects."""

    def __init__(self, broker, topic="#"):
        self.heard = []  # (topic, payload)
        self.subscribed = threading.Event()
        self._client = mqtt.Client(mqtt.CallbackAPIVersion.VERSION2)
        self._client.reconnect_delay_set(0.1, 0.2)
        self._client.on_connect = lambda client, *_: client.subscribe(topic, 1)
        self._client.on_subscribe = lambda *_: self.subscribed.set()
        self._client.on_disconnect = lambda *_: self.subscribed.clear()
        self._client.on_message = lambda _c, _u, m: self.heard.append((m.topic, m.payload))
        self._client.connect(broker.host, broker.port)
        self._client.loop_start()
        assert self.subscribed.wait(60)

    def publish(self, topic, payload, retain=False):
        self._client.publish(topic, payload, 1, retain).wait_for_publish(60)

    def send(self, message, retain=False):
        self.publish(*codec.encode(message), retain)

    def messages(self, kind=object):
        """The wire messages of one class heard so far."""
        found = []
        for topic, payload in list(self.heard):
            try:
                found.append(codec.decode(topic, payload))
            except codec.MessageError:
                continue
        return [message for message in found if isinstance(message, kind)]

    def close(self):
        self._client.disconnect()
        self._client.loop_stop()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.close()
