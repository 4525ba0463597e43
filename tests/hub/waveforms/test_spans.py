"""ObsPy writes the files, and is the independent reader."""

import io
import math

import numpy as np
import obspy
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from baotin_edge.times import from_iso
from baotin_hub.inventory.station import Channel, Station
from baotin_hub.waveforms import miniseed
from baotin_hub.waveforms.assemble import assemble
from baotin_hub.waveforms.finding import found_files
from baotin_hub.waveforms.index import Index, index_file
from baotin_hub.waveforms.span import read_span

START = from_iso("2024-03-01T10:00:00.004")
STATION = Station("XX.A", 0, 0, channels=(Channel("", "", "accelerometer", 1e5),))
COUNTS = np.random.default_rng(1).integers(-3000, 3000, (3, 20_000), np.int32)


def records(first=0, stop=None, station="A", length=512, channels="ZNE"):
    file = io.BytesIO()
    for axis, counts in zip(channels, COUNTS[:, first:stop], strict=False):
        header = {"network": "XX", "station": station, "channel": f"HN{axis}", "delta": 0.01}
        trace = obspy.Trace(counts.copy(), header | {"starttime": START + first / 100})
        trace.write(file, "MSEED", reclen=length, encoding="STEIM2")
    return file.getvalue()


def read(path, start=-math.inf, stop=math.inf):
    index = Index([STATION.code])
    parts, problems = index_file(path)
    index.add(parts)
    traces = read_span(index.parts(STATION.code, start - 1, stop + 1), start, stop, problems)
    return [b for r in assemble(STATION, traces, start, stop, problems) for b in r.blocks], problems


def is_true(block):
    first = round((block.start - START) * 100)
    return np.array_equal(block.counts[0], COUNTS[0, first : first + block.counts.shape[1]])


@pytest.fixture(autouse=True)
def small_slabs(monkeypatch):
    monkeypatch.setattr(miniseed, "SLAB_BYTES", 16_384)


@settings(max_examples=20, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.integers(0, 19_000), st.integers(1, 5000))
def test_any_span_of_a_mixed_file_is_read_exactly(tmp_path, first, count):
    """Two stations, two record lengths, an overlapping copy, and the later half first."""
    path = tmp_path / "mixed"
    mixed = records(9000, length=4096), records(station="B"), records(0, 9000), records(500, 900)
    path.write_bytes(b"".join(mixed))
    start = START - 0.004 + first / 100
    blocks, problems = read(path, start, start + count / 100)
    assert not problems and blocks[0].start == pytest.approx(START + first / 100, abs=1e-5, rel=0)
    assert np.array_equal(np.hstack([b.counts for b in blocks]), COUNTS[:, first : first + count])


@pytest.mark.parametrize(
    "damage",
    [
        lambda data: data[:-100],
        lambda data: b"\xff" * 700 + data[700:],
        lambda data: data[:20_480] + b"\xa5" * 333 + data[20_480:],
        lambda data: data[:20_700] + b"\x17" * 40 + data[20_740:],
        lambda data: data[:20_700] + data[20_800:],
    ],
    ids=["cut short", "first header", "bytes inserted", "samples changed", "bytes lost"],
)
def test_damage_is_named_and_costs_only_its_own_records(tmp_path, damage):
    path = tmp_path / "day.mseed"
    path.write_bytes(damage(records(channels="Z")))
    blocks, problems = read(path)
    problems.remove("XX.A..HNZ: it has 0 horizontal(s), so peaks and S waves read low")
    assert problems and all(f"{path} is damaged" in problem for problem in problems)
    assert all(map(is_true, blocks))
    assert sum(block.counts.shape[1] for block in blocks) > 19_400


def test_padding_is_no_damage(tmp_path):
    (path := tmp_path / "day.mseed").write_bytes(records() + bytes(4096))
    [block], problems = read(path)
    assert not problems and np.array_equal(block.counts, COUNTS)


def test_sds_files_of_other_days_are_not_opened(tmp_path):
    for day in range(58, 66):
        (tmp_path / f"XX.A..HNZ.D.2024.{day:03}").write_bytes(b"0")
    (tmp_path / "other.mseed").write_bytes(b"0")
    (tmp_path / "empty.mseed").touch()
    with found_files([tmp_path], START, START + 60) as found:
        names = [path.name[-3:] for path in found.files]
    assert names == ["060", "061", "062", "eed"]
