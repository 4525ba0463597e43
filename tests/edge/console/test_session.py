import string
import typing

import pytest
from hypothesis import given
from hypothesis import strategies as st

from baotin_edge.clock.status import GpsProblem
from baotin_edge.console import framing
from baotin_edge.console.session import FORGET_LINE_S, Session
from baotin_edge.console.words import phrases
from baotin_edge.sensors.source import SourceProblem
from baotin_edge.uplink.client import Fault

WORDS = ["set", "onsite.watch_gal", "120"]
REQUEST = framing.CLEAR_LINE + framing.frame({"id": "1", "words": WORDS})


def session():
    ran = []
    return Session(lambda words: ran.append(list(words)) or {}, "en"), ran


@pytest.mark.parametrize(
    ("typed", "words"),
    [
        (b"set a 1\r\n", ["set", "a", "1"]),
        (b"set a 1\r", ["set", "a", "1"]),
        (b"  set\ta  'b c'\n", ["set", "a", "b c"]),
        (b'set a="b c" d [2, 15]\r', ["set", "a=b c", "d", "[2, 15]"]),
        (b"set a it's\r", ["set", "a", "it's"]),
        ("lockệ\x7f\r".encode(), ["lock"]),
        (b"oops\x03\x1b[A\x1bOBlock\r", ["lock"]),
    ],
)
def test_typing(typed, words):
    console, ran = session()
    assert console.feed(typed, 0).endswith(b"Done.\r\nbaotin> ")
    assert ran == [words]


@pytest.mark.parametrize(
    "line", [b"unlock 4815", b"PIN 4815", b"set broker.password 4815", b"set broker.password=4815"]
)
def test_secrets_are_echoed_as_stars(line):
    echo = session()[0].feed(line + b"\r", 0)
    assert b"****" in echo
    assert b"4815" not in echo


def test_a_cable_pulled_at_any_byte_of_a_frame_does_all_or_nothing():
    for cut in range(len(REQUEST)):
        console, ran = session()
        console.feed(REQUEST[:cut], 0)
        console.feed(b"\r", 1)
        assert ran == ([WORDS] if cut >= len(REQUEST) - 2 else [])
        console.feed(REQUEST, 2)
        assert ran == [WORDS]


def test_a_half_typed_line_is_forgotten():
    console, ran = session()
    console.feed(b"set onsite.watch_gal 1", 0)
    console.feed(b"\r", FORGET_LINE_S + 1)
    assert ran == []


def test_limits_and_versions_are_named():
    console, ran = session()
    assert b"too_long" in console.feed(b"@" + b"x" * 70_000 + b"\n", 0)
    assert b"longer than" in console.feed(b"x" * 3000 + b"\n", 0)
    assert b'"version"' in console.feed(framing.frame({"v": 2, "id": "1", "words": WORDS}), 0)
    assert ran == []


@given(st.binary(max_size=300), st.integers(1, 50))
def test_no_noise_keeps_the_next_request_from_its_answer(noise, size):
    console = Session(lambda words: {"ran": words} if words == WORDS else 1 / 0, "en")
    data = noise + REQUEST
    output = b"".join(console.feed(data[at : at + size], 0) for at in range(0, len(data), size))
    assert framing.unframe(output.splitlines()[-1])["result"] == {"ran": WORDS}


@given(st.integers(2, len(REQUEST) - 3), st.integers(1, 255))
def test_a_damaged_frame_never_runs_as_something_else(place, flip):
    console, ran = session()
    data = bytearray(REQUEST)
    data[place] ^= flip
    console.feed(bytes(data), 0)
    assert not [words for words in ran if words[0] == "set"]


@given(st.lists(st.text(), max_size=4))
def test_any_words_cross_unchanged(words):
    console, ran = session()
    console.feed(framing.frame({"id": "1", "words": words}), 0)
    assert ran == [words]


def test_every_phrase_is_in_both_languages_with_the_same_blanks():
    for key, texts in phrases().items():
        vi, en = ({f[1] for f in string.Formatter().parse(texts[code])} for code in ("vi", "en"))
        assert vi - {None} == en - {None}, key
    for area, codes in (("sensor", SourceProblem), ("clock", GpsProblem), ("broker", Fault)):
        assert {f"{area}.{code or 'ok'}" for code in typing.get_args(codes)} <= set(phrases())
