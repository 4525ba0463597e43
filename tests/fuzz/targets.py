"""What must hold for any bytes. Each target repairs checksums, so that mutations get past them."""

import math
import zlib

import numpy as np

from baotin_edge.clock import nmea
from baotin_edge.clock.keeper import Timekeeper
from baotin_edge.clock.system import SystemTime
from baotin_edge.console import framing
from baotin_edge.console.session import Session
from baotin_edge.console.words import Refusal
from baotin_edge.sensors import frames
from baotin_edge.sensors.pico_stream import PicoStream
from baotin_edge.wire import codec
from baotin_edge.wire import messages as m

_FRAMES = [
    frames.encode(frames.Frame(0, 1, 0, 0, 10 * n, 20_000 * n, 0, bytes(120))) for n in range(12)
]
_FIX = b"GPRMC,043510.00,A,1449.80,N,10815.00,E,0.0,,181226,,,A"
_MESSAGES = [
    codec.encode(message)
    for message in (
        m.Pick("VN.A", 1.5, 9.0, horizontal_ratio=0.5),
        m.Amplitude("VN.A", *[1.5] * 10),
        m.Peak("VN.A", 2.0, 1.0, 3.0, 0.1, 4),
        m.OnsiteAlarm("VN.A", 1.0, 9.0, "watch", "pga", 30.0),
        m.Heartbeat("VN.A", 1.0, 0.1, 0.1),
        m.Presence("VN.A", 1.0, True, "a"),
        m.WaveformChunk("VN.A", 1.0, "r", 0, 1, "AAAA"),
        m.WaveformRequest("VN.A", "r", 1.0, 2.0),
        m.RegionalAlarm("dam", "e", 1, "warning", "live", 1.0, 9.0, 6, 40.0, -1.0),
    )
]


def pico_frames(data):
    """Noise costs no later frame, and intact frames with any content give finite blocks."""
    reader = frames.FrameReader()
    reader.feed(data)
    assert [frames.encode(f) for f in reader.feed(_FRAMES[0] * 2)][-1:] == _FRAMES[:1]
    stream = PicoStream(Timekeeper(10, SystemTime(1.8e9, None)), [0, 1, 2])
    for number, at in enumerate(range(0, len(data), frames.FRAME_BYTES)):
        body = data[at : at + frames.FRAME_BYTES - 4]
        for block in stream.feed(body + zlib.crc32(body).to_bytes(4, "little"), 9 + number / 50):
            assert math.isfinite(block.start)
            assert np.isfinite(block.counts).all()


def sentences(data):
    """No value is out of range, and noise costs no later sentence."""
    reader = nmea.NmeaReader()
    for fix, _ in reader.feed(data + _sentence(data), 0):
        if isinstance(fix, nmea.Fix):
            assert abs(fix.latitude or 0) <= 90
            assert abs(fix.longitude or 0) <= 180
            assert 0 <= (fix.second_of_day or 0) <= 86_401
            assert fix.midnight is None or fix.midnight >= nmea.EARLIEST
    assert reader.feed(_sentence(_FIX) * 2, 1)[-1][0].valid


def console(data):
    """After anything typed or framed, the next request is answered."""

    def refuse(_):
        raise Refusal("unknown_command")

    session = Session(refuse, "vi")
    session.feed(data + b"\r@%s*%08x\r" % (data, zlib.crc32(data)), 0)
    answer = session.feed(framing.CLEAR_LINE + framing.frame({"id": "z", "words": ["x"]}), 1)
    assert framing.unframe(answer.splitlines()[-1])["error"] == "unknown_command"


def wire(data):
    """A message is refused, or survives being sent on."""
    topic, _, payload = data.partition(b" ")
    try:
        message = codec.decode(topic.decode(errors="replace"), payload)
    except codec.MessageError:
        return
    topic, payload = codec.encode(message)
    assert len(payload) > codec.MAX_BYTES or codec.decode(topic, payload) == message


def _sentence(body):
    return b"$%s*%02X\r\n" % (body, nmea.nmea_checksum(body))


TARGETS = {
    "frames": (pico_frames, [b"".join(_FRAMES)]),
    "nmea": (
        sentences,
        [_FIX, b"GNGGA,235960.00,1449.80,N,10815.00,E,1,08,1.0,850.0,M,,M,,", nmea.UTC_REPLY * 5],
    ),
    "console": (
        console,
        [
            b'{"v":1,"id":"7","words":["get"]}',
            b'set a="b c" [1]\rmonitor\rlang en\rpin 1\x7f\x1b[A',
        ],
    ),
    "wire": (wire, [topic.encode() + b" " + payload for topic, payload in _MESSAGES]),
}
