"""A reservoir whose earthquakes are studied, and the thresholds that its owner has set."""

import re
from dataclasses import dataclass

from baotin_edge.strict_toml import REQUIRED, setting

MOST_RESERVOIRS = 50
USUAL_RADIUS_KM = 20.0


@dataclass(frozen=True)
class Reservoir:
    id: str = setting(REQUIRED, "Letters, digits, _ and -. Its levels are stored under it.")
    latitude: float = setting(REQUIRED, "Of the middle of the lake, in degrees.", -90, 90)
    longitude: float = setting(REQUIRED, "Of the middle of the lake, in degrees.", -180, 180)
    name: str = setting("", "Shown to people, and looked for in tables of levels. Empty: the id.")
    name_in_tables: str = setting("", "Its name in tables of levels, if that is another.")
    radius_km: float = setting(USUAL_RADIUS_KM, "Earthquakes this near are its own.", 1, 200)
    site: str = setting("", "Id of its dam. That site's operators may enter its levels.")
    state_days: float = setting(7.0, "The thresholds apply to this many past days.", 0.1, 365)
    amber_magnitude: float | None = setting(None, "One earthquake this large is amber.", -2, 10)
    red_magnitude: float | None = setting(None, "One earthquake this large is red.", -2, 10)
    amber_count: int | None = setting(None, "This many earthquakes are amber.", 1, 100_000)
    red_count: int | None = setting(None, "This many earthquakes are red.", 1, 100_000)
    count_from_magnitude: float | None = setting(
        None, "The counts take earthquakes from this magnitude up. Left out: all.", -2, 10
    )

    def __post_init__(self) -> None:
        if not re.fullmatch(r"[A-Za-z0-9_-]{1,64}", self.id):
            raise ValueError("id takes 1 to 64 letters, digits, _ and -")
        if not (self.name.isprintable() and len(self.name) <= 100):
            raise ValueError("name must be one line of up to 100 characters")
        for measure, amber, red in (
            ("magnitude", self.amber_magnitude, self.red_magnitude),
            ("count", self.amber_count, self.red_count),
        ):
            if amber is not None and red is not None and amber >= red:
                raise ValueError(f"amber_{measure} must be below red_{measure}")

    @property
    def title(self) -> str:
        return self.name or self.id

    @property
    def has_thresholds(self) -> bool:
        limits = self.amber_magnitude, self.red_magnitude, self.amber_count, self.red_count
        return any(limit is not None for limit in limits)
