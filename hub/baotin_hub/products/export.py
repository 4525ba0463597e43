"""A list of events as CSV, GeoJSON or FDSN text."""

from collections.abc import Iterable
from typing import Any

from baotin_edge.times import iso
from baotin_hub.engine.report import Report
from baotin_hub.products.bulletin import Bulletins
from baotin_hub.products.geojson import Json, collection, point
from baotin_hub.products.quakeml import event_type
from baotin_hub.products.words import Language
from baotin_hub.tables.write import csv_text

COLUMNS = (
    *("event_id", "origin_time", "latitude", "longitude", "depth_km", "magnitude"),
    *("horizontal_error_km", "magnitude_error", "stations", "version", "status", "reviewed"),
    *("mode", "event_type", "place", "magnitude_type"),
)
FDSN_HEADING = (
    "#EventID|Time|Latitude|Longitude|Depth/km|Author|Catalog|Contributor|ContributorID"
    "|MagType|Magnitude|MagAuthor|EventLocationName|EventType"
)


def events_csv(bulletins: Bulletins, reports: Iterable[Report], language: Language) -> str:
    return csv_text(COLUMNS, (list(_row(bulletins, one, language).values()) for one in reports))


def events_geojson(bulletins: Bulletins, reports: Iterable[Report], language: Language) -> Json:
    return collection(
        point(one.latitude, one.longitude, **_row(bulletins, one, language)) | {"id": one.event_id}
        for one in reports
    )


def events_fdsn_text(bulletins: Bulletins, reports: Iterable[Report]) -> str:
    lines, author = [FDSN_HEADING], bulletins.settings.sender
    for report in reports:
        row = _row(bulletins, report, "en")
        cells = (
            *(row["event_id"], row["origin_time"].removesuffix("Z")),
            *(row["latitude"], row["longitude"], row["depth_km"]),
            *(author, report.mode, author, row["event_id"]),
            *(report.magnitude_type, row["magnitude"], author, row["place"], row["event_type"]),
        )
        lines.append("|".join(" ".join(str(cell).replace("|", " ").split()) for cell in cells))
    return "\n".join(lines) + "\n"


def _row(bulletins: Bulletins, report: Report, language: Language) -> dict[str, Any]:
    given = {
        "origin_time": iso(report.origin_time),
        "event_type": event_type(report),
        "place": bulletins.at(report.origin_time).place(
            report.latitude, report.longitude, language
        ),
    }
    row = {name: given[name] if name in given else getattr(report, name) for name in COLUMNS}
    return {name: round(v, 4) if isinstance(v, float) else v for name, v in row.items()}
