"""The one MQTT client, used by nodes, the hub, the gateway and the simulator.

Each connection gets a new paho client, so nothing stale is replayed behind the caller's back.
Callbacks run on the client's own thread. They must be quick; an error in one is logged and counted.
"""

import logging
import math
import random
import socket
import ssl
import threading
import time
from collections import deque
from collections.abc import Callable, Sequence
from typing import Any, Literal, Self

import paho.mqtt.client as mqtt
from paho.mqtt.enums import CallbackAPIVersion, MQTTProtocolVersion
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties

from baotin_edge.uplink import receipts
from baotin_edge.uplink.broker import BrokerSettings
from baotin_edge.uplink.certificate import CertificateCheck
from baotin_edge.uplink.publisher import Outgoing, Publisher

__all__ = ["BrokerSettings", "Client", "Fault"]

log = logging.getLogger(__name__)

Fault = Literal["", "unreachable", "refused", "certificate", "lost"]
CONNECT_TIMEOUT_S = 3.5
RETRY_S = 0.5
# A refused login costs a TLS handshake of mobile data each time, so it is retried ever more slowly.
MAX_REFUSED_RETRY_S = 30.0
_IDLE_S = 1.0  # a message wakes the loop by itself; only the keep-alive needs this
_BURST = 8  # this many messages within two pauses of `gather_s` call for another
_SESSION_S = 7 * 86_400  # how long the broker keeps messages for a client that is away
_UNSUPPORTED_VERSION = 132  # MQTT 5, section 3.2.2.2


