import dataclasses
import json
import subprocess
import sys

import numpy as np
import obspy
import pytest

from baotin_edge.errors import InputError
from baotin_edge.times import from_iso
from baotin_hub.inventory.read import read_stations
from baotin_hub.waveforms.recordings import read_recordings
from baotin_sim.cli import main
from baotin_sim.synthetic.files import write_scenario
from baotin_sim.synthetic.ground import Ground
from tests.support.needs import command, shared
from tests.support.quakes import KON_TUM

FIELDS = {
    "reports": "event_id version status issued_at origin_time latitude longitude depth_km "
    "magnitude stations horizontal_error_km magnitude_error",
    "picks": "station time issued_at",
    "alarms": "kind site level mode issued_at",
}


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("scenario")
    write_scenario(Ground(dataclasses.replace(KON_TUM, duration_s=65)), folder)
    return folder


def replay(files, out, *more, waveforms=None):
    words = [
        waveforms or files / "waveforms.mseed",
        "--stations",
        files / "stations.csv",
        "--out",
        out,
    ]
    assert main(["replay", *map(str, [*words, *more])]) == 0
    return {
        name: [json.loads(line) for line in (out / f"{name}.jsonl").read_text().splitlines()]
        for name in FIELDS
    }


def test_it_writes_the_stated_files_and_the_same_every_time(files, tmp_path, capsys):
    rows = replay(files, tmp_path / "a", "--config", files / "hub.toml", "--plot", "--rep")
    for name, fields in FIELDS.items():
        assert rows[name]
        assert all(set(fields.split()) <= set(row) for row in rows[name])
    assert {(a["kind"], a["mode"]) for a in rows["alarms"]} == {
        ("onsite", "replay"),
        ("regional", "replay"),
    }
    assert all(pick["issued_at"] > pick["time"] for pick in rows["picks"])
    assert "Events: 1." in capsys.readouterr().out
    assert (tmp_path / "a/replay.png").read_bytes()[:4] == b"\x89PNG"
    assert list((tmp_path / "a").glob("*.rep"))
    assert replay(files, tmp_path / "b", "--config", files / "hub.toml") == rows


def test_the_first_report_needs_no_later_sample(files, tmp_path):
    first = replay(files, tmp_path / "whole")["reports"][0]
    stream = obspy.read(files / "waveforms.mseed")
    until = obspy.UTCDateTime(from_iso(first["issued_at"]))
    stream.slice(endtime=until, nearest_sample=False).write(tmp_path / "cut.mseed")
    assert replay(files, tmp_path / "cut", waveforms=tmp_path / "cut.mseed")["reports"][0] == first


def test_a_folder_of_sac_files_with_gaps_and_missing_channels(files, tmp_path, caplog):
    stream = obspy.read(files / "waveforms.mseed")
    start = stream[0].stats.starttime
    stream = stream.cutout(start + 10, start + 20)
    stream += stream[0].copy()
    stream[-1].stats.station = "LOST"
    (tmp_path / "sac").mkdir()
    (tmp_path / "sac/notes.txt").write_text("no waveform")
    for i, trace in enumerate(stream):
        if trace.stats.station != "KT03" or trace.stats.channel.endswith("Z"):
            trace.write(str(tmp_path / f"sac/[{i}].sac"), "SAC")
    last = replay(files, tmp_path / "out", waveforms=tmp_path / "sac")["reports"][-1]
    assert (last["stations"], round(last["magnitude"])) == (8, 5)
    assert "XX.LOST is not in the station list" in caplog.text


def test_horizontals_are_put_on_the_verticals_times(files, tmp_path):
    stream = obspy.read(files / "waveforms.mseed").select(station="KT01")
    [north] = stream.select(component="N")
    whole = north.data.copy()
    north.trim(north.stats.starttime + 1)
    stream.write(tmp_path / "late.mseed")
    [recording] = read_recordings([tmp_path / "late.mseed"], read_stations(files / "stations.csv"))
    filled, rest = np.split(recording.blocks[0].counts[1], [100])
    assert np.array_equal(rest, whole[100:])
    assert 0.3 < filled.std() / whole[:1000].std() < 3  # the gap has the background noise


@pytest.mark.parametrize(
    ("name", "cause"), [("absent.mseed", "no such file"), ("stations.csv", "not a waveform file")]
)
def test_bad_input_is_named(files, name, cause):
    with pytest.raises(InputError, match=f"{name}: {cause}"):
        read_recordings([files / name], [])


def test_real_recordings_pass_the_scorer():
    """A case of each kind. `score.py` on all of them gives the figures in docs/benchmark.md."""
    bench = shared("bench")
    names = (
        "2019-ridgecrest-m6.4",
        "mems-2019-ridgecrest-1806-m3.8",
        "2020-mexico-0129-m5.1",
        "2019-byron-m4.3",
        "noise-2020-mexico-0330",
        "teleseism-2012-izu-m6.8-california",
    )
    run = command("baotin-sim") + " replay {waveforms} --stations {stations} --out {out}"
    words = [sys.executable, "-B", bench / "score.py", "--json", "--run", run]
    done = subprocess.run(
        [*words, *(bench / "cases" / n for n in names)], capture_output=True, check=True
    )
    summary, targets = json.loads(done.stdout), json.loads((bench / "targets.json").read_text())
    assert summary["quiet"] == {"cases": 2, "false": 0}
    for group, target in targets.items():
        figures = summary[group]
        assert figures["found"] == figures["cases"] == 1
        assert figures["oversized"] == figures["split"] == figures["unlisted_large"] == 0
        assert figures["last_km"] <= target["last_km"]
        assert figures["last_dm"] <= target["last_dm"]
