"""Which database the hub keeps its records in, for how long, and where it is backed up."""

from dataclasses import dataclass

from baotin_edge.strict_toml import setting

_LONGEST_DAYS = 36_500


@dataclass(frozen=True)
class StoreSettings:
    url: str = setting(
        "baotin.db", "A SQLite file, or postgresql://USER:PASSWORD@HOST/DATABASE.", secret=True
    )
    backlog: int = setting(
        200_000, "Records held in memory while the store cannot be written.", 100, 10_000_000
    )

    def __post_init__(self) -> None:
        if not self.url or ("://" in self.url and not self.shared):
            raise ValueError("url must be the path of a SQLite file, or begin with postgresql://")

    @property
    def shared(self) -> bool:
        """Whether other hubs may be using it too."""
        return self.url.startswith(("postgresql://", "postgres://"))


@dataclass(frozen=True)
class RetentionSettings:
    waveforms_days: float | None = setting(None, "Days to keep waveforms.", 7, _LONGEST_DAYS)
    messages_days: float | None = setting(
        None, "Days to keep the stations' picks, amplitudes and peaks.", 7, _LONGEST_DAYS
    )
    deliveries_days: float | None = setting(
        None, "Days to keep the record of notices, relays and orders to boxes.", 90, _LONGEST_DAYS
    )
    station_history_days: float | None = setting(
        None, "Days to keep each station's hourly figures and noise spectra.", 90, _LONGEST_DAYS
    )
    events_days: float | None = setting(
        None, "Days to keep the events themselves. Studies need them all.", 90, _LONGEST_DAYS
    )
    keep_from_magnitude: float | None = setting(
        None, "An event this large is kept for good, with all that belongs to it.", -2, 10
    )
    warn_free_gb: float = setting(
        2.0, "Warn when the disk has less room than this, beyond a copy of the store.", 0, 100_000
    )

    @property
    def drops_anything(self) -> bool:
        return any(days for name, days in vars(self).items() if name.endswith("_days"))


@dataclass(frozen=True)
class BackupSettings:
    folder: str = setting("", "Where the hub writes backups. Empty: it makes none.")
    every_h: float = setting(24.0, "Hours between backups.", 1, 8760, needs=("folder",))
    keep: int = setting(7, "How many of the newest to keep.", 1, 1000, needs=("folder",))
