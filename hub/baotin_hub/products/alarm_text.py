"""The words of an event's alarms at one site or many, worst first, in full and for SMS."""

import math
from collections.abc import Collection, Sequence
from itertools import groupby
from urllib.parse import quote

from baotin_edge.signal.intensity import ROMAN
from baotin_edge.wire.messages import RegionalAlarm
from baotin_hub.engine.report import Report
from baotin_hub.products.bulletin import Bulletins, Text, standing
from baotin_hub.products.shock_name import shock_name
from baotin_hub.products.site_alarm import Shaking, SiteAlarm
from baotin_hub.products.words import INTENSITY_NAMES, Language, position, say
from baotin_hub.settings.sites import HubSite

LEVELS = {
    "watch": ("CHÚ Ý", "WATCH"),
    "warning": ("BÁO ĐỘNG", "WARNING"),
    "cancel": ("ĐÃ HỦY", "CANCELLED"),
    "ended": ("ĐÃ KẾT THÚC", "ENDED"),
    "past": ("đã hết hiệu lực", "no longer in force"),
}
_BASES = {"forecast": ("dự báo", "forecast"), "measured": ("đo được", "measured")}
_LISTED = 15  # further sites are only named, after the advice, which must fit a chat message
_NAMED_BEFORE_ADVICE = 3  # in an SMS


def one_alarm(
    bulletins: Bulletins,
    alarm: RegionalAlarm,
    report: Report | None,
    language: Language,
    now: float,
) -> Text:
    words = AlarmWords(bulletins, [SiteAlarm(alarm.site, alarm)], report, language, now)
    paragraphs = [*words.paragraphs(), words.source()]
    return bulletins.text(words.subject(), paragraphs, alarm.event_id, alarm.mode, language)


