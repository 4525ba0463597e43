"""Counters and gauges, and their Prometheus text."""

from collections import Counter
from collections.abc import Mapping

LATENCY_BOUNDS_S = (0.001, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1.0)
_FAMILIES = {
    "healthy": ("gauge", "1 when /healthz finds no problem."),
    "leader": ("gauge", "1 on the hub that delivers."),
    "broker_connected": ("gauge", "1 while subscribed at the broker."),
    "stations": ("gauge", "Stations by state."),
    "messages_total": ("counter", "Station messages taken in, by kind."),
    "rejected_total": ("counter", "Messages refused, by reason."),
    "old_messages_total": ("counter", "Messages that were recorded but too old to act on."),
    "reports_total": ("counter", "Reports published."),
    "alarms_total": ("counter", "Regional alarms published, by level."),
    "report_latency_seconds": ("histogram", "From a message's receipt to the report it causes."),
    "engine_errors_total": ("counter", "Errors raised inside the engine."),
    "restarts_total": ("counter", "Restarts of the office and web processes."),
    "dropped_total": ("counter", "Items lost to a full queue, by queue."),
    "store_backlog": ("gauge", "Records waiting to be stored."),
    "outbox_pending": ("gauge", "Notices waiting to be sent."),
    "deliveries_total": ("counter", "Attempts and ends of notices, by channel and result."),
}


def observe_latency(numbers: dict[str, float], seconds: float) -> None:
    """`numbers` is a defaultdict. Every bucket is touched, so that all are listed, in order."""
    for bound in LATENCY_BOUNDS_S:
        numbers[f'report_latency_seconds_bucket{{le="{bound}"}}'] += seconds <= bound
    numbers['report_latency_seconds_bucket{le="+Inf"}'] += 1
    numbers["report_latency_seconds_sum"] += seconds
    numbers["report_latency_seconds_count"] += 1


def labelled(family: str, label: str, counts: Counter[str]) -> dict[str, float]:
    return {f'{family}{{{label}="{value}"}}': count for value, count in dict(counts).items()}


def exposition(numbers: Mapping[str, float]) -> str:
    lines = []
    for family, (kind, meaning) in _FAMILIES.items():
        names = [family + end for end in ("", "_bucket", "_sum", "_count")]
        lines += [f"# HELP baotin_{family} {meaning}", f"# TYPE baotin_{family} {kind}"]
        lines += [
            f"baotin_{series} {value:.15g}"
            for series, value in numbers.items()
            if series.partition("{")[0] in names
        ]
    return "\n".join(lines) + "\n"
