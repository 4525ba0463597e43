import json
import random
from contextlib import suppress
from datetime import UTC, timedelta, timezone
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from baotin_edge.errors import InputError
from baotin_edge.wire.codec import encode
from baotin_edge.wire.messages import Peak, Pick
from baotin_hub.gateway.miniseed import parse_record
from baotin_hub.gateway.openeew import COUNTS_PER_GAL, PayloadReader
from baotin_hub.gateway.palert_packets import PacketReader, crc16
from baotin_hub.gateway.piece import Piece
from baotin_hub.gateway.settings import GatewaySettings, OpenEewDevice
from baotin_hub.gateway.shake import to_piece
from baotin_hub.gateway.station import StationFeed
from baotin_hub.inventory.station import Channel, Station
from baotin_sim.virtual import palert
from tests.support.needs import shared
from tests.support.streams import counts_of, ground_gal, records, seconds_of_records

T0 = 1_722_141_310.25  # 2024-07-28 04:35:10.25 UTC
HANOI = timezone(timedelta(hours=7))
GAL = ground_gal(3, onset_s=1)
DEVICES = {"001": OpenEewDevice("OE.D001")}
AXES = {"x": [1.0, 2.0], "y": [3, 4], "z": [5, 6]}


def stream_of(mode):
    if mode == 4:
        seconds = seconds_of_records("VN.A", T0, counts_of(GAL))
        return b"".join(palert.mode_4(7, second) for second in seconds)
    pack = palert.mode_1 if mode == 1 else palert.mode_16
    return b"".join(pack(7, T0 + i, GAL[:, 100 * i : 100 * i + 100]) for i in range(3))


def read(data, zone=UTC):
    return list(PacketReader(zone).feed(data))


def test_the_crc_has_the_modbus_check_value():
    assert crc16(b"123456789") == 0x4B37
    assert crc16(bytes.fromhex("01 03 0000 000a")) == 0xCDC5


def test_mode_1_written_byte_by_byte_from_the_layout():
    data = bytearray(1200)
    data[0], data[96] = 1, 1
    data[4:16] = bytes.fromhex("e807 0700 1c00 0b00 2300 19 0a")  # 11:35, 25 hundredths, 10 s
    data[28:30], data[140:150] = b"\xd2\x04", b"03051501\xb0\x04"
    data[210:220] = bytes.fromhex("e803 18fc 0100 7f7f 7f7f")
    [packet] = read(data, HANOI)
    [block] = packet.blocks
    assert (packet.serial, packet.ntp, block.start, block.rate_hz) == (1234, True, T0, 100)
    assert block.counts[:, 1].tolist() == [1000, -1000, 1]
    assert 1000 / packet.sensor.gain[0] * 100 == pytest.approx(59.814453)


@pytest.mark.parametrize("mode", [1, 4, 16])
@given(cuts=st.lists(st.integers(0, 3700), max_size=12))
def test_split_and_joined_packets_read_the_same(mode, cuts):
    data, reader = stream_of(mode), PacketReader(UTC)
    edges = [0, *sorted(cuts), len(data)]
    packets = [p for a, b in pairwise(edges) for p in reader.feed(data[a:b])]
    assert [(p.serial, p.blocks[0].start) for p in packets] == [(7, T0 + i) for i in range(3)]
    counts = np.hstack([np.vstack([block.counts for block in p.blocks]) for p in packets])
    if mode == 4:
        assert np.array_equal(counts, counts_of(GAL))
    else:
        assert np.abs(counts * 100 / packets[0].sensor.gain[0] - GAL).max() < 0.03


@given(st.integers(0, 6))
def test_mode_2_may_come_between_the_blocks_of_mode_1(place):
    whole = palert.mode_1(7, T0, GAL[:, :100])
    packets = read(whole[: 200 * place] + palert.mode_1(7, T0, None) + whole[200 * place :])
    [block] = [block for packet in packets for block in packet.blocks]
    assert len(packets) == 2 and np.array_equal(block.counts, read(whole)[0].blocks[0].counts)


def test_trigger_packets_are_not_waveform():
    assert read(palert.mode_1(7, T0, GAL[:, :100], kind=119))[0].blocks == ()


def test_a_crc_is_demanded_only_of_firmware_that_gives_one():
    assert len(read(palert.mode_1(7, T0, GAL[:, :100], crc=False) * 2)) == 2
    for mode in (1, 16):
        data = bytearray(stream_of(mode))
        data[-50] ^= 1
        with pytest.raises(InputError, match="CRC"):
            read(data)


@given(arrays(np.int32, st.integers(1, 90), elements=st.integers(-(2**23), 2**23)))
def test_a_miniseed_record_comes_back_as_it_was_packed(counts):
    [record] = records("VN.KT01", "HHZ", T0, counts, 40.0, "00")
    code, piece = parse_record(record)
    assert (code, piece.location, piece.channel) == ("VN.KT01", "00", "HHZ")
    assert (piece.block.start, piece.block.rate_hz) == (T0, 40.0)
    assert np.array_equal(piece.block.counts, [counts])


