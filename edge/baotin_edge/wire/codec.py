"""Messages to and from MQTT topics and JSON payloads.

The station or site is in the topic alone, because the broker's ACL vouches for the topic.
"""

import dataclasses
import json
import re
import types
import typing
from collections.abc import Callable
from typing import Any, Literal

from baotin_edge.errors import InputError
from baotin_edge.wire import messages as m

VERSION = 1
DEFAULT_PREFIX = "baotin"
MAX_BYTES = 1024
MAX_WAVEFORM_BYTES = 16_384
STATION_CODE = re.compile(r"[A-Z0-9]{1,8}\.[A-Z0-9_-]{1,16}")
SITE_ID = re.compile(r"[A-Za-z0-9][A-Za-z0-9._-]{0,63}")

_KINDS: dict[str, type] = {
    "pick": m.Pick,
    "amplitude": m.Amplitude,
    "peak": m.Peak,
    "alarm": m.OnsiteAlarm,
    "heartbeat": m.Heartbeat,
    "presence": m.Presence,
    "waveform": m.WaveformChunk,
}
_NAMES = {cls: kind for kind, cls in _KINDS.items()}
_SIGNED = {"seconds_to_s", "magnitude"}
_LARGEST = 1e11  # later than any date, larger than any amplitude
_to_json = json.JSONEncoder(separators=(",", ":"), allow_nan=False, check_circular=False).encode


class MessageError(InputError):
    """The topic or payload is not a message of this wire format."""


def leader_topic(prefix: str = DEFAULT_PREFIX) -> str:
    """Where the leading hub tells its standbys that it is alive."""
    return f"{prefix}/leader"


def station_topics(prefix: str = DEFAULT_PREFIX, station: str = "+") -> str:
    return f"{prefix}/station/{station}/+"


def alarm_topic(prefix: str = DEFAULT_PREFIX, site: str = "+") -> str:
    return f"{prefix}/alarm/{site}"


def request_topic(prefix: str = DEFAULT_PREFIX, station: str = "+") -> str:
    return f"{prefix}/request/{station}"


def report_topic(prefix: str = DEFAULT_PREFIX) -> str:
    return f"{prefix}/report"


def encode(message: m.Message, prefix: str = DEFAULT_PREFIX) -> tuple[str, bytes]:
    """The topic and the payload."""
    return topic_of(message, prefix), _to_json(body_of(message)).encode()


def topic_of(message: m.Message, prefix: str = DEFAULT_PREFIX) -> str:
    if isinstance(message, m.RegionalAlarm):
        return alarm_topic(prefix, message.site)
    if isinstance(message, m.WaveformRequest):
        return request_topic(prefix, message.station)
    return f"{prefix}/station/{message.station}/{_NAMES[type(message)]}"


def body_of(message: m.Message) -> dict[str, Any]:
    """What the payload holds."""
    body = {"v": VERSION}
    for name, _, _ in _FIELDS[type(message)]:
        body[name] = getattr(message, name)
    return body


def decode(topic: str, payload: bytes, prefix: str = DEFAULT_PREFIX) -> m.Message:
    """Check everything once, here. Unknown fields are passed over, so the format can grow."""
    cls, sender = route(topic, prefix)
    limit = MAX_WAVEFORM_BYTES if cls is m.WaveformChunk else MAX_BYTES
    if len(payload) > limit:
        raise MessageError(f"{topic}: {len(payload)} bytes is over the limit of {limit}")
    try:
        body = json.loads(payload)
    except (ValueError, RecursionError) as error:
        raise MessageError(f"{topic}: not JSON") from error
    if not isinstance(body, dict) or body.get("v") != VERSION:
        raise MessageError(f"{topic}: not a message of version {VERSION}")
    values = {}
    for name, required, is_valid in _FIELDS[cls]:
        if name in body:
            if not is_valid(body[name]):
                raise MessageError(f"{topic}: {name} cannot be {body[name]!r:.40}")
            values[name] = body[name]
        elif required:
            raise MessageError(f"{topic}: {name} is missing")
    return typing.cast(m.Message, cls(sender, **values))


def route(topic: str, prefix: str) -> tuple[type, str]:
    """The class of a topic's messages, and its station or site."""
    match topic[len(prefix) + 1 :].split("/") if topic.startswith(prefix + "/") else None:
        case ["station", code, kind] if kind in _KINDS and STATION_CODE.fullmatch(code):
            return _KINDS[kind], code
        case ["alarm", site] if SITE_ID.fullmatch(site):
            return m.RegionalAlarm, site
        case ["request", code] if STATION_CODE.fullmatch(code):
            return m.WaveformRequest, code
    raise MessageError(f"unknown topic {topic!r:.100}")


def bounds(name: str, hint: type) -> tuple[float, float]:
    """The lowest and the highest value of a field that is an `int` or a `float`."""
    high = {"intensity": 12, "quality": 4}.get(name, 2**31 - 1 if hint is int else _LARGEST)
    return -_LARGEST if name in _SIGNED else 0, high


def _check(name: str, hint: Any) -> Callable[[Any], bool]:
    args = typing.get_args(hint)
    if typing.get_origin(hint) is Literal:
        return lambda value: value in args
    if isinstance(hint, types.UnionType):
        inner = _check(name, args[0])
        return lambda value: value is None or inner(value)
    if hint is bool:
        return lambda value: type(value) is bool
    if hint is str:
        return lambda value: type(value) is str and value.isascii() and value.isprintable()
    low, high = bounds(name, hint)
    return lambda value: type(value) in (int, hint) and low <= value <= high  # NaN fails too


_FIELDS = {
    cls: [
        (field.name, field.default is dataclasses.MISSING, _check(field.name, field.type))
        for field in dataclasses.fields(cls)[1:]
    ]
    for cls in typing.get_args(m.Message)
}
