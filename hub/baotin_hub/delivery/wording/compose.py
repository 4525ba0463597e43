"""Words a notice at the moment of sending, because by then a warning may have expired."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from baotin_edge.times import iso
from baotin_edge.wire.messages import LEVEL_RANK
from baotin_hub.delivery.content import is_about_shaking, is_bulletin, mode_of, report_of, sites_of
from baotin_hub.delivery.notice import Notice, clipped
from baotin_hub.delivery.wording.corrections import correction, in_short, updates
from baotin_hub.delivery.wording.digest import digest_words
from baotin_hub.delivery.wording.owed import OwedWords, fitted
from baotin_hub.delivery.wording.system import stations_text
from baotin_hub.engine.report import Report
from baotin_hub.products.alarm_text import LEVELS, AlarmWords
from baotin_hub.products.bulletin import Bulletins, Text, marked
from baotin_hub.products.shock_name import clock, shock_name
from baotin_hub.products.site_alarm import Measurement, SiteAlarm
from baotin_hub.products.site_report.message import report_link
from baotin_hub.products.site_report.owed import Damage, Item, OpenWarning, Owed
from baotin_hub.products.words import Language, say
from baotin_hub.store.actions import DRILL_PREFIX
from baotin_hub.store.data_types import Delivery
from baotin_hub.store.subjects.sirens import LONE_SUFFIX

FORMAT = 1
_FOUND_LATE = (
    "Số liệu về trung tâm muộn, nên trận động đất này được phát hiện sau khi đã hết rung lắc.",
    "The data reached the hub late, so this earthquake was found after the shaking had ended.",
)
_REACH_THE_SITE = (
    "Xin liên lạc với công trình rồi báo đã nhận.",
    "Reach the site, then acknowledge.",
)


@dataclass(frozen=True, slots=True)
class Moment:
    """What a notice is worded with, besides its stored content."""

    bulletins: Bulletins
    language: Language
    now: float
    sms_units: int = 201
    measurements: Mapping[str, Measurement] = field(default_factory=dict)  # by site
    owed: Owed = field(default_factory=Owed)  # at the reader's sites
    in_force: Sequence[tuple[SiteAlarm, Report | None]] = ()  # the alarms of every event


def compose(delivery: Delivery, moment: Moment) -> Notice:
    owed = _also_owed(delivery, moment)
    words = OwedWords(moment.bulletins, moment.language, moment.now, moment.sms_units)
    reserved = len(words.in_short(owed, 0))
    if "site_reports" in delivery.content:
        notice = _site_reports(delivery, moment, moment.sms_units - reserved)
    elif "digest" in delivery.content:
        notice = _digest(delivery, moment)
    elif delivery.event_id and "text" not in delivery.content:
        notice = _event(delivery, moment)
    else:
        notice = _ready_words(delivery, moment)
    if delivery.channel == "webhook":
        return replace(notice, document=_document(delivery, notice, moment.now))
    if not reserved:
        return notice
    short = notice.short
    # In an SMS, only an alarm in force and what to do about it come before what is owed.
    if not any(site.in_force(moment.now) for site in sites_of(delivery).values()):
        short = clipped(short, max(moment.sms_units - reserved, moment.sms_units // 2))
    tail = words.in_short(owed, moment.sms_units - len(short))
    short += tail if len(short + tail) <= moment.sms_units else ""
    return replace(notice, text=f"{notice.text}\n\n{words.paragraph(owed)}", short=short)


def _also_owed(delivery: Delivery, moment: Moment) -> Owed:
    """What the reader owes, less what this message is itself about."""
    if mode_of(delivery) is None or delivery.event_id.startswith(DRILL_PREFIX):
        return Owed()

    def is_other(item: Item) -> bool:
        if item.event_id != delivery.event_id:
            return True
        if isinstance(item, OpenWarning):
            return not is_about_shaking(delivery)
        if isinstance(item, Damage):
            return delivery.kind != "damage" or item.site != delivery.site
        return delivery.kind not in ("site_report", "inspection") or item.site not in delivery.sites

    return moment.owed.where(is_other)


def _stronger_elsewhere(sites: Sequence[SiteAlarm], moment: Moment) -> str:
    """A site's state is its strongest alarm, so a lesser message must not pass for an all-clear."""
    bulletins, language = moment.bulletins, moment.language
    ranks = {s.site: LEVEL_RANK[s.level] if s.in_force(moment.now) else 0 for s in sites}
    stronger = [
        (alarm, report)
        for alarm, report in moment.in_force
        if alarm.mode == sites[0].mode and LEVEL_RANK[alarm.level] > ranks.get(alarm.site, math.inf)
    ]
    if not stronger:
        return ""
    alarm, report = min(stronger, key=lambda pair: pair[0].rank())
    names = ", ".join(dict.fromkeys(bulletins.site_name(one.site) for one, _ in stronger))
    which = AlarmWords(bulletins, [alarm], report, language, moment.now).shock()
    level = say(language, *LEVELS[alarm.level])
    return say(
        language,
        f"{level} VẪN CÒN HIỆU LỰC tại {names} ({which}). ",
        f"{level} STILL IN FORCE at {names} ({which}). ",
    )


