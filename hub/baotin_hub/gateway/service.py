"""The running gateway: sources feed the stations, and their messages go to the broker."""

import contextlib
import dataclasses
import logging
import secrets
import threading
import time
from collections.abc import Iterable
from pathlib import Path
from typing import Self

import msgspec

from baotin_edge.errors import InputError
from baotin_edge.signal.loops import use_compiled
from baotin_edge.uplink.brokers import Brokers
from baotin_edge.uplink.outbox import Outbox
from baotin_edge.wire.codec import MessageError, body_of, decode, request_topic, topic_of
from baotin_edge.wire.messages import (
    Heartbeat,
    Presence,
    StationMessage,
    WaveformChunk,
    WaveformRequest,
)
from baotin_edge.worker import Worker
from baotin_hub.fitting.tuning.station_files import read_station_settings
from baotin_hub.gateway.openeew import OpenEewSubscriber
from baotin_hub.gateway.palert import PalertSource
from baotin_hub.gateway.piece import Piece
from baotin_hub.gateway.recent import Excerpt
from baotin_hub.gateway.seedlink import SeedLinkSource
from baotin_hub.gateway.settings import GatewaySettings, StationChoice
from baotin_hub.gateway.shake import ShakeSource
from baotin_hub.gateway.source import Source
from baotin_hub.gateway.station import StationFeed
from baotin_hub.gateway.status import SourceState, StationState, Status
from baotin_hub.gateway.waveforms import WaveformAnswers
from baotin_hub.inventory.read import read_stations
from baotin_hub.inventory.station import Station

log = logging.getLogger(__name__)

TICK_S = 0.25
KEEP_S = 60.0  # how long a message may wait for a broker, to be first on a new connection
MAX_QUEUED = 50_000
GATHER_S = 0.02  # what a message may wait while hundreds are sent a second


def station_feeds(settings: GatewaySettings) -> dict[str, StationFeed]:
    """Reads the files that the settings name, and checks them against each other."""
    if not (codes := settings.codes()):
        raise InputError("there is no source: add [[seedlink]], [palert], [[shake]] or [openeew]")
    if spare := sorted(set(settings.station) - set(codes)):
        raise InputError(f"[station] names {', '.join(spare)}, which no source carries")
    listed = {s.code: s for s in read_stations(settings.stations)} if settings.stations else {}
    stations = [listed.get(code) or Station(code, 0.0, 0.0) for code in codes]
    streamed = {code for server in settings.seedlink for code in server.stations}
    if no_gain := [
        station.code
        for station in stations
        if station.code in streamed
        and not station.channels
        and not settings.station.get(station.code, StationChoice()).sensor
    ]:
        where = settings.stations or "a station list"
        problem = (
            f'no gain for {", ".join(no_gain)}: give it in {where} or [station."NET.STA".sensor]'
        )
        if len(no_gain) == len(codes):
            raise InputError(problem)
        log.warning("%s", problem)
    folder = settings.station_settings
    chains = read_station_settings(Path(folder), settings.chain) if folder else {}
    return {station.code: StationFeed(station, settings, chains) for station in stations}


