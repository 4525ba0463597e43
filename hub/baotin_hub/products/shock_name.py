"""How a message says which earthquake it is about: by its magnitude and its time."""

from datetime import datetime
from zoneinfo import ZoneInfo

from baotin_hub.products.bulletin import Bulletins
from baotin_hub.products.words import Language, date_text, say


def clock(
    bulletins: Bulletins, time: float, now: float, language: Language, *, seconds: bool = True
) -> str:
    """The local time of day, with the date unless that is today's."""
    zone = ZoneInfo(bulletins.settings.timezone)
    at, today = datetime.fromtimestamp(time, zone), datetime.fromtimestamp(now, zone).date()
    date = "" if at.date() == today else f" {date_text(at, language)}"
    return (f"{at:%H:%M:%S}" if seconds else f"{at:%H:%M}") + date


def shock_name(
    bulletins: Bulletins, time: float, magnitude: float | None, now: float, language: Language
) -> str:
    """Such as "M5.0 at 11:35:10". Without a magnitude, no earthquake is claimed."""
    what = say(language, "sự kiện", "event") if magnitude is None else f"M{magnitude:.1f}"
    return f"{what} {say(language, 'lúc', 'at')} {clock(bulletins, time, now, language)}"