class AlarmWords:
    """Past its expiry an alarm is worded as news of the past, never as a warning."""

    def __init__(
        self,
        bulletins: Bulletins,
        sites: Sequence[SiteAlarm],
        report: Report | None,
        language: Language,
        now: float,
        *,
        began: float | None = None,
        lowered: Collection[str] = (),
    ) -> None:
        """`began` is when the event's first alarm was raised; `lowered` sites had a warning."""
        self._bulletins, self._report, self._language, self._now = bulletins, report, language, now
        self.sites = sorted(sites, key=lambda site: (not site.in_force(now), site.rank()))
        self.worst = worst = self.sites[0]
        self.withdrawn = all(site.withdrawn(now) for site in sites)
        self.late = not self.withdrawn and not worst.in_force(now)
        # The hub has alarmed a place on its own box's word, and found no earthquake.
        one_place = (
            report is None
            and len(sites) == 1
            and worst.alarm is not None
            and worst.alarm.basis == "measured"
        )
        self.on_site = one_place or not any(site.s_arrival for site in sites)
        self._began, self._lowered = began or worst.raised_at, lowered
        # The earthquake stands, and only its alarm is taken back.
        self._ended = self.withdrawn and report is not None and report.status != "cancelled"
        unconfirmed = all(site.siren and site.siren.unconfirmed for site in sites)
        self.lone = one_place or (self.on_site and unconfirmed)

    def subject(self, title: str = "") -> str:
        name = self._name(self.worst)
        if not self.withdrawn:
            name += f", {self._grade(self.worst.shaking)}"
        return (
            f"{title or self._title()}: {name}{self._others(len(self.sites) - 1)} ({self.shock()})"
        )

    def shock(self) -> str:
        """Which earthquake this is about. One that was not located has its first alarm's time."""
        report = self._report
        time, magnitude = (report.origin_time, report.magnitude) if report else (self._began, None)
        return shock_name(self._bulletins, time, magnitude, self._now, self._language)

    def paragraphs(self) -> list[str]:
        """What is happening where, and what to do."""
        if len(self.sites) == 1:
            return [self._sentences(self.worst), self._advice()]
        lines = [self._line(site) for site in self.sites[:_LISTED]]
        if not self.withdrawn:
            lines.append(self._say("Các cấp theo thang MSK-64.", "Intensities are MSK-64."))
        rest = ", ".join(f"{self._name(s)} ({self._level(s)})" for s in self.sites[_LISTED:])
        return ["\n".join(lines), self._advice(), rest and self._say("Nơi khác: ", "Also: ") + rest]

    def source(self) -> str:
        report, language = self._report, self._language
        if (self.withdrawn and not self._ended) or (report and report.status == "cancelled"):
            return self._say(
                f"Tin này nói về {self.shock()}.", f"This is about the {self.shock()}."
            )
        if report is None and self.lone:
            return self._say(
                "Đây là báo động của riêng hộp đo tại chỗ; mạng trạm chưa xác nhận có động đất.",
                "This is the site's own alarm; the network has not confirmed an earthquake.",
            )
        if report is None and self.on_site:
            return ""
        if report is None:
            return self._say(
                "Chưa xác định được chấn tâm và độ lớn.", "The source is not located or sized yet."
            )
        place = self._bulletins.place(report.latitude, report.longitude, language)
        where = position(report.latitude, report.longitude, language)
        size, at = f"{report.magnitude:.1f}", self._local(report.origin_time)
        return self._say(
            f"Động đất độ lớn {size} lúc {at}, khu vực {place} ({where}). ",
            f"Magnitude {size} earthquake at {at}, {place} ({where}). ",
        ) + standing(report, language)

    def acknowledging(self) -> str:
        """Where to acknowledge the worst site."""
        if not self._bulletins.url or self.withdrawn:
            return ""
        link = f"{self._bulletins.url}/#/site/{quote(self.worst.site, safe='')}"
        name = self._name(self.worst)
        return self._say(f"Báo đã nhận cho {name}: {link}", f"Acknowledge for {name}: {link}")

    def short(self, most: int, title: str = "", advice: str = "") -> str:
        """With a time of day and no countdown, since an SMS can be held up unseen."""
        head = f"{title or self._title()} ({self.shock()}): "
        if self._ended:
            advice = self._say(
                "Không còn dự báo rung mạnh.", "Strong shaking is no longer expected."
            )
        advised = f" {advice or self._action(self.worst)}".rstrip()

        def naming(count: int, tail: str) -> str:
            groups = (
                f"{brief}{', '.join(map(self._name, alike))}"
                for brief, alike in groupby(self.sites[:count], self._brief)
            )
            return f"{head}{'; '.join(groups)}{self._others(len(self.sites) - count)}.{tail}"

        fitting = (
            naming(count, tail)
            for tail, least in ((advised, _NAMED_BEFORE_ADVICE), ("", 2))
            for count in range(min(len(self.sites), most), min(least, len(self.sites)) - 1, -1)
        )
        return next((text for text in fitting if len(text) <= most), naming(1, advised))

    def _title(self) -> str:
        if self._ended:
            return self._say("KẾT THÚC báo động", "Alarm ENDED")
        if self.withdrawn:
            return self._say("HỦY báo động động đất", "Alarm CANCELLED")
        if self.late:
            return self._say("Tin đến muộn, đã hết hiệu lực", "Late notice, no longer in force")
        level = self._level(self.worst)
        if self.worst.site in self._lowered:
            return self._say(f"Báo động HẠ xuống mức {level}", f"Warning LOWERED to {level}")
        if self.on_site:
            return self._say(f"{level} tại chỗ", f"On-site {level}")
        return self._say(f"{level} động đất", f"Earthquake {level}")

    def _sentences(self, site: SiteAlarm) -> str:
        name, said = self._name(site), []
        if site.alarm and site.alarm.level == "cancel":
            at = self._local(site.alarm.issued_at)
            said.append(
                self._say(
                    f"Báo động động đất của trung tâm cho {name} đã được hủy lúc {at}.",
                    f"The hub's earthquake alarm for {name} was withdrawn at {at}.",
                )
            )
        if self._ended or site.site in self._lowered:
            said.append(
                self._say(
                    "Động đất có xảy ra, nhưng số liệu mới cho thấy rung yếu hơn dự báo đầu.",
                    "The earthquake is real, but new data show less shaking than was forecast.",
                )
            )
        if siren := site.siren:
            at = self._local(siren.time)
            said.append(
                self._say(
                    f"Hộp đo {siren.station} tại {name} đã tự phát báo động lúc {at}.",
                    f"The box {siren.station} at {name} raised its own alarm at {at}.",
                )
            )
        elif self.late:
            at = self._local(site.raised_at)
            said.append(
                self._say(f"{name} được báo động lúc {at}.", f"{name} was alarmed at {at}.")
            )
        if site.standing:
            said += [self._strength(site), self._chance(site), self._arrival(site)]
        if self.late:
            said.append(self._say("Báo động nay đã hết hiệu lực.", "The alarm has now expired."))
        return " ".join(filter(None, said))

    def _strength(self, site: SiteAlarm) -> str:
        name, shaking, forecast = self._name(site), site.shaking, site.forecast
        meaning = self._say(*INTENSITY_NAMES[shaking.intensity - 1])
        value = f"{ROMAN[shaking.intensity]} (MSK-64: {meaning}), {self._gal(shaking)}"
        if shaking.basis == "forecast":
            return self._say(
                f"Dự báo cho {name}: rung lắc cấp {value}.",
                f"Forecast for {name}: shaking of intensity {value}.",
            )
        so_far = self._so_far(site)
        text = self._say(
            f"Đo được tại {name}{so_far}: rung lắc cấp {value}.",
            f"Measured at {name}{so_far}: shaking of intensity {value}.",
        )
        if forecast and forecast.intensity != shaking.intensity:
            grade = ROMAN[forecast.intensity]
            text += self._say(f" Dự báo trước đó là cấp {grade}.", f" The forecast was {grade}.")
        return text

    def _chance(self, site: SiteAlarm) -> str:
        alarm = site.alarm
        if not alarm or alarm.probability is None or alarm.level == "cancel":
            return ""
        if site.shaking.basis == "measured" or not site.in_force(self._now):
            return ""
        percent = min(99, round(100 * alarm.probability))  # a forecast is never certain
        level = self._say(*LEVELS[alarm.level]).lower()
        return self._say(
            f"Khả năng vượt ngưỡng {level}: {percent} %.",
            f"Chance of passing the {level} threshold: {percent} %.",
        )

    def _arrival(self, site: SiteAlarm) -> str:
        if site.shaking.basis == "measured" or not site.in_force(self._now) or not site.s_arrival:
            return ""
        if (left_s := math.floor(site.s_arrival - self._now)) < 1:
            return self._say("Rung lắc có thể đã bắt đầu.", "The shaking may have begun.")
        at = self._bulletins.time_of_day(site.s_arrival)
        return self._say(
            f"Sóng S đến sau khoảng {left_s} giây, lúc {at}.",
            f"The S wave arrives in about {left_s} s, at {at}.",
        )

    def _line(self, site: SiteAlarm) -> str:
        parts = [self._level(site)]
        if site.site in self._lowered:
            parts.append(self._say("hạ từ mức báo động", "lowered from a warning"))
        if site.standing:
            parts += [self._grade(site.shaking), self._gal(site.shaking) + self._so_far(site)]
        if site.siren:
            parts.append(self._say("hộp đo tại chỗ đã báo động", "its own box has alarmed"))
        if site.s_arrival and self._arrival(site) and site.s_arrival >= self._now + 1:
            left_s = math.floor(site.s_arrival - self._now)
            parts.append(self._say(f"sóng S sau {left_s} giây", f"S wave in {left_s} s"))
        return f"- {self._name(site)}: {', '.join(parts)}"

    def _brief(self, site: SiteAlarm) -> str:
        """What goes before its name in an SMS."""
        level = self._level(site)
        own = "" if level == self._level(self.worst) else f"{level} "
        if not site.standing:
            return own
        told = f"{own}{self._grade(site.shaking)} {self._say('tại', 'at')} "
        return self._say("hộp đo tại chỗ: ", "own box: ") + told if self.withdrawn else told

    def _advice(self) -> str:
        by_action: dict[str, list[str]] = {}
        for site in self.sites:
            if action := self._action(site):
                by_action.setdefault(action, []).append(self._name(site))
        lines = []
        for action, names in by_action.items():
            where = self._say(" tại ", " at ") + ", ".join(names[:_LISTED])
            where += self._others(len(names[_LISTED:]))
            where = where if len(names) < len(self.sites) else ""
            lines.append(f"{self._say('Việc cần làm', 'What to do')}{where}: {action}")
        return "\n".join(lines)

    def _action(self, site: SiteAlarm) -> str:
        if self.withdrawn or not site.in_force(self._now):
            return ""
        return action_at(self._bulletins, site.site, site.level, self._language)

    def _level(self, site: SiteAlarm) -> str:
        if site.withdrawn(self._now):
            return self._say(*LEVELS["ended" if self._ended else "cancel"])
        return self._say(*LEVELS[site.level if site.in_force(self._now) else "past"])

    def _grade(self, shaking: Shaking) -> str:
        grade = f"{self._say('cấp', 'intensity')} {ROMAN[shaking.intensity]}"
        return f"{self._say(*_BASES[shaking.basis])} {grade}"

    def _so_far(self, site: SiteAlarm) -> str:
        rising = site.shaking.basis == "measured" and site.in_force(self._now)
        return self._say(" đến lúc này", " so far") if rising else ""

    def _gal(self, shaking: Shaking) -> str:
        return f"{self._say('ít nhất ', 'at least ') * shaking.clipped}{shaking.pga_gal:.0f} gal"

    def _others(self, count: int) -> str:
        more = self._say(f" và {count} nơi khác", f" and {count} more site{'s' * (count > 1)}")
        return more if count else ""

    def _name(self, site: SiteAlarm) -> str:
        return " ".join(self._bulletins.site_name(site.site).split())

    def _local(self, time: float) -> str:
        return self._bulletins.local(time, self._language)

    def _say(self, vietnamese: str, english: str) -> str:
        return say(self._language, vietnamese, english)


def action_at(bulletins: Bulletins, site_id: str, level: str, language: Language) -> str:
    """What to do. A site that has left the settings gets the general advice."""
    site = HubSite.of(bulletins.sites.get(site_id) or HubSite("unknown", 0, 0))
    return site.action("warning" if level == "warning" else "watch", language)
