"""Writes the reports that this hub issues as Earthworm .rep files."""

import logging
import time
from collections import deque
from collections.abc import Callable, Iterable
from pathlib import Path

from baotin_edge.wire.messages import Amplitude
from baotin_hub.earthworm.rep_writer import RepWriter
from baotin_hub.engine.report import Report
from baotin_hub.monitoring.metrics import Metric, dropped
from baotin_hub.service.background.task import Context, Task
from baotin_hub.service.common.backlog import Backlog
from baotin_hub.service.common.messages import (
    Issued,
)
from baotin_hub.store.data_types import Received

log = logging.getLogger(__name__)

_AMPLITUDE_LAG_S = 0.1


class RepFiles(Task):
    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._waiting: Backlog[Report | Amplitude] = Backlog(20_000)

    def workers(self) -> Iterable[Callable[[], None]]:
        return [self._write] if self.context.settings.rep.folder else []

    def take(self, item: object) -> None:
        if not self.context.settings.rep.folder:
            return
        match item:
            case Received(Amplitude() as amplitude):
                self._waiting.put(amplitude)
            case Issued(report):
                self._waiting.put(report, vital=True)

    def metrics(self) -> Iterable[Metric]:
        yield dropped({"rep": self._waiting.dropped})

    def _write(self) -> None:
        writer = RepWriter(Path(self.context.settings.rep.folder), self.context.settings.rep.suffix)
        amplitudes: deque[Amplitude] = deque(maxlen=20_000)
        while True:
            items = self._waiting.take(20_000, 1.0)
            if any(isinstance(item, Report) for item in items):
                time.sleep(_AMPLITUDE_LAG_S)  # a report overtakes the amplitudes behind it
                items += self._waiting.take(20_000, 0)
            amplitudes.extend(item for item in items if isinstance(item, Amplitude))
            for report in (item for item in items if isinstance(item, Report)):
                stations = {station.code: station for station in self.context.stations}
                try:
                    writer.write(report, stations, amplitudes)
                except OSError as error:
                    self._waiting.dropped += 1
                    log.error("no .rep file for %s: %s", report.event_id, error)
