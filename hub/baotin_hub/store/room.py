"""How much room is left where the store and its backups are written."""

import os
import shutil
from pathlib import Path

from baotin_hub.settings import HubSettings

GB = 1e9


def free_at(path: Path) -> int:
    """On the disk where this file or folder is, or would be made."""
    return shutil.disk_usage(next(p for p in (path, *path.absolute().parents) if p.exists())).free


def free_bytes(settings: HubSettings) -> dict[str, tuple[Path, int]]:
    """The place and its room, for "store" and "backup". PostgreSQL's disk cannot be seen."""
    places = {"store": "" if settings.store.shared else settings.store.url}
    places["backup"] = settings.backup.folder
    found = {}
    for use, name in places.items():
        try:
            if name:
                found[use] = Path(name), free_at(Path(name))
        except OSError:  # the store's and the backups' own faults say more
            continue
    return found


def shortage(settings: HubSettings) -> str:
    """Empty while there is room for `warn_free_gb` and one more copy of the store.

    A backup and an upgrade each write such a copy.
    """
    store = Path(settings.store.url)
    copy_bytes = store.stat().st_size if not settings.store.shared and os.path.isfile(store) else 0
    needed = settings.retention.warn_free_gb * GB + copy_bytes
    for path, free in free_bytes(settings).values():
        if free < needed:
            return f"{path}: {free / GB:.1f} GB are free, and {needed / GB:.1f} GB should be"
    return ""
