"""Names and colours of the MSK-64 scale, and the wording of places and times."""

import math
from datetime import datetime, tzinfo

from baotin_hub.settings.language import Language as Language

LANGUAGES: tuple[Language, ...] = ("vi", "en")

# Intensities I to XII. The Vietnamese names are those of Tran An Nguyen (2024). From VII on they
# are put as what such shaking can do, since the scale's own names read as reports of damage.
INTENSITY_NAMES = (
    ("không cảm thấy", "not felt"),
    ("ít cảm thấy", "scarcely felt"),
    ("yếu", "weak"),
    ("nhận thấy rõ", "clearly felt"),
    ("thức tỉnh", "wakes sleepers"),
    ("sợ hãi", "frightening"),
    ("có thể gây hư hại nhà cửa", "can damage buildings"),
    ("có thể phá hoại nhà cửa", "can destroy buildings"),
    ("có thể gây hư hại hoàn toàn nhà cửa", "can do general damage"),
    ("có thể phá hoại hoàn toàn nhà cửa", "can bring general destruction"),
    ("có thể gây thảm họa", "can be catastrophic"),
    ("có thể làm thay đổi địa hình", "can change the landscape"),
)
INTENSITY_COLOURS = (
    *("#f3f3f3", "#e6e1ef", "#d3cdea", "#9adfc6", "#c8e87a", "#ffe14d"),
    *("#ffab33", "#f4682a", "#d7261e", "#a50f26", "#73093a", "#46063f"),
)
MODE_NAMES = {
    "live": ("", ""),
    "drill": ("DIỄN TẬP", "DRILL"),
    "replay": ("PHÁT LẠI", "REPLAY"),
}
NOT_REAL = {
    "drill": ("ĐÂY LÀ DIỄN TẬP, không phải động đất thật.", "THIS IS A DRILL, not an earthquake."),
    "replay": (
        "ĐÂY LÀ DỮ LIỆU PHÁT LẠI, không phải động đất đang xảy ra.",
        "THIS IS A REPLAY of recorded data; nothing is happening now.",
    ),
}
_COMPASS = (
    ("bắc", "north"),
    ("đông bắc", "north-east"),
    ("đông", "east"),
    ("đông nam", "south-east"),
    ("nam", "south"),
    ("tây nam", "south-west"),
    ("tây", "west"),
    ("tây bắc", "north-west"),
)


def say(language: Language, vietnamese: str, english: str) -> str:
    return vietnamese if language == "vi" else english


def figures(value: float) -> str:
    """Three significant figures, never as a power of ten."""
    decimals = 2 - math.floor(math.log10(abs(value))) if value else 0
    return f"{value:.{min(max(decimals, 0), 9)}f}"


def direction(azimuth_deg: float, language: Language) -> str:
    return say(language, *_COMPASS[round(azimuth_deg / 45) % 8])


def position(latitude: float, longitude: float, language: Language) -> str:
    north = say(language, *((" độ vĩ Bắc", "°N") if latitude >= 0 else (" độ vĩ Nam", "°S")))
    east = say(language, *((" độ kinh Đông", "°E") if longitude >= 0 else (" độ kinh Tây", "°W")))
    return f"{abs(latitude):.3f}{north}, {abs(longitude):.3f}{east}"


def date_text(at: datetime, language: Language) -> str:
    """Numbers only, so the server's locale plays no part."""
    return say(language, f"{at:%d/%m/%Y}", f"{at:%Y-%m-%d}")


def moment(time: float, zone: tzinfo, language: Language, *, seconds: bool = True) -> str:
    at = datetime.fromtimestamp(time, zone)
    clock, date = f"{at:%H:%M:%S}" if seconds else f"{at:%H:%M}", date_text(at, language)
    return say(language, f"{clock} ngày {date}", f"{date} {clock}")
