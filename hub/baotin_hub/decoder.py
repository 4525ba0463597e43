"""Decodes the stations' messages with msgspec, since a great earthquake brings thousands a second.

Only a plainly sound message takes the compiled way. Every other goes to `codec.decode`, which a
node uses, so the two have one set of rules and one wording of each refusal.
"""

import dataclasses
import functools
import types
import typing
from collections.abc import Callable
from typing import Annotated, Any, Literal

import msgspec
from msgspec.structs import astuple

from baotin_edge.wire import codec
from baotin_edge.wire.messages import Message

_TOPICS_KEPT = 2**16  # the usual kinds of message from 10,000 stations
_LONGEST_TOPIC = 200  # that is kept
_PRINTABLE = r"\A[ -~]*\Z"
Route = tuple[Callable[[bytes], Any], Callable[..., Message], str]  # parser, class and sender


def decode(topic: str, payload: bytes, prefix: str = codec.DEFAULT_PREFIX) -> Message:
    """The same answer, or the same refusal, as `codec.decode`."""
    is_short = len(payload) <= codec.MAX_BYTES and len(topic) <= _LONGEST_TOPIC
    if is_short and (route := _route(topic, prefix)):
        parse, message_class, sender = route
        try:
            return message_class(sender, *astuple(parse(payload))[1:])
        except (msgspec.DecodeError, UnicodeDecodeError):
            pass
    return codec.decode(topic, payload, prefix)


@functools.lru_cache(maxsize=_TOPICS_KEPT)
def _route(topic: str, prefix: str) -> Route | None:
    try:
        message_class, sender = codec.route(topic, prefix)
    except codec.MessageError:
        return None
    return _parser(message_class), message_class, sender


@functools.cache
def _parser(message_class: type) -> Callable[[bytes], Any]:
    """Gives the version, and then the fields that follow the sender."""
    fields: list[Any] = [("v", Literal[codec.VERSION])]
    for field in dataclasses.fields(message_class)[1:]:
        default = () if field.default is dataclasses.MISSING else (field.default,)
        fields.append((field.name, _checked(field.name, field.type), *default))
    # msgspec would pass over an unknown field more leniently than the standard parser does.
    body = msgspec.defstruct(message_class.__name__, fields, forbid_unknown_fields=True, gc=False)
    return msgspec.json.Decoder(body).decode


def _checked(name: str, hint: Any) -> Any:
    if isinstance(hint, types.UnionType):
        return _checked(name, typing.get_args(hint)[0]) | None
    if hint is str:
        return Annotated[str, msgspec.Meta(pattern=_PRINTABLE)]
    if hint not in (int, float):
        return hint
    low, high = codec.bounds(name, hint)
    whole: Any = Annotated[int, msgspec.Meta(ge=int(low), le=int(high))]
    return whole if hint is int else whole | Annotated[float, msgspec.Meta(ge=low, le=high)]