def _event(delivery: Delivery, moment: Moment) -> Notice:
    bulletins, language, content = moment.bulletins, moment.language, delivery.content
    report, before = report_of(delivery), report_of(delivery, "before")
    mark, change = "", ""
    if report and before:
        mark, change = correction(bulletins, before, content["before_at"], report, language)
    sites = [
        replace(alarm, measurement=moment.measurements.get(site))
        for site, alarm in sites_of(delivery).items()
    ]
    mode = sites[0].mode if sites else report.mode if report else "live"
    late, linked, stands = False, True, ""
    if report and not sites:
        subject, paragraphs = bulletins.event_words(report, language)
        if report.late and report.status != "cancelled":
            mark = mark or say(language, "TIN MUỘN", "LATE")
            paragraphs.append(say(language, *_FOUND_LATE))
        paragraphs = [change, *paragraphs]
        subject += f", {clock(bulletins, report.origin_time, moment.now, language)}"
        short = f"{subject}.{in_short(before, report, language) if before and change else ''}"
    else:
        known = {"began": content.get("began"), "lowered": content.get("lowered", ())}
        words = AlarmWords(bulletins, sites, report, language, moment.now, **known)
        stands = _stronger_elsewhere(sites, moment)
        title, why = _unanswered(content.get("unanswered", {}), moment)
        subject = words.subject(title)
        source = [words.source()]
        if report and is_bulletin(delivery):
            source = bulletins.event_words(report, language)[1]
        paragraphs = [stands.strip(), why, *words.paragraphs(), change, *source]
        if delivery.channel != "webhook" and (words.worst.level == "warning" or words.on_site):
            paragraphs.append(words.acknowledging())
        late, linked = words.late and not title, not delivery.event_id.endswith(LONE_SUFFIX)
        if (
            title
            or words.withdrawn
            or words.worst.site in known["lowered"]
            or delivery.channel == "webhook"
        ):
            mark = ""
        elif content.get("update") and not mark:
            mark = updates(language)
        room = moment.sms_units - len(
            marked(stands + _marks(mark, content, language), mode, language)
        )
        short = words.short(room, title, title and say(language, *_REACH_THE_SITE))
    if content.get("real"):
        real = ("ĐÂY LÀ SỰ KIỆN THẬT, không thuộc cuộc diễn tập.", "THIS IS REAL, not the drill.")
        paragraphs.insert(0, say(language, *real))
    if "real_at" in content:
        at = bulletins.local(content["real_at"], language)
        aside = (f"Báo động lúc {at} là thật.", f"The alarm of {at} was real.")
        paragraphs.insert(0, say(language, *aside))
    subject, short = (stands + _marks(mark, content, language) + line for line in (subject, short))
    text = bulletins.text(subject, paragraphs, delivery.event_id if linked else "", mode, language)
    return Notice(delivery.id, text.subject, text.body, marked(short, mode, language), late)


def _marks(mark: str, content: Mapping[str, Any], language: Language) -> str:
    real = say(language, "THẬT", "REAL") if content.get("real") else ""
    marks = ", ".join(filter(None, (real, mark)))
    return marks and f"{marks}: "


