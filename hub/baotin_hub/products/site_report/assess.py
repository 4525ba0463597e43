"""Makes a site's report from the evidence of an event."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import get_args

from baotin_edge.wire.messages import OnsiteAlarm, RegionalAlarm
from baotin_hub.engine.report import Report
from baotin_hub.engine.settings import EngineSettings
from baotin_hub.inventory.station import Station
from baotin_hub.products import shakemap
from baotin_hub.products.bulletin import Bulletins
from baotin_hub.products.shakemap import Estimate, Passage
from baotin_hub.products.site_report.checklist import checklists
from baotin_hub.products.site_report.evidence import Evidence
from baotin_hub.products.site_report.model import Caveat, SiteReport, Source, Step, Words
from baotin_hub.products.site_report.readings import Seen, read_station, rounded
from baotin_hub.products.site_report.strength import (
    distance_to,
    from_others,
    intensity_of,
    own_readings,
    weigh,
)
from baotin_hub.products.site_report.structure import against_design, crest_over_base
from baotin_hub.settings.sites import HubSite, Inspection
from baotin_hub.shaking.record import PERIODS_S

NEARBY_KM = 30.0  # a record from further away is not worth showing
_INSPECTIONS = get_args(Inspection)
_OF_THE_SOURCE = ("withdrawn", "unlocated", "alone", "overlap")  # caveats
_MEASURED_STEPS = ("p_wave", "shaking", "peak")
_MEASURED_FIELDS = (
    *("basis", "station", "pga_gal", "pga_low_gal", "pga_high_gal", "pgv_cm_s", "intensity"),
    *("arias_m_s", "cav_m_s", "d5_95_s", "readings", "crest_over_base", "design"),
    *("inspection", "visual_chance", "detailed_chance"),
)


def assess(
    settings: EngineSettings,
    bulletins: Bulletins,
    site: HubSite,
    evidence: Evidence,
    now: float,
    earlier: SiteReport | None = None,
) -> SiteReport | None:
    """None unless the site was alarmed, passed an inspection threshold or has an earlier report."""
    waves, tied = evidence.waves(settings, site), site.tied(evidence.stations)
    codes = {station.code for station in tied}
    alarms = [alarm for alarm in evidence.alarms if alarm.site == site.id]
    onsite = [
        a for a in evidence.onsite if a.station in codes and waves.start <= a.time <= waves.end
    ]
    own = own_readings(site, tied, evidence, waves)
    around, observed, guess = from_others(settings, site, codes, evidence, now)
    if not (guess or evidence.source) and (told := [a for a in alarms if a.pga_gal]):
        guess = Estimate(max(alarm.pga_gal for alarm in told), shakemap.NO_SOURCE_SD, None)
    shaking = weigh(own[0] if own else None, guess)
    inspection = site.inspection(shaking.pga_gal)
    peaked = shaking.seen if shaking.seen and not shaking.seen.quiet else None
    overlap = bool(peaked and _belongs_to_another(settings, site, evidence, peaked))
    if not (earlier or alarms or ((onsite or inspection != "none") and not overlap)):
        return None

    felt = [seen for seen in own if not seen.quiet]
    # With any that the station list lacks. An imagined drill has no stations at all.
    expected = {*codes, *site.named_stations} if evidence.stations else set()
    found: dict[Caveat, bool] = {
        "withdrawn": bool(evidence.source) and not evidence.standing,
        "unlocated": not evidence.source,
        "alone": not evidence.standing and len(felt) == 1 and not observed,
        "overlap": overlap,
        "station_silent": bool(expected - {seen.reading.station for seen in own}),
        "crest_only": bool(shaking.seen and shaking.seen.reading.role == "crest"),
    }
    shown = own or _nearby_record(site, around, evidence, waves)
    reading = shaking.seen.reading if shaking.seen else None
    level = [channel for channel in reading.channels if not channel.vertical] if reading else []
    stronger = max(level, key=lambda channel: channel.arias_m_s, default=None)
    roles = {seen.reading.role: seen.reading for seen in felt if not seen.lower_bound}
    paired = {"crest", "base"} <= roles.keys()
    report = SiteReport(
        event_id=evidence.event_id,
        site=site.id,
        name=site.name or site.id,
        latitude=site.latitude,
        longitude=site.longitude,
        version=earlier.version + 1 if earlier else 1,
        notice=earlier.notice if earlier else 1,
        noticed_at=earlier.noticed_at if earlier else now,
        mode=evidence.mode,
        time=evidence.time,
        made_at=now,
        source=_source(bulletins, site, evidence.source) if evidence.source else None,
        basis="measured" if reading else "estimated",
        station=reading.station if reading else None,
        pga_gal=shaking.pga_gal,
        pga_low_gal=rounded(shaking.low_gal, shaking.figures),
        pga_high_gal=shaking.high_gal and rounded(shaking.high_gal, shaking.figures),
        pgv_cm_s=shaking.pgv_cm_s and rounded(shaking.pgv_cm_s),
        intensity=intensity_of(shaking, evidence.standing),
        arias_m_s=stronger.arias_m_s if stronger else None,
        cav_m_s=stronger.cav_m_s if stronger else None,
        d5_95_s=stronger.d5_95_s if stronger else None,
        inspection=inspection,
        visual_inspection_gal=site.visual_inspection_gal,
        detailed_inspection_gal=site.detailed_inspection_gal,
        visual_within_h=site.visual_within_h,
        detailed_within_h=site.detailed_within_h,
        visual_chance=shaking.chance_of(site.visual_inspection_gal),
        detailed_chance=shaking.chance_of(site.detailed_inspection_gal),
        caveats=[c for c, holds in found.items() if holds] + sorted(own[0].caveats if own else ()),
        checklists=checklists(site),
        periods_s=list(PERIODS_S),
        readings=[seen.reading for seen in shown],
        crest_over_base=crest_over_base(roles["crest"], roles["base"]) if paired else None,
        design=against_design(site, shaking.pga_gal, reading),
        timeline=sorted(
            _steps(evidence, waves, alarms, onsite, peaked), key=lambda step: step.time
        ),
    )
    if earlier and _still_stands(earlier, report):
        report = _with_measurement_of(earlier, report)
    if earlier and _main_findings(report) != _main_findings(earlier):
        return report.model_copy(update={"notice": earlier.notice + 1, "noticed_at": now})
    return report


def _still_stands(earlier: SiteReport, new: SiteReport) -> bool:
    """Whether the earlier measurement is kept. Only more data can change it, and no new solution.

    A solution chooses which seconds are read. If it finds shaking that calls for more, that counts.
    """

    def data(report: SiteReport) -> set[tuple[str, bool]]:
        own = [one for one in report.readings if one.role != "nearby"]
        return {(one.station, False) for one in own} | {(o.station, bool(o.channels)) for o in own}

    complete = earlier.basis == "measured" and "interrupted" not in earlier.caveats
    woke = "quiet" in earlier.caveats and new.basis == "measured" and "quiet" not in new.caveats
    more = _INSPECTIONS.index(new.inspection) > _INSPECTIONS.index(earlier.inspection)
    return (
        complete and data(new) <= data(earlier) and not (woke or (more and new.basis == "measured"))
    )


def _with_measurement_of(earlier: SiteReport, new: SiteReport) -> SiteReport:
    caveats = [one for one in new.caveats if one in _OF_THE_SOURCE]
    caveats += [one for one in earlier.caveats if one not in _OF_THE_SOURCE]
    steps = [step for step in earlier.timeline if step.kind in _MEASURED_STEPS]
    replaced = {*_MEASURED_STEPS, *(["s_expected"] * any(s.kind == "shaking" for s in steps))}
    steps += [step for step in new.timeline if step.kind not in replaced]
    kept = {name: getattr(earlier, name) for name in _MEASURED_FIELDS}
    return new.model_copy(
        update=kept | {"caveats": caveats, "timeline": sorted(steps, key=lambda step: step.time)}
    )


def differs(report: SiteReport, earlier: SiteReport) -> bool:
    """Enough to keep as a new version. Each far station's peak moves an estimate a little."""

    def outline(one: SiteReport) -> object:
        records = [(reading.station, len(reading.channels)) for reading in one.readings]
        return _main_findings(one), one.caveats, one.source, records, len(one.timeline)

    moved = not math.isclose(report.pga_gal, earlier.pga_gal, rel_tol=0.05)
    return moved or outline(report) != outline(earlier)


