"""A site's report as a message."""

from urllib.parse import quote

from baotin_hub.products.bulletin import Bulletins, Text
from baotin_hub.products.shock_name import clock, shock_name
from baotin_hub.products.site_report import wording
from baotin_hub.products.site_report.model import SiteReport
from baotin_hub.products.words import Language, figures, say


def line(report: SiteReport, bulletins: Bulletins, language: Language) -> str:
    """Whether to inspect, by when and why, in a subject or an SMS."""
    verdict = wording.verdict(report, language)
    if report.due_by is not None:
        by = clock(bulletins, report.due_by, report.noticed_at, language, seconds=False)
        verdict += say(language, f" trước {by}", f" by {by}")
    why = f"{wording.basis(report, language)} {wording.pga(report)}"
    if "withdrawn" in report.caveats:
        why += say(language, "; thông báo động đất đã hủy", "; earthquake withdrawn")
    elif "alone" in report.caveats:
        why += say(language, "; chỉ một trạm ghi nhận", "; one station only")
    update = say(language, " (cập nhật)", " (update)") if report.notice > 1 else ""
    return " ".join(f"{report.name}{update}: {verdict}, {why}".split())


def message(report: SiteReport, bulletins: Bulletins, language: Language) -> Text:
    at, source = bulletins.local(report.time, language), report.source
    event = say(language, f"Báo động lúc {at}.", f"Alarm at {at}.")
    if source:
        size, reach = f"{source.magnitude:.1f}", f"{source.distance_km:.0f} km"
        event = say(
            language,
            f"Động đất độ lớn {size} lúc {at}, cách công trình {reach}.",
            f"Magnitude {size} earthquake at {at}, {reach} from the site.",
        )
    pgv = f"PGV {figures(report.pgv_cm_s)} cm/s; " if report.pgv_cm_s else ""
    scale = say(language, "cấp MSK-64", "MSK-64 intensity")
    paragraphs = [
        f"{report.name}: {wording.verdict(report, language).upper()}.",
        f"{event}\n{wording.strength(report, language)}\n"
        f"{pgv}{scale} {wording.intensity(report, language)}.",
        "\n".join([*wording.cautions(report, language), *wording.design_lines(report, language)]),
        wording.rule(report, language),
    ]
    if report.notice > 1:
        again = "Báo cáo này thay thế báo cáo trước.", "This replaces the earlier report."
        paragraphs.insert(1, say(language, *again))
    if link := report_link(bulletins, report.event_id, report.site):
        label = say(language, "Báo cáo, hạng mục kiểm tra", "Report and checklist")
        paragraphs.append(f"{label}: {link}")
    which = shock_name(bulletins, *shock(report), report.noticed_at, language)
    subject = f"{line(report, bulletins, language)} ({which})"
    return bulletins.text(subject, paragraphs, "", report.mode, language)


def shock(report: SiteReport) -> tuple[float, float | None]:
    """Its time and, if it was located, its magnitude."""
    return report.time, report.source.magnitude if report.source else None


def report_link(bulletins: Bulletins, event_id: str, site: str) -> str:
    """To the dashboard's page, which asks a stranger to sign in. Empty if there are no links."""
    return bulletins.url and f"{bulletins.url}/#/report/{quote(event_id, safe='')}?site={site}"
