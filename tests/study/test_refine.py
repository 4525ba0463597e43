"""A planted swarm: each channel repeats one waveform, at the times that its paths give."""

import csv
import io
import json
import math
from dataclasses import dataclass, replace

import numpy as np
import pytest
from obspy import Stream, Trace, UTCDateTime

from baotin_edge.signal.block import Block
from baotin_edge.signal.settings import SensorSettings
from baotin_edge.times import from_iso, iso
from baotin_hub.catalogue.read import read_catalogue
from baotin_hub.engine.locate.travel import TravelTimes
from baotin_hub.engine.report import Arrival, Report
from baotin_hub.engine.settings import VelocitySettings
from baotin_hub.geo.geodesy import from_local_km, to_local_km
from baotin_hub.store.data_types import Waveform
from baotin_hub.store.store import Store
from baotin_hub.waveforms.assemble import Recording
from baotin_study.refine.band import RATE_HZ, on_grid, sample_at
from baotin_study.refine.links import correlated
from baotin_study.refine.sources import PERIOD_S
from baotin_study.refine.windows import LENGTH, MARGIN, Window
from tests.support.study import is_drawn, refusal, result, text

CENTRE = 14.8, 108.2
EDGE = 1_722_000_600.0  # between two periods
START, SECONDS, GAIN = EDGE - 300, 600, 1e9
STATIONS_KM = [(12, 2), (3, 17), (-14, 9), (-9, -15), (8, -20), (25, -6)]
CODES = [f"VN.S{n}" for n in range(len(STATIONS_KM))]
TRAVEL = TravelTimes(VelocitySettings())


@dataclass(frozen=True)
class Quake:
    time: float
    east: float
    north: float
    depth: float
    magnitude: float

    def arrival(self, n, phase):
        away = math.dist(STATIONS_KM[n], (self.east, self.north))
        late_s = 0.2 * math.sin(3 * n)  # which the velocity model does not know
        return self.time + (TRAVEL.p_s(away, self.depth) + late_s) * (1 if phase == "P" else 1.73)


def planted():
    rng = np.random.default_rng(1)
    known = [
        Quake(START + 20 + 36 * n + rng.random(), *rng.normal((0, 0, 9), 0.4), 2.0)
        for n in range(15)
    ]
    small = [replace(q, time=q.time + 18, east=q.east + 0.08, magnitude=0.8) for q in known[::2]]
    return known, [*small[:3], replace(small[3], time=EDGE + 0.01), *small[4:]]


KNOWN, SMALL = planted()


def wavelet(seed, after_s):
    rng = np.random.default_rng(seed)
    hz, turn = rng.uniform(2.5, 8, (12, 1)), rng.uniform(0, 2 * np.pi, (12, 1))
    t = np.clip(after_s, 0, 20)
    return np.sin(2 * np.pi * hz * t + turn).sum(axis=0) * t**2 * np.exp(-t / 0.4)


def stream(noise):
    rng, traces = np.random.default_rng(2), []
    times = START + np.arange(100 * SECONDS) / 100
    for n, code in enumerate(CODES):
        for row, axis in enumerate("ZNE"):
            counts = rng.normal(0, noise, len(times))
            for quake in KNOWN + SMALL:
                onset = quake.arrival(n, "S" if row else "P")
                near = slice(*np.searchsorted(times, (onset, onset + 6)))
                counts[near] += 60 * 10**quake.magnitude * wavelet([n, row], times[near] - onset)
            header = {"network": "VN", "station": code[3:], "channel": f"HH{axis}"}
            header |= {"starttime": UTCDateTime(START), "sampling_rate": 100}
            traces.append(Trace(counts.round().astype(np.int32), header))
    return Stream(traces)


def reports(mode="replay"):
    """As a hub would give them: about a kilometre off, with rough picks."""
    rng, found = np.random.default_rng(3), []
    for number, q in enumerate(KNOWN):
        arrivals = tuple(
            Arrival(code, phase, q.arrival(n, phase) + rng.normal(0, 0.08), 0, 0, 0)
            for n, code in enumerate(CODES)
            for phase in "PS"
        )
        east, north, depth = rng.normal((q.east, q.north, q.depth), (1, 1, 1.5))
        place = *map(float, from_local_km(*CENTRE, east, north)), depth
        about = f"e{number}", 1, "final", mode, q.time + 30, q.time + rng.normal(0, 0.1)
        found.append(Report(*about, *place, 2.0, 6, 2.5, 0.3, 3.0, arrivals=arrivals))
    return found


def write_reports(path, some):
    path.write_text("".join(json.dumps(report.to_json()) + "\n" for report in some))
    return path


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("swarm")
    stream(100).write(folder / "waveforms.mseed", "MSEED")
    rows = [
        "VN,{},{},{},seismometer,{}".format(code[3:], *from_local_km(*CENTRE, *km), GAIN)
        for code, km in zip(CODES, STATIONS_KM, strict=True)
    ]
    heading = "network,station,latitude,longitude,kind,gain"
    (folder / "stations.csv").write_text("\n".join([heading, *rows]))
    write_reports(folder / "reports.jsonl", reports())
    return folder


