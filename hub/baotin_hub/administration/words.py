"""The settings' labels, help and refusals in both languages. The words are in words.toml."""

import functools
import re
import tomllib
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from baotin_hub.settings.language import Language

# What strict_toml puts before a message: the file, and the table unless a key follows.
_WHERE = re.compile(r"^\S+\.\w+: ((sites|reservoirs|delivery)[\w.\[\]]*(: |\.(?=\w+ )))?")


@functools.cache
def _words() -> dict[str, Any]:
    return tomllib.loads(Path(__file__).with_name("words.toml").read_text("utf-8"))


def field_words(section: str, key: str, doc: str, language: Language) -> tuple[str, str]:
    """A label and its help. A setting that has no words yet shows its key and its own comment."""
    vi, en, help_vi, *help_en = _words()[section].get(key, (key, key, doc))
    return (vi, help_vi) if language == "vi" else (en, help_en[0] if help_en else doc)


def finding_words(finding: str, language: Language) -> str:
    """The checks speak English. One that has no Vietnamese is shown as it is."""
    finding = _WHERE.sub("", finding)
    for pattern, vietnamese in _words()["findings"].items() if language == "vi" else ():
        if found := re.fullmatch(pattern, finding):
            return found.expand(vietnamese)
    return finding


def field_order(section: str, keys: Iterable[str]) -> dict[str, bool]:
    """The keys as the form lists them, and whether each is among those that it always shows."""
    known = list(_words()[section])
    ordered = sorted(keys, key=lambda key: known.index(key) if key in known else len(known))
    last = _words()["first_fields"].get(section)
    return {key: not last or at <= ordered.index(last) for at, key in enumerate(ordered)}
