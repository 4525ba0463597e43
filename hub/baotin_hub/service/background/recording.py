"""The tasks that only store: messages, reports and the stations' health."""

import logging
import time
from collections.abc import Iterable, Sequence

from baotin_edge.wire.messages import RegionalAlarm, WaveformChunk
from baotin_hub.engine.report import Report, StationStatus
from baotin_hub.fleet.history import HourCounter
from baotin_hub.monitoring.metrics import Metric, dropped, gauge
from baotin_hub.monitoring.snapshot import Snapshot
from baotin_hub.service.background.task import Context, Task
from baotin_hub.service.common.messages import Checkpoint, Known, Unsaved
from baotin_hub.store.data_types import Received, Suspicion, Waveform
from baotin_hub.store.subjects.fleet import StationHour
from baotin_hub.store.subjects.station_health import Strays

log = logging.getLogger(__name__)

_HEALTH_EVERY_S, _HISTORY_EVERY_S = 30.0, 60.0
_HEARD_ALL_S = 20.0  # the longest time between heartbeats


class Recording(Task):
    """Stores what stations sent and what the hub published, and logs the latter."""

    _known: tuple[Report | RegionalAlarm, ...] = ()  # logged by an earlier process

    def take(self, item: object) -> None:
        match item:
            case Received(WaveformChunk()):
                pass  # only the whole waveform is kept
            case Received() | Waveform() | Strays() | Checkpoint():
                self.context.recorder.put(item)
            case Unsaved(record):
                self.context.recorder.put(record)
            case Report() | RegionalAlarm():
                self.context.recorder.put(item)
                if item not in self._known:
                    _log_output(item)
            case Known(items):
                self._known = items
            case Suspicion(station, _, problems):
                log.warning("%s is suspected of: %s", station, ", ".join(problems) or "nothing now")
                self.context.recorder.put(item)

    def metrics(self) -> Iterable[Metric]:
        recorder = self.context.recorder
        yield gauge("store_backlog", "Records waiting to be stored.", recorder.waiting)
        yield dropped({"store": recorder.backlog.dropped})


class HealthRecording(Task):
    """Stores each station's health: a change of state at once, and the figures now and then."""

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._due = 0.0
        self._states: dict[str, object] = {}

    def take(self, item: object) -> None:
        if isinstance(item, Snapshot) and item.leader and self.context.recorder.ok:
            self._record(item.stations)

    def _record(self, statuses: Sequence[StationStatus]) -> None:
        if time.monotonic() >= self._due:
            self._due, self._states = time.monotonic() + _HEALTH_EVERY_S, {}
        for status in statuses:
            if self._states.get(status.station) != (state := (status.state, status.problems)):
                self._states[status.station] = state
                self.context.recorder.put(status)


class StationHistory(Task):
    """Stores each station's availability, delay, clock error and noise, hour by hour.

    Time in which this hub stood by, or could hear nothing, counts against no station.
    """

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._counter = HourCounter()
        self._deaf_at = self._saved_at = time.monotonic()

    def take(self, item: object) -> None:
        if not isinstance(item, Snapshot):
            return
        clock = time.monotonic()
        if not item.broker_connected:
            self._deaf_at = clock
        if item.leader and clock - self._deaf_at > _HEARD_ALL_S:
            self._save(self._counter.add(item.stations, item.time))
        if clock - self._saved_at >= _HISTORY_EVERY_S:
            self._saved_at = clock
            self._save(self._counter.unfinished())

    def close(self) -> None:
        self._save(self._counter.unfinished())

    def _save(self, hours: list[StationHour]) -> None:
        for hour in hours:
            self.context.recorder.put(hour)


def _log_output(item: Report | RegionalAlarm) -> None:
    if isinstance(item, Report):
        names = ["version", "status", "magnitude", "latitude", "longitude", "stations"]
        what = "report"
    else:
        names, what = ["site", "sequence", "intensity", "method"], f"alarm: {item.level}"
    log.info(what, extra={name: getattr(item, name) for name in ("event_id", "mode", *names)})
