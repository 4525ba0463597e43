"""The messages by which the hub looks after boxes. None of them is on the alarm path.

They use the topics that the broker's ACL already gives a station: its own `station/CODE/KIND`
upward, and `request/CODE` downward, where the payload's `kind` tells them from a waveform request.
Unknown fields are passed over, and words such as a finding's `code` are open, so both can grow.
"""

import dataclasses
import functools
import json
import types
import typing
from dataclasses import dataclass, field
from typing import Any

from baotin_edge.wire import codec
from baotin_edge.wire.codec import DEFAULT_PREFIX, MessageError

MAX_BYTES = 16_384
MAX_ANSWER_BYTES = 65_536
PIECE_BYTES = 8192  # all that an alarm can be stuck behind during a download
MAX_BUNDLE_BYTES = 100_000_000
HEALTH_EVERY_S = 120.0
CLOCKS_AGREE_S = 5.0  # a receiver that has just started may be 4 leap seconds out
_LARGEST = 1e11


@dataclass(frozen=True, slots=True)
class Finding:
    """A check that did not pass. `NAME.CODE` is its phrase in console/words.toml."""

    name: str
    result: str  # "fail" or "warn"
    code: str
    values: dict[str, Any] = field(default_factory=dict)


@dataclass(frozen=True, slots=True)
class Health:
    """The self-test's lasting verdict. Sent on connecting, on a change and every two minutes."""

    station: str
    time: float
    call: str  # comes back in the hub's Listing
    version: str
    findings: tuple[Finding, ...] = ()
    sites: tuple[str, ...] = ()
    sounds: bool = False  # a relay that has a line is set to obey those sites
    uptime_s: float = 0.0
    latitude: float | None = None  # by GPS, or else as surveyed
    longitude: float | None = None
    gravity_m_s2: float | None = None
    tilt_deg: float | None = None
    clock_error_s: float | None = None
    temperature_c: float | None = None  # of the processor
    supply_v: float | None = None  # of the sensor
    undervoltage: bool | None = None  # of the computer
    disk_free_mb: float | None = None
    key_id: str = ""  # of the hub's key, if the box takes orders
    bundle: str = ""  # the start of the running bundle's SHA-256; empty for the base install
    sensor_kind: str = ""
    gain: tuple[float, ...] = ()  # of the archive's Z, N and E, in counts per m/s² (or per m/s)


@dataclass(frozen=True, slots=True)
class Spectrum:
    """Power of the vertical background noise, in dB from 1 (m/s²)²/Hz."""

    station: str
    time: float
    frequencies_hz: tuple[float, ...]
    power_db: tuple[float, ...]

    def __post_init__(self) -> None:
        if len(self.frequencies_hz) != len(self.power_db) or not 0 < len(self.power_db) <= 64:
            raise ValueError("a spectrum needs one power for each of 1 to 64 frequencies")
        if min(self.frequencies_hz) <= 0:
            raise ValueError("a frequency must be above 0")


@dataclass(frozen=True, slots=True)
class Confirmation:
    """What one relay did about an alarm. `event_id` and `site` are empty for the on-site alarm."""

    station: str
    time: float  # when the box had the alarm
    relay: str  # "watch" or "warning"; empty if no relay was set to obey
    level: str
    mode: str
    closed_at: float | None = None  # before `time` if an earlier alarm was holding it closed
    refusal: str = ""  # why it did not close
    event_id: str = ""
    site: str = ""


@dataclass(frozen=True, slots=True)
class Answer:
    """`state` is "working" until it is "done", "refused" or "undone"."""

    station: str
    time: float
    order_id: str
    state: str
    code: str = ""  # the stage of work, or what went wrong: a phrase in console/words.toml
    result: dict[str, Any] = field(default_factory=dict)  # with a `code`, that phrase's values


@dataclass(frozen=True, slots=True)
class Fetch:
    station: str
    time: float
    sha256: str
    offset: int


@dataclass(frozen=True, slots=True)
class Listing:
    """The hub's reply to each Health."""

    station: str
    call: str
    known: bool
    unknown_sites: tuple[str, ...] = ()
    misplaced_km: float | None = None  # given only when the listed position is too far off
    key_id: str = ""
    time: float | None = None  # by the hub's clock, when the call came


@dataclass(frozen=True, slots=True)
class SignedOrder:
    station: str
    text: str
    signature: str


@dataclass(frozen=True, slots=True)
class Piece:
    station: str
    sha256: str
    offset: int
    data_base64: str


