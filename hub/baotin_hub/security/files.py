"""Writing files that hold secrets."""

import contextlib
import os
import shutil
import sys
import tempfile
from pathlib import Path


def write_private(path: Path, text: str, *, for_broker: bool = False) -> None:
    """Whole or not at all, and readable by its owner alone or also by the broker's group."""
    handle, partial = tempfile.mkstemp(dir=path.parent, prefix=f".{path.name}.")
    try:
        with os.fdopen(handle, "w", encoding="utf-8", newline="\n") as file:
            file.write(text)
            file.flush()
            os.fsync(file.fileno())
        if for_broker:
            os.chmod(partial, 0o640)
        if sys.platform != "win32" and os.geteuid() == 0:  # neither hub nor broker runs as root
            os.chown(partial, path.parent.stat().st_uid, -1)
            if for_broker:
                with contextlib.suppress(LookupError):
                    shutil.chown(partial, group="mosquitto")
        os.replace(partial, path)
    finally:
        Path(partial).unlink(missing_ok=True)
