"""Gathers boxes' own alarms into sirens, and ties each to its sites and its earthquake."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from typing import TypeVar

from baotin_edge.times import iso
from baotin_edge.wire.messages import LEVEL_RANK, OnsiteAlarm, RegionalAlarm
from baotin_hub.engine.report import Report
from baotin_hub.geo.geodesy import one_distance_km
from baotin_hub.inventory.station import Station
from baotin_hub.products.shakemap import shaking_s
from baotin_hub.settings.sites import HubSite
from baotin_hub.store.subjects.sirens import LONE_SUFFIX, Siren

REMEMBERED_S = 600.0
CAUSES_S = 86_400.0  # an earthquake may cut a box off, and its alarm come hours later
_TOGETHER_S = 30.0  # sirens that begin this close share an id, and so a message
_FASTEST_KM_S, _SLOWEST_KM_S = 8.5, 2.5  # of any wave that can set a box off
_MARGIN_S = 5.0  # for the errors of a location
_FAR_KM = 300.0
_Sounding = TypeVar("_Sounding", Siren, OnsiteAlarm)


class SirenWatch:
    """Each method returns the sirens that it has made or changed."""

    def __init__(self, sites: Sequence[HubSite], stations: Sequence[Station]) -> None:
        self._sites = sites
        self._sirens: dict[tuple[str, str, float], tuple[Siren, float]] = {}  # and when last heard
        self._causes: dict[tuple[str, str], tuple[Report | RegionalAlarm, float]] = {}
        self._forgot_at = 0.0
        self.set_stations(stations)

    def set_stations(self, stations: Sequence[Station]) -> None:
        self._stations = {station.code: station for station in stations}
        self._sites_of: dict[str, list[str]] = {}
        for site in self._sites:
            for station in site.tied(stations):
                self._sites_of.setdefault(station.code, []).append(site.id)

    def recall(
        self, sirens: Iterable[Siren], causes: Iterable[Report | RegionalAlarm], now: float
    ) -> None:
        for cause in causes:
            self._causes.setdefault((cause.event_id, getattr(cause, "site", "")), (cause, now))
        for siren in sirens:
            self._sirens.setdefault((siren.station, siren.site, siren.time), (siren, now))

    def hear(self, alarm: OnsiteAlarm, muted: Collection[str], now: float) -> list[Siren]:
        self._forget(now)
        changed = []
        for site in self._sites_of.get(alarm.station, [""]):
            old = next((s for s in self._known() if s.site == site and repeats(alarm, s)), None)
            new = continued(old, alarm) if old else self._begun(alarm, site, alarm.station in muted)
            if new != old:
                changed.append(self._put(replace(new, revision=new.revision + bool(old)), now))
        return changed

    def learn(self, cause: Report | RegionalAlarm, now: float) -> list[Siren]:
        """The hub usually has its event a little after the nearest box has sounded."""
        self._forget(now)
        self._causes[cause.event_id, getattr(cause, "site", "")] = cause, now
        if isinstance(cause, Report) and cause.merged_into:
            self._causes = {k: v for k, v in self._causes.items() if k[0] != cause.event_id}
            return [
                self._put(replace(s, event_id=cause.merged_into, revision=s.revision + 1), now)
                for s in self._known()
                if s.event_id == cause.event_id
            ]
        if _is_cancellation(cause):
            return self._withdraw(cause.event_id, now)
        ids = {s.first_id for s in self._known() if s.lone and self._explains(cause, s)}
        return [
            self._put(replace(s, event_id=cause.event_id, revision=s.revision + 1), now)
            for s in self._known()
            if s.lone and s.first_id in ids
        ]

    def _withdraw(self, event_id: str, now: float) -> list[Siren]:
        """The boxes did sound, whatever the hub now thinks."""
        if any(
            c.event_id == event_id and not _is_cancellation(c) for c, _ in self._causes.values()
        ):
            return []
        return [
            self._put(replace(s, withdrawn=True, revision=s.revision + 1), now)
            for s in self._known()
            if s.event_id == event_id and not s.withdrawn
        ]

    def _begun(self, alarm: OnsiteAlarm, site: str, muted: bool) -> Siren:
        facts = alarm.mode, alarm.level, alarm.cause, alarm.pga_gal, alarm.time, alarm.expires_at
        siren = Siren("", "", site, alarm.station, *facts, muted)
        causes = (
            c.event_id for c, _ in reversed(self._causes.values()) if self._explains(c, siren)
        )
        company = (
            s.event_id
            for s in self._known()
            if s.lone and s.mode == alarm.mode and abs(s.time - alarm.time) < _TOGETHER_S
            if s.station != alarm.station or s.time == alarm.time
        )
        stamp = iso(alarm.time).replace("-", "").replace(":", "")[:17]
        own = f"{stamp}{'' if alarm.mode == 'live' else f'-{alarm.mode}'}{LONE_SUFFIX}"
        event_id = next(causes, None) or next(company, own)
        return replace(siren, event_id=event_id, first_id=event_id)

    def _explains(self, cause: Report | RegionalAlarm, siren: Siren) -> bool:
        """A drill never explains a real siren."""
        if cause.mode != siren.mode or _is_cancellation(cause):
            return False
        if isinstance(cause, RegionalAlarm):
            s_time = cause.issued_at + max(cause.seconds_to_s, 0)
            until = min(cause.expires_at, s_time + _MARGIN_S + _shaking_s(cause.magnitude))
            during = cause.issued_at - _TOGETHER_S <= siren.time <= until
            return during and cause.site == siren.site
        if not (at := self._stations.get(siren.station)):
            return False
        km = one_distance_km(cause.latitude, cause.longitude, at.latitude, at.longitude)
        first_s, last_s = km / _FASTEST_KM_S, (km + cause.depth_km) / _SLOWEST_KM_S
        after_s = siren.time - cause.origin_time
        last_s += _shaking_s(cause.magnitude)
        return km < _FAR_KM and first_s - _MARGIN_S <= after_s <= last_s + _MARGIN_S

    def _known(self) -> list[Siren]:
        return [siren for siren, _ in self._sirens.values()]

    def _put(self, siren: Siren, now: float) -> Siren:
        self._sirens[siren.station, siren.site, siren.time] = siren, now
        return siren

    def _forget(self, now: float) -> None:
        if abs(now - self._forgot_at) < _TOGETHER_S:
            return
        self._forgot_at = now
        self._sirens = {k: v for k, v in self._sirens.items() if now - v[1] < REMEMBERED_S}
        self._causes = {k: v for k, v in self._causes.items() if now - v[1] < CAUSES_S}


def _shaking_s(magnitude: float | None) -> float:
    """A small shock is soon over, and must not claim the siren of the next one in a swarm."""
    return _TOGETHER_S if magnitude is None else shaking_s(magnitude)


def _is_cancellation(cause: Report | RegionalAlarm) -> bool:
    return cause.status == "cancelled" if isinstance(cause, Report) else cause.level == "cancel"


def repeats(alarm: OnsiteAlarm, siren: Siren | OnsiteAlarm) -> bool:
    """In any order, since a box that was cut off may send its newest first."""
    same = (alarm.station, alarm.mode) == (siren.station, siren.mode)
    return same and alarm.time <= siren.expires_at and alarm.expires_at >= siren.time


def continued(siren: _Sounding, alarm: OnsiteAlarm) -> _Sounding:
    """Within a level, a measurement takes the place of a forecast, and never the other way."""
    both: list[Siren | OnsiteAlarm] = [siren, alarm]
    strongest = max(both, key=lambda a: (LEVEL_RANK[a.level], a.cause == "pga", a.pga_gal))
    return replace(
        siren,
        level=strongest.level,
        cause=strongest.cause,
        pga_gal=strongest.pga_gal,
        expires_at=max(siren.expires_at, alarm.expires_at),
    )