def _main_findings(report: SiteReport) -> object:
    """What people must be told again if it changes."""
    return report.inspection, report.basis, "withdrawn" in report.caveats


def _nearby_record(
    site: HubSite, around: Sequence[Station], evidence: Evidence, waves: Passage
) -> list[Seen]:
    recorded = (station for station in around if station.code in evidence.miniseed)
    for station in sorted(recorded, key=lambda station: distance_to(site, station))[:3]:
        if (reach_km := distance_to(site, station)) <= NEARBY_KM:
            # Its waves may come earlier or later than the site's, at the speed of S at worst.
            wider = replace(waves, start=waves.start - reach_km / 3, end=waves.end + reach_km / 3)
            seen = read_station(station, "nearby", reach_km, evidence, wider)
            if seen and seen.reading.channels:
                return [seen]
    return []


def _belongs_to_another(
    settings: EngineSettings, site: HubSite, evidence: Evidence, seen: Seen
) -> bool:
    """Whether the peak fell while an earthquake that shakes this site harder was passing."""

    def expected_gal(report: Report | None) -> float:
        guess = shakemap.estimate(settings, (), report, site.latitude, site.longitude)
        return guess.pga_gal if guess else 0.0

    for other in evidence.others:
        waves = shakemap.passage(settings, other, site.latitude, site.longitude)
        passing = waves.start <= seen.peak_time <= waves.end
        if passing and expected_gal(other) > expected_gal(evidence.standing):
            return True
    return False


