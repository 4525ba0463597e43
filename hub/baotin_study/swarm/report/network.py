"""What only a hub knows of a period: the dams' shaking and inspections, and stations' hours."""

from dataclasses import dataclass

import numpy as np

from baotin_hub.catalogue.events import Catalogue
from baotin_hub.engine.warn.median import expected_pga_gal
from baotin_hub.geo.geodesy import distance_km
from baotin_hub.products.site_report.model import InspectionRecord, Summary
from baotin_hub.products.site_report.owed import Owed, OwedList
from baotin_hub.settings import HubSettings
from baotin_hub.settings.sites import HubSite
from baotin_hub.shaking.intensity import expected_intensity
from baotin_hub.store.store import Store
from baotin_study.swarm.report.voice import Finding, Voice
from baotin_study.swarm.sources import SAME_EVENT_S

_USUAL_DEPTH_KM = 5.0  # of an event that has none
_WELL_WATCHED = 0.95
_MOST_NAMED = 5


@dataclass(frozen=True)
class Shaking:
    time: float
    pga_gal: float
    intensity: int
    measured: bool


@dataclass(frozen=True)
class Dam:
    name: str
    strongest: Shaking | None
    called_for: int  # shocks that called for an inspection
    inspected: int  # inspections made
    damaged: int  # of those, the ones that found damage
    owed: int  # shocks up to the period's end whose inspection is still to be made


@dataclass(frozen=True)
class StationHours:
    availability: dict[str, float]  # by station, as a share of the time that it was watched
    watched: float  # the share of the period in which the hub could hear its stations


@dataclass(frozen=True)
class Network:
    dams: list[Dam]
    stations: StationHours


def network(
    settings: HubSettings, store: Store, events: Catalogue, start: float, end: float
) -> Network:
    """`events` are the period's, from anywhere: a dam is shaken from beyond its own lake."""
    owed = OwedList(store, settings).read()
    visits: dict[str, list[InspectionRecord]] = {}
    for event_id, site, body in store.all_inspections():
        record = InspectionRecord.model_validate(body)
        if start <= record.inspected_at < end and _reports(store, settings, site, event_id):
            visits.setdefault(site, []).append(record)
    dams = [
        _dam(site, settings, store, events, (start, end), visits.get(site.id, []), owed)
        for site in settings.sites
        if site.kind == "dam"
    ]
    return Network(dams, station_hours(store, start, end))


def station_hours(store: Store, start: float, end: float) -> StationHours:
    totals = sorted(store.station_totals(start, end).items())
    availability = {code: well_s / watched_s for code, (watched_s, well_s) in totals if watched_s}
    watched_s = max((seconds for _, (seconds, _) in totals), default=0.0)
    return StationHours(availability, min(watched_s / (end - start), 1.0))


def _reports(
    store: Store, settings: HubSettings, site: str, event_id: str | None = None
) -> list[Summary]:
    reports = map(Summary.model_validate, store.site_summaries(event_id, site))
    return [report for report in reports if report.mode == settings.mode]


def _dam(
    site: HubSite,
    settings: HubSettings,
    store: Store,
    events: Catalogue,
    period: tuple[float, float],
    visits: list[InspectionRecord],
    owed: Owed,
) -> Dam:
    start, end = period
    reports = [r for r in _reports(store, settings, site.id) if start <= r.time < end]
    shaking = [
        Shaking(report.time, report.pga_gal, report.intensity, report.basis == "measured")
        for report in reports
        if "withdrawn" not in report.caveats
    ]
    # An estimate stands only for an earthquake of which the dam has no report.
    others = events.located()
    for report in reports:
        others = others.take(abs(others.time - report.time) > SAME_EVENT_S)
    if len(others := others.take(np.isfinite(others.magnitude))):
        reach_km = distance_km(site.latitude, site.longitude, others.latitude, others.longitude)
        depth_km = np.nan_to_num(others.depth_km, nan=_USUAL_DEPTH_KM)
        gal = site.amplification * expected_pga_gal(settings, others.magnitude, reach_km, depth_km)
        top = int(gal.argmax())
        intensity = expected_intensity(gal[top], others.magnitude[top])
        shaking.append(Shaking(float(others.time[top]), float(gal[top]), intensity, False))
    return Dam(
        name=site.name or site.id,
        strongest=max(shaking, key=lambda one: one.pga_gal, default=None),
        called_for=sum(report.inspection != "none" for report in reports),
        inspected=len(visits),
        damaged=sum(visit.damage for visit in visits),
        owed=len(
            {due.event_id for due in owed.inspections if due.site == site.id and due.time < end}
        ),
    )


def network_findings(found: Network, say: Voice, named: bool) -> list[Finding]:
    """What inspections found is told only if `named`, as in a site's own report."""
    return [
        *([_dams(found.dams, say, named)] if found.dams else []),
        of_stations(found.stations, say),
    ]


def _dams(dams: list[Dam], say: Voice, named: bool) -> Finding:
    sentences = []
    if shaken := [(dam.strongest, dam.name) for dam in dams if dam.strongest]:
        top, name = max(shaken, key=lambda pair: pair[0].pga_gal)
        peak = f"{top.pga_gal:.1f} gal ({basis(top, say)})"
        sentences.append(
            say(
                f"Rung lắc mạnh nhất là {peak} tại {name}, ngày {say.day(top.time)}.",
                f"The strongest shaking was {peak} at {name}, on {say.day(top.time)}.",
            )
        )
    if named and (damaged := ", ".join(dam.name for dam in dams if dam.damaged)):
        sentences.append(
            say(f"Phát hiện hư hỏng tại: {damaged}.", f"Damage was found at {damaged}.")
        )
    if owing := ", ".join(dam.name for dam in dams if dam.owed):
        sentences.append(say(f"Còn phải kiểm tra: {owing}.", f"Still to be inspected: {owing}."))
    else:
        sentences.append(say("Không còn lần kiểm tra nào phải làm.", "No inspection is owed."))
    return Finding(
        say("Các đập bị rung lắc ra sao?", "How were the dams shaken?"), " ".join(sentences), []
    )


def basis(shaking: Shaking, say: Voice) -> str:
    return say("đo được", "measured") if shaking.measured else say("ước tính", "estimated")


def of_stations(found: StationHours, say: Voice) -> Finding:
    question = say("Mạng trạm có hoạt động không?", "Was the network working?")
    if not (shares := found.availability):
        answer = say(
            "Trung tâm không có số liệu về các trạm trong kỳ, nên có thể đã bỏ sót động đất.",
            "The hub has no record of its stations in this period, so earthquakes may be missing.",
        )
        return Finding(question, answer, [])
    mean, watched = (
        f"{100 * s:.1f} %" for s in (sum(shares.values()) / len(shares), found.watched)
    )
    answer = say(
        f"Trung tâm theo dõi {watched} thời gian của kỳ. Trong thời gian đó, {len(shares)} trạm "
        f"sẵn sàng trung bình {mean}.",
        f"The hub was watching for {watched} of the period. In that time its {len(shares)} "
        f"stations were available for {mean} on average.",
    )
    poor = sorted((share, code) for code, share in shares.items() if share < _WELL_WATCHED)
    listed = ", ".join(f"{code} {100 * share:.0f} %" for share, code in poor[:_MOST_NAMED])
    worst = say(f"Các trạm kém nhất: {listed}.", f"The least available: {listed}.")
    return Finding(question, answer, [worst] if poor else [])
