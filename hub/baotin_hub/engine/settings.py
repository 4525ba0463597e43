"""Settings of the engine."""

from dataclasses import dataclass

from baotin_edge.strict_toml import REQUIRED, setting
from baotin_edge.wire.codec import SITE_ID


@dataclass(frozen=True)
class Site:
    id: str = setting(REQUIRED, "Letters, digits, dot, dash and underscore; it names the topic.")
    latitude: float = setting(REQUIRED, "Degrees north.", -90, 90)
    longitude: float = setting(REQUIRED, "Degrees east.", -180, 180)
    name: str = setting("", "What people call it.")
    watch_intensity: int = setting(4, "Expected MSK-64 intensity that starts a watch.", 2, 11)
    warning_intensity: int = setting(6, "Expected intensity that starts a warning.", 2, 11)

    def __post_init__(self) -> None:
        if not SITE_ID.fullmatch(self.id):
            raise ValueError(f"id {self.id!r} may hold only A-Z, a-z, 0-9, '.', '-' and '_'")
        if self.watch_intensity > self.warning_intensity:
            raise ValueError("watch_intensity cannot be above warning_intensity")


@dataclass(frozen=True)
class EngineSettings:
    sites: tuple[Site, ...] = setting((), "Dams, towns and other places to warn.")
