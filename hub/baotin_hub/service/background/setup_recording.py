"""Stores the stations and sites in use, so that an event is always drawn with those of its time.

A station that is listed without gains is stored with those that its box reports.
"""

import contextlib
import math
import time
from collections.abc import Callable, Iterable
from dataclasses import replace

from baotin_edge.wire.fleet import Health
from baotin_hub.inventory.station import Channel
from baotin_hub.service.background.task import Context, Task
from baotin_hub.service.common.messages import Leadership
from baotin_hub.store.errors import StoreError
from baotin_hub.store.subjects.fleet import BoxMessage
from baotin_hub.store.subjects.setups import Setup

_GATHER_S = 10.0  # a setup holds the whole network, so the news of many boxes goes into one
_RETRY_S = 2.0


class SetupRecording(Task):
    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._recorded: object = None  # new settings come with a new process
        self._since: float | None = None  # of a setup that waits to be recorded
        self._gains_changed_at = math.inf
        self._reported: dict[str, tuple[Channel, ...]] = {}
        self._stored: dict[str, tuple[Channel, ...]] | None = None

    def workers(self) -> Iterable[Callable[[], None]]:
        return [self._recall]

    def take(self, item: object) -> None:
        match item:
            case BoxMessage(Health(station) as health, at):
                if (channels := _channels(health)) != self._known(station):
                    self._gains_changed_at = min(self._gains_changed_at, at)
                self._reported[station] = channels
            case Leadership(leading=False):
                self._recorded = self._since = None
            case Leadership():
                self._record(time.time())

    def _record(self, now: float) -> None:
        listed = self.context.stations
        if listed is not self._recorded or now > self._gains_changed_at + _GATHER_S:
            self._since = self._since or now
        if self._since and listed and self._stored is not None:
            stations = (replace(s, channels=s.channels or self._known(s.code)) for s in listed)
            self.context.recorder.put(Setup(tuple(stations), self.context.settings, self._since))
            self._recorded, self._since, self._gains_changed_at = listed, None, math.inf

    def _known(self, code: str) -> tuple[Channel, ...]:
        return self._reported.get(code, (self._stored or {}).get(code, ()))

    def _recall(self) -> None:
        while self._stored is None:
            with contextlib.suppress(StoreError):
                reports = self.context.store.box_reports()
                self._stored = {code: _channels(report.health) for code, report in reports.items()}
            if self.context.closing.wait(_RETRY_S):
                return


def _channels(health: Health) -> tuple[Channel, ...]:
    """None from a box of version 0.1, or for a seismometer, whose corner it does not report."""
    if health.sensor_kind != "accelerometer" or len(health.gain) != len("ZNE") or 0 in health.gain:
        return ()
    gains = zip("ZNE", health.gain, strict=True)
    return tuple(Channel("", f"HN{axis}", "accelerometer", gain) for axis, gain in gains)
