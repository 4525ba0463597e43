"""Answers the hub's requests for recorded waveforms, one small chunk at a time."""

import logging
import time
from collections.abc import Callable

from baotin_edge.times import DAY_S
from baotin_edge.uplink.brokers import Brokers
from baotin_edge.uplink.waveform_requests import RequestQueue
from baotin_edge.wire.codec import encode
from baotin_edge.wire.messages import WaveformRequest
from baotin_edge.worker import Worker

log = logging.getLogger(__name__)

MAX_SPAN_S = 600.0
MAX_WAITING = 16
_WAIT_FOR_END_S = 180.0
_KEEP_S = 600.0


class WaveformSender:
    """`read(start, end)` gives miniSEED. `newest()` is the time of the newest recorded sample."""

    def __init__(
        self,
        client: Brokers,
        read: Callable[[float, float], bytes],
        newest: Callable[[], float],
        bytes_per_day: float,
    ) -> None:
        self.worker = Worker("waveform", self._step)
        self._client, self._read = client, read
        self._bytes_per_day = bytes_per_day
        self._spent_bytes, self._day_began = 0, time.monotonic()
        self.requests = RequestQueue(
            self._within_budget, lambda _: newest(), MAX_WAITING, _WAIT_FOR_END_S, MAX_SPAN_S
        )
        self._answers: list[bool] | None = None  # for the chunk on the wire

    def _step(self) -> None:
        if self._answers:
            if not self._answers[0]:
                self.requests.abandon_answer()
            self._answers = None
        if self._answers is None and (chunk := self.requests.next_chunk()):
            answers: list[bool] = []
            self._answers = answers
            record = encode(chunk, self._client.settings.prefix)
            self._client.publish_bulk(*record, keep_s=_KEEP_S, on_done=answers.append)
        self.worker.stopping.wait(1.0 if self._answers is None else 0.02)

    def _within_budget(self, request: WaveformRequest) -> bytes:
        if time.monotonic() - self._day_began > DAY_S:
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