def _source(bulletins: Bulletins, site: HubSite, report: Report) -> Source:
    at = report.latitude, report.longitude
    return Source.model_validate(
        {name: getattr(report, name) for name in Source.model_fields if hasattr(report, name)}
        | {
            "distance_km": round(distance_to(site, report), 1),
            "place": Words(vi=bulletins.place(*at, "vi"), en=bulletins.place(*at, "en")),
        }
    )


def _steps(
    evidence: Evidence,
    waves: Passage,
    alarms: Sequence[RegionalAlarm],
    onsite: Sequence[OnsiteAlarm],
    seen: Seen | None,
) -> Iterator[Step]:
    if evidence.standing:
        yield Step(time=evidence.time, kind="origin")
    level = ""
    for alarm in sorted(alarms, key=lambda alarm: alarm.sequence):
        if level != (level := alarm.level):
            expected = "" if level == "cancel" else f"{alarm.pga_gal:.0f}"
            yield Step(time=alarm.issued_at, kind="alarm", what=level, detail=expected)
    firsts = {(own.station, own.level): own for own in sorted(onsite, key=lambda own: -own.time)}
    for own in firsts.values():
        yield Step(time=own.time, kind="onsite_alarm", who=own.station, what=own.level)
    if seen:
        code = seen.reading.station
        picks = (pick.time for pick in evidence.picks if pick.station == code)
        first = min((time for time in picks if waves.start <= time <= seen.peak_time), default=None)
        if first is not None:
            yield Step(time=first, kind="p_wave", who=code)
        if seen.strong_from is not None:
            yield Step(time=seen.strong_from, kind="shaking", who=code)
        yield Step(time=seen.peak_time, kind="peak", who=code)
    if evidence.standing and not (seen and seen.strong_from):
        yield Step(time=waves.s_time, kind="s_expected")
