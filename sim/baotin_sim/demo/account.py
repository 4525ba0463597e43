"""Puts what passes through the broker into words."""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass

from baotin_edge.signal.intensity import ROMAN
from baotin_edge.wire.messages import OnsiteAlarm, Pick, RegionalAlarm
from baotin_hub.engine.report import Report
from baotin_hub.geo.geodesy import one_distance_km
from baotin_hub.products.words import Language, position, say
from baotin_sim.demo.receiver import Told
from baotin_sim.demo.shaking import Shaking, Shock

Heard = Pick | OnsiteAlarm | RegionalAlarm | Report | Told
_LEVELS = {
    "watch": ("CHÚ Ý", "WATCH"),
    "warning": ("BÁO ĐỘNG", "WARNING"),
    "cancel": ("HỦY", "CANCELLED"),
}
_STATUSES = {
    "active": ("", ""),
    "final": (" (cuối)", " (final)"),
    "cancelled": (" (hủy)", " (cancelled)"),
}
_SAME_SHAKING_S = 30.0  # within which a station's further picks and alarms are not told
_SAME_ORIGIN_S = 5.0  # between a report and the simulated earthquake that it is taken for
_NOTICE_S = 10.0  # an earthquake is announced this long before it comes


@dataclass
class _Event:
    number: int  # in the order in which the hub found them
    first_alarm_at: float | None = None
    first_report_at: float | None = None
    status: str = ""


