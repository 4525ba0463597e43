import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from baotin_edge.wire import messages as m
from baotin_edge.wire.codec import MessageError, decode, encode

TOPIC = "baotin/station/VN.KT01/pick"
PICK = {"v": 1, "time": 1722141312.25, "snr": 12.5}
ALARM = m.RegionalAlarm(
    "dam-a", "e1", 1, "warning", "live", 10.0, 45.0, 6, 40.0, -1.5, magnitude=5.0
)
JSON = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=8),
    lambda inner: (
        st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=3), inner, max_size=3)
    ),
    max_leaves=4,
)


def test_a_format_1_pick_as_written_by_hand():
    assert decode(TOPIC, json.dumps(PICK).encode()) == m.Pick("VN.KT01", 1722141312.25, 12.5)


def test_the_longest_pick_fits_256_bytes():
    pick = m.Pick("ABCDEFGH." + "A" * 16, 1722141312.125, 999999.9, 3, "S", 1.234e-05, False, 98.76)
    assert sum(map(len, encode(pick))) <= 256


@pytest.mark.parametrize(
    "message", [ALARM, m.WaveformRequest("VN.A", "r", 1.0, 2.0), m.Presence("VN.A", 1.0, True, "x")]
)
def test_round_trip_under_a_regions_prefix(message):
    assert decode(*encode(message, "vn/central"), "vn/central") == message
    with pytest.raises(MessageError, match="unknown topic"):
        decode(*encode(message, "vn/central"))


def test_the_station_comes_from_the_topic_and_unknown_fields_are_passed_over():
    payload = json.dumps(PICK | {"station": "VN.OTHER", "later": 1}).encode()
    assert decode(TOPIC, payload).station == "VN.KT01"


@pytest.mark.parametrize(
    ("payload", "cause"),
    [
        (b'{"v":1,"time":17', "not JSON"),
        (b"\xff\xfe\x00", "not JSON"),
        (b"[" * 1000, "not JSON"),
        (b"[1]", "version 1"),
        (b'{"v":2,"time":1,"snr":1}', "version 1"),
        (b'{"v":1,"time":1}', "snr is missing"),
        (b'{"v":1,"time":NaN,"snr":1}', "time cannot be nan"),
        (b'{"v":1,"time":1e999,"snr":1}', "time cannot be inf"),
        (b'{"v":1,"time":"1","snr":1}', "time cannot be '1'"),
        (b'{"v":1,"time":true,"snr":1}', "time cannot be True"),
        (b'{"v":1,"time":1,"snr":-1}', "snr cannot be -1"),
        (b'{"v":1,"time":1,"snr":1,"quality":5}', "quality cannot be 5"),
        (b'{"v":1,"time":1,"snr":1,"phase":"X"}', "phase cannot be 'X'"),
        (b" " * 1025, "over the limit of 1024"),
    ],
)
def test_a_bad_payload_is_refused_with_its_cause(payload, cause):
    with pytest.raises(MessageError, match=cause):
        decode(TOPIC, payload)


@given(st.sampled_from(m.RegionalAlarm.__slots__[1:]), JSON)
def test_any_value_is_refused_or_can_be_sent_on(name, value):
    topic, payload = encode(ALARM)
    try:
        message = decode(topic, json.dumps(json.loads(payload) | {name: value}).encode())
    except MessageError as error:
        assert name in str(error)
    else:
        assert decode(*encode(message)) == message
