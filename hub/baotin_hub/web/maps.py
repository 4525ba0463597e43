"""Shake maps on demand. Many pages ask for the same one, so each is kept briefly."""

import functools
import time

from baotin_edge.wire.messages import Peak, RegionalAlarm
from baotin_hub.engine.report import Report
from baotin_hub.products.bulletin import Bulletins
from baotin_hub.products.geojson import compact
from baotin_hub.products.region import hub_region
from baotin_hub.products.shakemap import Quantity, ShakeMap, observe, shake_map
from baotin_hub.products.site_report import heartbeats
from baotin_hub.products.words import MODE_NAMES, Language, say
from baotin_hub.web.ground import Ground
from baotin_hub.web.link import HubLink

Basis = Report | RegionalAlarm  # the newest report or, with no location, the first alarm
SOURCE_SPAN_S = 300.0
BEFORE_ALARM_S, AFTER_ALARM_S = 30.0, 60.0


class Maps:
    def __init__(self, link: HubLink, bulletins: Bulletins) -> None:
        self._link, self._bulletins = link, bulletins
        self._geojson = functools.lru_cache(32)(self._make_geojson)
        self._png = functools.lru_cache(16)(self._make_png)

    @functools.cached_property
    def ground(self) -> Ground:
        """Slow the first time."""
        return Ground(hub_region(self._link.settings))

    def geojson(self, basis: Basis, quantity: Quantity) -> str | None:
        return self._geojson(basis, quantity, _edition(basis))

    def png(self, basis: Basis, quantity: Quantity, language: Language) -> bytes | None:
        return self._png(basis, quantity, language, _edition(basis))

    def _shaking(self, basis: Basis) -> ShakeMap | None:
        if isinstance(basis, Report):
            report, span = basis, (basis.origin_time, basis.origin_time + SOURCE_SPAN_S)
        else:
            report, span = None, (basis.issued_at - BEFORE_ALARM_S, basis.issued_at + AFTER_ALARM_S)
        link, setup = self._link, self._link.setup_at(time_of(basis))
        # An operator's drill is imagined: a real earthquake in the same minute is not part of it.
        imagined = report is not None and report.mode == "drill" and not report.stations
        peaks = [] if imagined else link.store.messages(Peak, *span)
        unfit = link.store.unfit_for_amplitudes(time_of(basis))
        stations, quiet = [station for station in setup.stations if station.code not in unfit], {}
        if report and not imagined:
            beats = link.store.heartbeats(
                span[0] - heartbeats.BEFORE_S, span[0] + heartbeats.AFTER_S
            )
            heard = heartbeats.by_station(heartbeats.Heard(*one) for one in beats)
            listening = heartbeats.listeners(heard, report.origin_time)
            quiet = heartbeats.quiet_gal(setup.settings, report, stations, listening)
        seen = observe(setup.settings, stations, peaks, report, time.time(), quiet)
        return shake_map(setup.settings, seen, report)

    def _make_geojson(self, basis: Basis, quantity: Quantity, _: int) -> str | None:
        if (shaking := self._shaking(basis)) is None:
            return None
        about = {"event_id": basis.event_id, "mode": basis.mode}
        return compact(about | shaking.geojson(quantity))

    def _make_png(
        self, basis: Basis, quantity: Quantity, language: Language, _: int
    ) -> bytes | None:
        from baotin_hub.products.picture import shake_map_png  # Matplotlib is slow to import

        if (shaking := self._shaking(basis)) is None:
            return None
        bulletins = self._bulletins.at(time_of(basis))
        stamp = say(language, *MODE_NAMES[basis.mode])
        if isinstance(basis, Report):
            place = bulletins.place(basis.latitude, basis.longitude, language)
            at = bulletins.local(basis.origin_time, language)
            subtitle = f"M{basis.magnitude:.1f} · {place}\n{at} · {basis.event_id} #{basis.version}"
            stamp = say(language, "ĐÃ HỦY", "CANCELLED") if basis.status == "cancelled" else stamp
        else:
            subtitle = f"{bulletins.local(basis.issued_at, language)} · {basis.event_id}"
        region = self.ground.region
        return shake_map_png(shaking, bulletins, quantity, language, subtitle, stamp, region)


def time_of(basis: Basis) -> float:
    return basis.origin_time if isinstance(basis, Report) else basis.issued_at


def _edition(basis: Basis) -> int:
    """Changes every second while peaks may still come, and every minute after."""
    now = time.time()
    return int(now if now - basis.issued_at < SOURCE_SPAN_S else now // 60)
