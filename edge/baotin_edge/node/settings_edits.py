"""Settings as flat dotted keys: reading them, changing them, and keeping secrets out of sight."""

import dataclasses
import difflib
import functools
import re
import typing
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, Literal

from baotin_edge import strict_toml
from baotin_edge.console.words import Refusal
from baotin_edge.errors import InputError
from baotin_edge.sensors.opening import open_source
from baotin_edge.settings import UNNAMED, NodeSettings
from baotin_edge.uplink.broker import tls_context

HIDDEN = "(hidden)"
_TRUTH = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}
_IDENTITY = ("station", "sites", "broker", "position", "orders")
_LOGIN = re.compile(r"broker\..*(username|password|ca_pem)")


@dataclasses.dataclass(frozen=True)
class _Key:
    hint: Any
    secret: bool


def _keys_of(cls: Any, prefix: str = "") -> dict[str, _Key]:
    keys: dict[str, _Key] = {}
    for field in dataclasses.fields(cls):
        hint = strict_toml.field_types(cls)[field.name]
        if dataclasses.is_dataclass(hint):
            keys |= _keys_of(hint, f"{prefix}{field.name}.")
        else:
            keys[prefix + field.name] = _Key(hint, bool(field.metadata.get("secret")))
    return keys


KEYS = _keys_of(NodeSettings)


def values(settings: NodeSettings, under: str = "") -> dict[str, Any]:
    """One key, one section or everything. A key of an absent section is None."""
    flat = {key: _value_of(settings, key) for key in _matching(under)}
    return {key: HIDDEN if KEYS[key].secret and value else value for key, value in flat.items()}


def differences(old: NodeSettings, new: NodeSettings) -> dict[str, Any]:
    return {k: v for k, v in values(new).items() if _value_of(old, k) != _value_of(new, k)}


def commissioning(current: NodeSettings, earlier: NodeSettings, login_refused: bool) -> list[str]:
    """What `setup` gave the box, and going back to `earlier` would take away.

    A name that is not the login's, or a login that the broker refuses, is a mistake to be undone.
    """

    def is_given(key: str) -> bool:
        if key == "station":
            login = current.broker and current.broker.username
            return earlier.station == UNNAMED or current.station == login
        if _LOGIN.fullmatch(key):
            return not (login_refused and _value_of(earlier, key))
        return key == "orders.hub_key"

    lost = [n for n in ("broker", "position") if getattr(current, n) and not getattr(earlier, n)]
    changed = [key for key in differences(current, earlier) if _value_of(current, key)]
    return [*filter(is_given, changed), *lost]


def with_values(settings: NodeSettings, pairs: Mapping[str, str]) -> NodeSettings:
    table = strict_toml.to_table(settings)
    typed = {key.lower(): text for key, text in pairs.items()}
    after_secret = False
    for key, text in typed.items():
        if key not in KEYS:
            # A password typed with a space in it spills into the next key.
            raise Refusal("usage", form="set KEY VALUE") if after_secret else _unknown(key)
        after_secret = KEYS[key].secret
        *sections, name = key.split(".")
        section = functools.reduce(lambda outer, part: outer.setdefault(part, {}), sections, table)
        section[name] = _parse(text, KEYS[key].hint)
    return strict_toml.from_table(NodeSettings, table)


def without(settings: NodeSettings, keys: Iterable[str]) -> NodeSettings:
    """Each key or whole section goes back to its default."""
    table = strict_toml.to_table(settings)
    for key in keys:
        _matching(key)
        *sections, name = key.lower().split(".")
        functools.reduce(lambda outer, part: outer.get(part, {}), sections, table).pop(name, None)
    return strict_toml.from_table(NodeSettings, table)


def exported(settings: NodeSettings) -> str:
    secrets = [key for key, kind in KEYS.items() if kind.secret]
    return strict_toml.dumps(without(settings, secrets))


def imported(current: NodeSettings, text: str, keep_identity: bool) -> NodeSettings:
    """The console's own settings stay, so an import cannot cut the cable it came over."""
    new = strict_toml.loads(NodeSettings, text)
    kept = ("console", *(_IDENTITY if keep_identity else ()))
    new = dataclasses.replace(new, **{name: getattr(current, name) for name in kept})
    if keep_identity:  # gain and axes belong to one sensor and the way that it was mounted
        sensor = dataclasses.replace(new.sensor, gain=current.sensor.gain)
        source = dataclasses.replace(new.source, axes=current.source.axes)
        new = dataclasses.replace(new, sensor=sensor, source=source)
    elif not new.orders.hub_key and new.station == current.station:  # a file from before setup
        new = dataclasses.replace(new, orders=current.orders)
    if current.broker and current.broker.password and not (new.broker and new.broker.password):
        login = (new.station, new.broker and new.broker.username)
        if new.broker is None or login != (current.station, current.broker.username):
            raise Refusal("other_station", station=current.station)
        broker = dataclasses.replace(new.broker, password=current.broker.password)
        new = dataclasses.replace(new, broker=broker)
    had = current.broker and current.broker.second
    if had and new.broker and (second := new.broker.second) and not second.password:
        password = had.password if second.username == had.username else ""
        second = dataclasses.replace(second, password=password)
        new = dataclasses.replace(new, broker=dataclasses.replace(new.broker, second=second))
    return new


def check_usable(old: NodeSettings, new: NodeSettings) -> None:
    """Refuse now what would only fail after the technician has left."""
    for broker in new.broker.each() if new.broker and new.broker != old.broker else ():
        if broker.tls:
            tls_context(broker)
    if new.source.kind == "file" and new.source != old.source:
        open_source(new.source, new.gps).close()
    if new.console.port != old.console.port and not Path(new.console.port).is_char_device():
        raise InputError(f"console.port: the box has no serial port {new.console.port!r:.80}")
    if any("\0" in str(_value_of(new, key)) for key in KEYS):
        raise InputError("a setting cannot hold a null character")


def _matching(under: str) -> list[str]:
    under = under.lower()
    keys = [key for key in KEYS if not under or key == under or key.startswith(under + ".")]
    if not keys:
        raise _unknown(under)
    return keys


def _unknown(key: str) -> Refusal:
    near = [known for known in KEYS if key in known.split(".")]
    near = near or difflib.get_close_matches(key[:60], KEYS, 3, 0.5)
    return Refusal("unknown_key", key=key[:60], near=", ".join(near[:4]) or "get")


def _value_of(settings: NodeSettings, key: str) -> Any:
    value: Any = settings
    for name in key.split("."):
        value = getattr(value, name, None)
    return strict_toml.to_table(value)


def _parse(text: str, hint: Any) -> Any:
    """Text that does not fit is passed on as it is, for the settings' own error to name."""
    origin, args = typing.get_origin(hint), typing.get_args(hint)
    if origin is tuple:
        items = text.strip().removeprefix("[").removesuffix("]").replace(",", " ").split()
        return [_parse(item.strip("\"'"), args[0]) for item in items]
    if origin is Literal:
        return next((choice for choice in args if str(choice).lower() == text.lower()), text)
    if hint is bool:
        return _TRUTH.get(text.lower(), text)
    if hint is float and re.fullmatch(r"-?\d+,(\d\d?|\d{4,})", text):
        text = text.replace(",", ".")  # as Vietnamese writes it; 1,234 could mean either
    try:
        return hint(text) if hint in (int, float) else text
    except ValueError:
        return text
