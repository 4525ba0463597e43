"""What the technician reads, in Vietnamese and English. The texts are in words.toml."""

import functools
import tomllib
from importlib.resources import files
from typing import Literal

from baotin_edge.errors import InputError

Language = Literal["vi", "en"]


class Refusal(InputError):
    """A command that was not carried out. It travels as a code, so either end can word it."""

    def __init__(self, code: str, /, **values: object) -> None:
        self.code, self.values = code, values
        super().__init__(self.text("en"))

    def text(self, language: Language) -> str:
        return say(f"error.{self.code}", language, **self.values)


@functools.cache
def phrases() -> dict[str, dict[Language, str]]:
    return tomllib.loads(files(__package__).joinpath("words.toml").read_text("utf-8"))


def say(key: str, language: Language, /, **values: object) -> str:
    """A key that only a newer box knows is shown as it is."""
    try:
        return phrases()[key][language].format(**values)
    except KeyError:
        return f"{key} {values}" if values else key
