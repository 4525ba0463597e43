"""How a solution differs from the one that its reader was last sent."""

from baotin_hub.engine.report import Report
from baotin_hub.geo.geodesy import one_distance_km
from baotin_hub.products.bulletin import Bulletins
from baotin_hub.products.words import Language, say


def correction(
    bulletins: Bulletins, before: Report, sent_at: float, report: Report, language: Language
) -> tuple[str, str]:
    """The word that goes before the subject, and the first paragraph. Either may be empty."""
    if report.status == "cancelled" or report.version <= before.version:
        return "", ""
    at = bulletins.local(sent_at, language)
    corrects = say(language, "ĐÍNH CHÍNH", "CORRECTION")
    if before.status == "cancelled":
        return corrects, say(
            language,
            f"Tin này đính chính tin hủy gửi lúc {at}: trận động đất có xảy ra.",
            f"This corrects the cancellation of {at}: the earthquake did occur.",
        )
    changes = "; ".join(_changes(bulletins, before, report, language))
    if changes and report.reviewed:
        return corrects, say(
            language,
            f"Tin này đính chính tin gửi lúc {at}: {changes}.",
            f"This corrects the message of {at}: {changes}.",
        )
    if changes:
        return updates(language), say(
            language,
            f"Tin này cập nhật và sửa lại tin gửi lúc {at}: {changes}.",
            f"This updates and corrects the message of {at}: {changes}.",
        )
    if report.reviewed:
        return say(language, "XÁC NHẬN", "CONFIRMED"), say(
            language, f"Tin này xác nhận tin gửi lúc {at}.", f"This confirms the message of {at}."
        )
    return "", ""


def in_short(before: Report, report: Report, language: Language) -> str:
    """For an SMS, whose subject has the new values."""
    if before.status == "cancelled":
        return say(language, " Trận động đất có xảy ra.", " The earthquake did occur.")
    was = f"M{before.magnitude:.1f}"
    if was == f"M{report.magnitude:.1f}":
        return ""
    return say(language, f" Tin trước ghi {was}.", f" It was given as {was}.")


def updates(language: Language) -> str:
    return say(language, "CẬP NHẬT", "UPDATE")


def _changes(bulletins: Bulletins, old: Report, new: Report, language: Language) -> list[str]:
    """Only those that show at the precision of a bulletin."""
    values = (
        (("độ lớn", "magnitude"), *(f"{r.magnitude:.1f}" for r in (old, new))),
        (("độ sâu", "depth"), *(f"{r.depth_km:.0f} km" for r in (old, new))),
        (("thời điểm", "time"), *(bulletins.time_of_day(r.origin_time) for r in (old, new))),
    )
    changes = [
        f"{say(language, *name)} {now} ({say(language, 'trước là', 'was')} {was})"
        for name, was, now in values
        if was != now
    ]
    if km := round(one_distance_km(old.latitude, old.longitude, new.latitude, new.longitude)):
        changes.append(say(language, f"chấn tâm dịch {km} km", f"epicentre moved by {km} km"))
    return changes
