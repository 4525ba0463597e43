"""A site's report as one HTML file that needs nothing else, to print, save or attach."""

import base64
import functools
from datetime import datetime
from zoneinfo import ZoneInfo

from baotin_edge.times import iso
from baotin_hub.products import words
from baotin_hub.products.bulletin import Bulletins
from baotin_hub.products.html_page import HtmlPage
from baotin_hub.products.site_report import wording
from baotin_hub.products.site_report.charts import spectra_svg, traces_svg
from baotin_hub.products.site_report.model import SiteFile
from baotin_hub.products.words import Language, say

_PAGE = HtmlPage(__package__, framed=True)
POLICY = _PAGE.policy


def printable(report: SiteFile, bulletins: Bulletins, language: Language) -> str:
    zone = ZoneInfo(bulletins.settings.timezone)
    day = datetime.fromtimestamp(report.time, zone).date()

    def clock(time: float) -> str:
        at = datetime.fromtimestamp(time, zone)
        date = "" if at.date() == day else f"{words.date_text(at, language)} "
        return f"{date}{at:%H:%M:%S}.{at.microsecond // 100_000}"

    def after(time: float) -> str:
        """Seconds, minutes or hours since the start."""
        seconds = time - report.time
        if abs(seconds) < 600:
            return f"{seconds:+.1f} s"
        minutes, hours = say(language, "phút", "min"), say(language, "giờ", "h")
        return (
            f"{seconds / 60:+.0f} {minutes}" if seconds < 7200 else f"{seconds / 3600:+.0f} {hours}"
        )

    recorded = [reading for reading in report.readings if reading.channels]
    return _PAGE.render(
        report=report,
        language=language,
        say=functools.partial(say, language),
        words=words,
        wording=wording,
        bulletins=bulletins,
        clock=clock,
        after=after,
        iso=iso,
        traces=[(one, _inline(traces_svg(report, one, language))) for one in recorded[:2]],
        spectra=recorded and _inline(spectra_svg(report, recorded[0], language)),
    )


def _inline(svg: bytes) -> str:
    return f"data:image/svg+xml;base64,{base64.b64encode(svg).decode()}"
