"""Turns the hub's records into the API's answers."""

import dataclasses
import time
from typing import Any

import numpy as np

from baotin_edge.signal.intensity import msk64
from baotin_edge.wire.messages import Peak, RegionalAlarm
from baotin_hub.engine.locate.travel import TravelTimes
from baotin_hub.engine.report import Report, StationStatus
from baotin_hub.engine.warn.median import expected_pga_gal
from baotin_hub.geo.geodesy import distance_km
from baotin_hub.products.bulletin import Bulletins
from baotin_hub.products.words import LANGUAGES
from baotin_hub.shaking.intensity import expected_intensity
from baotin_hub.store.data_types import AuditEntry
from baotin_hub.web.link import HubLink
from baotin_hub.web.schemas.events import Alarm, Event, Solution
from baotin_hub.web.schemas.live import Fronts, HubStatus, LiveReport, Shaking, SiteForecast
from baotin_hub.web.schemas.operators import LogEntry
from baotin_hub.web.schemas.stations import StationHealth

FRONT_KM = np.array([0, 2, 4, 7, 10, 15, 20, 30, 45, 70, 100, 150, 200, 300, 450], float)


class Views:
    def __init__(self, link: HubLink) -> None:
        settings = link.settings
        self.link = link
        self.bulletins = Bulletins(settings.bulletin, settings, settings.web.url)
        self.bulletins.history = lambda moment: link.setup_at(moment).settings
        self._times = TravelTimes(settings.velocity)

    def event(self, report: Report) -> Event:
        return Event(**_described(report, self.bulletins.at(report.origin_time)))

    def solution(self, report: Report) -> Solution:
        return Solution(**_described(report, self.bulletins.at(report.origin_time)))

    def live_report(self, report: Report) -> LiveReport:
        """By the present settings, since the stream must work without the store."""
        settings, depth_km = self.link.settings, report.depth_km
        sites = []
        for site in settings.sites:
            reach_km = distance_km(report.latitude, report.longitude, site.latitude, site.longitude)
            pga_gal = float(expected_pga_gal(settings, report.magnitude, reach_km, depth_km))
            pga_gal *= site.amplification
            sites.append(
                SiteForecast(
                    site=site.id,
                    distance_km=round(reach_km, 1),
                    intensity=expected_intensity(pga_gal, report.magnitude),
                    pga_gal=round(pga_gal, 2),
                    s_arrival=report.origin_time + float(self._times.s_s(reach_km, depth_km)),
                )
            )
        fronts = Fronts(
            distance_km=FRONT_KM.tolist(),
            p_s=np.round(self._times.p_s(FRONT_KM, depth_km), 2).tolist(),
            s_s=np.round(self._times.s_s(FRONT_KM, depth_km), 2).tolist(),
        )
        return LiveReport(**_described(report, self.bulletins), sites=sites, fronts=fronts)

    def status(self) -> HubStatus:
        return HubStatus(time=time.time(), **fields(self.link.health()))

    def stations(self) -> list[StationHealth]:
        snapshot = self.link.snapshot
        known = {status.station: status for status in snapshot.stations} if snapshot else {}
        return [
            StationHealth(
                **fields(station)
                | fields(known.get(station.code) or StationStatus(station.code, "never_heard"))
            )
            for station in self.link.stations
        ]


def _described(report: Report, bulletins: Bulletins) -> dict[str, Any]:
    where = report.latitude, report.longitude
    place = {language: bulletins.place(*where, language) for language in LANGUAGES}
    return fields(report) | {
        "place": place,
        "intensity": msk64(bulletins.pga_gal(report)),
        "epicentral_intensity": bulletins.intensity(report),
    }


def peak_view(peak: Peak) -> Shaking:
    """Older boxes give an intensity from PGA alone."""
    return Shaking.model_validate(fields(peak) | {"intensity": msk64(peak.pga_gal, peak.pgv_cm_s)})


def alarm_view(alarm: RegionalAlarm) -> Alarm:
    return Alarm(**fields(alarm), s_arrival=alarm.issued_at + alarm.seconds_to_s)


def log_view(entry: AuditEntry, signed_in: bool) -> LogEntry:
    """An operator's name is half of a sign-in, and a reason is written for colleagues."""
    detail = {name: value for name, value in entry.detail.items() if value != entry.target}
    shown = {
        "operator": entry.operator if signed_in else None,
        "detail": {name: v for name, v in detail.items() if signed_in or name == "site"},
    }
    return LogEntry.model_validate(fields(entry) | shown)


def fields(record: Any) -> dict[str, Any]:
    return {field.name: getattr(record, field.name) for field in dataclasses.fields(record)}
