"""The alarm path: samples in, relay and messages out, on one thread that waits for nothing else."""

import dataclasses
import logging
import time
from collections import deque
from collections.abc import Callable
from typing import Any

import numpy as np

from baotin_edge.sensors.opening import open_source
from baotin_edge.sensors.settings import sensor_of
from baotin_edge.settings import NodeSettings
from baotin_edge.signal.block import Block
from baotin_edge.signal.chain import Levels, SignalChain
from baotin_edge.signal.settings import ChainSettings
from baotin_edge.wire.messages import Mode, StationMessage
from baotin_edge.worker import Worker

log = logging.getLogger(__name__)


class Sensing:
    def __init__(
        self, settings: NodeSettings, deliver: Callable[[Block, list[StationMessage]], None]
    ) -> None:
        self.worker = Worker("sensor", self._step, self._close)
        self.source = open_source(settings.source, settings.gps)
        self._deliver = deliver
        self._made_from: tuple[str, ChainSettings, Mode] | None = None
        self._recent: deque[Block] = deque(maxlen=20)
        self._gps_time: tuple[float, float] | None = None  # UTC and the monotonic clock
        self._levels = Levels(0.0, 0.0, ready=False)
        self._next_look = 0.0
        self.configure(settings)

    def configure(self, settings: NodeSettings) -> None:
        """The chain needs some seconds to settle, so it is replaced only when it must be."""
        values = {f.name: getattr(settings, f.name) for f in dataclasses.fields(ChainSettings)}
        values["sensor"] = self.sensor = sensor_of(settings.source, settings.sensor)
        made_from = (settings.station, ChainSettings(**values), settings.mode)
        if made_from != self._made_from:
            self._chain, self._made_from = SignalChain(*made_from), made_from
            self._levels = Levels(0.0, 0.0, ready=False)

    def utc(self) -> float:
        """GPS time once there has been any: the system's may be hours out."""
        return self.gps_utc() or time.time()

    def gps_utc(self) -> float | None:
        known = self._gps_time
        return known[0] + time.monotonic() - known[1] if known else None

    def newest_sample(self) -> float:
        return self._recent[-1].end if self._recent else 0.0

    def levels(self) -> dict[str, Any]:
        levels = self._levels if self.source.status().ok else Levels(0.0, 0.0, ready=False)
        return {
            "noise_gal": round(levels.noise_gal, 4),
            "peak_gal": round(levels.peak_gal, 3),
            "ready": levels.ready,
        }

    def rest(self) -> tuple[list[float], list[bool]]:
        """For each axis, of late: its mean in the sensor's unit, and whether it moved."""
        counts = np.hstack([block.counts for block in self._recent.copy()] or [np.zeros((3, 1))])
        means = counts.mean(axis=1) / np.array(self.sensor.gain)
        return means.tolist(), (np.ptp(counts, axis=1) > 0).tolist()

    def _step(self) -> None:
        for block in self.source.read(0.5):
            self._deliver(block, self._chain.feed(block))
            self._recent.append(block)
            self.source.slack_s = self._chain.calm_s
            if block.clock in ("gps", "holdover"):
                self._gps_time = (block.end, time.monotonic())
        if (now := time.monotonic()) >= self._next_look:  # the chain is this thread's alone
            self._levels, self._next_look = self._chain.levels(), now + 0.9

    def _close(self) -> None:
        self.source.close()
