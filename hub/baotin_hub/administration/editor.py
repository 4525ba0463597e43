"""Changes the settings file for the page. The file stays the truth: each change reads it anew."""

import os
import threading
import tomllib
import unicodedata
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from baotin_edge import strict_toml
from baotin_edge.durable import replace_file
from baotin_edge.errors import InputError
from baotin_hub.administration import document
from baotin_hub.administration.findings import examine
from baotin_hub.administration.sections import Section
from baotin_hub.settings import HubSettings, load_settings, settings_in

HIDDEN = "(hidden)"
# Takes the action, its target and its detail. If it raises, the change is undone.
Log = Callable[[str, str, dict[str, str]], object]


class SettingsFile:
    """`with_flags` applies what the hub's command line overrides. Safe to use from any thread."""

    def __init__(
        self, path: Path, with_flags: Callable[[HubSettings], HubSettings] = lambda s: s
    ) -> None:
        self._path, self._with_flags = path, with_flags
        self._lock = threading.Lock()

    @property
    def writable(self) -> bool:
        return all(os.access(p, os.W_OK) for p in (self._path, self._path.resolve().parent))

    def read(self) -> HubSettings:
        return self._with_flags(load_settings(self._path))

    def save(self, section: Section, name: str | None, values: Mapping[str, Any], log: Log) -> None:
        """Sets these keys of the entry `name`, or of a new entry. None restores a default."""
        if unknown := values.keys() - section.fields.keys():
            raise InputError(f"the page cannot set {min(unknown)!r:.60}")
        values = {key: _tidy(value) for key, value in values.items()}
        with self._lock:
            old, text, before = self._load()
            table, is_new = tomllib.loads(text), bool(section.named_by) and name is None
            index = _index(section, before, name) if section.named_by and not is_new else None
            entry = _entry(table, section, index, is_new)
            entry.update(values)
            for key in [key for key, value in values.items() if value is None]:
                del entry[key]
            after = self._checked(table, before)
            was = None if is_new else section.entries(before)[name or ""]
            if after == before:
                return
            now = list(section.entries(after).values())[-1 if index is None else index]
            _check_change(section, was, now, values)
            text = (
                document.add(text, section.keys, values)
                if is_new
                else document.change(text, section.keys, index, values)
            )
            target = f"{section.name} {getattr(now, section.named_by, '')}".strip()
            action = "settings_added" if is_new else "settings_changed"
            self._write(old, text, after, lambda: log(action, target, _changes(section, was, now)))

    def remove(self, section: Section, name: str, log: Log) -> None:
        with self._lock:
            old, text, before = self._load()
            table, index = tomllib.loads(text), _index(section, before, name)
            del document.found_in(table, section.keys)[index]
            after = self._checked(table, before)
            if before.sites and not after.sites:
                raise InputError("the last site cannot be removed: the hub would warn no one")
            detail = _changes(section, None, section.entries(before)[name])
            text, target = document.remove(text, section.keys, index), f"{section.name} {name}"
            self._write(old, text, after, lambda: log("settings_removed", target, detail))

    def _load(self) -> tuple[bytes, str, HubSettings]:
        data = self._path.read_bytes()
        settings = self.read()
        text = data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
        return data, text.replace("\r\n", "\n").replace("\r", "\n"), settings

    def _settings(self, table: dict[str, Any]) -> HubSettings:
        keys = {key: value for key, value in table.items() if key != "format"}
        written = strict_toml.from_table(HubSettings, keys, self._path.name)
        return self._with_flags(settings_in(written, self._path.absolute().parent))

    def _checked(self, table: dict[str, Any], before: HubSettings) -> HubSettings:
        """A fault that was there already, such as a missing map, does not stop a change."""
        after = self._settings(table)
        if errors := examine(after).errors:
            known = examine(before).errors
            if new := [error for error in errors if error not in known]:
                raise InputError(new[0])
        return after

    def _write(self, old: bytes, text: str, wanted: HubSettings, log: Callable[[], object]) -> None:
        try:
            faithful = self._settings(tomllib.loads(text)) == wanted
        except (tomllib.TOMLDecodeError, InputError):
            faithful = False
        if not faithful:
            raise InputError("the page cannot edit this layout of the file; use an editor")
        path = self._path.resolve()
        if path.read_bytes() != old:
            raise InputError("the file has just been changed by someone else; try again")
        data, mode = text.replace("\n", "\r\n") if b"\r" in old else text, path.stat().st_mode
        try:
            replace_file(path, data.encode())
        except OSError as error:
            raise InputError(f"the hub cannot write {path}: {error.strerror}") from error
        try:
            log()
        except BaseException:
            replace_file(path, old)
            raise
        finally:
            path.chmod(mode)


def _tidy(value: Any) -> Any:
    """Keyboards differ in how they compose accents, and a pasted token brings spaces."""
    if isinstance(value, list):
        return list(map(_tidy, value))
    if isinstance(value, str):
        return unicodedata.normalize("NFC", value.encode(errors="replace").decode()).strip()
    return value


def _index(section: Section, settings: HubSettings, name: str | None) -> int:
    if not section.named_by or name not in (names := list(section.entries(settings))):
        raise InputError(f"{name!r:.110} is no longer in the file; load the page again")
    return names.index(name)


def _entry(table: Any, section: Section, index: int | None, is_new: bool) -> Any:
    """The plain table that a change applies to. It is made if the file lacks it."""
    for key in section.keys[:-1]:
        table = table.setdefault(key, {})
    found = table.setdefault(section.name, [] if section.named_by else {})
    if is_new:
        found.append({})
    return found[-1 if index is None else index] if section.named_by else found


def _check_change(section: Section, was: Any, now: Any, values: Mapping[str, Any]) -> None:
    if was is None:
        return
    if section.named_by == "id" and was.id != now.id:
        raise InputError("an id cannot be changed: boxes, operators and past events refer to it")
    # Or whoever has an administrator's session could have the password sent to their own server.
    if any(getattr(was, key) != getattr(now, key) for key in section.destination):
        for key in section.secrets:
            if getattr(now, key) and key not in values:
                raise InputError(f"give the {key} again, since the server has changed")


def _changes(section: Section, was: Any, now: Any) -> dict[str, str]:
    """For the log. Of a new or a removed entry, it gives what is not the default."""

    def shown(value: Any) -> str:
        return "–" if value is None else strict_toml.literal(value)

    changes = {}
    for key, field in section.fields.items():
        old, new = getattr(was, key, strict_toml.default_of(field)), getattr(now, key)
        if old == new:
            continue
        if key in (*section.secrets, *section.addresses):
            changes[key] = HIDDEN if new else "–"
        else:
            changes[key] = f"{shown(old)} → {shown(new)}" if was else shown(new)
    return changes
