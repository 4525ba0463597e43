"""The fleet as it stands in the store, for the Network page and for `baotin-hub fleet`."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass

from baotin_edge.wire.fleet import Finding, Health
from baotin_hub.engine.report import StationStatus
from baotin_hub.fleet import faults
from baotin_hub.fleet.boxes import STALE_S
from baotin_hub.inventory.station import Station
from baotin_hub.store.subjects.fleet import BoxReport


@dataclass(frozen=True, slots=True)
class Box:
    health: Health
    reported_at: float
    reachable: bool
    findings: tuple[Finding, ...]
    spoiled: frozenset[str]


def boxes(
    stations: Iterable[Station],
    reports: Mapping[str, BoxReport],
    statuses: Iterable[StationStatus],
    sites: Collection[str],
    now: float,
) -> list[Box]:
    """Those that have reported. Without its sensor a box is silent, yet it still obeys."""
    silent = {status.station for status in statuses if status.state in ("silent", "never_heard")}
    found = []
    for station in stations:
        if report := reports.get(station.code):
            findings = faults.findings(report.health, report.at, station, sites)
            spoiled = faults.spoiled(report.health, findings)
            heard = station.code not in silent or "sensor" in spoiled
            reachable = heard and now - report.at < STALE_S
            found.append(Box(report.health, report.at, reachable, tuple(findings), spoiled))
    return found


def obeying(known: Iterable[Box], sites: Iterable[str]) -> dict[str, list[str]]:
    """For each site, the boxes whose relay its alarm would close now."""
    sounded = {
        box.health.station: faults.sites_sounded(box.health, box.findings)
        for box in known
        if box.reachable
    }
    return {site: [code for code in sounded if site in sounded[code]] for site in sites}