class Account:
    """Times count from the latest simulated earthquake, or from the start of real records.

    A `brief` account leaves out the picks, and the reports between the first and the final one.
    """

    def __init__(self, shaking: Shaking, language: Language, brief: bool = False) -> None:
        self.finals = 0
        self._language, self._brief, self._start = language, brief, shaking.start
        self._stations = {station.code: station for station in shaking.stations}
        self._sites = {site.id: site.name or site.id for site in shaking.sites}
        self._coming = shaking.shocks()
        self._next, self._announced = next(self._coming, None), False
        self._past: deque[Shock] = deque(maxlen=100)
        self._finished: Shock | None = None  # the latest that has had its final report
        self._said_at: dict[tuple[str, str], float] = {}
        self._events: dict[str, _Event] = {}

    @property
    def is_following(self) -> bool:
        return any(event.status == "active" for event in self._events.values())

    def last_is_final(self, end: float) -> bool:
        """Whether the last simulated earthquake before `end` has had its final report."""
        more = self._next is not None and self._next.origin < end
        return not more and bool(self._past) and self._finished is self._past[-1]

    def no_final_report(self) -> str:
        return self._say("Trung tâm không ra bản tin cuối.", "The hub gave no final report.")

    def advance(self, now: float) -> Iterator[str]:
        """The lines for what the ground has done by now."""
        while (shock := self._next) and shock.origin <= now:
            self._past.append(shock)
            self._next, self._announced, self._said_at = next(self._coming, None), False, {}
            yield "\n" * self._brief + self._opening(shock)
            if self._next is None:
                yield self._say("Đó là trận cuối cùng.", "That was the last shock.")
        if shock and not (self._announced or self._brief) and shock.origin - now <= _NOTICE_S:
            self._announced, wait_s = True, shock.origin - now
            yield self._say(
                f"\nĐộng đất xảy ra sau {wait_s:.0f} s.",
                f"\nAn earthquake comes in {wait_s:.0f} s.",
            )

    def tell(self, item: Heard, at: float) -> Iterator[str]:
        """Nothing for what would only repeat an earlier line."""
        if self._next and self._next.origin <= at:
            yield from self.advance(at)
        hub = self._say("trung tâm", "hub")
        match item:
            case Pick() if not self._brief and self._is_new(item.station, "pick", at):
                yield self._line(at, item.station, self._pick(item))
            case OnsiteAlarm() if self._is_new(item.station, item.level, at):
                yield self._line(at, item.station, self._onsite(item))
            case Report():
                event = self._event(item.event_id)
                ends = item.status == "final" and event.status != "final"
                if not (self._brief and item.status == event.status == "active"):
                    yield self._line(at, hub, f"#{event.number} {self._report(item)}")
                event.status = item.status
                event.first_report_at = event.first_report_at or item.issued_at
                if ends:
                    self.finals += 1
                    yield self._closing(item, event)
            case RegionalAlarm():
                event = self._event(item.event_id)
                event.first_alarm_at = event.first_alarm_at or item.issued_at
                yield self._line(at, hub, f"#{event.number} {self._alarm(item)}")
            case Told():
                yield self._line(at, item.channel, item.subject)

    def _event(self, event_id: str) -> _Event:
        return self._events.setdefault(event_id, _Event(len(self._events) + 1))

    def _opening(self, shock: Shock) -> str:
        quake = shock.quake
        place = position(quake.latitude, quake.longitude, self._language)
        return self._line(
            shock.origin,
            self._say("động đất", "earthquake"),
            f"M{quake.magnitude:.1f}, {place}, "
            + self._say(
                "sâu {:g} km. Trung tâm chưa biết.", "{:g} km deep. The hub does not know yet."
            ).format(quake.depth_km),
        )

    def _pick(self, pick: Pick) -> str:
        if not self._past:
            return self._say("bắt được sóng", "picks a wave")
        at, quake = self._stations[pick.station], self._past[-1].quake
        km = one_distance_km(quake.latitude, quake.longitude, at.latitude, at.longitude)
        return self._say(f"bắt được sóng, cách {km:.0f} km", f"picks a wave, {km:.0f} km away")

    def _onsite(self, alarm: OnsiteAlarm) -> str:
        level = self._say(*_LEVELS[alarm.level])
        predicted = alarm.cause == "p_wave"
        basis = ("dự báo từ sóng P", "predicted from P") if predicted else ("đo được", "measured")
        words = self._say(f"{level} tại chỗ", f"on-site {level}")
        return f"{words}: {alarm.pga_gal:.0f} gal {self._say(*basis)}"

    def _closing(self, final: Report, event: _Event) -> str:
        """Against the truth if there is one, and else against the hub's own origin time."""
        near = (s for s in self._past if abs(s.origin - final.origin_time) < _SAME_ORIGIN_S)
        shock = min(near, key=lambda s: abs(s.origin - final.origin_time), default=None)
        origin, words = shock.origin if shock else final.origin_time, f"#{event.number}: "
        if event.first_alarm_at:
            alarm_s = event.first_alarm_at - origin
            words += self._say(
                f"Trung tâm cảnh báo lần đầu sau {alarm_s:.1f} s. ",
                f"The hub's first alarm after {alarm_s:.1f} s. ",
            )
        first_s = (event.first_report_at or final.issued_at) - origin
        words += self._say(
            f"Bản tin đầu tiên sau {first_s:.1f} s. Bản tin cuối: M{final.magnitude:.1f}",
            f"First report after {first_s:.1f} s. Final: M{final.magnitude:.1f}",
        )
        if shock is None:
            return words + "."
        self._finished, quake = shock, shock.quake
        off_km = one_distance_km(quake.latitude, quake.longitude, final.latitude, final.longitude)
        return words + self._say(
            f" (thực tế M{quake.magnitude:.1f}), lệch chấn tâm {off_km:.1f} km. "
            "Tất cả là mô phỏng.",
            f" (truth M{quake.magnitude:.1f}), {off_km:.1f} km from the true epicentre. "
            "All simulated.",
        )

    def _report(self, report: Report) -> str:
        place = position(report.latitude, report.longitude, self._language)
        name = self._say("bản tin", "report")
        status, stations = self._say(*_STATUSES[report.status]), self._say("trạm", "stations")
        if report.revision and not report.reviewed:
            status = self._say(" (lượt hai)", " (second pass)")
        return (
            f"{name} {report.version}{status}: M{report.magnitude:.1f} "
            f"±{report.magnitude_error:.1f}, {place} ±{report.horizontal_error_km:.0f} km, "
            f"{report.stations} {stations}"
        )

    def _alarm(self, alarm: RegionalAlarm) -> str:
        head = f"{self._say(*_LEVELS[alarm.level])} {self._sites.get(alarm.site, alarm.site)}"
        if alarm.level == "cancel":
            return head
        left_s = alarm.seconds_to_s
        timing = (
            self._say(f"sóng S đến sau {left_s:.1f} s", f"S wave in {left_s:.1f} s")
            if left_s > 0
            else self._say("sóng S đã đến", "the S wave is already there")
        )
        return f"{head}: {self._say('cấp', 'intensity')} {ROMAN[alarm.intensity]}, {timing}"

    def _is_new(self, station: str, what: str, at: float) -> bool:
        last, self._said_at[station, what] = self._said_at.get((station, what)), at
        return last is None or at - last > _SAME_SHAKING_S

    def _line(self, at: float, who: str, what: str) -> str:
        zero = self._past[-1].origin if self._past else self._start
        return f"{at - zero:+6.1f} s  {who:10}  {what}"

    def _say(self, vietnamese: str, english: str) -> str:
        return say(self._language, vietnamese, english)
