"""Events from USGS GeoJSON, or from the reports.jsonl of a replay."""

import json
import math
from typing import Any

from baotin_edge.errors import InputError
from baotin_hub.catalogue.events import Event
from baotin_hub.catalogue.own import as_event
from baotin_hub.engine.report import Report
from baotin_hub.tables.text import decode


def parse_json_events(data: bytes, name: str) -> list[Event]:
    text, _ = decode(data, name)
    try:
        if '"FeatureCollection"' in text:
            return [_feature(feature) for feature in json.loads(text)["features"]]
        reports = [Report.from_json(json.loads(row)) for row in text.split("\n") if row.strip()]
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError) as error:
        why = f" ({error})" if isinstance(error, json.JSONDecodeError) else ""
        raise InputError(f"{name}: neither USGS GeoJSON of events nor reports.jsonl{why}") from None
    newest = {report.event_id: report for report in sorted(reports, key=lambda r: r.version)}
    return [as_event(report) for report in newest.values() if report.status != "cancelled"]


def _feature(feature: Any) -> Event:
    about = feature["properties"]
    longitude, latitude, depth_km = [*feature["geometry"]["coordinates"], None][:3]
    numbers = (about["time"] / 1000, latitude, longitude, depth_km, about.get("mag"))
    texts = (feature.get("id"), about.get("type"), about.get("magType"), about.get("place"))
    return Event._make(
        [math.nan if n is None else float(n) for n in numbers] + [str(t or "") for t in texts]
    )
