"""Events from GeoJSON, or from the reports.jsonl of a replay."""

import json
from collections.abc import Iterable
from datetime import UTC, datetime, timedelta
from typing import Any

from baotin_edge.errors import InputError
from baotin_hub.catalogue.events import Event
from baotin_hub.catalogue.own import as_event
from baotin_hub.engine.report import Report
from baotin_hub.tables.text import fold

_BAD_JSON = (ValueError, KeyError, TypeError, AttributeError, RecursionError, OverflowError)
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_LIMITS = {"latitude": 90, "longitude": 360, "depth_km": 1000, "magnitude": 12}
_LIMITS |= dict.fromkeys(("horizontal_error_km", "depth_error_km", "magnitude_error"), 20_000)


def parse_reports(text: str, name: str) -> list[Event]:
    return [as_event(report) for report in standing_reports(text.split("\n"), name)]


def standing_reports(lines: Iterable[str], name: str) -> list[Report]:
    """The newest report of each event that was not cancelled, in order of time."""
    newest: dict[str, Report] = {}
    try:
        for report in (Report.from_json(json.loads(line)) for line in lines if line.strip()):
            for key, limit in _LIMITS.items():
                value = getattr(report, key)
                if not isinstance(value, int | float) or not abs(value) <= limit:
                    raise InputError(f"{name}: {key} of {report.event_id} cannot be {value!r:.40}")
            if report.version >= newest.get(report.event_id, report).version:
                newest[report.event_id] = report
    except InputError:
        raise
    except _BAD_JSON as error:
        raise _refusal(name, error) from None
    standing = (report for report in newest.values() if report.status != "cancelled")
    return sorted(standing, key=lambda report: report.origin_time)


def feature_records(text: str, name: str) -> list[dict[str, str]]:
    """Each feature's fields, to be read like the rows of a table."""
    try:
        features = json.loads(text)["features"]
        if not features:
            raise InputError(f"{name}: it holds no event")
        times = [feature["properties"].get("time") for feature in features]
        in_ms = any(isinstance(time, int | float) and abs(time) > 1e10 for time in times)
        return [_record(feature, in_ms) for feature in features]
    except InputError:
        raise
    except _BAD_JSON as error:
        raise _refusal(name, error) from None


def _record(feature: Any, in_ms: bool) -> dict[str, str]:
    fields = dict(feature["properties"])
    if in_ms and isinstance(fields.get("time"), int | float):  # the USGS's, negative before 1970
        fields["time"] = (_EPOCH + timedelta(milliseconds=fields["time"])).isoformat()
        fields.pop("tz", None)  # of the epicentre, not of the time
    point = (feature.get("geometry") or {}).get("coordinates") or []
    named = {fold(key).partition(" ")[0] for key in fields}
    for key, value in zip(("longitude", "latitude", "depth (km)"), point, strict=False):
        if key.partition(" ")[0] not in named:  # the EMSC's third coordinate is minus the depth
            fields[key] = value
    if "id" not in named:
        fields["id"] = feature.get("id")
    return {key: _text(value) for key, value in fields.items()}


def _text(value: object) -> str:
    if isinstance(value, float) and len(str(value).partition(".")[2]) == 3:
        return f"{value}0"  # a true number is never in doubt, as the text 1.234 is
    return "" if value is None else str(value)


def _refusal(name: str, error: Exception) -> InputError:
    why = f" ({error})" if isinstance(error, json.JSONDecodeError) else ""
    return InputError(f"{name}: neither GeoJSON of events nor reports.jsonl{why}")
