"""The parts of the settings that the page edits. Their fields come from the settings classes."""

import dataclasses
import functools
import typing
from dataclasses import dataclass
from typing import Any

from baotin_edge import strict_toml
from baotin_hub.administration.document import Keys
from baotin_hub.settings import HubSettings


@dataclass(frozen=True)
class Section:
    keys: Keys
    named_by: str = ""  # the key that tells the entries of a list apart; empty for a single table
    file_only: tuple[str, ...] = ()  # keys that name the server's files, devices or a bot's server
    addresses: tuple[str, ...] = ()  # kept out of the log, which every operator reads
    destination: tuple[str, ...] = ()  # keys that say where this table's secrets are sent

    @property
    def name(self) -> str:
        return self.keys[-1]

    @property
    def cls(self) -> Any:
        hint: Any = HubSettings
        for key in self.keys:
            hint = strict_toml.field_types(hint)[key]
        return typing.get_args(hint)[0] if self.named_by else hint

    @property
    def fields(self) -> dict[str, "dataclasses.Field[Any]"]:
        return {f.name: f for f in dataclasses.fields(self.cls) if f.name not in self.file_only}

    @property
    def secrets(self) -> list[str]:
        return [name for name, field in self.fields.items() if field.metadata["secret"]]

    def entries(self, settings: HubSettings) -> dict[str, Any]:
        """By name. A single table is the one entry, with an empty name."""
        found: Any = functools.reduce(getattr, self.keys, settings)
        return {getattr(one, self.named_by): one for one in found} if self.named_by else {"": found}


SECTIONS = {
    section.name: section
    for section in (
        Section(("sites",), named_by="id"),
        Section(
            ("delivery", "subscribers"),
            named_by="name",
            addresses=("email", "telegram", "zalo", "sms"),
        ),
        Section(("reservoirs",), named_by="id"),
        Section(("delivery", "telegram"), file_only=("url",)),
        Section(("delivery", "zalo"), file_only=("url",)),
        Section(
            ("delivery", "email"), file_only=("ca_file",), destination=("host", "port", "security")
        ),
        Section(("delivery", "sms"), file_only=("modem", "baud"), destination=("gateway",)),
    )
}
