"""The hub's own events as a catalogue."""

from pathlib import Path
from typing import TYPE_CHECKING

from baotin_edge.wire.messages import Mode
from baotin_hub.catalogue.events import Event
from baotin_hub.engine.report import Report

if TYPE_CHECKING:
    from baotin_hub.store.store import Store


def is_store(source: str) -> bool:
    if source.startswith(("postgresql:", "postgresql+")) or source.lower().endswith(".toml"):
        return True
    if not Path(source).is_file():
        return False
    with open(source, "rb") as file:
        return file.read(15) == b"SQLite format 3"


def open_store(source: str) -> "Store":
    """`source` is a SQLite file, a PostgreSQL URL or the hub's settings file."""
    from baotin_hub.settings import load_settings
    from baotin_hub.store.upgrade import open_to_read  # SQLAlchemy is slow to import

    url = load_settings(Path(source)).store.url if source.lower().endswith(".toml") else source
    return open_to_read(url)


def stored_events(store: "Store", mode: Mode = "live", reviewed: bool = False) -> list[Event]:
    return [as_event(report) for report in stored_reports(store, mode, reviewed)]


def stored_reports(store: "Store", mode: Mode = "live", reviewed: bool = False) -> list[Report]:
    """The newest version of each earthquake. Blasts and cancelled events are left out."""
    from baotin_hub.store.data_types import EventFilter

    wanted = EventFilter(modes=(mode,), statuses=("active", "final"))
    return [
        report
        for report in store.events(wanted)
        if report.event_type == "earthquake" and (report.reviewed or not reviewed)
    ]


def as_event(report: Report) -> Event:
    place = (report.latitude, report.longitude, report.depth_km)
    kind = "explosion" if report.event_type == "blast" else "earthquake"
    size, scale = report.magnitude, report.magnitude_type
    return Event(report.origin_time, *place, size, report.event_id, kind, scale)
