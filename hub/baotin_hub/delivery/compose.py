"""Words a notice at the moment of sending, because by then a warning may have expired."""

from dataclasses import dataclass
from typing import Any

from baotin_edge.times import iso
from baotin_edge.wire.messages import RegionalAlarm
from baotin_hub.engine.report import Report
from baotin_hub.products.bulletin import Bulletins
from baotin_hub.products.words import Language
from baotin_hub.store.records import Delivery

FORMAT = 1
_STATION_WORDS = {
    "silent": {"vi": "Trạm mất liên lạc", "en": "Stations gone silent"},
    "back": {"vi": "Trạm đã liên lạc trở lại", "en": "Stations heard again"},
}


@dataclass(frozen=True, slots=True)
class Notice:
    id: str
    subject: str
    text: str
    late: bool
    document: dict[str, Any]  # the body of a webhook


def compose(delivery: Delivery, bulletins: Bulletins, language: Language, now: float) -> Notice:
    content = dict(delivery.content)
    report = Report.from_json(content["report"]) if "report" in content else None
    late = False
    if "alarm" in content:
        alarm = RegionalAlarm(**content["alarm"])
        late = alarm.level != "cancel" and now > alarm.expires_at
        words = bulletins.alarm(alarm, report, language, now)
        subject, text = words.subject, words.body
        content["alarm"] = content["alarm"] | {
            "level": "expired" if late else alarm.level,
            "issued_at": iso(alarm.issued_at),
            "expires_at": iso(alarm.expires_at),
        }
    elif report:
        words = bulletins.event(report, language)
        subject, text = words.subject, words.body
    else:
        groups = [(_STATION_WORDS[key][language], content[key]) for key in _STATION_WORDS]
        subject = "Baotin: " + "; ".join(f"{what}: {len(codes)}" for what, codes in groups if codes)
        lines = [f"{what}: {', '.join(codes)}" for what, codes in groups if codes]
        text = "\n".join([*lines, iso(delivery.created_at)])
    document = {
        "v": FORMAT,
        "id": delivery.id,
        "type": "late" if late else delivery.kind,
        "mode": (content.get("alarm") or content.get("report") or {}).get("mode"),
        "event_id": delivery.event_id or None,
        "sent_at": iso(now),
        "subject": subject,
        "text": text,
    }
    return Notice(delivery.id, subject, text, late, document | content)
