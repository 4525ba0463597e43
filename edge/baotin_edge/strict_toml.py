"""Strict TOML settings, declared once as frozen dataclasses.

A field is a bool, int, float, str, Literal, another such dataclass, `X | None`, `tuple[X, ...]`,
a fixed tuple or `Mapping[str, X]`. A check across fields goes in `__post_init__` and raises
ValueError. The value of a `secret` field is never echoed in an error. A key that is written
but has no effect, by its `needs` or `unless`, is named in a warning.
"""

import dataclasses
import difflib
import functools
import json
import logging
import math
import operator
import re
import textwrap
import tomllib
import types
import typing
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, Literal, TypeVar

from baotin_edge.errors import InputError

log = logging.getLogger(__name__)
T = TypeVar("T")
FORMAT = 1
MAX_BYTES = 4_000_000
REQUIRED: Any = dataclasses.MISSING
_WORDS = {bool: "true or false", int: "a whole number", float: "a number", str: "text in quotes"}
# The likely cause of a syntax error. A hint never quotes the line, which may be a secret.
_SYNTAX_HINTS = (
    ("[\u2018\u2019\u201c\u201d]", "Use straight quotes (\"), not a word processor's curly ones."),
    ("[\u00a0\u202f]", "The line holds a no-break space; type its spaces again."),
    (r'=\s*"[^"]*\\', "Put text with backslashes, such as a Windows path, in single quotes."),
    (r"=\s*[-+]?\d+,\d", "Write decimals with a point, not a comma."),
    (r"=\s*(True|False|TRUE|FALSE)\b", "Write true and false in small letters."),
    (r"=\s*(?!true\b|false\b)([^\W\d]|/|\d+\.\d+\.)", "Text needs quotes around it."),
)


class SettingsError(InputError):
    """Names the file, the key and what is allowed."""


def setting(
    default: T,
    doc: str,
    low: float | None = None,
    high: float | None = None,
    *,
    secret: bool = False,
    needs: tuple[str, ...] = (),
    unless: str = "",
) -> T:
    """Declare a field with its default (or REQUIRED), its comment and its inclusive range.

    `needs` is a key beside or below it that must be set for this one to act, then the values that
    it must have one of, if not any will do. `unless` is such a key that overrides this one.
    """
    metadata: dict[str, Any] = {"doc": doc, "low": low, "high": high, "secret": secret}
    metadata |= {"needs": needs, "unless": unless}
    if isinstance(default, dict) or dataclasses.is_dataclass(default):
        return dataclasses.field(default_factory=lambda: default, metadata=metadata)
    return dataclasses.field(default=default, metadata=metadata)


def load(cls: type[T], path: Path, base: T | None = None) -> T:
    """What the file leaves out comes from `base`, or else is the default."""
    return from_written(cls, read_table(path), str(path), base)


def read_table(path: Path) -> dict[str, Any]:
    try:
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise SettingsError(f"{path}: {error.strerror}") from error
    if len(data) > MAX_BYTES:
        raise SettingsError(f"{path}: larger than the limit of {MAX_BYTES:,} bytes")
    try:  # Notepad and PowerShell save with a byte-order mark
        text = data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except UnicodeError as error:
        raise SettingsError(f"{path}: not UTF-8 text; save it again as UTF-8") from error
    return _parse(text, str(path))


def loads(cls: type[T], text: str, source: str = "settings", base: T | None = None) -> T:
    return from_written(cls, _parse(text, source), source, base)


def _parse(text: str, source: str) -> dict[str, Any]:
    text = re.sub(r"\r\n?", "\n", text)
    try:
        table = tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        hint = _syntax_hint(text, str(error))
        raise SettingsError(f"{source}: not valid TOML: {error}{hint}") from error
    found = table.pop("format", FORMAT)
    if found != FORMAT:
        raise SettingsError(f"{source}: format is {found!r}; this Baotin reads format {FORMAT}")
    return table


def from_written(cls: type[T], table: Mapping[str, Any], source: str, base: T | None = None) -> T:
    """As `from_table`, for keys that someone chose to write: those without effect are named."""
    settings = from_table(cls, table, source, base)
    for remark in _without_effect(settings, table, ""):
        log.warning("%s: %s", source, remark)
    return settings


def from_table(
    cls: type[T], table: Mapping[str, Any], source: str = "settings", base: T | None = None
) -> T:
    try:
        return typing.cast(T, _section(cls, table, "", base))
    except SettingsError as error:
        raise SettingsError(f"{source}: {error}") from None


