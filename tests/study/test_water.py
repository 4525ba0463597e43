from datetime import UTC, datetime

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from baotin_edge.errors import InputError
from baotin_edge.times import from_iso
from baotin_hub.tables.table import Hints
from baotin_hub.tables.zones import VIETNAM
from baotin_study.seismicity.water import parse_water_levels, read_water_levels

TIMES = [from_iso("2024-07-28T00:00Z"), from_iso("2024-07-28T17:00Z")]


@pytest.fixture
def read(tmp_path):
    def read(content):
        (tmp_path / "w.csv").write_text(content, encoding="utf-8")
        return read_water_levels(tmp_path / "w.csv", Hints(zone=VIETNAM))

    return read


@pytest.mark.parametrize(
    "content",
    [
        "Hồ;Ngày;Giờ;MNTL (m)\nĐăk Đrinh;28/07/2024;7h;402,5\n;;24;403 m\n",
        "Hồ,Năm,Tháng,Ngày,Giờ,H (cm)\nĐăk Đrinh,2024,7,28,7,40250\n"
        "Đăk\xa0Đrinh,2024,7,29,0,40300\n",
        "Thời gian;Mực nước hồ Đăk Đrinh (m);Mực nước Ialy\n"
        "29/07/2024;403;\n28/07/2024 7:00;402,5;\n",
    ],
)
def test_the_forms_in_which_a_plant_keeps_its_levels(read, content):
    (series,) = read(content)
    assert series.reservoir == "Đăk Đrinh"
    assert (series.time.tolist(), series.level_m.tolist()) == (TIMES, [402.5, 403])


def test_a_table_with_no_level_is_refused(read):
    with pytest.raises(InputError, match="no column headed 'level'"):
        read("date,rain\n2024-07-28,3\n")


def test_evns_hourly_table_takes_its_year_from_the_request_and_drops_stale_rows(read):
    (series,) = read(
        "Tên hồ,Thời điểm,Htl (m),Hdbt (m),Thời điểm yêu cầu\n"
        "Ialy,31/12 23:00,514.5,515,31/12/2024 23:00\n"
        "Ialy,31/12 23:00,514.5,515,01/01/2025 00:00\n"
        "IALY,01/01 01:00,0,515,01/01/2025 01:00\n"
        "Ialy,01/01 02:00,514.7,515,01/01/2025 02:00\n"
    )
    assert series.time.tolist() == [from_iso("2024-12-31T16:00Z"), from_iso("2024-12-31T19:00Z")]
    assert (series.reservoir, series.level_m.tolist()) == ("Ialy", [514.5, 514.7])


def test_evns_page_has_no_year_so_the_day_of_saving_must_be_known(read, tmp_path):
    with pytest.raises(InputError, match=r"line 2.*has no year.*--levels-saved"):
        read(
            "Tên hồ,Thời điểm,Htl\nIaly Đồng bộ lúc: 12:13 04/12,04/12 11:00,514.54\n"
            "Sê San 4 Đồng bộ lúc: 12:13 04/12,04/12 11:00,214.17\n"
        )
    found = read_water_levels(
        tmp_path / "w.csv", Hints(zone=VIETNAM), from_iso("2026-01-05T00:00Z")
    )
    assert [series.reservoir for series in found] == ["Ialy", "Sê San 4"]
    assert found[0].time.tolist() == [from_iso("2025-12-04T04:00Z")]
    assert "no year" in found[0].notes[0]


@settings(max_examples=30, derandomize=True, deadline=None)
@given(
    st.lists(st.integers(0, 360 * 24), min_size=1, max_size=10, unique=True), st.integers(0, 2000)
)
def test_the_dates_of_any_year_before_the_saving_come_back(hours_ago, day):
    saved_at = from_iso("2020-01-01T00:00Z") + 86400 * day
    times = sorted(saved_at - 3600 * hours for hours in hours_ago)
    rows = (f"{datetime.fromtimestamp(at, UTC):%d/%m %H:%M};100,5" for at in times)
    data = "\n".join(["time;level", *rows]).encode()
    assert parse_water_levels(data, "w.csv", None, saved_at)[0].time.tolist() == times
