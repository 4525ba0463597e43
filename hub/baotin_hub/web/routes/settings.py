"""The settings page: sites, subscribers, reservoirs and channels, for administrators."""

import contextlib
import functools
import time
import typing
from collections.abc import Iterator
from typing import Any, Literal

from fastapi import APIRouter, HTTPException

from baotin_edge import strict_toml
from baotin_edge.errors import InputError
from baotin_hub.administration.editor import SettingsFile
from baotin_hub.administration.findings import Findings, examine
from baotin_hub.administration.sections import SECTIONS, Section
from baotin_hub.administration.words import field_order, field_words, finding_words
from baotin_hub.delivery.trial import send_trial
from baotin_hub.settings import HubSettings
from baotin_hub.settings.delivery import EVERY_SITE
from baotin_hub.settings.language import Language
from baotin_hub.store.errors import StoreError
from baotin_hub.web.routes.access import Administrator
from baotin_hub.web.routes.context import Context, Hub, Name
from baotin_hub.web.schemas.settings import (
    Entry,
    EntryName,
    FieldKind,
    FormField,
    SettingsChange,
    SettingsSection,
    SettingsState,
    TrialOutcome,
    TrialRequest,
)

router = APIRouter(prefix="/settings", tags=["Settings"])

# The keys whose values are the names of another section's entries.
_REFERS_TO = {
    ("subscribers", "sites"): "sites",
    ("subscribers", "reservoirs"): "reservoirs",
    ("subscribers", "escalate_to"): "subscribers",
    ("reservoirs", "site"): "sites",
}


@router.get("", summary="What the settings file holds, without its secrets")
def state(hub: Hub, _: Administrator, language: Language = "en") -> SettingsState:
    file, running = _file(hub), hub.link.settings
    try:
        settings = file.read()
    except InputError as error:
        settings, found, sections = running, Findings(errors=[str(error)]), []
    else:
        found = examine(settings)
        sections = [_section_view(section, settings, language) for section in SECTIONS.values()]
    return SettingsState(
        writable=file.writable,
        in_use=all(s.entries(settings) == s.entries(running) for s in SECTIONS.values()),
        shared_store=running.store.shared,
        errors=found.errors,
        warnings=[finding_words(warning, language) for warning in found.warnings],
        sections=sections,
    )


@router.post("/subscribers/trial", summary="Send a subscriber a trial message")
def trial(hub: Hub, who: Administrator, given: TrialRequest) -> TrialOutcome:
    settings = _file(hub).read()
    if (to := SECTIONS["subscribers"].entries(settings).get(given.name)) is None:
        raise HTTPException(404, f"there is no subscriber {given.name!r:.110}")
    hub.store.log(time.time(), who.name, "trial_message", to.name)
    return TrialOutcome.model_validate(send_trial(settings, to, given.urgent)._asdict())


@router.post("/{section}", summary="Add or change an entry", status_code=204)
def save(
    hub: Hub, who: Administrator, section: Name, given: SettingsChange, language: Language = "en"
) -> None:
    with _refusals_in(language):
        log = functools.partial(hub.store.log, time.time(), who.name)
        _file(hub).save(_section(section), given.name, given.values, log)


@router.post("/{section}/remove", summary="Remove an entry", status_code=204)
def remove(
    hub: Hub, who: Administrator, section: Name, given: EntryName, language: Language = "en"
) -> None:
    with _refusals_in(language):
        log = functools.partial(hub.store.log, time.time(), who.name)
        _file(hub).remove(_section(section), given.name, log)


def _file(hub: Context) -> SettingsFile:
    if hub.link.settings_file is None:
        raise HTTPException(409, "this hub runs without a settings file; see baotin-hub setup")
    return hub.link.settings_file


def _section(name: str) -> Section:
    if name not in SECTIONS:
        raise HTTPException(404, f"the sections are: {', '.join(SECTIONS)}")
    return SECTIONS[name]


@contextlib.contextmanager
def _refusals_in(language: Language) -> Iterator[None]:
    try:
        yield
    except StoreError:
        raise
    except (InputError, OSError) as error:
        raise InputError(finding_words(str(error), language)) from error


def _section_view(section: Section, settings: HubSettings, language: Language) -> SettingsSection:
    keys, secrets = section.fields, section.secrets

    def values(entry: Any) -> dict[str, Any]:
        held = {key: getattr(entry, key) for key in keys}
        return held | {key: bool(held[key]) for key in secrets}

    return SettingsSection(
        name=section.name,
        named_by=section.named_by,
        fields=[
            _field(section, key, first, settings, language)
            for key, first in field_order(section.name, keys).items()
        ],
        entries=[
            Entry(name=name, values=values(entry))
            for name, entry in section.entries(settings).items()
        ],
    )


def _field(
    section: Section, key: str, first: bool, settings: HubSettings, language: Language
) -> FormField:
    field, hint = section.fields[key], strict_toml.field_types(section.cls)[key]
    is_list = typing.get_origin(hint) is tuple
    item = typing.get_args(hint)[0] if is_list else hint
    choices = list(typing.get_args(item)) if typing.get_origin(item) is Literal else None
    if other := _REFERS_TO.get((section.name, key)):
        choices = [EVERY_SITE if is_list else "", *SECTIONS[other].entries(settings)]
    kind: FieldKind
    if choices is not None:
        kind = "choices" if is_list else "choice"
    elif is_list:
        kind = "lines" if item is str else "pairs"
    else:
        kind = "flag" if item is bool else "text" if item is str else "number"
    default = strict_toml.default_of(field)
    label, explanation = field_words(section.name, key, field.metadata["doc"], language)
    return FormField(
        key=key,
        label=label,
        help=explanation,
        kind=kind,
        required=default is strict_toml.REQUIRED,
        default=None if default is strict_toml.REQUIRED else default,
        secret=field.metadata["secret"],
        first=first,
        choices=choices or [],
        low=field.metadata["low"],
        high=field.metadata["high"],
    )
