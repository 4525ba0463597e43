"""What years of recording leave in an archive: other encodings, poor clocks, lost components."""

import io
import math

import numpy as np
import obspy
import pytest
from pymseed import MS3TraceList

from baotin_edge.signal.chain import SignalChain
from baotin_edge.signal.settings import ChainSettings
from baotin_edge.times import from_iso
from baotin_edge.wire.messages import Pick
from baotin_hub.inventory.station import Channel, Station
from baotin_hub.waveforms.assemble import assemble
from baotin_hub.waveforms.index import index_file
from baotin_hub.waveforms.recordings import read_traces

START = from_iso("2024-03-01T10:00:00")
COUNTS = np.random.default_rng(1).normal(9000, 100, (3, 60_000)).astype(np.int32)
GPS_ROLLOVER_S = 1024 * 7 * 86_400


def records(axis="Z", first_s=0, stop_s=60, start=START, station="A", encoding="STEIM2", **mseed):
    kind = {"FLOAT32": "f4", "FLOAT64": "f8"}.get(encoding, "i4")
    samples = COUNTS["ZNE".index(axis), 100 * first_s : 100 * stop_s].astype(kind)
    header = {"network": "XX", "station": station, "channel": f"HN{axis}", "delta": 0.01}
    trace = obspy.Trace(samples, header | {"starttime": start + first_s, "mseed": mseed})
    trace.write(file := io.BytesIO(), "MSEED", reclen=512, encoding=encoding)
    return file.getvalue()


def read(path, *parts):
    """The first station's blocks, and all that was said."""
    path.write_bytes(b"".join(parts))
    channels = (Channel("", "", "accelerometer", 285_133),)
    stations, problems = [Station(f"XX.{name}", 0, 0, channels=channels) for name in "ABC"], []
    (station, traces), *_ = read_traces([path], stations, problems)
    [recording] = assemble(station, traces, -math.inf, math.inf, problems)
    return recording, "\n".join(problems)


@pytest.mark.parametrize(
    "encodings", [("STEIM2", "FLOAT32", "STEIM1"), ("FLOAT64", "FLOAT32", "INT32")]
)
def test_a_file_may_change_its_encoding(tmp_path, encodings):
    parts = (records("Z", 20 * n, 20 * n + 20, encoding=e) for n, e in enumerate(encodings))
    recording, said = read(tmp_path / "day", *parts)
    assert np.array_equal(np.hstack([b.counts[0] for b in recording.blocks]), COUNTS[0, :6000])
    assert "damaged" not in said


@pytest.mark.parametrize(("ppm", "from_s"), [(100, 0), (-300, 0), (400, 300)])
def test_each_sample_of_a_drifting_recorder_keeps_its_records_date(tmp_path, ppm, from_s):
    def late_s(at_s):
        return np.maximum(at_s - from_s, 0) * ppm / 1e6

    parts = (records("Z", s, s + 2, START + late_s(s)) for s in range(0, 600, 2))
    recording, said = read(tmp_path / "day", *parts)
    times = np.hstack(
        [b.start + np.arange(b.counts.shape[1]) / b.rate_hz for b in recording.blocks]
    )
    nominal_s = np.arange(60_000) / 100
    assert np.abs(times - START - nominal_s - late_s(nominal_s)).max() < 0.005
    assert "XX.A: its sampling drifts" in said


@pytest.mark.parametrize("spans_s", [[(0, 8), (28, 60)], [(0, 30), (33, 60)], [(20, 60)]])
def test_the_return_of_the_horizontals_is_no_onset(tmp_path, spans_s):
    parts = [records(axis, *span) for axis in "NE" for span in spans_s]
    recording, _ = read(tmp_path / "day", records(), *parts)
    chain = SignalChain("XX.A", ChainSettings(sensor=recording.sensor))
    assert not [m for block in recording.blocks for m in chain.feed(block) if isinstance(m, Pick)]


@pytest.mark.parametrize(("axis", "kind"), [("E", "horizontal"), ("Z", "vertical")])
def test_a_component_that_stops_is_named(tmp_path, axis, kind):
    _, said = read(tmp_path / "day", *(records(a, 0, 30 if a == axis else 60) for a in "ZNE"))
    assert said.startswith(f"XX.A..HN{axis}: this {kind} is missing from 2024-03-01T10:00:30")
    assert "\n" not in said


def test_doubtful_times_are_named_in_either_version(tmp_path):
    flagged = bytearray(records("Z", 30, 60))
    flagged[38::512] = b"\x80" * (len(flagged) // 512)
    assert (
        "doubtful, from 2024-03-01T10:00:30" in read(tmp_path / "a", records(stop_s=30), flagged)[1]
    )
    for percent, named in ((10, True), (90, False), (0, False)):
        data = records(blkt1001={"timing_quality": percent})
        assert ("doubtful" in read(tmp_path / f"{percent}", data)[1]) == named
    traces = MS3TraceList()
    traces.add_data("FDSN:XX_A__H_N_Z", COUNTS[0, :900], "i", 100.0, starttime=int(START) * 10**9)
    traces.to_file(tmp_path / "v3", overwrite=True, format_version=3)
    data = bytearray((tmp_path / "v3").read_bytes())
    assert "doubtful" not in read(tmp_path / "b", data)[1]
    data[3] |= 2
    (tmp_path / "c").write_bytes(data)
    assert "doubtful" in index_file(tmp_path / "c")[1][0]


@pytest.mark.parametrize(
    ("name", "start", "words"),
    [
        ("XX.A..HNZ.D.2024.061", START - GPS_ROLLOVER_S, "XX.A: records are dated 2004-07-16"),
        ("all", 5.0, "XX.A: records are dated 1970-01-01"),
        ("all", START - GPS_ROLLOVER_S, "XX.A: it has samples of 2004-07-16"),
    ],
)
def test_impossible_dates_are_named(tmp_path, name, start, words):
    others = [records(station=station) for station in "ABC"]
    _, said = read(tmp_path / name, records(stop_s=5, start=start), *others)
    assert words in said and "XX.B" not in said