class Client:
    """Connects in the background, and again whenever the link drops. No method but `stop` blocks.

    `on_message(topic, payload, retained)` hears `subscriptions`. `on_connect()` runs on every
    connection, once they are in place. With `persistent`, the broker queues while we are away.
    With `echo_topic`, one that this client alone reads and writes, a message is acknowledged only
    by `acknowledge`; see `receipts`. Set `gather_s`, and hundreds of messages a second are written
    in batches that far apart: a change of thread for each costs more than the message itself.
    `gps_utc()` dates the broker's certificate when the system's clock cannot.
    """

    def __init__(
        self,
        settings: BrokerSettings,
        client_id: str,
        *,
        subscriptions: Sequence[str] = (),
        on_message: Callable[[str, bytes, bool], None] | None = None,
        on_connect: Callable[[], None] | None = None,
        will: Callable[[], tuple[str, bytes]] | None = None,
        persistent: bool = False,
        echo_topic: str = "",
        max_queued: int = 5000,
        gps_utc: Callable[[], float | None] = lambda: None,
    ) -> None:
        self.settings = settings
        self.fault: Fault = "unreachable"
        self.problem = "not connected yet"
        self.connections = 0
        self.connected_at = math.inf  # monotonic; infinite from the loss of a connection
        self.callback_errors = 0
        self.gather_s = 0.0
        self._published_at = deque([-math.inf] * _BURST, _BURST)
        self.acknowledged_early = 0
        self._client_id = client_id
        self._subscriptions = [*subscriptions, *([echo_topic] if echo_topic else [])]
        self._echo_topic = echo_topic
        self._receipts: receipts.Receipts | None = None
        self._on_message, self._on_connect, self._will = on_message, on_connect, will
        self._persistent = persistent
        self._publisher = Publisher(max_queued, self._call)
        self._tls = CertificateCheck(settings, gps_utc) if settings.tls else None
        self._answered = False
        self._paho: mqtt.Client | None = None  # set only while connected
        self._up = threading.Event()
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._run, name="mqtt", daemon=True)

    def __enter__(self) -> Self:
        self.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    @property
    def connected(self) -> bool:
        return self._up.is_set()

    @property
    def alive(self) -> bool:
        return self._thread.is_alive()

    def start(self) -> None:
        self._thread.start()

    def wait_connected(self, timeout_s: float) -> bool:
        return self._up.wait(timeout_s)

    def stop(self, flush_s: float = 2.0) -> None:
        """Wait for what was published to be acknowledged, then leave without the last will."""
        deadline = time.monotonic() + flush_s
        while self._publisher.unacknowledged and time.monotonic() < deadline:
            time.sleep(0.01)
        self._stopping.set()
        if (paho := self._paho) is not None:
            paho.disconnect()
        if self.alive:
            self._thread.join(flush_s + 1)

    def publish(
        self,
        topic: str,
        payload: bytes,
        *,
        qos: Literal[0, 1] = 1,
        retain: bool = False,
        keep_s: float = 0.0,
        on_done: Callable[[bool], None] | None = None,
    ) -> bool:
        """False if the message was not taken: the link is down, or `max_queued` are waiting.

        For `keep_s` a message outlives a dead link and is sent on the next connection. Once
        taken, `on_done(True)` follows the broker's acknowledgement and `on_done(False)` its loss.
        """
        self._published_at.append(now := time.monotonic())
        keep_until = now + keep_s
        return self._publisher.send(Outgoing(topic, payload, qos, retain, keep_until, on_done))

    @property
    def owes_acknowledgements(self) -> bool:
        return bool(self._receipts)

    def acknowledge(self, before: float) -> None:
        """Every message whose `on_message` had returned by this monotonic time is safe."""
        if (held := self._receipts) is not None:
            held.release(before)

    def _call(self, callback: Callable[..., None] | None, *args: object) -> None:
        try:
            if callback is not None:
                callback(*args)
        except Exception:
            self.callback_errors += 1
            log.exception("an MQTT callback failed")

    def _run(self) -> None:
        refusals = 0
        while not self._stopping.is_set():
            try:
                # Only MQTT 5 lets us hold many acknowledgements, and not every broker speaks it.
                if not (self._echo_topic and self._converse(mqtt.MQTTv5)):
                    self._converse(mqtt.MQTTv311)
            except ssl.SSLCertVerificationError as error:
                if self._tls is not None:
                    self._tls.refused(error)
                self._report("certificate", f"certificate not accepted: {error.verify_message}")
            except Exception as error:  # paho raises more than OSError on a garbled stream
                self._report("unreachable", str(error) or type(error).__name__)
            self._paho = self._receipts = None
            self._up.clear()
            if not self._stopping.is_set():
                self.connected_at = math.inf
            self._publisher.disconnected()
            refusals = refusals + 1 if self.fault in ("refused", "certificate") else 0
            delay_s = min(RETRY_S * 1.3 ** min(refusals, 30), MAX_REFUSED_RETRY_S)
            self._stopping.wait(delay_s * random.uniform(0.75, 1.25))

    def _converse(self, version: MQTTProtocolVersion) -> bool:
        """One connection, from dialling to its end. False if the broker did not understand."""
        paho, self._answered = self._new_paho(version), False
        try:
            self._dial(paho, version)
            while not self._stopping.is_set():
                if paho.loop(0.1 if self._receipts else _IDLE_S) != mqtt.MQTT_ERR_SUCCESS:
                    break
                if time.monotonic() - self._published_at[0] < 2 * self.gather_s:
                    time.sleep(self.gather_s)
                if self._receipts and self.connected:
                    self.acknowledged_early += self._receipts.watch(time.monotonic())
            if self._stopping.is_set():
                paho.disconnect()
                paho.loop_write()
            elif self.connected:
                self._report("lost", "connection lost")
            elif not self._answered and version == mqtt.MQTTv311:
                self._report("unreachable", "no MQTT answer; check the port and the tls setting")
        finally:
            if (open_socket := paho.socket()) is not None:
                open_socket.close()
        return self._answered or self._stopping.is_set()

    def _dial(self, paho: mqtt.Client, version: MQTTProtocolVersion) -> None:
        where = self.settings.host, self.settings.port, self.settings.keepalive_s
        if self._echo_topic:
            self._receipts = receipts.Receipts(
                receipts.WINDOW if version == mqtt.MQTTv5 else receipts.UNASKED_WINDOW,
                lambda message_id: paho.ack(message_id, 1),
                lambda on_done: self.publish(self._echo_topic, b"", on_done=on_done),
            )
        if version == mqtt.MQTTv5:
            asked = Properties(PacketTypes.CONNECT)  # type: ignore[no-untyped-call]
            asked.ReceiveMaximum = receipts.WINDOW
            asked.SessionExpiryInterval = _SESSION_S if self._persistent else 0
            paho.connect(*where, clean_start=not self._persistent, properties=asked)
        else:
            paho.connect(*where)

    def _new_paho(self, version: MQTTProtocolVersion) -> mqtt.Client:
        paho = mqtt.Client(
            CallbackAPIVersion.VERSION2,
            self._client_id,
            clean_session=None if version == mqtt.MQTTv5 else not self._persistent,
            protocol=version,
            manual_ack=bool(self._echo_topic),
            reconnect_on_failure=False,
        )
        paho.connect_timeout = CONNECT_TIMEOUT_S
        paho.max_inflight_messages = 0  # max_queued is the bound; a window would delay bursts
        if self._tls is not None:
            paho.tls_set_context(self._tls.next_context())
        if self.settings.username:
            paho.username_pw_set(self.settings.username, self.settings.password)
        if self._will is not None:
            paho.will_set(*self._will(), qos=1)
        paho.on_socket_open = self._handle_socket
        paho.on_socket_register_write = lambda *_: None  # leaves all writing to our one thread
        paho.on_connect = self._handle_connack
        paho.on_subscribe = self._handle_suback
        paho.on_publish = lambda _paho, _data, mid, *_: self._publisher.acknowledged(mid)
        paho.on_message = self._handle_message
        return paho

    def _handle_message(self, _paho: mqtt.Client, _data: object, message: mqtt.MQTTMessage) -> None:
        if (topic := message.topic) != self._echo_topic:
            self._call(self._on_message, topic, message.payload, bool(message.retain))
        if message.qos and self._receipts is not None:
            size_bytes = len(message.payload)
            self.acknowledged_early += self._receipts.hold(
                message.mid, time.monotonic(), size_bytes
            )

    def _handle_socket(self, _paho: mqtt.Client, _data: object, opened: Any) -> None:
        """Runs after the TLS handshake, and before the password is sent."""
        if self._tls is not None:
            self._tls.check_dates(opened.getpeercert())
        opened.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        if option := getattr(socket, "TCP_USER_TIMEOUT", None):  # Linux: no minutes of back-off
            opened.setsockopt(socket.IPPROTO_TCP, option, self.settings.keepalive_s * 1000)

    def _handle_connack(
        self, paho: mqtt.Client, _data: object, _flags: object, reason: Any, properties: Any
    ) -> None:
        if reason == _UNSUPPORTED_VERSION and paho.protocol == mqtt.MQTTv5:
            return
        self._answered = True
        if window := getattr(properties, "ReceiveMaximum", 0):
            # MQTT 5 binds us to it. paho does not look, and its setter refuses once connected.
            paho._max_inflight_messages = window
        if reason.is_failure:
            self._report("refused", f"login refused: {reason}")
        elif self._subscriptions:
            paho.subscribe([(topic, 1) for topic in self._subscriptions])
        else:
            self._open(paho)

    def _handle_suback(
        self, paho: mqtt.Client, _data: object, _mid: int, reasons: Any, _properties: object
    ) -> None:
        for topic, reason in zip(self._subscriptions, reasons, strict=False):
            if reason.is_failure:
                log.error("the broker refuses the subscription to %s", topic)
        self._open(paho)

    def _open(self, paho: mqtt.Client) -> None:
        self._paho = paho
        self._publisher.connected(paho)
        self.fault, self.problem = "", ""
        self.connections += 1
        self.connected_at = time.monotonic()
        log.info("connected to the broker at %s:%d", self.settings.host, self.settings.port)
        self._up.set()
        self._call(self._on_connect)

    def _report(self, fault: Fault, problem: str) -> None:
        if problem != self.problem:  # once, not twice a second for the whole outage
            log.warning("broker %s:%d: %s", self.settings.host, self.settings.port, problem)
        self.fault, self.problem = fault, problem
