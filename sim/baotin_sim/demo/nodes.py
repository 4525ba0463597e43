"""Virtual stations: the node's own signal chain and uplink, on simulated ground."""

import functools
import math
import threading
import time
from collections.abc import Callable
from pathlib import Path

from baotin_edge.settings import NodeSettings
from baotin_edge.signal.chain import SignalChain
from baotin_edge.uplink.client import BrokerSettings
from baotin_edge.uplink.uplink import Uplink
from baotin_edge.wire.messages import Heartbeat, Mode
from baotin_sim.synthetic.files import miniseed
from baotin_sim.synthetic.ground import Ground

_LONGEST_CATCH_UP_S = 60.0  # after the machine has slept, the rest is a gap


class VirtualNode:
    """`advance` takes in the samples up to a time."""

    def __init__(
        self,
        index: int,
        ground: Ground,
        read_archive: Callable[[str, float, float], bytes],
        broker: BrokerSettings,
        folder: Path,
        mode: Mode,
    ) -> None:
        code = ground.stations[index].code
        settings = NodeSettings(
            station=code,
            sensor=ground.sensor(code),
            heartbeat_s=2,
            broker=broker,
            data_folder=str(folder / code),
        )
        self._code, self._ground, self._done = code, ground, 0
        # Samples are made a stretch at a time; each node has its next one made at its own moment.
        self._ahead = 100 + 50 * index
        self._chain = SignalChain(code, settings, mode)
        self.read_archive = functools.partial(read_archive, code)
        self._uplink = Uplink(settings, "demo", self, lambda *_: None)

    @property
    def connected(self) -> bool:
        return bool(self._uplink.status()["connected"])

    def advance(self, now: float) -> None:
        rate_hz = self._ground.scenario.rate_hz
        due = int((now - self._ground.start) * rate_hz)
        first = max(self._done, due - int(_LONGEST_CATCH_UP_S * rate_hz))
        if due > first:
            self._done = due
            messages = self._chain.feed(self._ground.read(self._code, first, due - first))
            # Heartbeats of the quiet that is caught up on would show the station as lagging.
            self._uplink.send(
                m for m in messages if not isinstance(m, Heartbeat) or now - m.time < 1
            )
            self._ground.read(self._code, due + self._ahead, 1)

    def close(self) -> None:
        self._uplink.close()

    def utc(self) -> float:
        return time.time()

    def newest_sample(self) -> float:
        return self._ground.start + (self._done - 1) / self._ground.scenario.rate_hz


class Archive:
    """Makes past samples again, since the ground gives the same ones every time."""

    def __init__(self, ground: Ground) -> None:
        self._ground, self._lock = ground, threading.Lock()

    def read(self, code: str, start: float, end: float) -> bytes:
        rate_hz = self._ground.scenario.rate_hz
        first = math.ceil((start - self._ground.start) * rate_hz)
        with self._lock:
            return miniseed(self._ground, code, first, max(int((end - start) * rate_hz), 1))
