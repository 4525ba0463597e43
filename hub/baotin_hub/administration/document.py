"""Changes one table of a TOML text, and leaves every other line and comment where it is.

The text is cut at its table headings, and tomlkit edits the one piece. On a whole file it would
move scattered `[[sites]]` tables together, and take a removed table's following comments with it.
"""

import re
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import tomlkit
from tomlkit.items import AoT

Keys = tuple[str, ...]  # the way to a table, such as ("delivery", "email")


@dataclass
class _Piece:
    body: str  # from a heading to the last key under it
    after: str  # the blank lines and comments up to the next heading

    def holds(self, keys: Keys) -> Any:
        return found_in(tomllib.loads(self.body), keys)


def found_in(table: Any, keys: Keys) -> Any:
    for key in keys:
        table = table.get(key) if isinstance(table, dict) else None
    return table


def change(text: str, keys: Keys, index: int | None, values: Mapping[str, Any]) -> str:
    """Sets `values` in a table, or in entry `index` of a list of tables. None removes a key."""
    pieces = _pieces(text)
    piece, within = _locate(pieces, keys, index)
    if piece is None:
        return _with_piece(pieces, f"[{'.'.join(keys)}]", keys[:-1], values)
    document = tomlkit.parse(piece.body)
    table = found_in(document, keys) if index is None else found_in(document, keys)[within]
    for key, value in values.items():
        if value is not None:
            table[key] = value
        elif key in table:
            del table[key]
    piece.body = document.as_string()
    return _joined(pieces)


def add(text: str, keys: Keys, values: Mapping[str, Any]) -> str:
    """A new last entry of a list of tables."""
    pieces = _pieces(text)
    for piece in pieces:
        if piece.holds(keys) is not None:
            document = tomlkit.parse(piece.body)
            if not isinstance(entries := found_in(document, keys), AoT):  # written as `key = [...]`
                entry = tomlkit.inline_table()
                entry.update({key: value for key, value in values.items() if value is not None})
                entries.append(entry)
                piece.body = document.as_string()
                return _joined(pieces)
    return _with_piece(pieces, f"[[{'.'.join(keys)}]]", keys, values)


def remove(text: str, keys: Keys, index: int) -> str:
    """Only the comments between the entry's own keys go with it."""
    pieces = _pieces(text)
    piece, within = _locate(pieces, keys, index)
    assert piece is not None
    document = tomlkit.parse(piece.body)
    if isinstance(entries := found_in(document, keys), AoT):
        piece.body, piece.after = "", piece.after.lstrip("\n")
    else:
        del entries[within]
        piece.body = document.as_string()
    return _joined(pieces)


def _locate(pieces: list[_Piece], keys: Keys, index: int | None) -> tuple[_Piece | None, int]:
    """The piece that defines the table or the entry, and the entry's place within that piece."""
    for piece in pieces:
        if (found := piece.holds(keys)) is not None:
            if index is None or index < len(found):
                return piece, index or 0
            index -= len(found)
    return None, 0


def _with_piece(pieces: list[_Piece], heading: str, near: Keys, values: Mapping[str, Any]) -> str:
    """It goes after the last piece that has to do with `near`, or else at the end."""
    body = heading + "\n" + tomlkit.dumps({k: v for k, v in values.items() if v is not None})
    related = [piece for piece in pieces[1:] if piece.holds(near) is not None]
    if related and "#" not in related[-1].after.partition("\n")[0]:
        related[-1].body += f"\n{body}"
        return _joined(pieces)
    if related:  # comments right under a table are its own, such as keys that are commented out
        own, gap, rest = related[-1].after.partition("\n\n")
        related[-1].after = f"{own.rstrip()}\n\n{body}{gap[1:]}{rest}"
        return _joined(pieces)
    return f"{_joined(pieces).rstrip()}\n\n{body}".lstrip("\n")


def _pieces(text: str) -> list[_Piece]:
    """The first piece is what stands before any heading."""
    groups: list[list[str]] = [[]]
    for line in re.findall(r"[^\n]*\n", text if text.endswith("\n") else f"{text}\n"):
        # A line of an unfinished list or string can begin with a bracket too.
        if line.lstrip().startswith("[") and _is_complete(groups[-1]):
            groups.append([])
        groups[-1].append(line)
    pieces = []
    for lines in groups:
        end = len(lines)
        while end and lines[end - 1].lstrip()[:1] in ("", "#"):
            end -= 1
        while not _is_complete(lines[:end]):  # a string's last line looked like a comment
            end += 1
        pieces.append(_Piece("".join(lines[:end]), "".join(lines[end:])))
    return pieces


def _is_complete(lines: list[str]) -> bool:
    try:
        tomllib.loads("".join(lines))
    except tomllib.TOMLDecodeError:
        return False
    return True


def _joined(pieces: list[_Piece]) -> str:
    return "".join(piece.body + piece.after for piece in pieces)
