"""The hub's compiled decoder and the node's plain one must never disagree."""

import dataclasses
import json
import random
import typing

import pytest

from baotin_edge.wire import codec
from baotin_edge.wire import messages as m
from baotin_hub import decoder

SOUND = [
    m.Pick("VN.KT01", 1.7e9 + 0.25, 12.5, horizontal_ratio=0.4),
    m.Amplitude("VN.KT01", 1.7e9, 1.7e9 - 1, *(1.234 * 10.0**-n for n in range(8))),
    m.Peak("VN.KT01", 1.7e9, 1.7e9 - 1, 35.2, 1.1, 6),
    m.OnsiteAlarm("VN.KT01", 1.7e9, 1.7e9 + 30, "warning", "pga", 40.0),
    m.Heartbeat("VN.KT01", 1.7e9, 0.1, 0.002, instance="a1"),
    m.Presence("VN.KT01", 1.7e9, True),
    m.WaveformChunk("VN.KT01", 1.7e9, "r1", 0, 1, "QUJD"),
    m.WaveformRequest("VN.KT01", "r1", 1.7e9, 1.7e9 + 60),
    m.RegionalAlarm(
        "dam", "e1", 1, "watch", "live", 1.7e9, 1.7e9 + 30, 5, 20.0, -2.5, magnitude=-1
    ),
]
# As JSON text, with what only some parsers take.
VALUES = [
    *(b"0 -0 -0.0 1 1.0 -1 4 5 12 13 0.1 1e0 1E2 01 +1 1. .5 5e-324 -1e-400 1e400".split()),
    *(b"2147483647 2147483648 1e11 100000000000 100000000001 100000000000.01 -1e11".split()),
    *(b'NaN Infinity -Infinity true false null [] {} [1] "" "1" "P" "S" "p" "gps"'.split()),
    *(b'"watch" "cancel" "drill" "\\u0050" "a\\n" "\\u007f" "\\ud800" "\xff" "\t" "~"'.split(b" ")),
    *('"Kon Tụm"'.encode(), b"9" * 30, b"0." + b"3" * 40, b"[" * 300, b'"' + b"A" * 2000 + b'"'),
]
TOPICS = ["", "baotin", "other/station/VN.KT01/pick", "baotin/station/vn.kt01/pick", "x" * 500]
TOPICS += [f"baotin/station/VN.KT01{end}" for end in ("\n/pick", "/health", "/pick/", "/peak")]


def outcome(decode, topic, payload):
    try:
        return repr(decode(topic, payload))  # which also tells 1 from 1.0 and from True
    except codec.MessageError as error:
        return f"refused: {error}"


def agree(topic, payload):
    """And whether they took it."""
    answer = outcome(codec.decode, topic, payload)
    assert outcome(decoder.decode, topic, payload) == answer, payload
    return not answer.startswith("refused")


def test_every_kind_of_sound_message_takes_the_compiled_way(monkeypatch):
    assert {type(message) for message in SOUND} == set(typing.get_args(m.Message))
    monkeypatch.setattr(codec, "decode", None)
    assert [decoder.decode(*codec.encode(message, "a/b"), "a/b") for message in SOUND] == SOUND


@pytest.mark.parametrize("message", SOUND, ids=lambda message: type(message).__name__)
def test_they_agree_on_each_value_in_each_field(message):
    topic, payload = codec.encode(message)
    taken = []
    for name in ("v", "unknown", *(field.name for field in dataclasses.fields(message))):
        rest = {key: value for key, value in json.loads(payload).items() if key != name}
        without = json.dumps(rest).encode()
        taken.append(agree(topic, without))
        for value in VALUES:
            pair = b'"%s":%s' % (name.encode(), value)
            taken.append(agree(topic, b"{" + pair + b"," + without[1:]))
            taken.append(agree(topic, b"{" + pair + b"," + payload[1:]))  # given twice
            taken.append(agree(topic, payload[:-1] + b"," + pair + b"}"))
    assert 0.1 < sum(taken) / len(taken) < 0.9


def test_they_agree_on_other_topics_encodings_and_damaged_bytes():
    rng, taken = random.Random(1), 0
    for topic, payload in map(codec.encode, SOUND):
        for other in TOPICS:
            agree(other, payload)
        for encoding in ("utf-8-sig", "utf-16"):
            agree(topic, payload.decode().encode(encoding))
        for _ in range(1500):
            damaged = bytearray(payload)
            at = rng.randrange(len(damaged) + 1)
            new = rng.choices(b'0123456789eE+-.,:"\\{}[] \n\x0c\0\xff', k=rng.randrange(3))
            damaged[at : at + rng.randrange(3)] = new
            taken += agree(topic, bytes(damaged))
    assert taken > 1000
