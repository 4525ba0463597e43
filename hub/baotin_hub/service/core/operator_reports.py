"""Reports and alarms that come from an operator's figures: drills and reviewed solutions."""

from collections.abc import Iterable
from dataclasses import replace

from baotin_edge.wire.messages import Level, Mode, RegionalAlarm
from baotin_hub.engine.locate.travel import TravelTimes
from baotin_hub.engine.report import Arrival, Report
from baotin_hub.engine.settings import EngineSettings
from baotin_hub.engine.warn.median import expected_pga_gal
from baotin_hub.geo.geodesy import azimuth_deg, distance_km
from baotin_hub.inventory.station import Station
from baotin_hub.service.core.published import Output
from baotin_hub.shaking.intensity import expected_intensity
from baotin_hub.store.actions import Drill, Review

_DRILL_ALARM_S = 30.0  # after the S wave


class OperatorReports:
    def __init__(self, settings: EngineSettings) -> None:
        self._settings = settings
        self._travel = TravelTimes(settings.velocity)

    def drill(self, event_id: str, drill: Drill, time: float) -> list[Output]:
        """An earthquake that begins at `time` and is known at once."""
        outputs: list[Output] = [_report(event_id, "drill", time, drill)]
        for site in self._settings.sites:
            reach_km = distance_km(drill.latitude, drill.longitude, site.latitude, site.longitude)
            pga = float(expected_pga_gal(self._settings, drill.magnitude, reach_km, drill.depth_km))
            pga *= site.amplification
            if pga >= site.threshold_gal("watch"):
                level: Level = "warning" if pga >= site.threshold_gal("warning") else "watch"
                to_s = float(self._travel.s_s(reach_km, drill.depth_km))
                alarm = RegionalAlarm(
                    site=site.id,
                    event_id=event_id,
                    sequence=1,
                    level=level,
                    mode="drill",
                    issued_at=time,
                    expires_at=time + to_s + _DRILL_ALARM_S,
                    intensity=expected_intensity(pga, drill.magnitude),
                    pga_gal=round(pga, 2),
                    seconds_to_s=round(to_s, 2),
                    magnitude=drill.magnitude,
                )
                outputs.append(alarm)
        return outputs

    def review(
        self, review: Review, last: Report | None, mode: Mode, stations: Iterable[Station]
    ) -> Report:
        """The operator's solution, with the event's picks measured against it."""
        known = {station.code: station for station in stations}
        report = _report(review.event_id, last.mode if last else mode, review.origin_time, review)
        arrivals = tuple(
            self._against(arrival, known[arrival.station], report)
            for arrival in (last.arrivals if last else ())
            if arrival.station in known
        )
        azimuths = sorted(arrival.azimuth_deg for arrival in arrivals) or [0.0]
        gaps = [b - a for a, b in zip(azimuths, [*azimuths[1:], azimuths[0] + 360], strict=True)]
        return replace(
            report,
            status="final",
            reviewed=True,
            event_type="blast" if last and last.event_type == "blast" else "earthquake",
            stations=last.stations if last else 0,
            arrivals=arrivals,
            station_magnitudes=last.station_magnitudes if last else (),
            gap_deg=round(max(gaps), 1),
            rms_s=round((sum(a.residual_s**2 for a in arrivals) / max(len(arrivals), 1)) ** 0.5, 3),
        )

    def _against(self, arrival: Arrival, station: Station, report: Report) -> Arrival:
        ends = report.latitude, report.longitude, station.latitude, station.longitude
        reach_km = float(distance_km(*ends))
        travel = self._travel.p_s if arrival.phase == "P" else self._travel.s_s
        due = report.origin_time + float(travel(reach_km, report.depth_km))
        return replace(
            arrival,
            residual_s=round(arrival.time - due, 3),
            distance_km=round(reach_km, 2),
            azimuth_deg=round(float(azimuth_deg(*ends)), 1),
        )


def _report(event_id: str, mode: Mode, origin_time: float, source: Drill | Review) -> Report:
    """An operator states no errors, so they are zero."""
    return Report(
        event_id=event_id,
        version=1,
        status="active",
        mode=mode,
        issued_at=origin_time,
        origin_time=origin_time,
        latitude=source.latitude,
        longitude=source.longitude,
        depth_km=source.depth_km,
        magnitude=source.magnitude,
        stations=0,
        horizontal_error_km=0.0,
        magnitude_error=0.0,
    )
