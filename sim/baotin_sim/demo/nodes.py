"""Virtual stations: the node's own signal chain and uplink, on simulated or recorded ground."""

import functools
import threading
import time
from collections.abc import Callable
from pathlib import Path

from baotin_edge.settings import NodeSettings
from baotin_edge.signal.chain import SignalChain
from baotin_edge.uplink.client import BrokerSettings
from baotin_edge.uplink.uplink import Uplink
from baotin_edge.wire.messages import Heartbeat
from baotin_hub.gateway.recent import Excerpt
from baotin_sim.demo.shaking import Shaking

_LONGEST_CATCH_UP_S = 60.0  # after the machine has slept, the rest is a gap


class VirtualNode:
    """`advance` takes in the samples up to a time."""

    def __init__(
        self,
        index: int,
        shaking: Shaking,
        read_archive: Callable[[str, float, float], bytes],
        broker: BrokerSettings,
        folder: Path,
    ) -> None:
        code = shaking.stations[index].code
        settings = NodeSettings(
            station=code,
            sensor=shaking.sensor(code),
            heartbeat_s=2,
            broker=broker,
            data_folder=str(folder / code),
        )
        self._code, self._shaking, self._done = code, shaking, 0.0
        # Simulated samples are made 40 s at a time, and each node asks ahead at its own moment.
        self._ahead_s = 1 + index / 2
        self._chain = SignalChain(code, settings, "drill")
        self.read_archive = functools.partial(read_archive, code)
        self._uplink = Uplink(settings, "demo", self, lambda *_: None)

    @property
    def connected(self) -> bool:
        return bool(self._uplink.status()["connected"])

    def advance(self, now: float) -> None:
        since = max(self._done, self._shaking.start, now - _LONGEST_CATCH_UP_S)
        for block in self._shaking.blocks(self._code, since, now):
            # Heartbeats of the quiet that is caught up on would show the station as lagging.
            self._uplink.send(
                m
                for m in self._chain.feed(block)
                if not isinstance(m, Heartbeat) or now - m.time < 1
            )
        self._done = max(since, now)
        self._shaking.blocks(self._code, now + self._ahead_s, now + self._ahead_s + 0.01)

    def close(self) -> None:
        self._uplink.close()

    def utc(self) -> float:
        return time.time()

    def newest_sample(self) -> float:
        return self._done


class Archive:
    """Makes past samples again, from a `shaking` of its own that no node is reading."""

    def __init__(self, shaking: Shaking) -> None:
        self._shaking, self._lock = shaking, threading.Lock()
        self._stations = {station.code: station for station in shaking.stations}

    def read(self, code: str, start: float, end: float) -> bytes:
        with self._lock:
            sensor, blocks = self._shaking.sensor(code), self._shaking.blocks(code, start, end)
        instrument = "HN" if sensor.kind == "accelerometer" else "HH"
        channels = tuple(instrument + axis for axis in "ZNE")
        return Excerpt(self._stations[code], "", channels, sensor, blocks).miniseed()
