"""Stores and backups of earlier releases: upgrading them, reading them and restoring them."""

import contextlib
import logging
import tempfile
from collections import Counter
from datetime import UTC, datetime
from pathlib import Path

from baotin_hub.store import migrations
from baotin_hub.store.backup import back_up, check_backup, copy_rows, open_any_version
from baotin_hub.store.errors import StoreOutdated
from baotin_hub.store.file_lock import sole_hub
from baotin_hub.store.store import Store

log = logging.getLogger(__name__)


def upgrade(url: str, backup: Path | None = None, *, locked: bool = False) -> Path | None:
    """Back the store up, then migrate it. Returns the backup, or None if nothing was to do.

    `locked` says that the caller holds the lock of the SQLite file already.
    """
    with open_any_version(url) as database, contextlib.ExitStack() as stack:
        if (version := database.version()) == migrations.newest_version():
            return None
        if database.is_sqlite and not locked:
            stack.enter_context(sole_hub(Path(url), "Restart that hub, which upgrades the store"))
        stem = url if database.is_sqlite else "baotin"
        backup = backup or Path(f"{stem}.v{version}-{datetime.now(UTC):%Y%m%dT%H%M%SZ}.backup")
        back_up(url, backup)
        try:
            with database.begin() as connection:
                migrations.migrate(connection, migrations.newest_version())
        except Exception:
            if database.is_sqlite:  # it is as it was, and a restarting hub would fill the disk
                backup.unlink()
            raise
    return backup


def open_to_write(url: str, create: bool = True, *, locked: bool = False) -> Store:
    """Upgrades an older SQLite file. PostgreSQL may serve other hubs, so it is left to the verb."""
    try:
        return Store(url, create)
    except StoreOutdated:
        if "://" in url:
            raise
    if backup := upgrade(url, locked=locked):
        log.warning("%s is upgraded; what it was before is kept in %s", url, backup)
    return Store(url, create)


def open_to_read(url: str | Path) -> Store:
    """Leaves an older store as it is, and reads an upgraded copy of it."""
    try:
        return Store(url, create=False)
    except StoreOutdated:
        return _UpgradedCopy(url)


def restore(path: Path, url: str) -> Counter[str]:
    """All of the backup or nothing, and only into an empty store."""
    check_backup(path)
    with open_to_read(path) as backup, open_to_write(url) as store:
        return copy_rows(backup.database, store.database)


class _UpgradedCopy(Store):
    def __init__(self, url: str | Path) -> None:
        with contextlib.ExitStack() as stack:
            folder = stack.enter_context(tempfile.TemporaryDirectory(prefix="baotin-"))
            path = Path(folder, "store.db")
            back_up(url, path)
            with open_any_version(path) as database, database.begin() as connection:
                migrations.migrate(connection, migrations.newest_version())
            super().__init__(path, create=False, lazy=True)
            self._cleanup = stack.pop_all()

    def close(self) -> None:
        super().close()
        self._cleanup.close()
