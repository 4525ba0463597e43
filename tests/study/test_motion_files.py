"""A dam's records in every form give the true peaks, or stop with the cause."""

import json
from pathlib import Path

import numpy as np
import obspy
import openpyxl
import pytest

from baotin_study.cli import main
from tests.support.strong_motion import G_GAL, GAL, at2, esm, table

GAIN = 285_133
LISTED = ("--stations", "list.csv")


@pytest.fixture
def motion(tmp_path, monkeypatch, capsys):
    """Gives the result, or the message of a refusal."""
    monkeypatch.chdir(tmp_path)
    Path("list.csv").write_text(f"network,station,gain\nVN,KT01,{GAIN}\n")

    def run(*words):
        status = main(["motion", *map(str, words), "--high-pass", "0", "--json"])
        printed, said = capsys.readouterr()
        return said if status else json.loads(printed)

    return run


def peaks(result):
    assert isinstance(result, dict), result
    return {
        c["id"].split(".", 2)[2].lstrip("."): round(c["pga_gal"], -1) for c in result["channels"]
    }


def save(name, text, encoding="utf-8"):
    Path(name).write_text(text, encoding)
    return name


def binary(samples, form="MSEED", codes=("HNE",), **more):
    header = {"network": "VN", "station": "KT01", "delta": 0.005, "starttime": 1.7e9, **more}
    rows = zip(np.atleast_2d(samples), codes, strict=True)
    obspy.Stream([obspy.Trace(row, header | {"channel": c}) for row, c in rows]).write("in", form)
    return "in"


TABLES = {
    "plain": table("Time (s),X (gal),Y (gal),Z (gal)", "{:.3f},{:.3f},{:.3f},{:.3f}".format),
    "rounded times": table(
        "t\tX [cm/s²]\tY [cm/s²]\tZ [cm/s²]", "{:.2f}\t{:.2f}\t{:.2f}\t{:.2f}".format
    ),
    "Vietnamese": table(
        "Thời gian;X;Y;Z",
        lambda *values: ";".join(f"{v:.4f}" for v in values).replace(".", ","),
        ["Đập chính", "Đơn vị: gal"],
    ),
    "dates, in g": table(
        "No,Date,Time,acc_x_g,acc_y_g,acc_z_g,Battery (V),Vector (g)",
        lambda t, *gal: (
            f"{200 * t:.0f},09/03/2024,05:06:{t:06.3f},"
            + "".join(f"{v / G_GAL:.5f}," for v in gal)
            + "12.1,9"
        ),
    ),
    "a row of units": table(
        "Time X Y Z\nms m/s^2 m/s^2 m/s^2",
        lambda t, *gal: f"{1000 * t:.0f} " + " ".join(f"{v / 100:.4f}" for v in gal),
    ),
    "the time last, a remark and a lost value": table(
        "X (gal),Y (gal),Z (gal),State,Time", "{1:.3f},{2:.3f},{3:.3f},ok,{0:.3f}".format
    ).replace("\n0.000,", "\nn/a,", 1),
    "no times": table(
        "Ax (gal),Ay (gal),Az (gal)", "{1:.2f},{2:.2f},{3:.2f}".format, ["# Sample rate: 200 Hz"]
    ),
}


@pytest.mark.parametrize("text", TABLES.values(), ids=TABLES)
def test_a_recorders_table(motion, text):
    result = motion(save("crest.csv", text, "utf-16"), *LISTED)
    assert peaks(result) == {"HNX": 320, "HNY": 160, "HNZ": 80}
    assert "at 200 Hz" in result["notes"][0]
    assert result["sensors"][0]["pga_gal"] == pytest.approx(np.hypot(320, 160), rel=0.01)


def test_a_workbook_with_two_sensors(motion):
    book = openpyxl.Workbook()
    book.active.append(["Time", *(f"{at} {a} (gal)" for at in ("Crest", "Toe") for a in "LV")])
    for n, gal in enumerate(GAL):
        book.active.append([n / 200, gal, gal / 2, gal / 4, gal / 8])
    book.save("dam.xlsx")
    assert peaks(motion("dam.xlsx")) == {"01.HNL": 320, "01.HNZ": 160, "02.HNL": 80, "02.HNZ": 40}


