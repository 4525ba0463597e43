"""The bulletin of an event, in Vietnamese and English."""

import copy
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, datetime
from urllib.parse import quote
from zoneinfo import ZoneInfo

import numpy as np

from baotin_edge.errors import InputError
from baotin_edge.signal.intensity import ROMAN
from baotin_edge.wire.messages import Mode
from baotin_hub.engine.report import Report
from baotin_hub.engine.settings import EngineSettings
from baotin_hub.engine.warn.median import expected_pga_gal
from baotin_hub.geo.geodesy import azimuth_deg, distance_km, one_distance_km
from baotin_hub.geo.places import Place, place_at, read_places
from baotin_hub.products.region import Shape, read_districts, read_region
from baotin_hub.products.words import (
    INTENSITY_NAMES,
    MODE_NAMES,
    NOT_REAL,
    Language,
    direction,
    moment,
    position,
    say,
)
from baotin_hub.settings import HubSettings
from baotin_hub.settings.bulletin import HIGHEST_RISK, BulletinSettings
from baotin_hub.settings.maps import MapSettings
from baotin_hub.shaking.intensity import expected_intensity

_NEAREST_SITES, _NEAREST_TOWNS = 3, 2


@dataclass(frozen=True, slots=True)
class Text:
    subject: str  # one line
    body: str  # paragraphs with a blank line between them


