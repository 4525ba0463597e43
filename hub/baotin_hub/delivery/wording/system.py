"""Words for those who keep the system running: silent stations, hub faults, the daily state."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from baotin_hub.engine.report import StationStatus
from baotin_hub.products.bulletin import Bulletins, Text
from baotin_hub.products.words import Language, say

_MOST_LINES = 30
_CHANGES = {
    "silent": ("Trạm mất liên lạc", "Stations gone silent"),
    "back": ("Trạm đã liên lạc trở lại", "Stations heard again"),
}
_STATES = {
    "never_heard": ("chưa nhận được tin", "not heard"),
    "silent": ("mất liên lạc", "silent"),
    "starting": ("đang khởi động", "starting"),
    "lagging": ("dữ liệu đến trễ", "lagging"),
    "suspect": ("nghi có lỗi", "suspect"),
    "muted": ("đã tắt", "muted"),
}
# A name for the subject, and what it means for the warning.
_FAULTS = {
    "broker": (
        ("mất kết nối với máy chủ MQTT", "no link to the MQTT broker"),
        (
            "Trung tâm không nhận được tin của trạm nào và không thể phát báo động; "
            "báo động tại chỗ vẫn hoạt động.",
            "This hub hears no station and cannot warn; the boxes' own alarms still work.",
        ),
    ),
    "one_broker": (
        ("mất kết nối với một trong hai máy chủ MQTT", "one of the two MQTT brokers is lost"),
        ("Báo động vẫn đi qua máy chủ còn lại.", "Alarms still pass through the other."),
    ),
    "engine": (
        ("bộ xử lý gặp lỗi", "the engine is failing"),
        ("Có thể bỏ sót động đất. Xem nhật ký.", "Earthquakes may be missed. See the log."),
    ),
    "store": (
        ("không dùng được cơ sở dữ liệu", "the database cannot be used"),
        (
            "Báo động vẫn được phát, nhưng không lưu và không báo đã nhận được.",
            "Alarms still go out, but cannot be stored or acknowledged.",
        ),
    ),
    "office": (("tiến trình nền bị chậm", "the background process is behind"), ("", "")),
    "station_list": (
        ("không đọc được danh sách trạm", "the station list cannot be read"),
        ("Đang dùng danh sách đúng gần nhất.", "The last good list is in use."),
    ),
    "settings": (
        ("không đọc được tệp cấu hình", "the settings cannot be read"),
        ("Đang dùng cấu hình đúng gần nhất.", "The last good settings are in use."),
    ),
    "restart": (("cần khởi động lại để áp dụng cấu hình", "new settings need a restart"), ("", "")),
    "map": (("không đọc được lớp bản đồ", "a map layer cannot be read"), ("", "")),
    "disk": (
        ("ổ đĩa sắp đầy", "the disk is nearly full"),
        (
            "Hãy giải phóng chỗ trống, hoặc rút ngắn thời gian lưu trong [retention].",
            "Make room, or shorten the times under [retention].",
        ),
    ),
    "backup": (
        ("sao lưu không thành công", "the backup has failed"),
        ("Trung tâm sẽ thử lại mỗi giờ.", "The hub tries again each hour."),
    ),
    "modem": (("modem không gửi được SMS", "the modem cannot send SMS"), ("", "")),
    "delivery": (("không gửi được tin cho", "messages do not reach"), ("", "")),
    "chat": (
        ("nhóm Telegram đã đổi mã:", "a Telegram group has a new id:"),
        ("Tin vẫn đến nơi; hãy sửa tệp cấu hình.", "Messages follow it; correct the settings."),
    ),
}


@dataclass(frozen=True, slots=True)
class Fault:
    kind: str
    about: str = ""  # such as the subscriber who cannot be reached
    cause: str = ""

    @property
    def key(self) -> str:
        return f"{self.kind} {self.about}".strip()


@dataclass(frozen=True, slots=True)
class Day:
    """Counts of the last 24 hours, drills left out."""

    events: int
    alarmed_sites: int
    lone_sirens: int
    failed_notices: int


def stations_text(
    bulletins: Bulletins,
    change: Mapping[str, Sequence[str]],
    statuses: Mapping[str, StationStatus],
    now: float,
    language: Language,
) -> Text:
    groups = [(say(language, *words), change[key]) for key, words in _CHANGES.items()]
    subject = "Baotin: " + "; ".join(f"{what}: {len(codes)}" for what, codes in groups if codes)
    paragraphs = ["\n".join(f"{what}: {', '.join(codes)}" for what, codes in groups if codes)]
    silent = [statuses[code] for code in change["silent"] if code in statuses]
    paragraphs.append(_listed((_station(bulletins, s, language) for s in silent), language))
    states = {status.state for status in statuses.values()}
    if len(silent) > 1 and states <= {"silent", "never_heard", "muted"}:
        paragraphs.append(
            say(
                language,
                "Không trạm nào còn liên lạc: hãy kiểm tra trước đường mạng tới máy chủ MQTT.",
                "No station at all is heard: look first at their way to the MQTT broker.",
            )
        )
    return _text(bulletins, subject, paragraphs, now, language)


def faults_text(
    bulletins: Bulletins,
    hub: str,
    standing: Mapping[Fault, float],
    ended: Sequence[Fault],
    now: float,
    language: Language,
) -> Text:
    """`standing` gives the time at which each began, newest first."""
    if standing:
        more = f" (+{len(standing) - 1})" * (len(standing) > 1)
        subject = (
            f"{say(language, 'SỰ CỐ', 'FAULT')}: {_name(next(iter(standing)), language)}{more}"
        )
    else:
        subject = say(language, "đã hết sự cố", "working again")
    over = say(language, "Đã khắc phục", "Mended")
    paragraphs = [
        _faults(bulletins, standing, language),
        _listed((f"{over}: {_name(fault, language)}." for fault in ended), language),
    ]
    return _text(bulletins, f"Baotin {hub}: {subject}", paragraphs, now, language)


def daily_text(
    bulletins: Bulletins,
    statuses: Sequence[StationStatus],
    faults: Mapping[Fault, float],
    day: Day | None,
    now: float,
    language: Language,
) -> Text:
    """`day` is None if the store could not be read."""
    poorly = [status for status in statuses if status.state != "ok" or status.problems]
    share = f"{len(statuses) - len(poorly)}/{len(statuses)}"
    well = statuses and day and not (poorly or faults or day.failed_notices)
    verdict = (
        ("mọi thứ bình thường", "all is well") if well else ("CẦN KIỂM TRA", "NEEDS ATTENTION")
    )
    working = say(language, f"{share} trạm hoạt động tốt", f"{share} stations in order")
    counts = say(language, "Không đọc được cơ sở dữ liệu.", "The database cannot be read.")
    if day:
        counts = say(
            language,
            f"24 giờ qua: động đất {day.events}, báo động cho công trình {day.alarmed_sites}, "
            f"báo động tại chỗ đơn lẻ {day.lone_sirens}, tin không gửi được {day.failed_notices}.",
            f"In the last 24 hours: earthquakes {day.events}, site alarms {day.alarmed_sites}, "
            f"lone sirens {day.lone_sirens}, undelivered messages {day.failed_notices}.",
        )
    paragraphs = [
        _faults(bulletins, faults, language),
        _listed((_station(bulletins, status, language) for status in poorly), language),
        counts,
        say(
            language,
            "Tin này được gửi hằng ngày. Nếu không thấy tin, hãy kiểm tra trung tâm.",
            "This comes every day. If it does not, check the hub.",
        ),
    ]
    subject = f"Baotin: {say(language, *verdict)}, {working}"
    return _text(bulletins, subject, paragraphs, now, language)


def trial_text(bulletins: Bulletins, now: float, language: Language) -> Text:
    subject = say(language, "Baotin: tin thử", "Baotin: trial message")
    body = say(language, "Không có động đất. Không cần làm gì.", "No earthquake; nothing to do.")
    return _text(bulletins, subject, [body], now, language)


def _station(bulletins: Bulletins, status: StationStatus, language: Language) -> str:
    facts = [say(language, *_STATES[status.state])] if status.state in _STATES else []
    facts += status.problems
    if status.state == "silent" and status.last_heard is not None:
        last = bulletins.local(status.last_heard, language)
        facts.append(say(language, f"tin cuối lúc {last}", f"last heard at {last}"))
    return f"- {status.station}: {', '.join(facts)}"


def _faults(bulletins: Bulletins, standing: Mapping[Fault, float], language: Language) -> str:
    lines = []
    for fault, since in standing.items():
        cause = f" ({' '.join(fault.cause.split())})" if fault.cause else ""
        began = f"{say(language, 'Từ', 'Since')} {bulletins.local(since, language)}"
        meaning = say(language, *_FAULTS[fault.kind][1]) if fault.kind in _FAULTS else ""
        lines.append(f"{began}: {_name(fault, language)}{cause}. {meaning}".strip())
    return _listed(lines, language)


def _name(fault: Fault, language: Language) -> str:
    name = say(language, *_FAULTS[fault.kind][0]) if fault.kind in _FAULTS else fault.kind
    return f"{name} {fault.about}".strip()


def _listed(lines: Iterable[str], language: Language) -> str:
    shown = list(lines)
    if (rest := len(shown) - _MOST_LINES) > 0:
        shown[_MOST_LINES:] = [say(language, f"và {rest} mục khác", f"and {rest} more")]
    return "\n".join(shown)


def _text(
    bulletins: Bulletins, subject: str, paragraphs: list[str], now: float, language: Language
) -> Text:
    return Text(subject, "\n\n".join(filter(None, [*paragraphs, bulletins.local(now, language)])))
