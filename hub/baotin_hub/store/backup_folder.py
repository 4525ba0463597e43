"""The folder of scheduled backups. An old one goes only after a new one has passed its check."""

import re
from datetime import UTC, datetime
from pathlib import Path

from baotin_edge.errors import InputError
from baotin_hub.settings.store import BackupSettings
from baotin_hub.store.backup import back_up
from baotin_hub.store.room import GB, free_at
from baotin_hub.store.store import Store

_NAME = "baotin-%Y%m%dT%H%M%SZ.db"
_OURS = re.compile(r"baotin-\d{8}T\d{6}Z\.db")
_SPARE_BYTES = 0.2 * GB  # a backup must never take the last room from the store itself


class BackupFolder:
    def __init__(self, settings: BackupSettings) -> None:
        self._settings, self._path = settings, Path(settings.folder)

    def newest_time(self, now: float) -> float:
        """0 if there is none. One that a wrong clock dated in the future does not count."""
        return max((time for time in self._times().values() if time <= now), default=0.0)

    def is_due(self, now: float) -> bool:
        age_h = (now - self.newest_time(now)) / 3600
        return bool(self._settings.folder) and age_h >= self._settings.every_h

    def make(self, store: Store, url: str, now: float) -> Path:
        self._path.mkdir(mode=0o750, exist_ok=True)
        for unfinished in self._path.glob(".baotin-*.part*"):
            unfinished.unlink()
        needed, free = store.database.used_bytes() + _SPARE_BYTES, free_at(self._path)
        if free < needed:
            raise InputError(
                f"{self._path}: a backup needs {needed / GB:.1f} GB, and {free / GB:.1f} GB are "
                "free. Make room, or delete old backups and lower backup.keep"
            )
        path = self._path / datetime.fromtimestamp(now, UTC).strftime(_NAME)
        back_up(url, path, checked=True)
        earlier = sorted(old for old, time in self._times().items() if time < now and old != path)
        for old in earlier[::-1][self._settings.keep - 1 :]:
            old.unlink()
        return path

    def _times(self) -> dict[Path, float]:
        paths = self._path.glob("baotin-*.db") if self._settings.folder else ()
        return {
            path: datetime.strptime(path.name, _NAME).replace(tzinfo=UTC).timestamp()
            for path in paths
            if _OURS.fullmatch(path.name)
        }
