"""Writes docs/settings.md from the settings classes: python -m tests.project.settings_reference"""

import dataclasses
import typing
from collections.abc import Mapping

from baotin_edge.settings import NodeSettings
from baotin_edge.strict_toml import REQUIRED, allowed, default_of, field_types, literal
from baotin_hub.gateway.settings import GatewaySettings
from baotin_hub.settings import HubSettings
from tests.support.needs import ROOT

PAGE = ROOT / "docs" / "settings.md"
INTRO = """# Settings

Settings are strict TOML: an unknown key or a wrong value is an error that names the file, the key
and what is allowed. `baotin-edge init`, `baotin-hub init` and `baotin-hub gateway --example` write
commented files. `a.b` is key `b` under `[a]`, `a[].b` is under each `[[a]]`, and `a.NAME.b` is
under `[a."NAME"]`. [Tuning](tuning.md) says what to change when.

`make docs` writes this page from the settings classes.
"""


def rows(cls, prefix, seen):
    for field in dataclasses.fields(cls):
        hint, key = field_types(cls)[field.name], prefix + field.name
        origin, args = typing.get_origin(hint), typing.get_args(hint)
        inner = args[1] if origin is Mapping else args[0] if origin is tuple else hint
        doc = field.metadata.get("doc", "")
        if dataclasses.is_dataclass(inner):
            key += {Mapping: ".NAME", tuple: "[]"}.get(origin, "")
            if inner in seen:
                yield key, "", f"the keys of {seen[inner]}", doc
            else:
                seen[inner] = f"{seen[None]} `{key}`"
                yield key, "", "a table", doc
                yield from rows(inner, key + ".", seen)
            continue
        default = default_of(field)
        shown = (
            "required"
            if default is REQUIRED
            else ""
            if default in (None, {})
            else f"`{literal(default)}`"
        )
        yield key, shown, allowed(hint, field.metadata), doc


def page():
    lines, seen = [INTRO], {}
    for title, cls in (("Node", NodeSettings), ("Hub", HubSettings), ("Gateway", GatewaySettings)):
        seen[None] = f"the {title.lower()}'s"
        lines += [f"## {title}", "", "| Key | Default | Takes | Meaning |", "|---|---|---|---|"]
        for key, *cells in rows(cls, "", seen):
            lines.append(f"| `{key}` | " + " | ".join(c.replace("|", "\\|") for c in cells) + " |")
        lines.append("")
    return "\n".join(lines)


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
