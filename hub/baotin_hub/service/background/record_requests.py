"""Fetches from the stations' archives the records that a seismologist has requested."""

import threading
from dataclasses import dataclass, field

from baotin_edge.wire import codec
from baotin_edge.wire.messages import WaveformChunk, WaveformRequest
from baotin_hub.monitoring.snapshot import Snapshot
from baotin_hub.service.background.task import Context, Task
from baotin_hub.service.background.waveforms import Chunks
from baotin_hub.service.common.messages import Publish
from baotin_hub.store.actions import FETCH_LASTS_S, Fetch
from baotin_hub.store.data_types import AuditEntry, Received
from baotin_hub.store.subjects.requested_records import RequestedRecord

_ASK_AGAIN_S = 120.0  # after the request or its last chunk


@dataclass
class _Piece:
    entry: AuditEntry
    request: WaveformRequest
    heard_at: float | None = None
    chunks: Chunks = field(default_factory=Chunks)


class RecordRequests(Task):
    """One piece at a time from each station, so that an earthquake's record waits little."""

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._queues: dict[str, list[_Piece]] = {}
        self._lock = threading.Lock()

    def prepare_action(self, entry: AuditEntry) -> None:
        if entry.action != "fetch":
            return
        wanted, held = Fetch(**entry.detail), self.context.store.answer_sizes(entry.id)
        with self._lock:
            for station in wanted.stations:
                queue = self._queues.setdefault(station, [])
                for number, (start, stop) in enumerate(wanted.pieces()):
                    # The released form of the id, since the other hub of a pair hears the answer.
                    request = WaveformRequest(station, f"order{entry.id}x{number}", start, stop)
                    queued = any(piece.request == request for piece in queue)
                    if not queued and start not in held.get(station, ()):
                        queue.append(_Piece(entry, request))

    def take(self, item: object) -> None:
        match item:
            case Received(WaveformChunk() as chunk, at):
                with self._lock:
                    self._add(chunk, at)
            case Snapshot(leader=True):
                with self._lock:
                    self._ask(item.time)

    def _ask(self, now: float) -> None:
        for queue in self._queues.values():
            queue[:] = [piece for piece in queue if now - piece.entry.time < FETCH_LASTS_S]
            for piece in queue[:1]:
                if piece.heard_at is None or now - piece.heard_at > _ASK_AGAIN_S:
                    piece.heard_at, piece.chunks = now, Chunks()
                    prefix = self.context.settings.broker.prefix
                    self.context.to_core(Publish(*codec.encode(piece.request, prefix)))

    def _add(self, chunk: WaveformChunk, now: float) -> None:
        queue = self._queues.get(chunk.station, [])
        piece = next((p for p in queue if p.request.request_id == chunk.request_id), None)
        if piece is None:
            return
        piece.heard_at = now
        if (data := piece.chunks.add(chunk)) is not None:
            span = piece.request.start, piece.request.end
            self.context.recorder.put(RequestedRecord(piece.entry.id, chunk.station, *span, data))
            queue.remove(piece)
