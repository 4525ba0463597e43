"""The core's connection to its brokers: what it subscribes to, and what it lets in."""

import contextlib
import hashlib
import json
import math
import time
import typing
from collections.abc import Callable, Collection
from typing import Any

from baotin_edge.strict_toml import field_types
from baotin_edge.uplink.brokers import Brokers
from baotin_edge.wire import codec
from baotin_edge.wire import messages as m
from baotin_hub.engine.report import FORMAT, Report
from baotin_hub.service.core.intake import Intake
from baotin_hub.service.core.published import Output
from baotin_hub.service.core.role import Beat
from baotin_hub.settings import HubSettings

_KEEP_S = 60.0  # how long a report or alarm waits for the broker to come back
_HEARD_S = 25.0  # heartbeats are at most 20 s apart


class BrokerLink:
    """`deliver(item, vital)` gets what is let in, on an MQTT thread."""

    def __init__(
        self,
        settings: HubSettings,
        name: str,
        has_web: bool,
        intake: Intake,
        deliver: Callable[[object, bool], None],
    ) -> None:
        self.not_sent = 0
        self._intake, self._deliver = intake, deliver
        self._prefix = prefix = settings.broker.prefix
        self._shared = settings.store.shared
        self._last_wills = LastWills(prefix)
        # A lone hub subscribes to its own output too: if it dies before storing some, the broker
        # hands that to the next process.
        self._outputs = codec.report_topic(prefix), codec.alarm_topic(prefix, "")
        peers = [codec.report_topic(prefix), codec.alarm_topic(prefix)]
        peers += [codec.leader_topic(prefix)] if self._shared else []
        client_id = _client_id(name, settings, has_web)
        self.client = Brokers(
            settings.broker,
            client_id,
            subscriptions=[codec.station_topics(prefix), *peers],
            on_message=self._hear,
            screen=self._screen,
            echo_topic=codec.request_topic(prefix, client_id),  # which no station has
        )

    @property
    def owes_acknowledgements(self) -> bool:
        return any(client.owes_acknowledgements for client in self.client.clients)

    def acknowledge(self, before: float) -> None:
        for client in self.client.clients:
            client.acknowledge(before)

    def send(self, item: Output) -> None:
        if isinstance(item, Report):
            topic = codec.report_topic(self._prefix)
            payload = json.dumps(item.to_json(), separators=(",", ":")).encode()
        else:
            topic, payload = codec.encode(item, self._prefix)
        if not self.client.publish(topic, payload, keep_s=_KEEP_S):
            self.not_sent += 1

    def beat(self, beat: Beat) -> None:
        if self._shared:
            self.client.publish(codec.leader_topic(self._prefix), beat.encode(), qos=0)

    def _screen(self, source: int, topic: str, payload: bytes) -> bool:
        """A broker sends what it has kept before the connection is complete."""
        if topic.startswith(self._outputs):
            return self._shared or not self.client.clients[source].connections
        return len(self.client.clients) == 1 or self._last_wills.passes(
            source, topic, payload, self._intake.stations, time.monotonic()
        )

    def _hear(self, topic: str, payload: bytes, retained: bool) -> None:
        clock = time.monotonic()
        if topic.startswith(f"{self._prefix}/station/"):
            if admitted := self._intake.admit(topic, payload, retained, time.time(), clock):
                self._deliver(admitted, isinstance(admitted.message, m.Pick))
        elif not retained:
            try:
                self._deliver(decode_peer(topic, payload, self._prefix), True)
            except codec.MessageError as error:
                self._intake.reject("malformed", str(error), clock)


class LastWills:
    """With two brokers, a station's last will at one of them need not mean that it is gone."""

    def __init__(self, prefix: str) -> None:
        self._prefix = prefix
        self._heard_at: dict[tuple[int, str], float] = {}

    def passes(
        self, source: int, topic: str, payload: bytes, stations: Collection[str], clock: float
    ) -> bool:
        """False for the last will of a station that is still heard at the other broker."""
        station, _, kind = topic.removeprefix(f"{self._prefix}/station/").partition("/")
        if station not in stations:
            return True
        if kind == "presence" and self._says_offline(topic, payload):
            self._heard_at.pop((source, station), None)
            return self._heard_at.get((1 - source, station), -_HEARD_S) <= clock - _HEARD_S
        self._heard_at[source, station] = clock
        return True

    def _says_offline(self, topic: str, payload: bytes) -> bool:
        with contextlib.suppress(codec.MessageError):
            message = codec.decode(topic, payload, self._prefix)
            return isinstance(message, m.Presence) and not message.online
        return False


def _client_id(name: str, settings: HubSettings, has_web: bool) -> str:
    """The same after a restart, so that the broker keeps what came meanwhile.

    Any client that logs in under this id evicts the hub, so it depends on the hub's password.
    """
    parts = (name, settings.broker.prefix, settings.broker.password, has_web and settings.web.port)
    return "hub-" + hashlib.sha256(repr(parts).encode()).hexdigest()[:19]


def decode_peer(topic: str, payload: bytes, prefix: str) -> object:
    """Another hub's beat, report or alarm. Anything else raises MessageError."""
    try:
        if topic == codec.leader_topic(prefix):
            return Beat.decode(payload)
        if topic == codec.report_topic(prefix):
            body = json.loads(payload)
            if body["v"] != FORMAT or not _is_a(Report, report := Report.from_json(body)):
                raise ValueError(f"not a report of version {FORMAT}")
            return report
    except (
        ValueError,
        LookupError,
        TypeError,
        AttributeError,
        ArithmeticError,
        RecursionError,
    ) as error:
        raise codec.MessageError(f"{topic}: {error!r:.100}") from error
    return codec.decode(topic, payload, prefix)


def _is_a(hint: Any, value: Any) -> bool:
    if hint is float:
        return type(value) in (int, float) and math.isfinite(value)
    if hint in (int, str, bool):
        return type(value) is hint
    if typing.get_origin(hint) is typing.Literal:
        return value in typing.get_args(hint)
    if typing.get_origin(hint) is tuple:
        return all(_is_a(typing.get_args(hint)[0], item) for item in value)
    return all(_is_a(inner, getattr(value, name)) for name, inner in field_types(hint).items())