def words(folder, out, waveforms=None, events=None):
    return (
        *("refine", events or folder / "reports.jsonl", "--stations", folder / "stations.csv"),
        *("--waveforms", waveforms or folder / "waveforms.mseed", "--out", out),
    )


def rows_of(path, new=None):
    with path.open(encoding="utf-8-sig") as file:
        return [r for r in csv.DictReader(file) if new in (None, r["method"] == "template")]


def column(rows, name):
    return np.array([float(row[name]) for row in rows])


def off_km(rows, quakes):
    """Less the shift that is common to all."""
    found = to_local_km(*CENTRE, column(rows, "latitude"), column(rows, "longitude"))
    off = np.transpose(found) - [(q.east, q.north) for q in quakes]
    return np.hypot(*(off - off.mean(axis=0)).T)


@pytest.fixture(scope="module")
def refined(folder):
    facts = result(*words(folder, folder / "refined.csv"), "--plot", folder / "refined.png")
    return facts, folder / "refined.csv"


def test_waveforms_place_events_within_tens_of_metres_and_within_their_errors(refined):
    rows = rows_of(refined[1], new=False)
    off, errors = off_km(rows, KNOWN), column(rows, "horizontal_error_km")
    assert {row["method"] for row in rows} == {"correlation"}
    assert np.median(off) < 0.03 and np.mean(off < errors) >= 0.8 and errors.max() < 0.2


def test_each_small_event_is_found_once_with_its_size_and_place(refined):
    facts, path = refined
    rows = rows_of(path, new=True)
    assert [from_iso(r["time"]) for r in rows] == pytest.approx([q.time for q in SMALL], abs=0.3)
    assert column(rows, "magnitude") == pytest.approx(0.8, abs=0.15)
    assert off_km(rows_of(path, new=False) + rows, KNOWN + SMALL)[len(KNOWN) :].max() < 0.06
    assert EDGE % PERIOD_S == 0 and not facts["too_noisy"]


def test_no_false_detection_in_ten_minutes_is_not_called_never(refined):
    facts = refined[0]
    assert facts["scanned_hours"] == pytest.approx(SECONDS / 3600, rel=0.03)
    assert facts["reversed_detections"] == 0
    assert facts["false_per_day_at_most"] == pytest.approx(2.303 * 144, rel=0.03)


def test_the_result_is_a_catalogue_and_a_picture(refined, folder):
    catalogue = read_catalogue(refined[1])
    assert catalogue.magnitude.tolist() == column(rows_of(refined[1]), "magnitude").tolist()
    assert catalogue.depth_km.tolist() == column(rows_of(refined[1]), "depth_km").tolist()
    assert is_drawn(folder / "refined.png")


def test_processes_and_a_cluster_give_the_same_file(refined, folder, tmp_path):
    text(*words(folder, tmp_path / "jobs.csv"), "--jobs", 2)
    local = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": "127.0.0.1:0"}
    distributed = pytest.importorskip("distributed", reason="the cluster extra is not installed")
    with distributed.LocalCluster(n_workers=1, threads_per_worker=1, **local) as cluster:
        text(*words(folder, tmp_path / "dask.csv"), "--scheduler", cluster.scheduler_address)
    assert rows_of(tmp_path / "jobs.csv") == rows_of(tmp_path / "dask.csv") == rows_of(refined[1])


def test_gaps_spikes_and_a_dead_station_make_no_event(folder, tmp_path):
    broken = stream(100)
    for trace in broken.select(station="S0"):
        trace.data[30_000:] = 0
    for trace in broken:
        trace.data[57_500] = 2**22
    broken.cutout(UTCDateTime(START + 563), UTCDateTime(START + 569))
    broken.write(tmp_path / "broken.mseed", "MSEED")
    text(*words(folder, tmp_path / "out.csv", tmp_path / "broken.mseed"))
    times = [from_iso(row["time"]) for row in rows_of(tmp_path / "out.csv", new=True)]
    assert times == pytest.approx([q.time for q in SMALL], abs=0.3)


def test_a_mislocated_template_does_not_find_the_swarm_a_second_time(folder, tmp_path):
    first, *others = reports()
    # Nearly the same arrivals are due from 3 s earlier and about 20 km deeper.
    wrong = replace(first, origin_time=first.origin_time - 3, depth_km=28.0, arrivals=())
    events = write_reports(tmp_path / "reports.jsonl", [wrong, *others])
    said = text(*words(folder, tmp_path / "out.csv", events=events))
    times = [from_iso(row["time"]) for row in rows_of(tmp_path / "out.csv", new=True)]
    assert times == pytest.approx([q.time for q in [KNOWN[0], *SMALL]], abs=0.3)
    assert "e0 seems to have a wrong place" in said


