"""A site as the hub describes it: the engine's `Site`, with what its people need to know."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, fields
from itertools import pairwise
from typing import Literal

from baotin_edge.strict_toml import setting
from baotin_edge.wire.messages import Level
from baotin_hub.engine.settings import Site
from baotin_hub.geo.geodesy import one_distance_km
from baotin_hub.inventory.station import Station
from baotin_hub.settings.language import Language

Inspection = Literal["none", "visual", "detailed"]
TIED_KM = 1.0
JAPAN_GAL = (25.0, 80.0)  # the first and second inspections of Japan's land ministry (MLIT)
JAPAN_HOURS = (3.0, 24.0)  # the time that it allows for each
MAX_TEXT, MAX_ITEMS = 500, 40
_STATION = re.compile(r"[A-Za-z0-9_-]+\.[A-Za-z0-9_-]+")
_USUAL_ACTIONS = {
    "watch": (
        "Tránh xa mép cao, mái dốc và vật có thể rơi. Sẵn sàng ẩn nấp.",
        "Keep clear of edges, slopes and things that can fall. Be ready to take cover.",
    ),
    "warning": (
        "Cúi thấp, che đầu và bám chắc cho đến khi hết rung lắc.",
        "Drop, cover your head and hold on until the shaking stops.",
    ),
}


@dataclass(frozen=True)
class HubSite(Site):
    kind: Literal["dam", "town"] = setting("dam", "Chooses the usual checklist.")
    stations: tuple[str, ...] | None = setting(
        None, "Its own stations, as NET.STA. Left out: those within 1 km."
    )
    base: str = setting("", "Its station on the foundation, which then decides the inspection.")
    crest: str = setting("", "Its station on the crest.")
    on_watch_vi: str = setting("", "What to do at a watch, in Vietnamese. Empty: general advice.")
    on_watch_en: str = setting("", "The same in English.")
    on_warning_vi: str = setting("", "What to do at a warning, in Vietnamese.")
    on_warning_en: str = setting("", "The same in English.")
    visual_inspection_gal: float = setting(
        JAPAN_GAL[0], "PGA that calls for a visual inspection. The default is Japan's.", 0.1, 5000
    )
    detailed_inspection_gal: float = setting(
        JAPAN_GAL[1], "PGA that calls for a detailed one. The default is Japan's.", 0.1, 5000
    )
    visual_within_h: float = setting(
        JAPAN_HOURS[0], "Hours allowed for a visual inspection. The default is Japan's.", 0.01, 720
    )
    detailed_within_h: float = setting(
        JAPAN_HOURS[1], "Hours allowed for a detailed one. The default is Japan's.", 0.01, 720
    )
    remind_every_h: float = setting(
        12.0, "Hours between reminders of an inspection that is overdue.", 0.01, 720
    )
    checklist_vi: tuple[str, ...] = setting((), "What to inspect. Empty: the usual list.")
    checklist_en: tuple[str, ...] = setting((), "The same items in English.")
    design_pga_gal: float | None = setting(None, "The PGA that it was designed for.", 1, 5000)
    design_spectrum: tuple[tuple[float, float], ...] = setting(
        (), "[period in s, gal] of its horizontal design spectrum, 5 % damped.", 0, 20_000
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        for code in filter(None, (*(self.stations or ()), self.base, self.crest)):
            if not _STATION.fullmatch(code.strip()):
                raise ValueError(f"{code!r} is not a station code; write NET.STA, such as VN.KT01")
        # Station lists are read in capitals, whatever was typed.
        if self.stations is not None:
            object.__setattr__(self, "stations", tuple(c.strip().upper() for c in self.stations))
        object.__setattr__(self, "base", self.base.strip().upper())
        object.__setattr__(self, "crest", self.crest.strip().upper())
        if self.base and self.base == self.crest:
            raise ValueError("base and crest must be two different stations")
        if self.visual_inspection_gal > self.detailed_inspection_gal:
            raise ValueError("visual_inspection_gal cannot be above detailed_inspection_gal")
        self._check_texts()
        periods = [period_s for period_s, _ in self.design_spectrum]
        if any(a >= b for a, b in pairwise(periods)) or max(periods, default=0) > 20:
            raise ValueError("design_spectrum takes [period in s, gal], periods rising up to 20 s")
        if any(gal < 1 for _, gal in self.design_spectrum):
            raise ValueError("design_spectrum is in gal, from 1 up; 1 g is 981 gal")

    def _check_texts(self) -> None:
        items = (*self.checklist_vi, *self.checklist_en)
        actions = (self.on_watch_vi, self.on_watch_en, self.on_warning_vi, self.on_warning_en)
        if max(map(len, (*items, *actions))) > MAX_TEXT:
            raise ValueError(f"what to do, and each item of a checklist, take {MAX_TEXT} letters")
        counts = {len(self.checklist_vi), len(self.checklist_en)} - {0}
        if len(counts) > 1:
            raise ValueError("checklist_vi and checklist_en must list the same items")
        if max(counts, default=0) > MAX_ITEMS or not all(item.strip() for item in items):
            raise ValueError(f"a checklist takes up to {MAX_ITEMS} items, none of them empty")

    @classmethod
    def of(cls, site: Site) -> "HubSite":
        """A plain `Site` gets the defaults."""
        if isinstance(site, cls):
            return site
        return cls(**{field.name: getattr(site, field.name) for field in fields(Site)})

    @property
    def named_stations(self) -> tuple[str, ...]:
        """Every code that its settings name, to check against the station list."""
        codes = (self.base, self.crest, *(self.stations or ()))
        return tuple(dict.fromkeys(filter(None, codes)))

    def tied(self, stations: Iterable[Station]) -> list[Station]:
        """Those of `stations` that stand at this site, nearest first."""

        def reach_km(to: Station) -> float:
            return one_distance_km(self.latitude, self.longitude, to.latitude, to.longitude)

        named = self.named_stations
        own = (
            station
            for station in stations
            if station.code in named or (self.stations is None and reach_km(station) <= TIED_KM)
        )
        return sorted(own, key=reach_km)

    def action(self, level: Level, language: Language) -> str:
        """What to do. The site's own words in either language come before general advice."""
        vi, en = {
            "watch": (self.on_watch_vi, self.on_watch_en),
            "warning": (self.on_warning_vi, self.on_warning_en),
        }[level]
        vi, en = (vi or en, en or vi) if vi or en else _USUAL_ACTIONS[level]
        return vi if language == "vi" else en

    def within_s(self, level: Literal["visual", "detailed"]) -> float:
        return 3600 * (self.visual_within_h if level == "visual" else self.detailed_within_h)

    def inspection(self, pga_gal: float) -> Inspection:
        if pga_gal >= self.detailed_inspection_gal:
            return "detailed"
        return "visual" if pga_gal >= self.visual_inspection_gal else "none"
