"""Answers the hub's requests for recorded waveforms, one small chunk at a time."""

import base64
import logging
import time
from collections import deque
from collections.abc import Callable, Iterator

from baotin_edge.uplink.client import Client
from baotin_edge.wire.codec import encode
from baotin_edge.wire.messages import WaveformChunk, WaveformRequest
from baotin_edge.worker import Worker

log = logging.getLogger(__name__)

MAX_SPAN_S = 600.0
MAX_WAITING = 16
CHUNK_BYTES = 4096  # small, because a pick may be queued behind one
_WAIT_FOR_END_S = 180.0
_KEEP_S = 600.0
_DAY_S = 86_400.0


class WaveformSender:
    """`read(start, end)` gives miniSEED. `newest()` is the time of the newest recorded sample."""

    def __init__(
        self,
        client: Client,
        read: Callable[[float, float], bytes],
        newest: Callable[[], float],
        bytes_per_day: float,
    ) -> None:
        self.worker = Worker("waveform", self._step)
        self._client, self._read, self._newest = client, read, newest
        self._bytes_per_day = bytes_per_day
        self._spent_bytes, self._day_began = 0, time.monotonic()
        self._requests: deque[tuple[WaveformRequest, float]] = deque()
        self._chunks: deque[WaveformChunk] = deque()
        self._answers: list[bool] | None = None  # for the chunk on the wire

    def request(self, request: WaveformRequest) -> None:
        waiting = [queued for queued, _ in self._requests.copy()]
        if len(waiting) >= MAX_WAITING:
            log.warning("waveform request %s dropped: too many are waiting", request.request_id)
        elif request not in waiting:
            self._requests.append((request, time.monotonic() + _WAIT_FOR_END_S))

    def _step(self) -> None:
        if self._answers:
            if not self._answers[0]:
                self._chunks.clear()
            self._answers = None
        if self._chunks and self._answers is None:
            answers: list[bool] = []
            self._answers = answers
            record = encode(self._chunks.popleft(), self._client.settings.prefix)
            if not self._client.publish(*record, keep_s=_KEEP_S, on_done=answers.append):
                answers.append(False)
        elif self._requests and self._answers is None:
            self._begin_next()
        busy = self._chunks or self._answers is not None
        self.worker.stopping.wait(0.02 if busy else 0.5)

    def _begin_next(self) -> None:
        for request, deadline in self._requests.copy():
            too_long = not 0 < request.end - request.start <= MAX_SPAN_S
            if too_long or self._newest() >= request.end or time.monotonic() > deadline:
                self._requests.remove((request, deadline))
                if too_long:
                    log.warning("waveforms are sent for up to %g s at a time", MAX_SPAN_S)
                self._cut(request, b"" if too_long else self._within_budget(request))
                return

    def _within_budget(self, request: WaveformRequest) -> bytes:
        if time.monotonic() - self._day_began > _DAY_S:
            self._spent_bytes, self._day_began = 0, time.monotonic()
        try:
            data = self._read(request.start, request.end)
        except OSError as error:
            log.error("the archive cannot be read: %s", error)
            return b""
        cost_bytes = len(data) * 4 // 3
        if self._spent_bytes + cost_bytes > self._bytes_per_day:
            log.warning("waveforms not sent: uplink.waveform_mb_per_day is used up")
            return b""
        self._spent_bytes += cost_bytes
        return data

    def _cut(self, request: WaveformRequest, data: bytes) -> None:
        log.info("answering waveform request %s with %d bytes", request.request_id, len(data))
        self._chunks.extend(chunks_of(request, data))


def chunks_of(request: WaveformRequest, data: bytes) -> Iterator[WaveformChunk]:
    """The answer to a request. One chunk with a count of 0 says that there are no data."""
    parts = [data[at : at + CHUNK_BYTES] for at in range(0, len(data), CHUNK_BYTES)]
    for index, part in enumerate(parts or [b""]):
        text = base64.b64encode(part).decode()
        yield WaveformChunk(
            request.station, request.start, request.request_id, index, len(parts), text
        )
