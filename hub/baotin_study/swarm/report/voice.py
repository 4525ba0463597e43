"""The language and the time zone in which a study is told, and the parts that it is told in."""

from dataclasses import dataclass
from datetime import datetime, tzinfo

from baotin_hub.products.words import Language, date_text, moment, say


@dataclass(frozen=True)
class Finding:
    question: str
    answer: str  # a sentence or two, which must be true without the rest
    details: list[str]
    colour: str = ""  # of a reservoir's state


@dataclass(frozen=True)
class Voice:
    language: Language
    zone: tzinfo

    def __call__(self, vietnamese: str, english: str) -> str:
        return say(self.language, vietnamese, english)

    def day(self, time: float) -> str:
        return date_text(datetime.fromtimestamp(time, self.zone), self.language)

    def minute(self, time: float) -> str:
        return moment(time, self.zone, self.language, seconds=False)

    def span(self, start: float, end: float) -> str:
        """The end itself is outside it."""
        first, last = self.day(start), self.day(max(start, end - 1))
        return self(f"từ {first} đến {last}", f"from {first} to {last}")

    def earthquakes(self, count: int) -> str:
        return self(f"{count} trận động đất", f"{count} earthquake{'s' * (count != 1)}")

    def percent(self, share: float) -> str:
        if share < 0.001:
            return self("dưới 0.1 %", "under 0.1 %")
        if share > 0.99:
            return self("trên 99 %", "over 99 %")
        return f"{100 * share:.{int(share < 0.0995)}f} %"
