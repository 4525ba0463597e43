"""The settings page's form, its entries and its changes."""

from typing import Any, Literal

from pydantic import JsonValue

from baotin_hub.web.schemas.base import Answer, RequestBody

FieldKind = Literal["text", "number", "flag", "choice", "choices", "lines", "pairs"]


class FormField(Answer):
    key: str
    label: str
    help: str
    kind: FieldKind
    """`choices` and `lines` are lists of texts, and `pairs` is a list of two numbers each."""
    required: bool
    default: Any
    secret: bool
    first: bool
    """Whether the form always shows it."""
    choices: list[str]
    low: float | None
    high: float | None


class Entry(Answer):
    name: str
    values: dict[str, Any]
    """In place of a secret, whether it is set."""


class SettingsSection(Answer):
    name: str
    named_by: str
    """The key that names an entry. Empty where the section is a single table."""
    fields: list[FormField]
    entries: list[Entry]


class SettingsState(Answer):
    writable: bool
    in_use: bool
    """False while the hub waits for a quiet moment to take the file's settings."""
    shared_store: bool
    """A standby has a file of its own, which this page does not change."""
    errors: list[str]
    warnings: list[str]
    sections: list[SettingsSection]
    """Empty while the file cannot be read."""


class SettingsChange(RequestBody):
    name: str | None = None
    """The entry to change. Null adds one."""
    values: dict[str, JsonValue]
    """Only the keys to set. Null restores a key's default."""


class EntryName(RequestBody):
    name: str


class TrialRequest(EntryName):
    urgent: bool = False
    """With a warning's priority, to see that a phone rings."""


class TrialOutcome(Answer):
    refusals: dict[str, str]
    """By channel; empty where the message was accepted."""
    new_telegram: str
