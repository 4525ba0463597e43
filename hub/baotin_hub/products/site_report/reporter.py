"""Decides when each site's report can be made, makes it, and keeps it up to date."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from baotin_edge.times import from_iso
from baotin_hub.geo.geodesy import one_distance_km
from baotin_hub.inventory.station import Station
from baotin_hub.products.bulletin import Bulletins
from baotin_hub.products.site_report.assess import assess, differs
from baotin_hub.products.site_report.evidence import Evidence
from baotin_hub.products.site_report.file import load, stored
from baotin_hub.products.site_report.gather import gather
from baotin_hub.products.site_report.model import SiteReport
from baotin_hub.products.site_report.timing import Progress, record_end
from baotin_hub.settings import HubSettings
from baotin_hub.settings.sites import HubSite
from baotin_hub.store.store import Store
from baotin_hub.store.subjects.setups import Setup

log = logging.getLogger(__name__)

DEADLINE_S = 100.0  # after the origin, so that the message is out within two minutes
_RECORDS_COME_S, _RECORDS_OVERDUE_S = 5.0, 20.0  # after the end of the span that was asked for
_NEWS_FOR_S = 3000.0  # within the hour for which the outbox remembers what it has sent
_AFTER_S_WAVE_S = 10.0  # a far site has not shaken by the deadline, and waits for this


@dataclass
class Look:
    records_wanted: list[tuple[Station, float]] = field(default_factory=list)  # and until when
    to_tell: list[SiteReport] = field(default_factory=list)
    failed: list[str] = field(default_factory=list)  # sites


class Reporter:
    def __init__(self, settings: HubSettings, store: Store) -> None:
        self._settings, self._store = settings, store
        self.bulletins = Bulletins(settings.bulletin, settings, settings.web.message_url)

    def look(self, progress: Progress, stations: Sequence[Station], now: float) -> Look:
        """Stores what is new. `stations` serves if the store has no list of the event's time."""
        look, store = Look(), self._store
        setup = store.setup_at(progress.time) or Setup(tuple(stations), self._settings)
        at_sites = {own.code for site in setup.sites for own in site.tied(setup.stations)}
        evidence = gather(store, progress.event_id, progress.time, setup.stations, at_sites)
        progress.waiting = more_to_come = False
        if evidence is None:
            return look
        for site in setup.sites:
            if evidence.only_sites is not None and site.id not in evidence.only_sites:
                continue
            lacking = [
                own for own in site.tied(evidence.stations) if own.code not in evidence.miniseed
            ]
            end, shaken = self._record_end(site, evidence), _shaken(site, evidence)
            if shaken:
                look.records_wanted += [(station, end) for station in lacking]
            s_time = evidence.waves(setup.settings, site).s_time
            latest = max(evidence.time + DEADLINE_S, s_time + _AFTER_S_WAVE_S)
            patience_s = _RECORDS_OVERDUE_S if lacking else _RECORDS_COME_S
            due = min(max(end, progress.heard_at) + patience_s, latest)
            if now < max(due, progress.heard_at + _RECORDS_COME_S):
                progress.waiting, more_to_come = True, more_to_come or shaken
            elif progress.assessed.get(site.id) != (outline := _outline(evidence)):
                if not self._keep(setup, site, evidence, now):
                    look.failed.append(site.id)
                progress.assessed[site.id] = outline
        # Held a little for each other, so that a person with many sites gets one message.
        if not more_to_come or now >= evidence.time + DEADLINE_S:
            for summary in store.site_summaries(progress.event_id):
                untold = progress.told.get(summary["site"]) != summary["notice"]
                is_news = untold and now - from_iso(summary["noticed_at"]) < _NEWS_FOR_S
                if is_news and (report := load(store, progress.event_id, summary["site"])):
                    look.to_tell.append(report)
        return look

    def _record_end(self, site: HubSite, evidence: Evidence) -> float:
        if not (source := evidence.source):
            return record_end(self._settings.waveforms, evidence.time, 0.0, None)
        reach_km = one_distance_km(source.latitude, source.longitude, site.latitude, site.longitude)
        return record_end(self._settings.waveforms, evidence.time, reach_km, source.magnitude)

    def _keep(self, setup: Setup, site: HubSite, evidence: Evidence, now: float) -> bool:
        """A record that breaks the measuring must not cost the site its report."""
        earlier = load(self._store, evidence.event_id, site.id)
        for known in (evidence, replace(evidence, miniseed={})):
            try:
                report = assess(setup.settings, self.bulletins, site, known, now, earlier)
            except Exception:
                log.exception("the report of %s for %s failed", evidence.event_id, site.id)
                continue
            if report and (earlier is None or differs(report, earlier)):
                self._store.write([stored(report)])
                about = report.model_dump(include={"event_id", "site", "version", "pga_gal"})
                log.info("site report: inspection %s", report.inspection, extra=about)
            return True
        return False


def _shaken(site: HubSite, evidence: Evidence) -> bool:
    """Whether a report is likely, as far as can be told before the records come."""
    codes = {station.code for station in site.tied(evidence.stations)}
    return (
        any(alarm.site == site.id for alarm in evidence.alarms)
        or any(alarm.station in codes for alarm in evidence.onsite)
        or any(
            p.station in codes and p.pga_gal >= site.visual_inspection_gal for p in evidence.peaks
        )
    )


def _outline(evidence: Evidence) -> object:
    parts = evidence.alarms, evidence.onsite, evidence.peaks, evidence.miniseed
    return evidence.source and evidence.source.version, *map(len, parts)
