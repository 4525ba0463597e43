"""The words of a digest: the earthquakes whose routine messages were gathered."""

from collections.abc import Mapping, Sequence
from typing import Any

from baotin_hub.delivery.wording.owed import Draft
from baotin_hub.products.bulletin import Bulletins
from baotin_hub.products.shock_name import clock, shock_name
from baotin_hub.products.site_report.wording import BASES
from baotin_hub.products.words import Language, say

# The largest get a line, and the next only their names: a chat message holds 2,000 characters.
_MOST_LISTED, _MOST_NAMED = 7, 25
Shock = Mapping[str, Any]  # as delivery/plan/digest.py makes it


def digest_words(
    bulletins: Bulletins, shocks: Sequence[Shock], now: float, language: Language
) -> Draft:
    """`shocks` are in the order of time."""

    def name(shock: Shock) -> str:
        withdrawn = say(language, " (đã hủy)", " (withdrawn)") if shock["withdrawn"] else ""
        return shock_name(bulletins, shock["time"], shock["magnitude"], now, language) + withdrawn

    def strongest(among: Sequence[Shock]) -> str:
        peaks = [(*values, site) for shock in among for site, values in shock["shaking"].items()]
        if not peaks:
            return ""
        pga_gal, basis, site = max(peaks)
        return f"{bulletins.site_name(site)} {say(language, *BASES[basis])} {pga_gal:g} gal"

    def line(shock: Shock) -> str:
        at = shock["epicentre"]
        parts = [bulletins.place(at[0], at[1], language)] if at else []
        if watched := ", ".join(map(bulletins.site_name, shock["watches"])):
            parts.append(say(language, f"mức chú ý tại {watched}", f"a watch at {watched}"))
        parts += filter(None, [strongest([shock])])
        return f"- {name(shock)}: {'; '.join(parts)}".removesuffix(": ")

    by_size = sorted(shocks, key=lambda s: (s["withdrawn"], -(s["magnitude"] or 0)))
    count, largest = len(shocks), by_size[0]
    since = clock(bulletins, shocks[0]["time"], now, language, seconds=False)
    subject = say(
        language,
        f"Tin tổng hợp: {count} sự kiện nhỏ từ {since}",
        f"Digest: {count} minor event{'s' * (count > 1)} since {since}",
    )
    if largest["magnitude"] is not None and not largest["withdrawn"]:
        subject += f", {say(language, 'lớn nhất', 'the largest')} {name(largest)}"
    if top := strongest(shocks):
        top = say(language, f"Rung mạnh nhất: {top}.", f"Strongest shaking: {top}.")
    lines = [line(shock) for shock in shocks if shock in by_size[:_MOST_LISTED]]
    if named := [name(shock) for shock in shocks if shock in by_size[_MOST_LISTED:_MOST_NAMED]]:
        lines.append(f"- {', '.join(named)}")
    if (rest := count - _MOST_NAMED) > 0:
        lines.append(say(language, f"và {rest} sự kiện nhỏ hơn", f"and {rest} smaller ones"))
    why = say(
        language,
        "Động đất đang xảy ra dày nên các tin thường được gộp lại. Báo động, yêu cầu kiểm tra "
        "và tin hư hỏng vẫn được gửi riêng ngay lập tức.",
        "Earthquakes are coming often, so routine messages are gathered. Warnings, inspections "
        "that are due and damage are still sent at once, each by itself.",
    )
    link = bulletins.url and f"{say(language, 'Danh sách', 'The list')}: {bulletins.url}/#/events"
    paragraphs = ["\n".join(lines), top, why, link]
    return Draft(subject, paragraphs, f"{subject}. {top}".strip())
