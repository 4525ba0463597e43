"""What a box reports: the wire format, the lasting verdict, its noise and its relays."""

import dataclasses
import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from baotin_edge.fleet.confirmations import Confirmer
from baotin_edge.fleet.spectrum import noise_spectrum
from baotin_edge.node import status as node_status
from baotin_edge.node.verdict import Judge
from baotin_edge.signal.block import Block
from baotin_edge.signal.settings import SensorSettings
from baotin_edge.wire import codec, fleet
from baotin_edge.wire.messages import OnsiteAlarm, WaveformRequest
from tests.support.fleet import a_health
from tests.support.hub import an_alarm

MESSAGES = [
    a_health(findings=(fleet.Finding("tilt", "fail", "bad", {"degrees": 88.0}),)),
    fleet.Spectrum("VN.KT01", 1.8e9, (1.0, 2.0), (-72.0, -73.0)),
    fleet.Confirmation("VN.KT01", 1.8e9, "watch", "warning", "live", 1.8e9, "", "e1", "dam"),
    fleet.Answer("VN.KT01", 1.8e9, "o1", "done", result={"lines": ["Đăk Đrinh"]}),
    fleet.Fetch("VN.KT01", 1.8e9, "ab", 8192),
    fleet.Listing("VN.KT01", "c1", True, ("dan",), 111.2),
    fleet.SignedOrder("VN.KT01", "{}", "AAAA"),
    fleet.Piece("VN.KT01", "ab", 0, "AAAA"),
]
JSON = st.recursive(
    st.none() | st.booleans() | st.floats() | st.integers() | st.text(max_size=5),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=4), inner),
    max_leaves=5,
)


@pytest.mark.parametrize("message", MESSAGES, ids=lambda message: type(message).__name__)
def test_a_message_comes_back_whole_and_may_gain_fields(message):
    topic, payload = fleet.encode(message)
    assert fleet.decode(topic, b'{"new":1,"station":"VN.OTHER",' + payload[1:]) == message
    assert topic.rpartition("/")[0] in ("baotin/station/VN.KT01", "baotin/request")


def test_a_waveform_request_shares_the_topic_and_is_left_alone():
    assert fleet.decode(*codec.encode(WaveformRequest("VN.KT01", "r", 1.0, 2.0))) is None


@settings(max_examples=200, derandomize=True)
@given(st.sampled_from(MESSAGES), st.data())
def test_any_value_in_any_field_is_refused_or_can_be_sent_on(message, data):
    topic, payload = fleet.encode(message)
    name = data.draw(st.sampled_from([field.name for field in dataclasses.fields(message)]))
    try:
        taken = fleet.decode(
            topic, json.dumps(json.loads(payload) | {name: data.draw(JSON)}).encode()
        )
    except codec.MessageError:
        return
    assert fleet.decode(*fleet.encode(taken)) == taken


def faults_over_time(name, failing_s, until_s):
    judge, sensor = Judge(), {"name": "sensor", "result": "pass", "code": "ok", "values": {}}
    check = {"name": name, "result": "fail", "code": "bad", "values": {}}
    return [
        now
        for now in range(0, until_s, 5)
        if not judge.update([sensor, *[check] * (now in failing_s)], now).ok
    ]


def test_a_fault_counts_once_it_lasts_and_until_it_has_gone():
    assert faults_over_time("tilt", range(10, 50), 100) == [25, 30, 35, 40, 45, 50]
    assert faults_over_time("tilt", [0, 5, 10, 20, 25, 30], 100) == []
    assert faults_over_time("noise", range(240), 400) == []  # an earthquake's coda
    assert not Judge().update([], 0).ok


def blocks_of(samples, rate_hz=100.0):
    counts = np.tile(samples, (3, 1))
    return [Block(i / rate_hz, rate_hz, counts[:, i : i + 10]) for i in range(0, len(samples), 10)]


def test_white_noise_has_its_known_level_whatever_the_offset_and_drift():
    """Its one-sided density is 2 σ² / rate: 1 mm/s² at 100 Hz is -77.0 dB."""
    sensor = SensorSettings()
    m_s2 = np.random.default_rng(1).normal(9.81, 0.001, 16_000) + np.linspace(0, 0.1, 16_000)
    blocks = blocks_of(m_s2 * sensor.gain[0])
    spectrum = noise_spectrum("VN.A", blocks, sensor)
    hz, db = np.array(spectrum.frequencies_hz), np.array(spectrum.power_db)
    assert (hz[0], hz[-1]) == (0.125, 32)
    assert abs(db + 77.0).max() < 3.5
    assert abs(db[hz > 4] + 77.0).max() < 0.5
    velocity = noise_spectrum("VN.A", blocks, dataclasses.replace(sensor, kind="seismometer"))
    assert velocity.power_db[-1] - db[-1] == pytest.approx(20 * np.log10(2 * np.pi * 32), abs=0.5)
    for unfit in (blocks[:900], blocks[:500] + blocks[520:], blocks_of(np.ones(16_000)), []):
        assert noise_spectrum("VN.A", unfit, sensor) is None


def test_each_relay_is_confirmed_once_for_each_alarm():
    confirmer = Confirmer()

    def told(alarm, refusal="", **closed_for_s):
        news = confirmer.confirm("VN.A", alarm, 100.0, refusal, closed_for_s)
        return [(one.relay, one.closed_at, one.refusal) for one in news]

    assert told(an_alarm(level="watch"), watch=2.0) == [("watch", 98.0, "")]
    assert told(an_alarm(sequence=2), watch=3.0, warning=0.0) == [("warning", 100.0, "")]
    assert told(an_alarm(sequence=3), watch=4.0, warning=1.0) == told(an_alarm(), "repeated") == []
    assert told(an_alarm("e2"), "acknowledged") == [("", None, "acknowledged")]
    assert told(an_alarm("e2", 2), watch=0.0, warning=0.0) == [
        ("watch", 100.0, ""),
        ("warning", 100.0, ""),
    ]
    own = [OnsiteAlarm("VN.A", t, t + 30, "watch", "pga", 20.0) for t in (0, 20, 45, 90)]
    assert [len(told(alarm, watch=0.0)) for alarm in own] == [1, 0, 0, 1]


def test_temperature_and_supply_are_read_where_the_kernel_has_them(tmp_path, monkeypatch):
    monkeypatch.setattr(node_status, "SYS_CLASS", tmp_path)
    assert (node_status.temperature_c(), node_status.undervoltage()) == (None, None)
    for name, text in {
        "thermal/thermal_zone0/temp": "51608",
        "hwmon/hwmon0/name": "cpu_thermal",
        "hwmon/hwmon1/name": "rpi_volt",
        "hwmon/hwmon1/in0_lcrit_alarm": "1",
    }.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text + "\n")
    assert (node_status.temperature_c(), node_status.undervoltage()) == (51.6, True)
