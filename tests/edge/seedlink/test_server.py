import io
import itertools
import socket
import time

import numpy as np
import obspy
import pytest
from hypothesis import given
from hypothesis import strategies as st
from obspy.clients.seedlink import Client
from seedlink_client import SeedLink

from baotin_edge.archive.header import parse_record
from baotin_edge.archive.packer import Packer
from baotin_edge.errors import InputError
from baotin_edge.seedlink.dialogue import Dialogue
from baotin_edge.seedlink.ring import SEQUENCE_WRAP, Ring
from baotin_edge.seedlink.server import SeedLinkServer, SeedLinkSettings
from baotin_edge.signal.block import Block

START = 1_800_000_000.0  # 2027-01-15 08:00:00
COUNTS = np.random.default_rng(0).integers(-5000, 5000, (3, 6000), dtype=np.int32)
STATIONS = ["VN.KT01", "VN.KT02"]


def second(index):
    return Block(START + index, 100.0, COUNTS[:, index * 100 : index * 100 + 100])


def feed(server, seconds):
    for index, station in itertools.product(seconds, STATIONS):
        server.add(station, second(index))


@pytest.fixture
def server():
    with SeedLinkServer(SeedLinkSettings(port=0, max_clients=3), STATIONS) as server:
        feed(server, range(20))
        yield server


def connect(server):
    return socket.create_connection(("127.0.0.1", server.port), 60)


def fill(ring, seconds):
    packer = Packer("VN.KT01", "accelerometer", 1)
    ring.extend([parse_record(data) for index in seconds for data in packer.add(second(index))])
    return ring


def served(ring, commands):
    """(sequence number, channel, second) of each packet."""
    dialogue = Dialogue(ring, START)
    assert b"ERROR" not in dialogue.feed(commands.replace(";", "\r").encode() + b"\r")
    data = dialogue.packets().removesuffix(b"END")
    packets = [data[at : at + 520] for at in range(0, len(data), 520)]
    records = [(int(packet[2:8], 16), parse_record(packet[8:])) for packet in packets]
    return [(number, record.channel, record.start - START) for number, record in records]


def test_it_is_off_and_private_by_default():
    assert (SeedLinkSettings().enabled, SeedLinkSettings().host) == (False, "127.0.0.1")


def test_obspy_reads_a_window_and_the_channel_list(server):
    client = Client("127.0.0.1", server.port, timeout=60)
    start = obspy.UTCDateTime(START + 3)
    stream = client.get_waveforms("VN", "KT02", "", "HN?", start, start + 9.99)
    assert np.array_equal([stream.select(component=c)[0].data for c in "ZNE"], COUNTS[:, 300:1300])
    assert client.get_info(level="channel") == [
        ("VN", name, "", f"HN{component}") for name in ("KT01", "KT02") for component in "ENZ"
    ]


def test_seedlink_client_streams_two_stations_and_resumes_after_a_break(server):
    with SeedLink("127.0.0.1", server.port, timeout=60, reconnect_delay=0.05) as client:
        for name in ("VN_KT01", "VN_KT02"):
            client.add_stream(name, "HNZ")
        client.negotiate()
        packets = client.collect()
        feed(server, range(20, 25))
        received = list(itertools.islice(packets, 10))
        server.drop_clients()
        feed(server, range(25, 30))
        received += itertools.islice(packets, 10)
    stream = obspy.read(io.BytesIO(b"".join(bytes(packet.payload) for packet in received))).sort()
    assert [trace.id for trace in stream] == ["VN.KT01..HNZ", "VN.KT02..HNZ"]
    assert all(np.array_equal(trace.data, COUNTS[0, 2000:3000]) for trace in stream)


def test_a_bad_client_drops_only_itself_and_a_crowd_is_turned_away(server):
    with connect(server) as good, connect(server) as bad, connect(server):
        with connect(server) as fourth:
            assert fourth.recv(1) == b""
        bad.sendall(b"x" * 256)
        assert bad.recv(1) == b""
        good.sendall(
            b"STATION NONE VN\rSELECT HNZ\rstation kt01 vn\r\nTIME 2027,1,15,8,0,19\rEND\r"
        )
        with good.makefile("rb") as file:
            assert file.read(22) == b"ERROR\r\nERROR\r\nOK\r\nOK\r\n"
            assert parse_record(file.read(520)[8:]).start == START + 19


def test_a_client_that_never_speaks_loses_its_place(server, monkeypatch):
    monkeypatch.setattr("baotin_edge.seedlink.server._PATIENCE_S", 0.1)
    began = time.monotonic()
    with connect(server) as client:
        assert client.recv(1) == b"" and time.monotonic() - began >= 0.1


def test_only_records_are_published(server):
    with pytest.raises(InputError, match="512-byte"):
        server.publish(bytes(512))


def test_resuming_across_the_wrap_and_from_a_number_no_longer_held(monkeypatch):
    monkeypatch.setattr("random.SystemRandom.randrange", lambda *_: SEQUENCE_WRAP - 8)
    ring = fill(Ring(6), range(4))
    everything = served(ring, "STATION KT01 VN;DATA 0xABCDEF;END")
    assert [number for number, *_ in everything] == [0xFFFFFE, 0xFFFFFF, 0, 1, 2, 3]
    assert served(ring, "STATION KT01 VN;FETCH 1000000;END") == everything[2:]
    assert served(ring, "STATION KT01 VN;DATA 4;END") == served(ring, "DATA") == []
    assert served(ring, "STATION K* V?;DATA ABCDEF 2027,01,15,08,00,03;END") == everything[3:]


@pytest.mark.parametrize(
    ("selectors", "channels"),
    [
        ("HNZ", "Z"),
        ("??N.D;SELECT --HNE", "NE"),
        ("!HNN", "ZE"),
        ("??HN? !??E", "ZN"),
        ("HNZ;SELECT", "ZNE"),
        ("D", "ZNE"),
        ("HN* !*E", "ZN"),
        ("00HNZ", ""),
        ("HNZ.L", ""),
    ],
)
def test_selectors(selectors, channels):
    packets = served(fill(Ring(9), [0]), f"SELECT {selectors};TIME 2027,1,1,0,0,0")
    assert "".join(channel[-1] for _, channel, _ in packets) == channels


WORDS = st.sampled_from(
    [
        "KT01",
        "VN",
        "*",
        "[",
        "HNZ",
        "!",
        "-1",
        "0x",
        "ID",
        "STREAMS",
        "2027,1,15,8,0,0",
        "1,1,1,1,1,nan",
        f"{10**20},1,1,1,1,1",
    ]
)
VERBS = st.sampled_from(
    ["HELLO", "CAT", "STATION", "SELECT", "DATA", "FETCH", "TIME", "END", "INFO"]
)
COMMANDS = st.builds(lambda v, w: " ".join([v, *w]).encode(), VERBS, st.lists(WORDS, max_size=2))


@given(st.lists(COMMANDS | st.binary(max_size=20), max_size=12), st.integers(1, 30))
def test_any_dialogue_gets_the_same_answers_however_it_is_cut(commands, size):
    ring, data = fill(Ring(9), range(2)), b"\r\n".join([*commands, b""])
    whole, cut = Dialogue(ring, START), Dialogue(ring, START)
    replies = [cut.feed(data[at : at + size]) for at in range(0, len(data), size)]
    assert (b"".join(replies), cut.packets()) == (whole.feed(data), whole.packets())
