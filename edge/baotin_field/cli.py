"""The `baotin-field` command."""

import argparse
import io
import sys
import tomllib
from collections.abc import Sequence
from importlib.resources import files
from typing import NoReturn

from baotin_edge.console.words import Phrasebook
from baotin_edge.verbs import dispatch
from baotin_field.options import VALUED_OPTIONS, language_in

VERBS = {
    "ports": "List this computer's serial ports.",
    "setup": "Guide a first installation and save its report.",
    "status": "Show the sensor, GPS, broker, noise, disk and relays.",
    "selftest": "Check the box, and say what to do about each failure.",
    "monitor": "Show live levels of shaking.",
    "logs": "Show the newest lines of the box's log.",
    "get": "Show one setting, one section or all.",
    "set": "Change settings, all or none.",
    "unset": "Put settings back to their defaults.",
    "export": "Save the settings, without the password.",
    "import": "Replace the settings with those of a file.",
    "rollback": "Undo the last change of settings.",
    "relay-test": "Close the relays for a moment. The sirens will sound.",
    "acknowledge": "Silence the relays.",
    "pin": "Set or change the PIN.",
}
TEXTS = tomllib.loads(files(__package__).joinpath("help.toml").read_text("utf-8"))


class VietnameseParser(argparse.ArgumentParser):
    """Gives its help and its errors in Vietnamese. The texts are in help.toml."""

    def format_usage(self) -> str:
        return _usage(super().format_usage())

    def format_help(self) -> str:
        self.description = _help(self.description)
        for group in self._action_groups:
            group.title = _help(group.title)
        for action in self._actions:
            for described in (action, *getattr(action, "_choices_actions", ())):
                described.help = _help(described.help)
        return _usage(super().format_help())

    def error(self, message: str) -> NoReturn:
        complaint = Phrasebook(TEXTS["errors"]).translate(message)
        self.exit(2, f"{self.format_usage()}{self.prog}: lỗi: {complaint}\n")


def _help(english: str | None) -> str | None:
    return english and str(TEXTS["help"].get(english, english))


def _usage(text: str) -> str:
    return text.replace("usage: ", "Dùng:  ", 1)  # of one width, so that the lines stay aligned


def main(argv: Sequence[str] | None = None) -> int:
    description = (
        "Install and check a Baotin box over a serial cable. "
        "--port, --baud, --json, --lang vi|en and --pin go before or after the verb."
    )
    for stream in (sys.stdout, sys.stderr):
        # Windows gives a redirected stream a code page that has no Vietnamese.
        if isinstance(stream, io.TextIOWrapper) and not stream.isatty():
            stream.reconfigure(encoding="utf-8")
    typed = list(sys.argv[1:] if argv is None else argv)
    parser = VietnameseParser if language_in(typed) == "vi" else argparse.ArgumentParser
    words = _verb_first(typed)
    return dispatch(
        "baotin-field", description, "baotin_field.commands", VERBS, words, None, parser
    )


def _verb_first(words: list[str]) -> list[str]:
    for index, word in enumerate(words):
        if not word.startswith("-") and (index == 0 or words[index - 1] not in VALUED_OPTIONS):
            return [word, *words[:index], *words[index + 1 :]]
    return [word for word in words if word in ("-h", "--help", "--version")]