def _unanswered(by_site: Mapping[str, Mapping[str, Any]], moment: Moment) -> tuple[str, str]:
    """The title and first paragraph of an escalation."""
    if not by_site:
        return "", ""
    bulletins, language = moment.bulletins, moment.language
    names = ", ".join(map(bulletins.site_name, by_site))
    who = ", ".join(sorted({entry["subscriber"] for entry in by_site.values()}))
    at = bulletins.local(min(entry["since"] for entry in by_site.values()), language)
    return say(language, "Báo động CHƯA AI BÁO ĐÃ NHẬN", "Warning NOT ACKNOWLEDGED"), say(
        language,
        f"Chưa ai báo đã nhận báo động cho {names}, gửi tới {who} lúc {at}. ",
        f"Nobody has acknowledged the warning for {names}, addressed to {who} at {at}. ",
    ) + say(language, *_REACH_THE_SITE)


def _site_reports(delivery: Delivery, moment: Moment, room: int) -> Notice:
    bulletins, language = moment.bulletins, moment.language
    first, *others = reports = delivery.content["site_reports"]
    # A notice that an earlier release stored does not name its earthquake.
    time, magnitude = first.get("shock") or (delivery.created_at, None)
    which = shock_name(bulletins, time, magnitude, moment.now, language)
    head = marked(say(language, f"Sau {which}:", f"After the {which}:"), first["mode"], language)
    short = fitted(head, [report["short"] for report in reports], room, language)
    if not others:
        return Notice(delivery.id, first["subject"], first["body"], short)
    lines = [f"- {report['short']}{_report_link(report, bulletins)}" for report in reports]
    count, due = len(reports), sum(report["inspection"] != "none" for report in reports)
    subject = say(
        language,
        f"Báo cáo sau động đất: {due} trong {count} công trình cần kiểm tra ({which})",
        f"Earthquake reports: {due} of {count} sites to inspect ({which})",
    )
    text = bulletins.text(subject, ["\n".join([head, *lines])], "", first["mode"], language)
    return Notice(delivery.id, text.subject, text.body, short)


def _report_link(report: Mapping[str, Any], bulletins: Bulletins) -> str:
    """Only where there is something to do, so that many sites still fit a chat message."""
    link = report_link(bulletins, report["event_id"], report["site"])
    return f"\n  {link}" if link and report["inspection"] != "none" else ""


def _digest(delivery: Delivery, moment: Moment) -> Notice:
    bulletins, language, mode = moment.bulletins, moment.language, delivery.content["mode"]
    draft = digest_words(bulletins, delivery.content["digest"], moment.now, language)
    text = bulletins.text(draft.subject, draft.paragraphs, "", mode, language)
    return Notice(delivery.id, text.subject, text.body, marked(draft.short, mode, language))


def _ready_words(delivery: Delivery, moment: Moment) -> Notice:
    content = delivery.content
    text = (
        Text(**content["text"])
        if "text" in content
        else stations_text(moment.bulletins, content, {}, delivery.created_at, moment.language)
    )
    short = content.get("short", f"{text.subject}\n{text.body}")
    pages = {f"baotin-{delivery.kind}.html": content["page"]} if "page" in content else {}
    return Notice(delivery.id, text.subject, text.body, short, pages=pages)


def _document(delivery: Delivery, notice: Notice, now: float) -> dict[str, Any]:
    content = delivery.content
    document = {
        "v": FORMAT,
        "id": delivery.id,
        "type": "late" if notice.late and "alarm" in content else delivery.kind,
        "mode": mode_of(delivery),
        "event_id": delivery.event_id or None,
        "sent_at": iso(now),
        "subject": notice.subject,
        "text": notice.text,
    }
    if "report" in content:
        document["report"] = content["report"]
    for name, body, start in (
        ("alarm", content.get("alarm"), "issued_at"),
        ("onsite", next(iter(content.get("sirens", ())), None), "time"),
    ):
        if body:
            document[name] = body | {
                "level": "expired" if notice.late else body["level"],
                start: iso(body[start]),
                "expires_at": iso(body["expires_at"]),
            }
    if not delivery.event_id:  # all news of the system has the one type that receivers know
        document |= {"type": "stations"} | {k: content.get(k, []) for k in ("silent", "back")}
    return document | {k: v for k, v in content.get("document", {}).items() if k[:1] != "_"}
