"""Answers the hub's requests for the waveforms of streamed stations, one chunk at a time."""

import logging
import time
from collections import deque
from collections.abc import Callable

from pymseed import PymseedError

from baotin_edge.uplink.waveforms import chunks_of
from baotin_edge.wire.messages import WaveformChunk, WaveformRequest
from baotin_edge.worker import Worker
from baotin_hub.gateway.recent import Excerpt

log = logging.getLogger(__name__)

MAX_WAITING = 2000
WAIT_FOR_END_S = 20.0  # for a station that lags; the hub asks again after 30 s
_PAUSE_S = 0.02  # between chunks, so that no pick queues behind many


class WaveformAnswers:
    def __init__(
        self,
        excerpt: Callable[[WaveformRequest], Excerpt | None],
        newest: Callable[[str], float],
        send: Callable[[WaveformChunk], object],
    ) -> None:
        """`newest` gives the time of a station's last sample."""
        self.worker = Worker("waveforms", self._step)
        self._excerpt, self._newest, self._send = excerpt, newest, send
        self._waiting: dict[WaveformRequest, float] = {}  # until when
        self._chunks: deque[WaveformChunk] = deque()

    def request(self, request: WaveformRequest) -> None:
        if len(self._waiting) < MAX_WAITING:
            self._waiting.setdefault(request, time.monotonic() + WAIT_FOR_END_S)

    def _step(self) -> None:
        if not self._chunks and (request := self._next_due()):
            self._chunks.extend(chunks_of(request, self._read(request)))
            del self._waiting[request]
        if busy := bool(self._chunks):
            self._send(self._chunks.popleft())
        self.worker.stopping.wait(_PAUSE_S if busy else 0.5)

    def _next_due(self) -> WaveformRequest | None:
        for request, deadline in self._waiting.copy().items():
            if self._newest(request.station) >= request.end or time.monotonic() > deadline:
                return request
        return None

    def _read(self, request: WaveformRequest) -> bytes:
        try:
            return excerpt.miniseed() if (excerpt := self._excerpt(request)) else b""
        except (PymseedError, ValueError, OverflowError) as error:
            log.warning("%s: its samples cannot be packed: %s", request.station, error)
            return b""