class Bulletins:
    """`url` is the dashboard's address; without it there are no links."""

    def __init__(self, settings: BulletinSettings, engine: EngineSettings, url: str = "") -> None:
        self.settings, self.url, self._engine = settings, url, engine
        self.sites = {site.id: site for site in engine.sites}
        self.history: Callable[[float], EngineSettings] | None = None
        self._zone = ZoneInfo(settings.timezone)
        self._places = read_places(settings.places) if settings.places else []
        fields = {field for place in self._places for field in place.properties}
        if self._places and (missing := set(settings.place_fields) - fields):
            raise InputError(
                f"{settings.places}: no attribute {min(missing)!r} for bulletin.place_fields; "
                f"it has {', '.join(sorted(fields))}"
            )
        if not self._places and isinstance(engine, HubSettings):
            self._places = read_districts(engine.map)
        self._towns = _towns(engine.map) if isinstance(engine, HubSettings) else []
        self._town_places = np.array([(t.geometry.y, t.geometry.x) for t in self._towns]).reshape(
            -1, 2
        )
        if unknown := {site for row in settings.risk for site in row.sites} - set(self.sites):
            raise InputError(f"bulletin.risk names {min(unknown)!r}, which is not a site")

    def at(self, time: float) -> "Bulletins":
        """With the sites and the ground-motion settings of that time, if there is a history."""
        if self.history is None:
            return self
        then = copy.copy(self)
        then._engine = engine = self.history(time)
        then.sites = {site.id: site for site in engine.sites}
        return then

    def agency(self, language: Language) -> str:
        return say(language, self.settings.agency_vi, self.settings.agency_en)

    def link(self, event_id: str) -> str:
        return f"{self.url}/#/event/{quote(event_id, safe='')}"

    def site_name(self, site_id: str) -> str:
        site = self.sites.get(site_id)
        return site.name if site and site.name else site_id

    def place(self, latitude: float, longitude: float, language: Language) -> str:
        """From the polygon file, else from the nearest site, else the coordinates."""
        if self._places and (found := place_at(self._places, latitude, longitude)):
            return self._name(found)
        if not self.sites:
            return position(latitude, longitude, language)
        reach_km, site_id = min(
            (float(distance_km(site.latitude, site.longitude, latitude, longitude)), site.id)
            for site in self.sites.values()
        )
        site, name = self.sites[site_id], self.site_name(site_id)
        if reach_km < 1:
            return say(language, f"gần {name}", f"near {name}")
        side = direction(azimuth_deg(site.latitude, site.longitude, latitude, longitude), language)
        reach = f"{reach_km:.0f} km"
        return say(language, f"cách {name} {reach} về phía {side}", f"{reach} {side} of {name}")

    def pga_gal(self, report: Report, site_id: str | None = None) -> float:
        """Expected at a site, or at the epicentre."""
        to = report if site_id is None else self.sites[site_id]
        reach_km = distance_km(report.latitude, report.longitude, to.latitude, to.longitude)
        pga_gal = expected_pga_gal(self._engine, report.magnitude, reach_km, report.depth_km)
        return float(pga_gal) * (1.0 if site_id is None else self.sites[site_id].amplification)

    def intensity(self, report: Report, site_id: str | None = None) -> int:
        return expected_intensity(self.pga_gal(report, site_id), report.magnitude)

    def risk_level(self, report: Report) -> int:
        reached = (
            row.level
            for row in self.settings.risk
            for site in row.sites or [None]
            if (site is None or site in self.sites)
            and self.intensity(report, site) >= row.intensity
        )
        return max(reached, default=0)

    def when(self, time: float, language: Language) -> str:
        """In GMT and, if it differs, in local time."""
        gmt = f"{moment(time, UTC, language)} {say(language, '(giờ GMT)', 'GMT')}"
        if not datetime.fromtimestamp(time, self._zone).utcoffset():
            return gmt
        return f"{gmt}, {say(language, 'tức', 'that is')} {self.local(time, language)}"

    def local(self, time: float, language: Language) -> str:
        names = self.settings.timezone_name_vi, self.settings.timezone_name_en
        zone = say(language, f"(giờ {names[0]})", f"{names[1]} time")
        if self.settings.timezone == "UTC":
            zone = say(language, "(giờ GMT)", "GMT")
        return f"{moment(time, self._zone, language)} {zone}"

    def time_of_day(self, time: float) -> str:
        return f"{datetime.fromtimestamp(time, self._zone):%H:%M:%S}"

    def event(self, report: Report, language: Language) -> Text:
        return self.text(
            *self.event_words(report, language), report.event_id, report.mode, language
        )

    def event_words(self, report: Report, language: Language) -> tuple[str, list[str]]:
        """The subject and the paragraphs, for a message that may say more."""
        size, agency = f"{report.magnitude:.1f}", self.agency(language)
        place = self.place(report.latitude, report.longitude, language)
        when = self.when(report.origin_time, language)
        if report.status == "cancelled":
            title = say(language, "HỦY thông báo động đất", "CANCELLED: earthquake bulletin")
            paragraphs = [
                say(
                    language,
                    f"{agency} hủy thông báo về trận động đất độ lớn {size} lúc {when}, "
                    f"khu vực {place}. Xin bỏ qua các tin trước về sự kiện này.",
                    f"{agency} withdraws its bulletin of a magnitude {size} earthquake at {when} "
                    f"({place}). Disregard earlier messages about this event.",
                )
            ]
        else:
            title = say(language, "Thông báo động đất", "Earthquake bulletin")
            vi, en = "Động đất", "An earthquake"
            if report.event_type == "blast":
                title, vi, en = (
                    say(language, "Thông báo vụ nổ", "Blast bulletin"),
                    "Vụ nổ",
                    "A blast",
                )
            where = position(report.latitude, report.longitude, language)
            depth = f"{report.depth_km:.0f} km"
            paragraphs = [
                say(
                    language,
                    f"{vi} có độ lớn {size} xảy ra lúc {when}.",
                    f"{en} of magnitude {size} occurred at {when}.",
                ),
                say(
                    language,
                    f"Chấn tâm: {where}\nĐộ sâu chấn tiêu: khoảng {depth}\nKhu vực: {place}",
                    f"Epicentre: {where}\nDepth: about {depth}\nPlace: {place}",
                )
                + self._intensities(report, language)
                + self._risk(report, language),
                standing(report, language)
                + say(
                    language,
                    f" {agency} vẫn đang tiếp tục theo dõi.",
                    f" {agency} is still watching.",
                ),
            ]
        return f"{title} M{size}, {place}", paragraphs

    def _name(self, place: Place) -> str:
        parts = [place.properties.get(field) for field in self.settings.place_fields]
        name = ", ".join(str(part).strip() for part in parts if part) or place.name
        return unicodedata.normalize("NFC", name)

    def _intensities(self, report: Report, language: Language) -> str:
        """At the epicentre, and at the nearest sites and towns where it may have been felt."""

        def reach_km(latitude: float, longitude: float) -> float:
            return one_distance_km(report.latitude, report.longitude, latitude, longitude)

        places = [
            (reach_km(site.latitude, site.longitude), self.site_name(site.id), site.amplification)
            for site in self.sites.values()
        ]
        nearest = sorted(places)[:_NEAREST_SITES]
        towns_km = distance_km(report.latitude, report.longitude, *self._town_places.T)
        for index in np.argsort(towns_km)[:_NEAREST_TOWNS]:
            if all(name != self._towns[index].label for _, name, _ in nearest):
                nearest.append((float(towns_km[index]), self._towns[index].label, 1.0))
        at_epicentre = self.intensity(report)
        effect = say(language, *INTENSITY_NAMES[at_epicentre - 1])
        text = say(
            language,
            f"\nCường độ ước tính (thang MSK-64): cấp {ROMAN[at_epicentre]} tại chấn tâm "
            f"(mức “{effect}”)",
            f"\nEstimated intensity (MSK-64): {ROMAN[at_epicentre]} at the epicentre "
            f"(the grade “{effect}”)",
        )
        for km, name, amplification in sorted(nearest):
            gal = expected_pga_gal(self._engine, report.magnitude, km, report.depth_km)
            if (grade := expected_intensity(float(gal) * amplification, report.magnitude)) > 1:
                text += say(
                    language,
                    f"; cấp {ROMAN[grade]} tại {name} (cách {km:.0f} km)",
                    f"; {ROMAN[grade]} at {name} ({km:.0f} km away)",
                )
        return text

    def _risk(self, report: Report, language: Language) -> str:
        if not self.settings.risk:
            return ""
        level = self.risk_level(report)
        # A table that stops short of the top cannot tell the levels above its last apart.
        open_ended = level == max(row.level for row in self.settings.risk) < HIGHEST_RISK
        return say(
            language,
            f"\nCấp độ rủi ro thiên tai: cấp {level}{' trở lên' * open_ended} "
            "(ước tính, không phải cấp chính thức)",
            f"\nDisaster-risk level: {level}{' or higher' * open_ended} "
            "(an estimate, not the official level)",
        )

    def text(
        self, subject: str, paragraphs: list[str], event_id: str, mode: Mode, language: Language
    ) -> Text:
        """Marked if it is not real, and with a link unless `event_id` is empty."""
        if mode != "live":
            paragraphs = [say(language, *NOT_REAL[mode]), *paragraphs]
        if self.url and event_id:
            label = say(language, "Bản đồ chấn tâm và chi tiết", "Epicentre map and details")
            paragraphs = [*paragraphs, f"{label}: {self.link(event_id)}"]
        subject = marked(" ".join(subject.split()), mode, language)
        return Text(subject, "\n\n".join(filter(None, paragraphs)))


def _towns(settings: MapSettings) -> list[Shape]:
    wanted = tuple(layer for layer in settings.layers if layer.kind == "town")
    return [shape for shape in read_region(MapSettings(layers=wanted)).shapes("town") if shape.name]


def marked(line: str, mode: Mode, language: Language) -> str:
    mark = "" if mode == "live" else f"[{say(language, *MODE_NAMES[mode])}] "
    return mark + line.removeprefix(mark)


def standing(report: Report, language: Language) -> str:
    if report.event_type == "blast":
        return say(
            language,
            "Người trực đã xác định đây là một vụ nổ, không phải động đất.",
            "An operator has found this to be a blast, not an earthquake.",
        )
    if report.reviewed:
        return say(language, "Kết quả đã được người trực duyệt.", "An operator has reviewed this.")
    return say(
        language,
        f"Kết quả tự động (báo cáo số {report.version}), có thể thay đổi.",
        f"This is automatic report {report.version}, and it may change.",
    )