FromBox = Health | Spectrum | Confirmation | Answer | Fetch
ToBox = Listing | SignedOrder | Piece

_UP: dict[str, type] = {cls.__name__.lower(): cls for cls in typing.get_args(FromBox)}
_DOWN: dict[str, type] = {"listing": Listing, "order": SignedOrder, "piece": Piece}
_KINDS = {cls: kind for kind, cls in (_UP | _DOWN).items()}


def encode(message: FromBox | ToBox, prefix: str = DEFAULT_PREFIX) -> tuple[str, bytes]:
    kind, body = _KINDS[type(message)], {"v": codec.VERSION} | body_of(message)
    topic = f"{prefix}/station/{message.station}/{kind}"
    if isinstance(message, ToBox):
        topic, body = codec.request_topic(prefix, message.station), body | {"kind": kind}
    return topic, json.dumps(body, separators=(",", ":"), allow_nan=False).encode()


def decode(topic: str, payload: bytes, prefix: str = DEFAULT_PREFIX) -> FromBox | ToBox | None:
    """None for what is not a fleet message, and so is for `codec.decode`."""
    match topic[len(prefix) + 1 :].split("/") if topic.startswith(prefix + "/") else None:
        case ["station", code, kind] if kind in _UP:
            cls, body = _UP[kind], _parse(topic, payload, kind == "answer")
        case ["request", code]:
            body = _parse(topic, payload, large=False)
            if (kind := str(body.get("kind"))) not in _DOWN:
                return None
            cls = _DOWN[kind]
        case _:
            return None
    if not codec.STATION_CODE.fullmatch(code):
        raise MessageError(f"unknown topic {topic!r:.100}")
    try:
        return typing.cast(FromBox | ToBox, from_body(cls, body | {"station": code}))
    except (ValueError, RecursionError) as error:
        raise MessageError(f"{topic}: {error}") from None


def body_of(message: FromBox | ToBox) -> dict[str, Any]:
    """Plain data without the station, which the broker's ACL vouches for in the topic."""
    body = dataclasses.asdict(message)
    return {name: value for name, value in body.items() if name != "station" and value is not None}


T = typing.TypeVar("T")


def from_body(cls: type[T], body: dict[str, Any]) -> T:
    """Raises ValueError, naming the field that is missing or wrong."""
    values = {}
    for name, hint, required in _fields(typing.cast(Any, cls)):
        if name in body:
            values[name] = _value(hint, body[name], name)
        elif required:
            raise ValueError(f"{name} is missing")
    return cls(**values)


def _parse(topic: str, payload: bytes, large: bool) -> dict[str, Any]:
    if len(payload) > (limit := MAX_ANSWER_BYTES if large else MAX_BYTES):
        raise MessageError(f"{topic}: {len(payload)} bytes is over the limit of {limit}")
    try:
        body = json.loads(payload)
    except (ValueError, RecursionError) as error:
        raise MessageError(f"{topic}: not JSON") from error
    if not isinstance(body, dict) or body.get("v") != codec.VERSION:
        raise MessageError(f"{topic}: not a message of version {codec.VERSION}")
    return body


@functools.cache
def _fields(cls: Any) -> list[tuple[str, Any, bool]]:
    return [
        (f.name, f.type, f.default is f.default_factory is dataclasses.MISSING)
        for f in dataclasses.fields(cls)
    ]


def _value(hint: Any, raw: Any, name: str) -> Any:
    origin, args = typing.get_origin(hint), typing.get_args(hint)
    if isinstance(hint, types.UnionType):
        return None if raw is None else _value(args[0], raw, name)
    if origin is tuple and isinstance(raw, list | tuple):
        return tuple(_value(args[0], item, name) for item in raw)
    if origin is dict and isinstance(raw, dict) and _is_plain(raw, depth=8):
        return raw
    if isinstance(hint, type) and dataclasses.is_dataclass(hint) and isinstance(raw, dict):
        return from_body(hint, raw)
    if type(raw) is hint is bool or (type(raw) is hint is str and raw.isprintable()):
        return raw
    if hint in (int, float) and type(raw) in (int, hint) and abs(raw) <= _LARGEST:  # not NaN
        return raw
    raise ValueError(f"{name} cannot be {raw!r:.40}")


def _is_plain(value: Any, depth: int) -> bool:
    """Whether any store and any browser will take it: not too deep, and no NaN."""
    if isinstance(value, dict | list):
        items = value.values() if isinstance(value, dict) else value
        return depth > 0 and all(_is_plain(item, depth - 1) for item in items)
    return not isinstance(value, int | float) or abs(value) < 1e300
