"""A site's report in sentences, in Vietnamese and English."""

from baotin_edge.signal.intensity import ROMAN
from baotin_hub.products.site_report.model import Caveat, SiteFile, SiteReport, Step, Summary
from baotin_hub.products.words import INTENSITY_NAMES, Language, figures, say
from baotin_hub.settings.sites import JAPAN_GAL, JAPAN_HOURS, Inspection

BASES = {"measured": ("đo được", "measured"), "estimated": ("ước tính", "estimated")}
_VERDICTS = {
    "none": ("Chưa tới ngưỡng kiểm tra", "Below the inspection threshold"),
    "visual": ("Cần kiểm tra bằng mắt", "Visual inspection needed"),
    "detailed": ("Cần kiểm tra chi tiết", "Detailed inspection needed"),
}
_CAVEATS: dict[Caveat, tuple[str, str]] = {
    "withdrawn": (
        "Thông báo về trận động đất này đã bị hủy. Chỉ số đo của các trạm còn giá trị.",
        "The report of this earthquake was withdrawn. Only what stations measured still stands.",
    ),
    "unlocated": ("Chưa xác định được chấn tâm.", "No earthquake was located."),
    "alone": (
        "Không trạm nào khác ghi nhận rung lắc: có thể do va chạm hoặc máy móc gần cảm biến.",
        "No other station felt it: it may have been a knock or machinery near the sensor.",
    ),
    "overlap": (
        "Một trận động đất mạnh hơn đi qua cùng lúc; giá trị đỉnh có thể thuộc trận đó.",
        "A stronger earthquake was passing at the same time, and the peak may belong to it.",
    ),
    "station_silent": (
        "Có trạm tại công trình không gửi số đo nào. Hãy kiểm tra trạm.",
        "A station at the site sent no measurement. Check it.",
    ),
    "station_distrusted": (
        "Trạm tại công trình đang bị tắt báo động hoặc nghi sai hệ số khuếch đại.",
        "The site's station is muted, or its gain is in doubt.",
    ),
    "interrupted": (
        "Số liệu của trạm bị gián đoạn khi đang rung lắc; rung lắc có thể mạnh hơn số đo.",
        "The station's data broke off in the shaking, which may have been stronger than it shows.",
    ),
    "clipped": (
        "Cảm biến bị vượt thang đo; rung lắc thực mạnh hơn số đo.",
        "The sensor went off scale, so the shaking was stronger than it shows.",
    ),
    "crest_only": (
        "Số đo lấy trên đỉnh đập, nơi thường rung mạnh hơn nền.",
        "The measurement is from the crest, which usually shakes more than the foundation.",
    ),
    "no_record": (
        "Chưa nhận được băng ghi; chỉ có các giá trị đỉnh do trạm gửi.",
        "The record has not come; there are only the peaks that the station sent.",
    ),
    "gaps": (
        "Băng ghi bị mất đoạn; Arias, CAV và phổ có thể thấp hơn thực tế.",
        "The record has gaps, so Arias intensity, CAV and the spectrum may be too low.",
    ),
    "cut_short": (
        "Băng ghi kết thúc trước khi hết rung lắc.",
        "The record ends before the shaking does.",
    ),
    "quiet": (
        "Hộp đo tại công trình vẫn hoạt động và không ghi nhận rung lắc nào.",
        "The site's box was working, and felt nothing.",
    ),
    "wrong_clock": (
        "Đồng hồ của hộp đo bị sai. Giá trị đỉnh vẫn đúng; thời gian lấy theo giờ của trung tâm.",
        "The box's clock is wrong. Its peak still holds, and its times are by the hub's clock.",
    ),
    "gain_differs": (
        "Hệ số khuếch đại trong danh sách trạm khác với của trạm; đã dùng hệ số của trạm.",
        "The station list's gain differs from the station's own, which was used.",
    ),
}
_LEVELS = {"watch": ("chú ý", "watch"), "warning": ("báo động", "warning")}
_CHANNELS = {"email": "e-mail", "sms": "SMS", "telegram": "Telegram", "zalo": "Zalo"}
_REFUSALS = {
    "expired": "báo động đã hết hạn",
    "acknowledged": "đã có người báo đã nhận tại chỗ",
    "no line": "không có chân điều khiển",
    "cannot be driven": "không điều khiển được",
    "no relay is set to obey it": "không rơ-le nào được đặt cho báo động này",
}
WORTH_SAYING = 0.1  # the chance of a higher level from which it is mentioned


def verdict(report: Summary, language: Language) -> str:
    return say(language, *_VERDICTS[called_for(report)])


def called_for(report: Summary) -> Inspection:
    """By the shaking, unless damage has raised it."""
    raised = isinstance(report, SiteFile) and report.still_due == "detailed"
    return "detailed" if raised else report.inspection


def basis(report: Summary, language: Language) -> str:
    return say(language, *BASES[report.basis])


