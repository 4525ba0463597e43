"""What an unfinished replay leaves in its output folder, so that it can go on.

A file is one line of JSON, with its format and digests of what it was made from, and a pickle.
Only the code that wrote the pickle can use it, and only its owner's is opened.
"""

import hashlib
import json
import os
import pickle
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from baotin_edge.durable import replace_file
from baotin_edge.errors import InputError
from baotin_hub.batch.workers import code_digest

FORMAT = 1
STATE, INDEX = "state.resume", "index.resume"


def digest(*values: object) -> str:
    return hashlib.sha256(repr(values).encode(errors="backslashreplace")).hexdigest()


def save(path: Path, made_from: Mapping[str, str], value: object) -> None:
    header = {"v": FORMAT, "version of Baotin": code_digest(), **made_from}
    replace_file(path, json.dumps(header).encode() + b"\n" + pickle.dumps(value))


def load(path: Path, made_from: Mapping[str, str]) -> Any:
    """None if there is no such file. InputError says why one cannot be used."""
    if not path.exists():
        return None
    if hasattr(os, "getuid") and path.stat().st_uid != os.getuid():
        raise InputError("it belongs to another user")
    with path.open("rb") as file:
        try:
            header = json.loads(file.readline())
            wanted = {"version of Baotin": code_digest(), **made_from}
            changed = [name for name, value in wanted.items() if header[name] != value]
            if not changed:
                return pickle.load(file)
        except Exception:  # unpickling raises many kinds
            raise InputError(f"{path.name} is damaged") from None
    raise InputError(f"it was begun with another {changed[0]}")


def forget(folder: Path) -> None:
    for name in (STATE, INDEX):
        (folder / name).unlink(missing_ok=True)
