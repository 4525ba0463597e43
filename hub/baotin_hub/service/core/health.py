"""What the core says of itself: its problems for /healthz, and its series for /metrics."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence

from baotin_edge.uplink.brokers import Brokers
from baotin_hub.monitoring.metrics import Metric, counter, dropped, gauge, latency_histogram
from baotin_hub.service.common.child import Child
from baotin_hub.service.common.messages import BackgroundStatus
from baotin_hub.service.core.intake import Intake
from baotin_hub.service.core.link import BrokerLink

_RELEASED_NAMES = {"background": "office"}  # which /healthz and /metrics must keep
_BACKGROUND_OVERDUE_S = 5.0
_ENGINE_ERROR_S = 60.0


class CoreHealth:
    """Every `clock` is monotonic."""

    def __init__(self, faults: Mapping[str, str]) -> None:
        self.alarms_sent: Counter[str] = Counter()
        self.reports_sent = self._engine_errors = 0
        self.latency = latency_histogram(
            "report_latency_seconds", "From a message's receipt to the report it causes."
        )
        self.background = BackgroundStatus(True, (), faults)
        self._background_at = self._engine_error_at = -math.inf

    def hear_background(self, status: BackgroundStatus, clock: float) -> None:
        self.background, self._background_at = status, clock

    def note_engine_errors(self, total: int, clock: float) -> None:
        if total > self._engine_errors:
            self._engine_errors, self._engine_error_at = total, clock

    def problems(self, client: Brokers, clock: float) -> tuple[str, ...]:
        faults = {
            "engine": clock - self._engine_error_at < _ENGINE_ERROR_S,
            _RELEASED_NAMES["background"]: clock - self._background_at > _BACKGROUND_OVERDUE_S,
            "one_broker": client.connected and bool(client.problem),
            "store": not self.background.store_ok,
        }
        return tuple(name for name, faulty in faults.items() if faulty)

    def metrics(
        self, link: BrokerLink, intake: Intake, children: Sequence[Child], inbox_dropped: int
    ) -> tuple[Metric, ...]:
        named = {_RELEASED_NAMES.get(child.name, child.name): child for child in children}
        lost = {name: child.outbox.dropped for name, child in named.items()}
        restarts = {name: child.failures for name, child in named.items()}
        brokers = link.client.clients
        early = sum(client.acknowledged_early for client in brokers)
        too_old = "Messages too old for the live engine, and kept for late events."
        return (
            counter("messages_total", "Station messages taken in, by kind.", intake.taken, "kind"),
            counter("rejected_total", "Messages refused, by reason.", intake.rejected, "reason"),
            counter("old_messages_total", too_old, intake.old),
            counter("reports_total", "Reports published.", self.reports_sent),
            counter("alarms_total", "Regional alarms, by level.", self.alarms_sent, "level"),
            *self.latency.collect(),
            gauge("brokers_connected", "Brokers in use now.", sum(c.connected for c in brokers)),
            counter("acknowledged_early_total", "Messages acknowledged before storing.", early),
            counter("engine_errors_total", "Errors raised inside the engine.", self._engine_errors),
            counter("restarts_total", "Restarts of the helper processes.", restarts, "process"),
            dropped({"engine": inbox_dropped, "broker": link.not_sent, **lost}),
            *self.background.metrics,
        )