def intensity(report: Summary, language: Language) -> str:
    name = say(language, *INTENSITY_NAMES[report.intensity - 1])
    return f"{ROMAN[report.intensity]} ({name})"


def pga(report: Summary) -> str:
    if "quiet" in report.caveats:
        return f"< {report.pga_gal:g} gal"
    return f"{'≥ ' * (report.pga_high_gal is None and report.pga_gal > 0)}{report.pga_gal:g} gal"


def strength(report: Summary, language: Language) -> str:
    """The PGA, where it comes from and how sure it is."""
    if not report.pga_gal:
        return say(language, "Không trạm nào gần đó đo được rung lắc.", "No station nearby shook.")
    span = ""
    if report.pga_high_gal is not None and "quiet" not in report.caveats:
        low, high = f"{report.pga_low_gal:g}", f"{report.pga_high_gal:g}"
        span = say(language, f" (khoảng {low}–{high} gal)", f" (range {low}–{high} gal)")
    if report.basis == "measured":
        return say(
            language,
            f"Gia tốc đỉnh đo được tại trạm {report.station}: {pga(report)}{span}.",
            f"Peak acceleration measured at {report.station}: {pga(report)}{span}.",
        )
    return say(
        language,
        f"Gia tốc đỉnh ước tính, không phải số đo: {pga(report)}{span}.",
        f"Peak acceleration estimated, not measured: {pga(report)}{span}.",
    )


def rule(report: SiteReport, language: Language) -> str:
    first, second = report.visual_inspection_gal, report.detailed_inspection_gal
    soon, later = report.visual_within_h, report.detailed_within_h
    whose = say(language, "Ngưỡng riêng của công trình", "The site's own thresholds")
    if (first, second, soon, later) == (*JAPAN_GAL, *JAPAN_HOURS):
        whose = say(
            language, "Ngưỡng theo quy tắc của Nhật Bản (MLIT)", "Thresholds by Japan's rule (MLIT)"
        )
    return say(
        language,
        f"{whose}: từ {first:g} gal kiểm tra bằng mắt trong {soon:g} giờ; từ {second:g} gal, "
        f"hoặc khi thấy hư hỏng, kiểm tra chi tiết trong {later:g} giờ.",
        f"{whose}: from {first:g} gal a visual inspection within {soon:g} hours; from {second:g} "
        f"gal, or if damage is found, a detailed one within {later:g} hours.",
    )


def cautions(report: SiteReport, language: Language) -> list[str]:
    """What the reader must know before trusting the verdict."""
    found = [say(language, *_CAVEATS[caveat]) for caveat in report.caveats]
    next_gal, chance = {
        "none": (report.visual_inspection_gal, report.visual_chance),
        "visual": (report.detailed_inspection_gal, report.detailed_chance),
        "detailed": (None, None),
    }[report.inspection]
    if chance is not None and chance >= WORTH_SAYING:
        percent = 5 * round(20 * chance)
        found.append(
            say(
                language,
                f"Khả năng rung lắc thực đã tới ngưỡng {next_gal:g} gal là khoảng {percent} %.",
                f"The chance that the true shaking reached {next_gal:g} gal is about {percent} %.",
            )
        )
    elif chance is None and next_gal and (report.pga_high_gal or 0) >= next_gal:
        found.append(
            say(
                language,
                f"Ngưỡng {next_gal:g} gal nằm trong sai số của phép đo.",
                f"The threshold of {next_gal:g} gal is within the error of the measurement.",
            )
        )
    design = report.design
    if design and max(design.pga_share or 0, design.spectrum_share or 0) >= 1:
        over = "Rung lắc đã vượt giá trị thiết kế.", "The shaking passed the design values."
        found.insert(0, say(language, *over))
    if isinstance(report, SiteFile) and report.damage_open:
        vi, en = "Kiểm tra đã phát hiện hư hỏng.", "Damage has been found."
        if report.still_due == "detailed":
            vi, en = f"{vi} Cần kiểm tra chi tiết.", f"{en} A detailed inspection is needed."
        found.insert(0, say(language, vi, en))
    return found


