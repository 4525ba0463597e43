"""Each box's siren as the pages show it: one alarm with its repeats, and what the box measured."""

from collections.abc import Iterable

from baotin_edge.signal.intensity import msk64
from baotin_edge.wire.messages import OnsiteAlarm, Peak
from baotin_hub.delivery.watch.sirens import continued, repeats
from baotin_hub.web.schemas.live import StationAlarm
from baotin_hub.web.views import fields, peak_view


class Sirens:
    def __init__(self) -> None:
        self.by_station: dict[str, StationAlarm] = {}

    def take(self, item: OnsiteAlarm | Peak) -> StationAlarm | None:
        """The station's siren, if this changes it."""
        old = self.by_station.get(item.station)
        new = _with_peak(old, item) if isinstance(item, Peak) else _with_alarm(old, item)
        if new:
            self.by_station[item.station] = new
        return new

    def recall(self, alarms: Iterable[OnsiteAlarm], peaks: Iterable[Peak]) -> list[StationAlarm]:
        """From the store, for the stations that have not sounded since."""
        earlier = Sirens()
        items: list[OnsiteAlarm | Peak] = [*alarms, *peaks]
        for item in sorted(items, key=lambda item: item.time):
            earlier.take(item)
        self.by_station = earlier.by_station | self.by_station
        return list(self.by_station.values())

    def forget(self, before: float) -> None:
        self.by_station = {k: v for k, v in self.by_station.items() if v.expires_at > before}


def sounding(siren: StationAlarm) -> OnsiteAlarm:
    return OnsiteAlarm(**siren.model_dump(include=set(OnsiteAlarm.__slots__)))


def _with_alarm(old: StationAlarm | None, alarm: OnsiteAlarm) -> StationAlarm | None:
    """A repeat keeps the time at which the siren began or rose, and so its acknowledgement."""
    since, peak = alarm.time, None
    if old and repeats(alarm, sounding(old)):
        alarm, peak = continued(sounding(old), alarm), old.peak
        since = old.since if alarm.level == old.level else since
    elif old and old.time > alarm.time:
        return None
    return StationAlarm(**fields(alarm), since=since, peak=peak, intensity=msk64(alarm.pga_gal))


def _with_peak(siren: StationAlarm | None, peak: Peak) -> StationAlarm | None:
    if siren is None or peak.time < siren.since or peak.start > siren.expires_at:
        return None
    if siren.peak and siren.peak.pga_gal >= peak.pga_gal:
        return None
    return siren.model_copy(update={"peak": peak_view(peak)})
