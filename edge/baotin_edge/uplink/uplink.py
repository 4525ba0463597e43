"""The station's side of the conversation with the hub."""

import dataclasses
import logging
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, Protocol

from baotin_edge.uplink.brokers import Brokers
from baotin_edge.uplink.client import BrokerSettings, Client
from baotin_edge.uplink.outbox import Outbox
from baotin_edge.uplink.settings import UplinkSettings
from baotin_edge.uplink.waveforms import WaveformSender
from baotin_edge.wire import codec, fleet
from baotin_edge.wire import messages as m

log = logging.getLogger(__name__)


class StationSettings(Protocol):
    """The part of the node's settings that the uplink reads."""

    @property
    def station(self) -> str: ...
    @property
    def sites(self) -> tuple[str, ...]: ...
    @property
    def data_folder(self) -> str: ...
    @property
    def broker(self) -> BrokerSettings | None: ...
    @property
    def uplink(self) -> UplinkSettings: ...


class Station(Protocol):
    """What the uplink needs from the rest of the node."""

    def utc(self) -> float: ...
    def newest_sample(self) -> float: ...
    def read_archive(self, start: float, end: float) -> bytes: ...


class Uplink:
    """Making one starts it. `on_alarm(alarm, utc, retained)` and `on_fleet` must be quick."""

    def __init__(
        self,
        settings: StationSettings,
        instance: str,
        station: Station,
        on_alarm: Callable[[m.RegionalAlarm, float, bool], None],
        on_fleet: Callable[[fleet.ToBox], None] = lambda _: None,
        gps_utc: Callable[[], float | None] = lambda: None,
    ) -> None:
        if settings.broker is None:
            raise ValueError("an uplink needs a broker")
        self._code, self._instance = settings.station, instance
        self._station, self._on_alarm, self._on_fleet = station, on_alarm, on_fleet
        self._prefix = prefix = settings.broker.prefix
        self._rejected = 0
        self._greetings: dict[Client, tuple[str, bytes] | None] = {}  # None once it came back
        self._twins: set[str] = set()
        # The instance is in the client id, so two boxes cloned from one card both stay connected.
        self._client = Brokers(
            settings.broker,
            f"{self._code}-{instance}",
            subscriptions=[
                *(codec.alarm_topic(prefix, site) for site in settings.sites),
                codec.request_topic(prefix, self._code),
                self._presence(True)[0],
            ],
            on_message=self._receive,
            on_connect=self._greet,
            screen=self._note_echo,
            will=lambda: self._presence(False),
            max_queued=1000,
            gps_utc=gps_utc,
        )
        limits, folder = settings.uplink, Path(settings.data_folder, "spool")
        self._outbox = Outbox(self._client, folder, round(limits.spool_mb * 1e6))
        self._waveforms = WaveformSender(
            self._client,
            station.read_archive,
            station.newest_sample,
            limits.waveform_mb_per_day * 1e6,
        )
        self._client.start()
        self._outbox.worker.start()
        self._waveforms.worker.start()

    @property
    def alive(self) -> bool:
        """A worker stuck on the card does not count: fresh messages pass it by."""
        return self._client.alive and self._outbox.worker.running and self._waveforms.worker.running

    def close(self) -> None:
        self._waveforms.worker.stopping.set()
        self._client.publish(*self._presence(False))
        self._client.stop(flush_s=1)
        self._outbox.stop()

    def send(self, messages: Iterable[m.StationMessage]) -> None:
        """Never waits. A heartbeat is worthless once late, so it is not kept."""
        for message in messages:
            if isinstance(message, m.Heartbeat):
                signed = dataclasses.replace(message, instance=self._instance)
                self._client.publish(*codec.encode(signed, self._prefix), qos=0)
            else:
                self._outbox.send(codec.encode(message, self._prefix))

    def tell(self, message: fleet.FromBox) -> None:
        """Never waits. Only a confirmation is kept: the rest is said or asked for again."""
        if isinstance(message, fleet.Confirmation):
            self._outbox.send(fleet.encode(message, self._prefix))
        else:
            self._client.publish(*fleet.encode(message, self._prefix))

    def status(self) -> dict[str, Any]:
        """The link's own keys are those of the best broker; `brokers` has them for each."""
        spool = self._outbox.spool
        each = [self._link_status(client) for client in self._client.clients]
        stuck = "" if self._outbox.worker.alive else "the spool does not answer"
        return {
            **max(each, key=lambda link: (link["heard"], link["connected"])),
            "brokers": each,
            "rejected": self._rejected,
            "clones": len(self._twins),
            "spool_bytes": 0 if spool is None else spool.size_bytes,
            "spool_dropped": 0 if spool is None else spool.dropped,
            "spool_problem": stuck or ("" if spool is None else spool.problem),
        }

    def _link_status(self, client: Client) -> dict[str, Any]:
        return {
            "host": client.settings.host,
            "port": client.settings.port,
            "tls": client.settings.tls,
            "connected": client.connected,
            "fault": client.fault,
            "problem": client.problem,
            "connections": client.connections,
            "heard": client.connected and self._greetings.get(client, ()) is None,
        }

    def _presence(self, online: bool) -> tuple[str, bytes]:
        now = round(self._station.utc(), 3)
        presence = m.Presence(self._code, now, online, self._instance)
        return codec.encode(presence, self._prefix)

    def _greet(self, client: Client) -> None:
        self._twins.clear()
        self._greetings[client] = greeting = self._presence(True)
        client.publish(*greeting)

    def _note_echo(self, source: int, topic: str, payload: bytes) -> bool:
        """A broker drops what its ACL forbids without a word, so each must echo our greeting."""
        client = self._client.clients[source]
        if self._greetings.get(client) == (topic, payload):
            self._greetings[client] = None
        return True

    def _receive(self, topic: str, payload: bytes, retained: bool) -> None:
        try:
            message = fleet.decode(topic, payload, self._prefix) or codec.decode(
                topic, payload, self._prefix
            )
        except codec.MessageError as error:
            self._rejected += 1
            if self._rejected.bit_count() == 1:  # ever more rarely, so a flood cannot fill the log
                log.warning("message %d rejected: %s", self._rejected, error)
            return
        if isinstance(message, m.RegionalAlarm):
            self._on_alarm(message, self._station.utc(), retained)
        elif retained:
            return
        elif isinstance(message, fleet.ToBox):
            self._on_fleet(message)
        elif isinstance(message, m.WaveformRequest):
            self._waveforms.requests.put(message)
        elif isinstance(message, m.Presence) and message.instance != self._instance:
            self._meet_twin(message)

    def _meet_twin(self, other: m.Presence) -> None:
        if not other.online:
            self._twins.discard(other.instance)
        elif other.instance not in self._twins and len(self._twins) < 100:
            self._twins.add(other.instance)
            log.error("another box is running as %s: was this card cloned?", other.station)
            self._client.publish(*self._presence(True))  # so that the newcomer learns of us too
