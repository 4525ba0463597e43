import errno
import io
import os
import threading

import numpy as np
import obspy
import pytest
from hypothesis import given
from hypothesis import strategies as st

from baotin_edge.archive.packer import Packer
from baotin_edge.archive.store import Archive, ArchiveSettings
from baotin_edge.errors import InputError
from baotin_edge.signal.block import Block
from tests.support.broker import wait_for

START = 1_800_003_570.0  # 30 s before the hour
COUNTS = np.random.default_rng(0).integers(-(2**23), 2**23, (3, 200_000), dtype=np.int32)


def blocks(first_s, last_s, size=100, shift_s=0.0):
    for at in range(first_s * 100, last_s * 100, size):
        counts = COUNTS[:, at : min(at + size, last_s * 100)]
        yield Block(START + shift_s + at / 100, 100.0, counts, "gps")


def archive_of(folder, source=(), **settings):
    archive = Archive(folder, "VN.KT01", ArchiveSettings(**{"keep_free_mb": 0, **settings}))
    for block in source:
        archive.add(block)
    return archive


def read(data):
    return obspy.read(io.BytesIO(data)).sort()


def holds(data, first_s, last_s):
    stream = read(data).trim(*(obspy.UTCDateTime(START + s) for s in (first_s, last_s - 0.01)))
    assert [trace.id for trace in stream] == [f"VN.KT01..HN{c}" for c in "ENZ"]
    return np.array_equal([t.data for t in stream], COUNTS[::-1, first_s * 100 : last_s * 100])


@given(st.integers(1, 700), st.floats(0.1, 9))
def test_packing_keeps_every_sample_whatever_the_block_size(size, span_s):
    packer = Packer("VN.KT01", "accelerometer", span_s)
    records = [record for block in blocks(0, 7, size) for record in packer.add(block)]
    assert holds(b"".join(records + packer.flush()), 0, 7)


@pytest.mark.parametrize("values", [[2**31 - 1, -(2**31), 0], [0.25, -1.5, 3.0]])
def test_huge_and_fractional_counts_survive(values):
    records = Packer("VN.KT01", "seismometer", 0).add(Block(START, 40.0, np.array([values] * 3)))
    assert [(t.stats.channel, t.data.tolist()) for t in read(records[0])] == [("BHZ", values)]


def test_records_say_how_good_their_time_is():
    packer = Packer("LONGNET.KON_TUM_1", "accelerometer", 60)
    packer.add(Block(START, 100.0, COUNTS[:, :10], "none", 60.0))
    (doubtful, *_) = packer.add(Block(START + 0.1, 100.0, COUNTS[:, :10], "gps", 0.0003))
    (locked, *_) = packer.flush()
    assert (doubtful[37:39], locked[37:39]) == (b"\x00\x80", b"\x20\x00")  # SEED's flag bytes
    assert read(locked)[0].id == "LO.KON-T..HNZ"


def test_a_span_comes_from_disk_and_memory_across_the_hour(tmp_path):
    archive = archive_of(tmp_path, blocks(0, 150))
    assert holds(archive.read(START + 10, START + 150), 10, 150)
    wait_for(lambda: len(list(tmp_path.glob("v1/*"))) == 2)
    assert holds(archive.read(START + 10, START + 150), 10, 150)
    assert len(archive.read(START + 40, START + 41)) <= 6 * 512
    assert archive.read(START - 100, START - 1) == b""
    archive.close()
    assert holds(b"".join(path.read_bytes() for path in sorted(tmp_path.glob("v1/*"))), 0, 150)


def test_gaps_stay_gaps(tmp_path):
    archive = archive_of(tmp_path, [*blocks(0, 5), *blocks(6, 9), *blocks(69, 70)])
    vertical = read(archive.read(START, START + 99)).select(channel="HNZ")
    assert [len(trace) for trace in vertical] == [500, 300, 100]
    archive.close()


def test_a_tail_torn_by_a_power_cut_spoils_nothing_else(tmp_path):
    archive_of(tmp_path, blocks(0, 10)).close()
    with next(tmp_path.glob("v1/*")).open("ab") as file:
        file.write(bytes(512) + b"000001D KT01 ")
    archive = archive_of(tmp_path, blocks(10, 20))
    archive.close()
    assert holds(archive.read(START, START + 20), 0, 20)


def test_the_cap_removes_the_first_written_even_if_its_date_was_wrong(tmp_path):
    archive_of(tmp_path, blocks(0, 100, shift_s=1e8), max_mb=1).close()
    (tmp_path / "v1/notes.mseed").write_text("mine")
    archive = archive_of(tmp_path, blocks(0, 2000), max_mb=1)
    archive.close()
    assert 700_000 < sum(path.stat().st_size for path in tmp_path.glob("v1/*")) <= 1_000_004
    assert archive.read(START + 1e8, START + 1e8 + 99) == b""
    assert holds(archive.read(START + 1700, START + 2000), 1700, 2000)
    assert (tmp_path / "v1/notes.mseed").exists()


def test_it_outlives_a_full_disk_and_catches_up(tmp_path, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    archive = archive_of(tmp_path, blocks(0, 5), flush_s=5)
    wait_for(lambda: archive.status().used_mb)
    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", full)
        for block in blocks(5, 15):
            archive.add(block)
        wait_for(lambda: "No space" in archive.status().error)
        assert holds(archive.read(START, START + 15), 0, 15)
    for block in blocks(15, 20):
        archive.add(block)
    archive.close()
    assert archive.status().error == ""
    assert holds(b"".join(path.read_bytes() for path in sorted(tmp_path.glob("v1/*"))), 0, 20)


def test_recordings_are_not_deleted_in_vain(tmp_path):
    archive_of(tmp_path, blocks(0, 5)).close()
    archive = archive_of(tmp_path, blocks(5, 9), keep_free_mb=10**9)
    archive.close()
    assert "full of other files" in archive.status().error
    assert holds(archive.read(START, START + 9), 0, 9)


def test_a_hung_card_holds_up_nobody(tmp_path, monkeypatch):
    hung, release = threading.Event(), threading.Event()
    monkeypatch.setattr(os, "fsync", lambda _: (hung.set(), release.wait(60)))
    archive = archive_of(tmp_path, blocks(0, 1), flush_s=1)
    assert hung.wait(60)
    for block in blocks(1, 62, size=1):
        archive.add(block)
    assert archive.status().dropped_blocks == 100
    release.set()
    archive.close()


def test_a_folder_that_cannot_be_made_is_reported(tmp_path):
    (tmp_path / "file").touch()
    archive = archive_of(tmp_path / "file", blocks(0, 2))
    archive.close()
    assert "Not a directory" in archive.status().error
    assert holds(archive.read(START, START + 2), 0, 2)


@pytest.mark.parametrize("span", [(9, 1), (0, 3601), (float("nan"), 1), (1e18, 1e18), (-5, 1)])
def test_bad_spans_are_refused(tmp_path, span):
    archive = archive_of(tmp_path)
    with pytest.raises(InputError, match="at most 3600 s"):
        archive.read(*span)
    archive.close()
