"""An SDS tree that crosses midnight, replayed in every way that must give one answer."""

import dataclasses
import json
import re
import shutil
import subprocess

import numpy as np
import obspy
import pytest
from distributed import LocalCluster

from baotin_edge.times import from_iso, iso
from baotin_hub.batch import progress
from baotin_hub.batch.progress import ProgressBar
from baotin_hub.inventory.read import read_stations
from baotin_hub.settings import load_settings
from baotin_hub.waveforms.recordings import read_recordings
from baotin_sim.cli import main
from baotin_sim.replay import archive as archive_module
from baotin_sim.replay.files import NAMES, write_files
from baotin_sim.replay.run import replay
from baotin_sim.synthetic.files import write_scenario
from baotin_sim.synthetic.ground import Ground
from tests.support.needs import command
from tests.support.quakes import KON_TUM, MAIN

MIDNIGHT = from_iso("2024-01-02")
ORIGIN = MIDNIGHT - 6  # so the picks, reports and alarms of one event lie in two days
LATER_S = 5 * 3600  # then five hours' gap, and the same record without its earthquake


def store(folder, trace):
    stats = trace.stats
    day = folder / f"{stats.starttime.year}/{stats.network}/{stats.station}/{stats.channel}.D"
    day.mkdir(parents=True, exist_ok=True)
    with (day / f"{trace.id}.D.{stats.starttime.strftime('%Y.%j')}").open("ab") as file:
        trace.write(file, "MSEED", reclen=512)


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("archive")
    start = iso(ORIGIN - MAIN.time_s)
    write_scenario(Ground(dataclasses.replace(KON_TUM, start=start, duration_s=60)), folder)
    midnight = obspy.UTCDateTime(MIDNIGHT)
    for trace in obspy.read(folder / "waveforms.mseed"):
        store(folder / "sds", trace.slice(endtime=midnight - 0.005, nearest_sample=False))
        store(folder / "sds", trace.slice(starttime=midnight - 0.005, nearest_sample=False))
        quiet = trace.slice(endtime=obspy.UTCDateTime(ORIGIN - 1)).copy()
        quiet.data = np.resize(np.concatenate([quiet.data, quiet.data[::-1]]), 60_000)
        quiet.stats.starttime = midnight + LATER_S
        store(folder / "sds", quiet)
    return folder


def words(files, out, *more, waveforms=None):
    given = [waveforms or files / "sds", "--stations", files / "stations.csv", "--out", out]
    return ["replay", *map(str, [*given, "--config", files / "hub.toml", *more])]


def written(out):
    return {path.name: path.read_bytes() for path in out.iterdir()}


@pytest.fixture(scope="module")
def unbroken(files):
    assert main(words(files, files / "out", "--jobs", 1, "--rep")) == 0
    return written(files / "out")


def test_hour_by_hour_gives_what_all_in_memory_does(files, unbroken, tmp_path):
    stations = read_stations(files / "stations.csv")
    recordings = read_recordings([files / "sds"], stations)
    result = replay(recordings, stations, load_settings(files / "hub.toml"))
    write_files(tmp_path, result.messages, result.outputs)
    assert written(tmp_path) == {name: unbroken[name] for name in NAMES}
    for name in NAMES:
        assert b'"issued_at": "2024-01-01' in unbroken[name]
        assert b'"issued_at": "2024-01-02' in unbroken[name]


def test_more_cores_change_nothing(files, unbroken, tmp_path):
    subprocess.run(
        [command("baotin-sim"), *words(files, tmp_path, "--jobs", 3, "--rep")], check=True
    )
    assert written(tmp_path) == unbroken


def test_nor_does_a_cluster(files, unbroken, tmp_path):
    local = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=1, threads_per_worker=2, **local) as cluster:
        assert main(words(files, tmp_path, "--scheduler", cluster.scheduler_address, "--rep")) == 0
    assert written(tmp_path) == unbroken


def test_a_log_gets_plain_lines_with_the_time_left(monkeypatch, capsys):
    monkeypatch.setattr(progress, "LOG_EVERY_S", 0)
    show = ProgressBar()
    for hour in (1, 2):
        show("Replaying", hour, 8, "hours")
    show.close()
    lines = capsys.readouterr().err.split("\n")
    assert re.fullmatch(r"Replaying  25 %: 2 of 8 hours, \d\d:\d\d left", lines[1])
    assert len(lines) == 3


def interrupt(files, out, monkeypatch, hours, waveforms=None):
    def show(self, stage, done, total, unit):
        if (stage, done) == ("Replaying", hours):
            raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr(archive_module, "SAVE_EVERY_S", 0)
        patch.setattr(ProgressBar, "__call__", show)
        assert main(words(files, out, "--jobs", 1, "--rep", waveforms=waveforms)) == 130