def test_a_table_without_units_needs_them_and_a_lost_row_is_a_gap(motion):
    lines = table("", "{:.3f} {:.3f}".format).splitlines()
    name = save("a.txt", "\n".join(lines[:100] + lines[140:]))
    assert "--units" in motion(name)
    result = motion(name, "--units", "gal")
    assert peaks(result) == {"HN1": 320} and result["channels"][0]["gap_s"] == pytest.approx(0.2)
    assert "line 101" in motion(save("b.txt", "\n".join(lines[:100] + lines)), "--units", "gal")


def test_three_peer_files_are_one_sensor(motion):
    names = [save(f"RSN7_LB{c}.AT2", at2(c)) for c in ("140", "230")]
    names.append(save("RSN7_LB-UP.AT2", at2("UP", "1200   0.00500   NPTS, DT")))
    result = motion(*names)
    assert peaks(result) == {"HN1": 320, "HN2": 320, "HNZ": 320}
    assert len(result["sensors"]) == 1 and result["sensors"][0]["rotd50_gal"]


@pytest.mark.parametrize("options", [(), LISTED])
def test_an_esm_files_own_unit_wins_over_a_listed_gain(motion, options):
    result = motion(save("a.ASC", esm(0.01, UNITS="m/s^2")), *options)
    assert peaks(result) == {"HNE": 320}
    assert result["channels"][0]["peak_time"].startswith("2024-03-09T05:06:10")


@pytest.mark.filterwarnings("ignore:chan_")
@pytest.mark.parametrize("name", ["BX456_MOLA-02351.evt", "STNA.20020722.044649.evt.gz"])
def test_kinemetrics_files_have_their_own_gains(motion, name):
    path = Path(obspy.__path__[0], "io/kinemetrics/tests/data", name)
    result = motion(path)
    due = [100 * t.stats.calib * np.abs(t.data - t.data.mean()).max() for t in obspy.read(path)]
    assert [c["pga_gal"] for c in result["channels"]] == pytest.approx(due, rel=0.01)
    assert len(result["sensors"]) == len(due) / 3
    assert "contradicts" in motion(path, "--units", "gal")


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        (esm(UNITS="m/s^2"), (), "header says 320"),
        (esm(NDATA=1300), (), "1300 samples"),
        (esm(DATA_TYPE="DISPLACEMENT"), (), "holds displacement"),
        (esm(), ("--units", "g"), "contradicts"),
        (at2(kind="VELOCITY"), (), "no acceleration"),
        (TABLES["plain"].replace("gal", "g"), (), "which no ground does"),
        ("Corrected accelerogram   24278-S1234\n", (), "CSMIP"),
        ("Uncorrected acceleration (Format v01.20 with 13 text lines)\n", (), "COSMOS"),
    ],
    ids=range(8),
)
def test_what_cannot_be_right_stops_with_its_cause(motion, text, options, words):
    assert words in motion(save("a.txt", text), *options)


def test_units_in_doubt_are_asked_for(motion):
    noisy = GAL + np.random.default_rng(1).normal(0, 1, len(GAL))
    assert "--units" in motion(binary(noisy), *LISTED)
    assert peaks(motion("in", "--units", "gal")) == {"HNE": 320}
    as_counts = motion("in", *LISTED, "--units", "counts")["channels"][0]["pga_gal"]
    assert as_counts == pytest.approx(100 * 320 / GAIN, rel=0.02)
    assert peaks(motion(binary(noisy * GAIN / 100), *LISTED)) == {"HNE": 320}
    assert "whole counts" in motion(binary(noisy.astype("i4")), "--units", "gal")
    assert "stiller than any ground" in motion(binary(noisy, "SAC", sac={"idep": 8}))


@pytest.mark.parametrize("axes", ["HNL HNT HNV", "HN1 HN2 HN3", "HNE HNN HNU", "L T V", "EW NS UD"])
def test_the_vertical_of_other_namings(motion, axes):
    counts = (np.outer([1, 0.75, 0.9], GAL) * GAIN / 100).astype("i4")
    result = motion(binary(counts, codes=axes.split()), *LISTED)
    assert result["sensors"][0]["pga_gal"] == pytest.approx(400, rel=0.01)
    assert any("taken as the vertical" in note for note in result["notes"]) == ("1" in axes)


@pytest.mark.parametrize(
    ("most", "step", "clipped"), [(8191, 1, True), (2047, 256, True), (1e9, 1, False)]
)
def test_a_flat_top_is_clipping_at_any_number_of_bits(motion, most, step, clipped):
    counts = step * np.clip(40 * GAL, -most, most).astype("i4")
    assert motion(binary(counts), *LISTED)["channels"][0]["clipped"] == clipped