def step(one: Step, language: Language) -> str:
    level = say(language, *_LEVELS.get(one.what, (one.what, one.what)))
    who, by = one.who, _CHANNELS.get(one.what, one.what)
    noted = one.detail and f": {one.detail}"
    about = {
        "report": say(language, "báo cáo này", "this report"),
        "cancel": say(language, "tin hủy", "the cancellation"),
        "damage": say(language, "tin hư hỏng", "word of the damage"),
        "inspection": say(language, "tin về việc kiểm tra", "word of the inspection"),
    }.get(one.detail, say(language, "tin báo động", "the alarm"))
    if (one.kind, one.what) == ("alarm", "cancel"):
        return say(language, "Trung tâm hủy báo động", "The hub cancels its alarm")
    words = {
        "origin": ("Động đất xảy ra", "The earthquake begins"),
        "alarm": (
            f"Trung tâm phát mức {level}, dự báo {one.detail} gal",
            f"The hub issues a {level}, forecasting {one.detail} gal",
        ),
        "onsite_alarm": (f"Trạm {who} tự phát mức {level}", f"{who} raises its own {level}"),
        "relay": (f"Rơ-le {level} của {who} đóng", f"The {level} relay of {who} closes"),
        "relay_refused": (
            f"Rơ-le của {who} KHÔNG đóng: {_REFUSALS.get(one.detail, one.detail)}",
            f"The relay of {who} does NOT close: {one.detail}",
        ),
        "p_wave": (f"Sóng đầu tiên đến {who}", f"The first wave reaches {who}"),
        "shaking": (f"Rung lắc mạnh bắt đầu tại {who}", f"Strong shaking begins at {who}"),
        "s_expected": ("Sóng S đến (theo tính toán)", "The S wave arrives (calculated)"),
        "peak": (f"Gia tốc đạt đỉnh tại {who}", f"Acceleration peaks at {who}"),
        "told": (f"Đã gửi {about} cho {who} qua {by}", f"{who} is sent {about} by {by}"),
        "not_told": (
            f"CHƯA gửi được {about} cho {who} qua {by}",
            f"{who} could NOT be sent {about} by {by}",
        ),
        "acknowledged": (
            f"{who or 'Người trực'} báo đã nhận",
            f"{who or 'An operator'} acknowledges",
        ),
        "report": (
            f"Lập báo cáo, phiên bản {one.detail}",
            f"This report is made, version {one.detail}",
        ),
        "inspected": (
            f"Kiểm tra công trình{who and ': ' + who}",
            f"Inspection{who and ' by ' + who}",
        ),
        "settled": (
            f"Đã kiểm tra; biên bản lưu ở sự kiện {one.detail}",
            f"Inspected; the record is filed under the event {one.detail}",
        ),
        "dismissed": (
            f"{who or 'Người trực'} bỏ yêu cầu kiểm tra vì không có động đất{noted}",
            f"{who or 'An operator'} dismisses the inspection, as there was no earthquake{noted}",
        ),
        "damage_closed": (
            f"{who or 'Người trực'} đóng hồ sơ hư hỏng{noted}",
            f"{who or 'An operator'} closes the damage{noted}",
        ),
    }
    return say(language, *words[one.kind])


def lead(report: SiteReport, language: Language) -> str:
    """How long before the shaking the first alarm came."""
    alarms = [one.time for one in report.timeline if one.kind in ("alarm", "onsite_alarm")]
    shaking = next((s for s in report.timeline if s.kind in ("shaking", "s_expected")), None)
    if not alarms:
        return say(language, "Không có báo động nào cho công trình.", "The site was not alarmed.")
    if shaking is None:
        return ""
    lead_s = shaking.time - min(alarms)
    vi, en = ("trước", "before") if lead_s >= 0 else ("sau", "after")
    onset = ("rung lắc mạnh bắt đầu", "strong shaking began")
    if shaking.kind == "s_expected":
        onset = ("sóng S đến theo tính toán", "the calculated S wave")
    return say(
        language,
        f"Báo động đầu tiên phát {abs(lead_s):.1f} giây {vi} khi {onset[0]}.",
        f"The first alarm came {abs(lead_s):.1f} s {en} {onset[1]}.",
    )


def design_lines(report: SiteReport, language: Language) -> list[str]:
    """Against the design values, and the crest against the base."""
    lines, design, ratio = [], report.design, report.crest_over_base
    if design and design.pga_share is not None:
        share, of = f"{100 * design.pga_share:.0f} %", f"{design.pga_gal:g} gal"
        lines.append(
            say(
                language,
                f"Gia tốc đỉnh bằng {share} giá trị thiết kế ({of}).",
                f"The PGA is {share} of the design value ({of}).",
            )
        )
    if design and design.spectrum_share is not None:
        share, at = f"{100 * design.spectrum_share:.0f} %", f"{design.spectrum_period_s:g} s"
        lines.append(
            say(
                language,
                f"Phổ phản ứng ngang cao nhất bằng {share} phổ thiết kế, ở chu kỳ {at}.",
                f"The horizontal spectrum reaches {share} of the design spectrum, at {at}.",
            )
        )
    if ratio:
        times = f"{ratio.pga:.1f}"
        line = say(
            language,
            f"Gia tốc ở đỉnh đập gấp {times} lần ở nền.",
            f"The crest's acceleration is {times} times the base's.",
        )
        if ratio.peak_period_s:
            most, at = figures(max(filter(None, ratio.psa))), f"{ratio.peak_period_s:g} s"
            line += say(
                language,
                f" Tỷ số phổ lớn nhất là {most}, ở chu kỳ {at}.",
                f" The ratio of their spectra peaks at {most}, at {at}.",
            )
        lines.append(line)
    return lines
