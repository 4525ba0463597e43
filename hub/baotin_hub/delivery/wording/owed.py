"""Words for what is owed at a site: at the end of later messages, and in messages of their own."""

from collections.abc import Sequence
from dataclasses import dataclass

from baotin_hub.products.bulletin import Bulletins
from baotin_hub.products.shock_name import clock, shock_name
from baotin_hub.products.site_report.message import report_link
from baotin_hub.products.site_report.owed import Damage, Done, DueInspection, Item, Owed, leading
from baotin_hub.products.words import Language, say

_LEVELS = {
    "visual": ("kiểm tra bằng mắt", "visual inspection"),
    "detailed": ("kiểm tra chi tiết", "detailed inspection"),
}
_MOST_LINES = 10


@dataclass(frozen=True, slots=True)
class Draft:
    subject: str
    paragraphs: list[str]
    short: str  # for SMS


def fitted(head: str, lines: Sequence[str], most: int, language: Language) -> str:
    """The head and as many whole lines as fit, but at least one, with a count of the rest."""

    def naming(count: int) -> str:
        rest = len(lines) - count
        more = [say(language, f"và {rest} mục khác", f"and {rest} more")] if rest else []
        return "\n".join([head, *lines[:count], *more])

    texts = map(naming, range(len(lines), 1, -1))
    return next((text for text in texts if len(text) <= most), naming(min(len(lines), 1)))


@dataclass(frozen=True, slots=True)
class OwedWords:
    bulletins: Bulletins
    language: Language
    now: float
    sms_units: int

    def paragraph(self, owed: Owed) -> str:
        """Empty if nothing is owed."""
        lines = [f"- {line}" for line in self._lines(owed)]
        if len(lines) > _MOST_LINES:
            lines[_MOST_LINES:] = ["- …"]
        return "\n".join([self._still_owed(), *lines]) if lines else ""

    def in_short(self, owed: Owed, most: int) -> str:
        """The same for the end of an SMS. Where not one line fits, it only counts them."""
        if not (lines := self._lines(owed)):
            return ""
        text = fitted(f"\n{self._still_owed()}", lines, most, self.language)
        if len(text) <= most:
            return text
        counts = (
            (len({one.site for one in owed.damage}), ("HƯ HỎNG", "DAMAGE")),
            (len({one.site for one in owed.inspections}), ("kiểm tra", "inspection")),
            (len({one.site for one in owed.warnings}), ("báo đã nhận", "acknowledgement")),
        )
        kinds = (self._say(*words) + f" ({n})" * (n > 1) for n, words in counts if n)
        return f"\n{self._still_owed()} {', '.join(kinds)}"

    def damage(self, found: Damage) -> Draft:
        record, name = found.record, self._name(found)
        subject = self._say(f"PHÁT HIỆN HƯ HỎNG tại {name}", f"DAMAGE FOUND at {name}")
        subject += f" ({self._shock(found)})"
        items = [getattr(one.item, self.language) for one in record.items if one.state == "damaged"]
        what = " ".join((record.findings or "; ".join(items)).split())
        paragraphs = [
            self._visit(found),
            "\n".join(f"- {item}" for item in items),
            record.findings and f"{self._say('Ghi nhận', 'Findings')}: {record.findings}",
            self._link(found),
        ]
        return Draft(subject, paragraphs, f"{subject}: {what}" if what else subject)

    def closed(self, found: Damage) -> Draft:
        assert found.closing
        name, note = self._name(found), found.closing.detail.get("note", "")
        subject = self._say(f"Đã đóng hồ sơ hư hỏng tại {name}", f"Damage at {name} is closed")
        subject += f" ({self._shock(found)})"
        at = self.bulletins.local(found.closing.time, self.language)
        said = self._say(f"Đóng lúc {at}, với ghi chú: {note}", f"Closed at {at}, noting: {note}")
        return Draft(subject, [said, self._link(found)], f"{subject}: {note}")

    def done(self, done: Done) -> Draft:
        name, level = self._name(done), self._say(*_LEVELS[done.record.level])
        subject = self._say(
            f"{name}: đã {level}, không thấy hư hỏng", f"{name}: {level} done, every item sound"
        )
        subject += f" ({self._shock(done)})"
        return Draft(subject, [self._visit(done), self._link(done)], subject)

    def reminder(self, due: Sequence[DueInspection], *, passed_on: bool) -> Draft:
        """These share an earthquake and a deadline. `passed_on` if the reader is not the site's."""
        first = due[0]
        title = self._say("NHẮC kiểm tra công trình", "REMINDER to inspect")
        if self.now >= first.due_by:
            title = self._say("QUÁ HẠN kiểm tra công trình", "Inspection OVERDUE")
        subject = f"{title}: {', '.join(map(self._name, due))} ({self._shock(first)})"
        ask = self._say("Xin kiểm tra rồi ghi biên bản.", "Inspect, then record the inspection.")
        if passed_on:
            ask = self._say(
                "Tin được chuyển tới bạn vì chưa ai ghi biên bản. Xin liên lạc với công trình.",
                "This is passed on to you because nobody has recorded it. Reach the site.",
            )
        lines = [self._inspection(one) for one in due]
        paragraphs = [f"{line}.\n{self._link(one)}" for line, one in zip(lines, due, strict=True)]
        short = fitted(f"{title}:", lines, self.sms_units, self.language)
        return Draft(subject, [ask, *map(str.strip, paragraphs)], short)

    def _lines(self, owed: Owed) -> list[str]:
        damaged = self._say("HƯ HỎNG chưa đóng hồ sơ", "DAMAGE not closed")
        unanswered = self._say("báo động chưa ai báo đã nhận", "warning not acknowledged")
        latest = {one.site: one for one in reversed(owed.warnings)}
        lines = [
            *(f"{self._name(one)}: {damaged} ({self._shock(one)})" for one in owed.damage),
            *map(self._inspection, leading(owed.inspections)),
            *(f"{self._name(one)}: {unanswered} ({self._shock(one)})" for one in latest.values()),
        ]
        return list(dict.fromkeys(lines))

    def _inspection(self, due: DueInspection) -> str:
        by = clock(self.bulletins, due.due_by, self.now, self.language, seconds=False)
        when = self._say(f"trước {by}", f"due by {by}")
        if self.now >= due.due_by:
            when = self._say(f"QUÁ HẠN từ {by}", f"OVERDUE since {by}")
        return (
            f"{self._name(due)}: {self._say(*_LEVELS[due.inspection])} {when} ({self._shock(due)})"
        )

    def _visit(self, item: Damage | Done) -> str:
        record, at = item.record, self.bulletins.local(item.record.inspected_at, self.language)
        level = self._say(*_LEVELS[record.level])
        return self._say(
            f"{record.inspector} đã {level} lúc {at}.",
            f"{record.inspector} made a {level} at {at}.",
        )

    def _link(self, item: Item) -> str:
        link = report_link(self.bulletins, item.event_id, item.site)
        return link and f"{self._say('Báo cáo và biên bản', 'Report and records')}: {link}"

    def _still_owed(self) -> str:
        return self._say("VIỆC CÒN LẠI:", "STILL OWED:")

    def _shock(self, item: Item) -> str:
        return shock_name(self.bulletins, item.time, item.magnitude, self.now, self.language)

    def _name(self, item: Item) -> str:
        return " ".join(self.bulletins.site_name(item.site).split())

    def _say(self, vietnamese: str, english: str) -> str:
        return say(self.language, vietnamese, english)
