"""What each site has felt of the earthquakes in progress, from the peaks as they come."""

import dataclasses
from collections.abc import Mapping, Sequence

import numpy as np

from baotin_edge.wire.messages import OnsiteAlarm, Peak, RegionalAlarm
from baotin_hub.engine.report import Report
from baotin_hub.fleet.faults import doubted
from baotin_hub.geo.geodesy import distance_km
from baotin_hub.products.site_report.evidence import Evidence
from baotin_hub.products.site_report.heartbeats import Listening
from baotin_hub.web.link import HubLink
from baotin_hub.web.schemas.live import EventShaking, SiteShaking

GROWING_S = 180.0  # after that, an event's shaking changes only with its solution
NEAREST = 20  # stations for each site's estimate; more would cost seconds in a large network


def events_in(
    link: HubLink, sirens: Sequence[OnsiteAlarm], ok_since: Mapping[str, float]
) -> list[Evidence]:
    """The recent ones, as yet without their peaks."""
    recent = link.recent()
    statuses = link.snapshot.stations if link.snapshot else ()
    distrusted = doubted(statuses)
    listening = {
        s.station: Listening(s.last_heard - (s.delay_s or 0), s.noise_gal)
        for s in statuses
        if s.station in ok_since and s.last_heard and s.noise_gal
    }
    found = []
    for event_id in dict.fromkeys(item.event_id for item in recent):
        items = [item for item in recent if item.event_id == event_id]
        source = next((item for item in items if isinstance(item, Report)), None)
        if source and source.mode == "drill" and not source.stations:
            continue  # imagined: a real earthquake in the same minute is not part of it
        alarms = [item for item in items if isinstance(item, RegionalAlarm)]
        time = source.origin_time if source else min(alarm.issued_at for alarm in alarms)
        found.append(
            Evidence(
                *(event_id, items[0].mode, time, source, link.stations, alarms, sirens),
                distrusted=distrusted,
                listening={code: one for code, one in listening.items() if ok_since[code] <= time},
            )
        )
    return found


def shaking_of(
    link: HubLink, events: Sequence[Evidence], peaks: Sequence[Peak], now: float
) -> list[EventShaking]:
    """Slow, and slower the first time."""
    from baotin_hub.products.site_report.strength import so_far  # SciPy imports slowly

    by_station: dict[str, list[Peak]] = {}
    for peak in peaks:
        by_station.setdefault(peak.station, []).append(peak)
    shaken = [station for station in link.stations if station.code in by_station]
    places = np.array([(s.latitude, s.longitude) for s in shaken]).reshape(-1, 2).T
    # A site's own box counts also when it has sent nothing.
    own_stations = {site.id: site.tied(link.stations) for site in link.settings.sites}
    felt: dict[str, list[SiteShaking]] = {event.event_id: [] for event in events}
    for site in link.settings.sites:
        nearest = np.argsort(distance_km(site.latitude, site.longitude, *places))[:NEAREST]
        own = own_stations[site.id]
        near = list({s.code: s for s in (*own, *(shaken[i] for i in nearest))}.values())
        sent = [peak for station in near for peak in by_station.get(station.code, ())]
        for event in events:
            evidence = dataclasses.replace(event, stations=near, peaks=sent)
            if found := so_far(link.settings, site, evidence, now):
                felt[event.event_id].append(SiteShaking(site=site.id, **dataclasses.asdict(found)))
    return [EventShaking(event_id=event_id, sites=sites) for event_id, sites in felt.items()]
