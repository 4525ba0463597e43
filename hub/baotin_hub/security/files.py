"""Writing files that hold secrets."""

import contextlib
import os
import shutil
import sys
from pathlib import Path

from baotin_edge.durable import replace_file


def write_private(path: Path, text: str, *, for_broker: bool = False) -> None:
    """Whole or not at all, and readable by its owner alone or also by the broker's group."""
    replace_file(path, text.encode())
    if for_broker:
        path.chmod(0o640)
    if sys.platform != "win32" and os.geteuid() == 0:  # neither hub nor broker runs as root
        os.chown(path, path.parent.stat().st_uid, -1)
        if for_broker:
            with contextlib.suppress(LookupError):
                shutil.chown(path, group="mosquitto")
