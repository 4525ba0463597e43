import time

import numpy as np
import obspy
import pytest

from baotin_edge.clock.settings import GpsSettings
from baotin_edge.errors import InputError
from baotin_edge.sensors.file import read_runs
from baotin_edge.sensors.opening import open_source
from baotin_edge.sensors.settings import FileSettings, SourceSettings
from tests.support.sources import read_until

START = 1_700_000_000


def write(path, *traces):
    """Each trace is (channel, first sample, count); a sample's value is its number."""
    stream = obspy.Stream()
    for channel, first, count in traces:
        header = {"network": "VN", "station": "KT01", "channel": channel, "sampling_rate": 100}
        header["starttime"] = obspy.UTCDateTime(START + first / 100)
        stream += obspy.Trace(np.arange(first, first + count, dtype=np.int32), header)
    stream.write(path, "MSEED")
    return path


def play(path, **options):
    return open_source(
        SourceSettings("file", file=FileSettings(str(path), **options)), GpsSettings()
    )


def test_components_are_aligned_around_their_gaps(tmp_path):
    traces = [("HN2", 5, 500), ("HN1", 0, 100), ("HN1", 150, 400), ("HNZ", 2, 400)]
    runs = read_runs(write(tmp_path / "a.mseed", *traces))
    assert [run.start for run in runs] == pytest.approx([START + 0.05, START + 1.5], abs=1e-5)
    assert np.all(runs[0].counts == np.arange(5, 100))
    assert np.all(runs[1].counts == np.arange(150, 402))


def test_it_plays_in_real_time_and_says_when_it_has_ended(tmp_path):
    source, began = play(write(tmp_path / "a.mseed", ("HNZ", 0, 35))), time.time()
    blocks = read_until(source, lambda status, _: status.problem == "ended")
    assert began <= blocks[0].start and blocks[-1].end <= time.time()
    assert np.hstack([b.counts for b in blocks]).tolist() == [list(range(35)), [0] * 35, [0] * 35]


def test_a_loop_goes_on_after_a_gap(tmp_path):
    source = play(write(tmp_path / "a.mseed", ("HNZ", 0, 10)), restamp=False, loop=True)
    blocks = read_until(source, lambda _, blocks: len(blocks) == 2)
    assert [block.start - START for block in blocks] == pytest.approx([0, 2.09], abs=1e-5)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (None, "No such file"),
        (b"", "miniSEED"),
        (b"time,z\n" * 100, "not miniSEED"),
        ([("HNE", 0, 10)], "vertical"),
        ([("HNZ", 0, 10), ("HHZ", 0, 10)], "2 sensors"),
        ([("HNZ", 0, 10), ("HNE", 50, 10)], "share no time"),
    ],
)
def test_a_bad_file_is_explained(tmp_path, content, words):
    path = tmp_path / "a.mseed"
    if content is not None:
        path.write_bytes(content) if isinstance(content, bytes) else write(path, *content)
    with pytest.raises(InputError, match=words):
        play(path)


def test_a_code_that_is_not_text_is_refused(tmp_path):
    path = write(tmp_path / "a.mseed", ("HNZ", 0, 10))
    path.write_bytes(path.read_bytes().replace(b"HNZ", b"H\x86Z"))
    with pytest.raises(InputError, match="not miniSEED"):
        play(path)