class Gateway:
    """Listens as soon as it is made, and works inside `with`."""

    def __init__(self, settings: GatewaySettings) -> None:
        self._prefix = settings.broker.prefix
        self._feeds = station_feeds(settings)
        use_compiled()
        # One lock a station, so that a server's backlog holds up no other source.
        self._locks = {code: threading.Lock() for code in self._feeds}
        self._instance = secrets.token_hex(4)
        self._online: set[str] = set()
        self._client = Brokers(
            settings.broker,
            f"baotin-gateway-{self._instance}",
            subscriptions=[request_topic(self._prefix, code) for code in self._feeds],
            on_message=self._receive,
            on_connect=lambda _: self._online.clear(),
            max_queued=MAX_QUEUED,
        )
        for client in self._client.clients:
            client.gather_s = GATHER_S
        self._outbox = Outbox(self._client, None, 0, KEEP_S)
        self._broker = SourceState("")  # the counts, which the brokers share
        self._ticker = Worker("gateway clock", self._tick)
        self._answers = WaveformAnswers(
            self._excerpt, lambda code: self._feeds[code].newest, self._send_chunk
        )
        self.sources: list[Source] = []
        try:
            self._open_sources(settings)
        except InputError:
            self._stop_sources()
            raise

    def __enter__(self) -> Self:
        self._client.start()
        self._outbox.worker.start()
        self._ticker.start()
        self._answers.worker.start()
        for source in self.sources:
            source.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._stop_sources()
        self._ticker.stop()
        self._answers.worker.stop()
        self._publish(Presence(c, time.time(), False, self._instance) for c in list(self._online))
        self._client.stop()
        self._outbox.stop()

    def failure(self) -> str:
        """Names a worker that has died or hung. The process must then end, and be restarted."""
        if not self._ticker.alive:
            return "the stations' clock has stopped"
        if not self._answers.worker.alive:
            return "the sending of waveforms has stopped"
        if not (self._client.alive and self._outbox.worker.alive):
            return "the link to the broker has stopped"
        return next((f"{s.state.source} has stopped" for s in self.sources if not s.alive), "")

    def check_refusals(self) -> None:
        """With nothing but servers that never had our stations, waiting is of no use."""
        if all(
            isinstance(source, SeedLinkSource) and source.refuses_all and not source.state.packets
            for source in self.sources
        ):
            raise InputError(
                "; ".join(
                    f"{s.state.source} refuses every station: {', '.join(s.state.refused)}"
                    for s in self.sources
                )
            )

    def status(self) -> Status:
        now = time.time()
        brokers = [
            dataclasses.replace(
                self._broker,
                source=f"Broker {c.settings.address}",
                up=c.connected,
                problem=c.problem,
            )
            for c in self._client.clients
        ]
        sources = [dataclasses.replace(source.report()) for source in self.sources]
        stations = [self._explained(feed.state(now)) for feed in self._feeds.values()]
        return Status(now, [*brokers, *sources], stations)

    def _explained(self, state: StationState) -> StationState:
        if state.state not in ("stalled", "no data") or state.problem:
            return state
        reasons = (source.explain_silence(state.station) for source in self.sources)
        return dataclasses.replace(state, problem=next(filter(None, reasons), ""))

    def _open_sources(self, settings: GatewaySettings) -> None:
        for server in settings.seedlink:
            self.sources.append(SeedLinkSource(server, settings.station, self._deliver))
        if settings.palert:
            self.sources.append(PalertSource(settings.palert, settings.station, self._deliver))
        for listener in settings.shake:
            self.sources.append(ShakeSource(listener, self._deliver))
        if settings.openeew:
            self.sources.append(OpenEewSubscriber(settings.openeew, self._deliver))

    def _stop_sources(self) -> None:
        with contextlib.ExitStack() as stack:
            for source in self.sources:
                stack.callback(source.stop)

    def _deliver(self, code: str, piece: Piece) -> None:
        with self._locks[code]:
            if messages := self._feeds[code].add(piece, time.time()):
                self._publish(messages)

    def _receive(self, topic: str, payload: bytes, retained: bool) -> None:
        try:
            message = decode(topic, payload, self._prefix)
        except MessageError:
            self._broker.rejected += 1
            return
        if isinstance(message, WaveformRequest) and message.station in self._feeds and not retained:
            self._answers.requests.put(message)

    def _excerpt(self, request: WaveformRequest) -> Excerpt | None:
        with self._locks[request.station]:
            return self._feeds[request.station].excerpt(request.start, request.end)

    def _send_chunk(self, chunk: WaveformChunk) -> None:
        record = self._encode(chunk)  # the hub asks again for what is lost
        self._client.publish_bulk(*record, keep_s=0, on_done=lambda _: None)

    def _tick(self) -> None:
        self._ticker.stopping.wait(TICK_S)
        for code, feed in self._feeds.items():
            if feed.needs_tick(time.time()):
                with self._locks[code]:
                    self._publish(feed.tick(time.time()))

    def _encode(self, message: StationMessage) -> tuple[str, bytes]:
        """As `codec.encode`, in a third of the time."""
        return topic_of(message, self._prefix), msgspec.json.encode(body_of(message))

    def _publish(self, messages: Iterable[StationMessage]) -> None:
        for message in messages:
            if isinstance(message, Heartbeat):
                if message.station not in self._online and self._client.connected:
                    self._online.add(message.station)
                    self._publish([Presence(message.station, time.time(), True, self._instance)])
                beat = dataclasses.replace(message, instance=self._instance)
                self._broker.packets += self._client.publish(*self._encode(beat), qos=0)
            elif isinstance(message, Presence):  # news of this moment, never to be repeated
                self._client.publish(*self._encode(message))
            elif self._outbox.send(self._encode(message)):
                self._broker.packets += 1
            else:
                self._broker.rejected += 1