def test_noisy_sensors_are_named_as_the_reason_for_no_gain(folder, tmp_path):
    stream(50_000).write(tmp_path / "noisy.mseed", "MSEED")
    said = text(*words(folder, tmp_path / "out.csv", tmp_path / "noisy.mseed"))
    assert "too noisy" in said and "no event can serve as a template" in said
    assert {row["method"] for row in rows_of(tmp_path / "out.csv")} == {"picks"}


def test_picks_alone_halve_the_error_and_a_lone_event_stays(folder, tmp_path):
    lone = replace(reports()[0], event_id="far", latitude=15.3, origin_time=START + 9000)
    events = write_reports(tmp_path / "reports.jsonl", [lone, *reports()])
    out = tmp_path / "out.csv"
    said = text("refine", events, "--stations", folder / "stations.csv", "--out", out)
    *rows, last = rows_of(out)
    off = off_km(rows, KNOWN)
    assert np.median(off) < 0.4 and np.mean(off < column(rows, "horizontal_error_km")) >= 0.8
    assert [last[key] for key in ("method", "latitude", "horizontal_error_km", "cluster")] == [
        *("unchanged", "15.3", "2.5", "")
    ]
    assert "templates need continuous data" in said


def test_a_hub_gives_its_events_records_and_stations(folder, tmp_path):
    live, whole = reports("live"), stream(100)
    with Store(str(tmp_path / "hub.db")) as store:
        blast = replace(live[0], event_id="blast", event_type="blast")
        store.write([*live, blast, replace(live[1], event_id="drill", mode="drill")])
        for report in live:
            origin = UTCDateTime(report.origin_time)
            for code in CODES:
                data = io.BytesIO()
                whole.select(station=code[3:]).slice(origin - 15, origin + 17).write(data, "MSEED")
                store.write([Waveform(report.event_id, code, data.getvalue())])
    hub, out = tmp_path / "hub.toml", tmp_path / "out.csv"
    hub.write_text(f"stations = '{folder / 'stations.csv'}'\n[store]\nurl = 'hub.db'\n")
    assert "templates need continuous data" in text("refine", hub, "--out", out)
    assert np.median(off_km(rows_of(out), KNOWN)) < 0.03
    facts = result("refine", hub, "--waveforms", folder / "waveforms.mseed", "--out", out)
    assert facts["by_method"]["template"] == len(SMALL)


def test_a_period_limits_both_the_events_and_the_search(folder, tmp_path):
    text(*words(folder, tmp_path / "out.csv"), "--end", iso(START + 200))
    times = [from_iso(row["time"]) for row in rows_of(tmp_path / "out.csv")]
    wanted = sorted(q.time for q in KNOWN + SMALL if q.time < START + 200)
    assert times == pytest.approx(wanted, abs=0.3)


def test_bad_input_is_named_and_nothing_is_overwritten(refined, folder, tmp_path):
    out, events = tmp_path / "out.csv", tmp_path / "events.jsonl"
    assert "has no picks" in refusal(*words(folder, out, events=refined[1]))
    assert "is the input" in refusal(*words(folder, folder / "stations.csv"))
    assert "folder that exists" in refusal(*words(folder, tmp_path / "no" / "out.csv"))
    assert "between --start and --end" in refusal(*words(folder, out), "--start", "2030")
    assert "--stations" in refusal("refine", folder / "reports.jsonl", "--out", out)
    assert "has no earthquake" in refusal(*words(folder, out, events=write_reports(events, [])))
    write_reports(events, [replace(r, origin_time=r.origin_time + 1e6) for r in reports()])
    assert "nothing of the events" in refusal(*words(folder, out, events=events))
    write_reports(events, [replace(reports()[0], depth_km=math.nan)])
    events.write_text(events.read_text(), "utf-16")
    assert "depth_km of e0 cannot be nan" in refusal(*words(folder, out, events=events))
    assert not out.exists()


@pytest.mark.parametrize("rate_hz", [31.25, 50, 100, 200])
def test_a_delay_is_measured_to_a_tenth_of_a_sample_at_any_rate(rate_hz):
    rng, first = np.random.default_rng(4), sample_at(START)

    def windows(onset_s):
        found = {}
        for code in CODES[:2]:
            start = START - 5 - rng.random()
            after_s = start - START - onset_s + np.arange(15 * rate_hz) / rate_hz
            block = Block(start, rate_hz, np.array([wavelet(row, after_s) for row in range(3)]))
            recording = Recording(code, SensorSettings(), [block], (".Z", ".N", ".E"))
            for channel, motion in on_grid(
                [recording], first - MARGIN, LENGTH + 2 * MARGIN
            ).items():
                found[channel] = Window(first, motion, 1.0, LENGTH)
        return found

    for delay_s in rng.uniform(-0.35, 0.35, 10):
        delays = correlated(windows(0.4), windows(0.4 + delay_s))
        assert list(delays.values()) == pytest.approx([delay_s] * 4, abs=0.1 / RATE_HZ)