@pytest.mark.parametrize(
    ("body", "error_s"),
    [
        ({**AXES, "device_t": T0, "cloud_t": T0 + 1, "sr": 31.25}, 0.1),
        ({"traces": AXES, "device_t": T0, "sr": 31.25, "user": "u"}, 0.1),
        ({"traces": [{"x": [1], "y": [3], "z": [5]}, {"x": [2], "y": [4], "z": [6]}]}, 1.0),
        ({"traces": [AXES], "device_t": int(T0)}, 1.0),
        ({**AXES, "sr": 31.25}, 1.0),
    ],
)
@pytest.mark.parametrize("twice", [False, True])
def test_every_form_of_openeew_payload(body, error_s, twice):
    text = json.dumps({"device_id": "001", **body})
    code, piece = PayloadReader(DEVICES).read((json.dumps(text) if twice else text).encode(), T0)
    assert code == "OE.D001" and piece.block.clock_error_s == error_s
    assert (piece.block.counts / COUNTS_PER_GAL).tolist() == [[1, 2], [3, 4], [5, 6]]
    assert piece.block.end == pytest.approx(T0, abs=error_s / 3)


_JSON = st.recursive(
    st.none() | st.booleans() | st.floats() | st.integers() | st.text(max_size=3),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.sampled_from("xyz"), inner),
)


@given(st.dictionaries(st.sampled_from(["x", "y", "z", "sr", "device_t", "traces"]), _JSON))
def test_any_json_is_read_or_refused(changes):
    payload = json.dumps({"device_id": "001", **AXES, **changes}).encode()
    with suppress(InputError):
        _, piece = PayloadReader(DEVICES).read(payload, T0)
        assert len(piece.block.counts) == 3 and np.isfinite(piece.block.counts).all()


def fed(pieces):
    feed = StationFeed(Station("XX.A", 0, 0), GatewaySettings(), {})
    messages = [m for piece in pieces for m in feed.add(piece, piece.block.end + 0.2)]
    return messages, feed.state(0)


def test_a_real_openeew_recording_gives_its_pick_and_its_peak():
    reader = PayloadReader(DEVICES)
    lines = shared("reference/packets/openeew-mx-001.jsonl").read_bytes().splitlines()
    messages, state = fed([reader.read(line, 0)[1] for line in lines])
    first = next(m for m in messages if isinstance(m, Pick))
    assert 14 < first.time - json.loads(lines[0])["device_t"] < 16.5
    assert 150 < max(m.pga_gal for m in messages if isinstance(m, Peak)) < 210
    assert (state.gaps, state.repeats) == (0, 0)


@pytest.mark.parametrize("true_hz", [30.05, 31.31])
@pytest.mark.parametrize("stamp", [float, int])
def test_an_openeew_device_with_a_poor_rate_loses_no_samples(true_hz, stamp):
    reader, gal = PayloadReader(DEVICES), ground_gal(320, 300.3, rate_hz=true_hz)
    pieces = []
    for i in range(0, gal.shape[1] - 32, 32):
        axes = dict(zip("xyz", gal[:, i : i + 32].tolist(), strict=True))
        body = {"device_id": "001", "device_t": stamp(T0 + (i + 31) / true_hz), **axes}
        pieces.append(reader.read(json.dumps(body).encode(), 0)[1])
    messages, state = fed(pieces)
    [pick] = [m for m in messages if isinstance(m, Pick)]
    assert abs(pick.time - T0 - 300.3) <= pick.clock_error_s
    assert (state.gaps, state.repeats) == (0, 0)


def test_a_real_shake_datacast_uses_its_accelerometer():
    lines = shared("reference/packets/rs4d-datacast.txt").read_bytes().splitlines()
    _, state = fed([to_piece(line) for line in lines if line])
    assert (state.sensor, state.gaps, state.repeats) == ("00.EN", 0, 0)


def _palert_pieces(data):
    for packet in PacketReader(UTC).feed(data):
        for block, letter in zip(packet.blocks, "ZNE", strict=False):
            yield Piece(block, "", "HL" + letter, packet.sensor)


_OPENEEW = json.dumps({"device_id": "001", "device_t": T0, "sr": 31.25, "traces": [AXES]}).encode()
_FUZZED = {
    "mode 1": (palert.mode_1(7, T0, GAL[:, :100], crc=False), _palert_pieces),
    "mode 4": (stream_of(4), _palert_pieces),
    "mode 16": (stream_of(16), _palert_pieces),
    "miniseed": (
        records("VN.A", "HNZ", T0, counts_of(GAL)[0])[0],
        lambda data: (parse_record(data) or ())[1:],
    ),
    "shake": (b"{'ENZ', 1722141310.25, 3580001, -3579950, 12}", lambda data: [to_piece(data)]),
    "openeew": (_OPENEEW, lambda data: (PayloadReader(DEVICES).read(data, T0) or ())[1:]),
}


@pytest.mark.parametrize("name", _FUZZED)
def test_fuzzed_input_is_used_or_refused_and_nothing_else(name):
    sample, parse = _FUZZED[name]
    chance, used, refused = random.Random(name), 0, 0
    station = Station("VN.A", 0, 0, channels=(Channel("", "", "accelerometer", 1e5),))
    for _ in range(600):
        data, feed = bytearray(sample), StationFeed(station, GatewaySettings(), {})
        for _ in range(chance.randint(1, 4)):
            at = chance.randrange(min(len(data), chance.choice([40, 210, 9999])))
            byte = chance.choice([0, 255, chance.randrange(256), chance.choice(sample)])
            data[at : at + chance.choice([1, 1, 1, 1, 0, 5])] = [byte]
        try:
            pieces = list(parse(bytes(data)))
        except InputError:
            refused += 1
            continue
        used += bool(pieces)
        messages = [message for piece in pieces for message in feed.add(piece, T0 + 3)]
        assert all(encode(message) for message in messages + feed.tick(T0 + 60))
    assert used and refused
