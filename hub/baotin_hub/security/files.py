"""Writing files that hold secrets."""

import contextlib
import os
import shutil
import sys
from pathlib import Path

from baotin_edge.durable import replace_file

GATEWAY_USER = "baotin-gateway"  # and its group, as in baotin-gateway.service


def write_private(path: Path, text: str, *, for_broker: bool = False) -> None:
    """Whole or not at all, and readable by its owner alone or also by the broker's group."""
    replace_file(path, text.encode())
    if for_broker:
        path.chmod(0o640)
    _hand_over(path, for_broker)


def give_to_broker(path: Path) -> None:
    """From 2.0.16 Mosquitto warns of a password or ACL file that is not wholly its own.

    It says that it will one day refuse them (`misc_mosq.c`). Only root can give a file away.
    """
    if sys.platform != "win32" and os.geteuid() == 0:
        with contextlib.suppress(LookupError):
            shutil.chown(path, "mosquitto", "mosquitto")
            path.chmod(0o600)


def share_with_gateway(path: Path) -> bool:
    """Lets the gateway's own user read a file or a folder. False without root or that user."""
    if sys.platform == "win32" or os.geteuid() != 0:
        return False
    for one in (path, *path.rglob("*")):
        try:
            shutil.chown(one, group=GATEWAY_USER)
        except LookupError:
            return False
        one.chmod(one.stat().st_mode | (0o050 if one.is_dir() else 0o040))
    return True


def make_folder(path: Path) -> None:
    """The broker must be able to enter it, whatever the umask."""
    if not path.is_dir():
        path.mkdir(parents=True)
        path.chmod(0o755)
        _hand_over(path, for_broker=False)


def _hand_over(path: Path, for_broker: bool) -> None:
    """What root writes goes to the folder's owner, for neither hub nor broker runs as root."""
    if sys.platform != "win32" and os.geteuid() == 0:
        os.chown(path, path.absolute().parent.stat().st_uid, -1)
        if for_broker:
            with contextlib.suppress(LookupError):
                shutil.chown(path, group="mosquitto")
