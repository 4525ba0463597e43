import dataclasses
import math
from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from baotin_edge.errors import InputError
from baotin_edge.wire.messages import Amplitude
from baotin_hub.earthworm.rep_reader import parse_rep, read_rep_folder
from baotin_hub.earthworm.rep_writer import RepWriter
from baotin_hub.engine.report import Arrival, StationMagnitude
from baotin_hub.inventory.station import Channel, Station
from tests.support.hub import a_report

T0 = 1_722_141_310.0  # 2024-07-28 04:35:10 UTC
STATIONS = {
    "VN.KT01": Station("VN.KT01", 14.8, 108.2, channels=(Channel("01", "HHZ", "seismometer", 1),))
}
REPORT = a_report(
    arrivals=(
        Arrival("VN.KT01", "P", T0 + 2.5, 0.05, 6.0, 10.0),
        Arrival("VN.KT01", "S", T0 + 4, 0.1, 6.0, 10.0),
    ),
    station_magnitudes=(StationMagnitude("VN.KT01", 4.8, "pv_cm_s", 0.2, 1.0),),
)
OLD = """
Reporting time   2024/07/28 04:35:21.19  averr=0.2 Q=-1 Gap=98 Avg_wei=0.6 n=6 n_c=6, n_m=5, no_eq=3
year  month  day  hour min  sec  lat  lon  dep  Mall  Mpd_s  Mpv  Mpd  Mtc  process_time first_ptime
2024  7      28   4    35   10.25   14.8310   108.2450  10.00  5.90    0.00   0.00   4.70  7.10 10.9
"""


def amplitude(window_s, pa_gal, pick_time=T0 + 2.5):
    return Amplitude("VN.KT01", pick_time + window_s, pick_time, pa_gal, 0.2, 0, 0.01, 0, 0, 0, 0)


def test_the_name_and_the_layout_are_the_old_ones(tmp_path):
    amplitudes = [amplitude(2, 7.5), amplitude(1, 3), amplitude(3, 99), amplitude(1, 50, T0 + 3.8)]
    path = RepWriter(tmp_path, "_igp").write(REPORT, STATIONS, amplitudes)
    assert [p.name for p in tmp_path.iterdir()] == ["20240728043515_n1_igp.rep"]
    lines = [line.split() for line in path.read_text().splitlines()]
    assert [len(line) for line in lines] == [0, 13, 16, 15, 21, 22]
    assert lines[1][2:4] == ["2024/07/28", "04:35:15.00"]
    assert lines[1][8:11] == ["n=1", "n_c=1,", "n_m=1,"]
    origin = dict(zip(lines[2], map(float, lines[3]), strict=False))
    assert (origin["Mpd"], origin["dep"], origin["process_time"]) == (5, 8, 5)
    assert lines[5][:4] == ["KT01", "HHZ", "VN", "01"]
    assert [lines[5][i] for i in (6, 12, 14, 17, 19)] == [
        "7.500000",
        "4.80",
        "10",
        "04:35:12.50",
        "02",
    ]


def test_two_events_in_one_second_both_survive_and_a_cancellation_writes_nothing(tmp_path):
    writer = RepWriter(tmp_path)
    for report in (a_report("a"), a_report("b"), a_report("a"), a_report("a", 2, T0 + 3)):
        writer.write(report, {})
    assert writer.write(a_report("b", 2, status="cancelled"), {}) is None
    assert [len(reports) for reports in read_rep_folder(tmp_path)] == [2, 1]


@given(st.floats(1e9, 2e9), st.floats(-90, 90), st.floats(-180, 180), st.floats(0.1, 9.9))
def test_what_is_written_reads_back(tmp_path_factory, time, latitude, longitude, magnitude):
    report = a_report(time=time, latitude=latitude, longitude=longitude, magnitude=magnitude)
    text = RepWriter(tmp_path_factory.mktemp("rep")).write(report, {}).read_text()
    rep = parse_rep(text)
    assert rep.issued_at == pytest.approx(time + 5, abs=0.006) and ":60." not in text
    assert rep.solution[:5] == pytest.approx((time, latitude, longitude, 8, magnitude), abs=0.006)


def test_an_old_file_gives_mpd_and_zero_is_no_magnitude():
    assert parse_rep(OLD).solution[:5] == (T0 + 0.25, 14.831, 108.245, 10, 4.7)
    assert math.isnan(parse_rep(OLD.replace("4.70", "0.00")).solution.magnitude)


def test_a_restarted_chain_and_a_broken_file_do_not_merge_or_stop_events(tmp_path, caplog):
    later = dataclasses.replace(REPORT, issued_at=T0 + 60)
    for report in (REPORT, later):
        RepWriter(tmp_path).write(report, {})
    (tmp_path / "20240728043520_n2.rep").write_text(OLD[:90])
    assert len(read_rep_folder(tmp_path)) == 2 and "20240728043520_n2.rep" in caplog.text


@given(st.integers(0, len(OLD)), st.integers(0, 30), st.text(max_size=8))
def test_a_damaged_file_is_read_or_refused(at, cut, text):
    with suppress(InputError):
        assert math.isfinite(sum(parse_rep(OLD[:at] + text + OLD[at + cut :]).solution[:4]))