def test_a_run_broken_in_the_middle_of_an_event_ends_the_same(
    files, unbroken, tmp_path, monkeypatch, capsys
):
    interrupt(files, tmp_path, monkeypatch, 1)
    assert 0 < (tmp_path / "reports.jsonl").stat().st_size < len(unbroken["reports.jsonl"])
    with (tmp_path / "picks.jsonl").open("a") as file:
        file.write('{"half a li')  # written after the last save
    assert main(words(files, tmp_path, "--jobs", 1, "--rep")) == 0
    assert "Resuming at 2024-01-02T00:00:00.000Z" in capsys.readouterr().err
    assert written(tmp_path) == unbroken


def test_another_job_does_not_take_up_a_broken_run(files, tmp_path, monkeypatch, capsys):
    out, copy = tmp_path / "out", shutil.copytree(files / "sds", tmp_path / "sds")
    interrupt(files, out, monkeypatch, 1, copy)
    left = written(out)
    assert main(words(files, out, "--rep", "--end", "2024-02", waveforms=copy)) == 2
    assert "begun with another --start, --end or --rep" in capsys.readouterr().err
    next(copy.rglob("*.001")).unlink()
    assert main(words(files, out, "--jobs", 1, "--rep", waveforms=copy)) == 2
    assert "begun with other waveforms" in capsys.readouterr().err
    assert all(written(out)[name] == left[name] for name in (*NAMES, "state.resume"))
    assert main(words(files, out, "--restart", "--start", "2024-01-02 03:00", waveforms=copy)) == 0
    assert not list(out.glob("*.resume"))


def test_start_and_end_bound_the_samples(files, tmp_path, capsys):
    assert main(words(files, tmp_path, "--start", iso(ORIGIN - 10), "--end", "2024-01-01")) == 0
    assert f"Replayed 16 s from {iso(ORIGIN - 10)}" in capsys.readouterr().out
    picks = map(json.loads, (tmp_path / "picks.jsonl").read_text().splitlines())
    assert ORIGIN < max(from_iso(pick["issued_at"]) for pick in picks) <= MIDNIGHT
    kept = written(tmp_path)
    assert main(words(files, tmp_path, "--start", "2024-01-02 12:00")) == 2
    assert "The files run from 2024-01-01T23:59" in capsys.readouterr().err
    assert written(tmp_path) == kept


def test_the_verdict_names_gaps_alarms_misses_and_damage(files, tmp_path, capsys, caplog):
    copy = shutil.copytree(files / "sds", tmp_path / "sds")
    (copy / "broken.mseed").write_bytes(bytes(range(256)) * 9)
    place = f"{MAIN.latitude},{MAIN.longitude},8"
    rows = [
        f"{iso(MIDNIGHT + LATER_S + 100)},{place},3.5",  # missed
        f"{iso(MIDNIGHT + LATER_S + 200)},{place},1.0",
        f"{iso(MIDNIGHT + LATER_S + 300)},35,140,8,6",
        f"{iso(MIDNIGHT + 3600)},{place},4",
        f"2020-01-01T00:00:00Z,{place},4",
    ]

    def verdict(*more):
        path = tmp_path / "catalogue.csv"
        path.write_text("\n".join(["time,latitude,longitude,depth,magnitude", *rows]))
        given = words(files, tmp_path / "out", "--catalogue", path, "--jobs", 1, waveforms=copy)
        assert main([*given, "--min-magnitude", "2", *more]) == 0
        return capsys.readouterr().out

    text = verdict("--plot")
    lines = [line.split() for line in text.splitlines()]
    assert ["XX.KT01", "0.2", "3.5%", "1", "5.0", "h"] in [line[:6] for line in lines]
    assert ["regional", KON_TUM.sites[0].id, "0", "1", "0", "1"] in lines
    assert "found 0 of 1, missed 1, unlisted 1." in text
    assert "1 while no station had data, 1 over 150 km from every station, 1 under" in text
    assert "broken.mseed: not a waveform file" in caplog.text
    assert "broken.mseed" in (tmp_path / "out/summary.txt").read_text()
    assert (tmp_path / "out/replay.png").read_bytes()[:4] == b"\x89PNG"
    rows.append(f"{iso(ORIGIN)},{place},{MAIN.magnitude}")
    assert "found 1 of 2, missed 1, unlisted 0. Alarms with no catalogued event: 0." in verdict()


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--jobs", "0"], "--jobs must be from 1"),
        (["--scheduler", "foo://127.0.0.1:0"], "unknown address scheme"),
        (["--plot", "replay.foo"], ".foo is no kind of picture"),
        (["--start", "2025", "--end", "2024"], "--start must be before --end"),
        (["--catalogue", "absent.csv"], "absent.csv"),
    ],
)
def test_a_bad_flag_is_refused_before_the_long_part(files, tmp_path, capsys, flags, cause):
    assert main(words(files, tmp_path, *flags)) == 2
    assert cause in capsys.readouterr().err and not written(tmp_path)