def to_table(value: Any) -> Any:
    """Plain dicts and lists that `from_table` turns back into `value`."""
    if dataclasses.is_dataclass(value):
        value = {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
    if isinstance(value, Mapping):
        return {key: to_table(item) for key, item in value.items() if item is not None}
    return [to_table(item) for item in value] if isinstance(value, tuple) else value


def dumps(settings: Any, *, comments: bool = True) -> str:
    """TOML for `settings`. Values at their default are commented out, or left out."""
    return "\n".join([f"format = {FORMAT}", *_write(settings, None, "", comments)]) + "\n"


@functools.cache
def field_types(cls: Any) -> dict[str, Any]:
    """Each field's type, without its `| None`."""
    hints = typing.get_type_hints(cls)
    for name, hint in hints.items():
        if typing.get_origin(hint) in (types.UnionType, typing.Union):
            hints[name] = next(a for a in typing.get_args(hint) if a is not type(None))
    return hints


def default_of(field: "dataclasses.Field[Any]") -> Any:
    return (
        field.default if field.default_factory is dataclasses.MISSING else field.default_factory()
    )


def allowed(hint: Any, metadata: Mapping[str, Any]) -> str:
    """What a field takes, in words."""
    origin, args = typing.get_origin(hint), typing.get_args(hint)
    if origin is Literal:
        return "one of " + ", ".join(map(literal, args))
    if origin is tuple:
        count = "" if args[-1] is ... else f" of {len(args)}"
        return f"a list{count}, each {allowed(args[0], metadata)}"
    if hint not in _WORDS:
        return "a table"
    low, high = metadata.get("low"), metadata.get("high")
    limits = "" if low is None else f" from {low:g}"
    return _WORDS[hint] + limits + ("" if high is None else f" up to {high:g}")


def literal(value: Any) -> str:
    """One value as TOML."""
    if isinstance(value, tuple):
        return "[" + ", ".join(map(literal, value)) + "]"
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def _section(cls: Any, table: Mapping[str, Any], prefix: str, base: Any = REQUIRED) -> Any:
    fields = {field.name: field for field in dataclasses.fields(cls)}
    for key in table:
        if key not in fields:
            near = difflib.get_close_matches(key.lower(), fields, 1)
            guess = f" Did you mean {near[0]}?" if near else ""
            raise SettingsError(f"unknown key {prefix}{key}.{guess} Allowed: {', '.join(fields)}")
    values = {}
    for name, field in fields.items():
        hint = field_types(cls)[name]
        default = getattr(base, name) if isinstance(base, cls) else default_of(field)
        if name in table:
            values[name] = _value(hint, table[name], prefix + name, field.metadata, default)
        elif default is REQUIRED:
            raise SettingsError(f"{prefix}{name} is missing: {allowed(hint, field.metadata)}")
        else:
            values[name] = default
    try:
        return cls(**values)
    except ValueError as error:
        raise SettingsError(f"{prefix[:-1]}: {error}" if prefix else str(error)) from error


def _without_effect(settings: Any, table: Mapping[str, Any], prefix: str) -> Iterator[str]:
    for field in dataclasses.fields(settings):
        if (written := table.get(field.name, {})) == {}:
            continue
        key, value = prefix + field.name, getattr(settings, field.name)
        needed, *among = field.metadata.get("needs") or ("",)
        found = needed and operator.attrgetter(needed)(settings)
        rival = field.metadata.get("unless")
        if needed and not (found in among if among else found):
            wanted = " or ".join(map(literal, among)) or ("true" if found is False else "set")
            yield f"{key} has no effect unless {prefix}{needed} is {wanted}"
        elif rival and operator.attrgetter(rival)(settings):
            yield f"{key} has no effect while {prefix}{rival} is set"
        elif dataclasses.is_dataclass(value):
            yield from _without_effect(value, written, f"{key}.")
        elif isinstance(value, tuple | Mapping):
            for at, item in value.items() if isinstance(value, Mapping) else enumerate(value):
                if dataclasses.is_dataclass(item):
                    place = f"[{at + 1}]" if isinstance(at, int) else f".{_key(at)}"
                    yield from _without_effect(item, written[at], f"{key}{place}.")


def _value(hint: Any, raw: Any, key: str, metadata: Mapping[str, Any], base: Any = REQUIRED) -> Any:
    origin, args = typing.get_origin(hint), typing.get_args(hint)
    if dataclasses.is_dataclass(hint) and isinstance(raw, dict):
        return _section(hint, raw, key + ".", base)
    if origin in (Mapping, dict) and isinstance(raw, dict):
        return {k: _value(args[1], v, f"{key}.{_key(k)}", metadata) for k, v in raw.items()}
    if origin is tuple and isinstance(raw, list) and (args[-1] is ... or len(raw) == len(args)):
        return tuple(
            _value(args[0 if args[-1] is ... else i], item, f"{key}[{i + 1}]", metadata)
            for i, item in enumerate(raw)
        )
    if origin is Literal and any(raw == a and type(raw) is type(a) for a in args):
        return raw
    if hint in (bool, str) and type(raw) is hint:
        return raw
    if hint in (int, float) and type(raw) in (int, hint) and abs(raw) < 1e300:
        low, high = metadata.get("low"), metadata.get("high")
        if (-math.inf if low is None else low) <= raw <= (math.inf if high is None else high):
            return hint(raw)
    if origin is tuple and isinstance(raw, dict) and dataclasses.is_dataclass(args[0]):
        raise SettingsError(f"{key} is a list; begin each entry with [[{key}]], not [{key}]")
    shown = "wrong" if metadata.get("secret") or isinstance(raw, dict | list) else f"{raw!r:.60}"
    raise SettingsError(f"{key} is {shown}; it must be {allowed(hint, metadata)}")


def _key(name: str) -> str:
    return name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else literal(name)


def _comment(text: str) -> list[str]:
    return textwrap.wrap(text, 98, initial_indent="# ", subsequent_indent="# ")


def _write(settings: Any, base: Any, prefix: str, comments: bool) -> list[str]:
    lines: list[str] = []
    tables: list[str] = []
    hints = field_types(settings.__class__)
    for field in dataclasses.fields(settings):
        name, value = field.name, getattr(settings, field.name)
        hint = hints[name]
        default = getattr(base, name) if dataclasses.is_dataclass(base) else default_of(field)
        doc = _comment(field.metadata.get("doc", "")) if comments else []
        origin, args = typing.get_origin(hint), typing.get_args(hint)
        path = prefix + name
        if dataclasses.is_dataclass(hint) and value is not None:
            body = _write(value, default, path + ".", comments)
            if body or default is None:
                tables += ["", *doc, f"[{path}]", *body]
        elif origin in (Mapping, dict) and not dataclasses.is_dataclass(args[1]):
            if value or comments:
                tables += ["", *doc, f"[{path}]"]
                tables += [f"{_key(key)} = {literal(item)}" for key, item in value.items()]
        elif origin in (Mapping, dict):
            tables += ["", *doc] if comments else []
            for key, item in value.items():
                inner = f"{path}.{_key(key)}"
                tables += ["", f"[{inner}]", *_write(item, None, inner + ".", False)]
            if comments and not value:
                tables += _example(args[1], f'[{path}."NAME"]')
        elif origin is tuple and dataclasses.is_dataclass(args[0]):
            tables += ["", *doc] if comments else []
            for item in value:
                tables += ["", f"[[{path}]]", *_write(item, None, path + ".", False)]
            if comments and not value:
                tables += _example(args[0], f"[[{path}]]")
        elif dataclasses.is_dataclass(hint):
            tables += ["", *doc, *_example(hint, f"[{path}]")] if comments else []
        elif value != default and value is not None:
            lines += [*doc, f"{name} = {literal(value)}"]
        elif comments:
            lines += [*doc, f"#{name} = {'' if value is None else literal(value)}".rstrip()]
    return lines + tables


def _example(cls: Any, header: str) -> list[str]:
    """A commented-out table that shows the plain keys of `cls`."""
    lines = [f"#{header}"]
    for field in dataclasses.fields(cls):
        default = default_of(field)
        if not dataclasses.is_dataclass(default) and not isinstance(default, dict):
            shown = "" if default is REQUIRED or default is None else literal(default)
            lines += [*_comment(field.metadata.get("doc", "")), f"#{field.name} = {shown}".rstrip()]
    return lines


def _syntax_hint(text: str, error: str) -> str:
    """A sentence to put after tomllib's `error` about `text`, or nothing."""
    lines = text.rstrip("\n").split("\n")
    place = re.search(r"at line (\d+)", error)
    line = lines[min(int(place[1]), len(lines)) - 1] if place else lines[-1]
    return next((f". {hint}" for pattern, hint in _SYNTAX_HINTS if re.search(pattern, line)), "")
