import io
import json
import math

import numpy as np
import obspy
import pytest
from scipy import signal

from baotin_edge.signal.settings import SensorSettings
from baotin_edge.times import from_iso
from baotin_hub.engine.report import Report
from baotin_hub.geo.geodesy import distance_km, from_local_km
from baotin_hub.inventory.read import read_stations
from baotin_hub.store.data_types import Waveform
from baotin_hub.store.store import Store
from baotin_study.mechanism import tensor
from baotin_study.mechanism.greens import Medium, greens_functions, source_pulse
from baotin_study.plots.mechanism import p_amplitude
from tests.support import study
from tests.support.study import data, result

START = "2000-01-01T00:00:00Z"


def six(components):
    return np.array([components[name] for name in tensor.COMPONENTS])


def kagan_angle_deg(one, other):
    """The least rotation that takes one mechanism's axes to the other's (Kagan 1991)."""
    frames = [np.linalg.eigh(tensor.as_matrix(moment))[1] for moment in (one, other)]
    a, b = (frame * np.sign(np.linalg.det(frame)) for frame in frames)
    cosines = np.diag(a.T @ b)
    trace = max(cosines.sum(), *(2 * cosines - cosines.sum()))
    return math.degrees(math.acos(min(1.0, (trace - 1) / 2)))


def half_space(name):
    case = json.loads(data("waveforms/halfspace.json").read_text())["cases"][name]
    turn, reach = np.radians(case["azimuth_deg"]), case["epicentral_distance_km"]
    return case, from_local_km(15, 108, reach * np.sin(turn), reach * np.cos(turn))


def pleasant_hill(*more):
    return [
        *("mechanism", data("waveforms/pleasant_hill_2019.mseed")),
        *("--stations", data("waveforms/pleasant_hill_2019.xml")),
        *("--origin-time", "2019-10-15T05:33:42.81", "--latitude", 37.938, "--longitude", -122.057),
        *("--depth", 13.97, "--vp", 5.2, "--vs", 3.0, "--density", 2.6, *more),
    ]


def angle_to_published(found):
    published = json.loads(data("waveforms/pleasant_hill_2019.json").read_text())["published"]
    wanted = six(published["ncss_moment_tensor"]["moment_tensor_nm"])
    return kagan_angle_deg(six(found["moment_tensor_nm"]), wanted)


def test_the_source_pulse():
    assert source_pulse(np.array([-1.0, 1, 2, 3, 4, 5])).tolist() == [0, 0.5, 1, 0.5, 0, 0]


def test_dien_bien_planes_and_distances():
    rows = study.data_rows("papers/thanh_minh_dien_bien.csv")
    (dbv,) = (s for s in read_stations(data("geo/stations_isc.csv")) if s.code == "XX.DBV")
    for row, reach in zip(rows, (19.0, 13.4, 15.1, 11.4, 17.1), strict=True):
        first = [float(row[key]) for key in ("strike1", "dip1", "rake1")]
        second = [float(row[key]) for key in ("strike2", "dip2", "rake2_corrected")]
        found = tensor.planes(tensor.double_couple(*first))
        np.testing.assert_allclose(found, sorted([first, second]), atol=0.05)
        place = float(row["latitude"]), float(row["longitude"])
        assert distance_km(*place, dbv.latitude, dbv.longitude) == pytest.approx(reach, abs=0.1)


def test_kagan_angles_and_first_motions():
    fault = tensor.double_couple(0, 90, 0)
    for strike, angle in ((0, 0), (25, 25), (90, 90), (180, 0)):
        assert kagan_angle_deg(fault, tensor.double_couple(strike, 90, 0)) == pytest.approx(
            angle, abs=1e-4
        )
    # Left-lateral slip on a north-south fault pushes to the north-east; a thrust pushes down.
    assert p_amplitude(fault, np.array([0.6, -0.6]), np.array([0.6, 0.6])).round().tolist() == [
        1,
        -1,
    ]
    assert p_amplitude(tensor.double_couple(0, 45, 90), np.zeros(1), np.zeros(1)) == pytest.approx(
        1
    )


@pytest.mark.parametrize("name", "AB")
def test_all_greens_functions_agree_with_pyprop8(name):
    case, _ = half_space(name)
    place = (case["epicentral_distance_km"], case["azimuth_deg"], case["depth_km"])
    times, ours = greens_functions(Medium(), *place, 0.25, 20)
    theirs = obspy.read(data(f"waveforms/{case['greens_file']}"))
    for column, component in enumerate(tensor.COMPONENTS):
        wanted = np.array(
            [theirs.select(location=component, component=c)[0].data for c in "NEZ"], float
        )
        found = [np.interp(np.arange(400) * 0.05, times, row) for row in ours[:, column]]
        assert np.linalg.norm(found - wanted) < 0.02 * np.linalg.norm(wanted)


@pytest.mark.parametrize(
    ("name", "constraint"), [("A", "deviatoric"), ("B", "double-couple"), ("A", "full")]
)
def test_synthetic_records_give_back_their_source(tmp_path, name, constraint):
    case, (latitude, longitude) = half_space(name)
    (tmp_path / "s.csv").write_text(f"code,lat,lon\nXX.HS{name},{latitude},{longitude}\n")
    found = result(
        *("mechanism", data(f"waveforms/{case['file']}"), "--stations", tmp_path / "s.csv"),
        *("--origin-time", START, "--latitude", 15, "--longitude", 108, "--displacement"),
        *("--depth", case["depth_km"] - 4, case["depth_km"], "--tau", 0.25, "--band", 0, 1),
        *("--constraint", constraint, "--shift", -0.2, 0.2),
    )
    assert found["depth_km"] == case["depth_km"] and found["variance_reduction"] > 0.999
    assert found["m0_nm"] == pytest.approx(case["m0_nm"], rel=0.01)
    assert kagan_angle_deg(six(found["moment_tensor_nm"]), six(case["moment_tensor_nm"])) < 2


def test_pleasant_hill_from_one_station_and_from_three(tmp_path):
    one = result(*pleasant_hill("--station", "BK.BRIB"))
    assert one["indicative"] and angle_to_published(one) < 40
    assert one["mw"] == pytest.approx(5.0, abs=0.1)
    couple = result(*pleasant_hill("--station", "BK.BRIB", "--constraint", "double-couple"))
    assert [angle_to_published(one), angle_to_published(couple)] == pytest.approx([30, 18], abs=3)
    three = result(*pleasant_hill("--plot", tmp_path / "m.png"))
    assert len(three["stations"]) == 3 and angle_to_published(three) < 15
    assert study.is_drawn(tmp_path / "m.png")
    printed = study.text(*pleasant_hill("--nearest", 2, "--weigh-by-noise"))
    assert "Plane 2" in printed and "indicative only" in printed and "NC.CTA" not in printed


def test_a_short_period_sensor_and_a_shift_at_its_limit_are_flagged(tmp_path):
    case, (latitude, longitude) = half_space("A")
    stream = obspy.read(data(f"waveforms/{case['file']}"))
    for trace in stream:
        trace.data = np.gradient(np.r_[np.zeros(200), trace.data], 0.05) * 1e8
        trace.stats.starttime -= 9.5
        trace.stats.channel = "EH" + trace.id[-1]
    stream.write(tmp_path / "w.mseed", encoding="FLOAT64")
    row = f"XX.HSA,{latitude},{longitude},1e8,EHZ"  # the horizontals take the vertical's gain
    (tmp_path / "s.csv").write_text(f"code,lat,lon,gain,channel\n{row}\n")
    shift, sensor, _ = result(
        *("mechanism", tmp_path / "w.mseed", "--stations", tmp_path / "s.csv", "--tau", 0.25),
        *("--origin-time", START, "--latitude", 15, "--longitude", 108, "--depth", 12),
        *("--shift", 0, 0.3, "--units", "counts"),
    )["notes"]
    assert "limit of --shift" in shift and "XX.HSA: a short-period" in sensor


def test_an_event_stored_by_the_hub(tmp_path):
    case, (latitude, longitude) = half_space("A")
    stream = obspy.read(data(f"waveforms/{case['file']}"))
    for trace in stream:  # as a box records it: counts of acceleration, with gravity
        metres = np.r_[np.zeros(200), trace.data.astype(float)]
        acceleration = np.r_[0, np.diff(metres, 2), 0] / 0.05**2 + 9.81 * trace.id.endswith("Z")
        trace.data = np.round(acceleration * SensorSettings().gain[0]).astype(np.int32)
        trace.stats.starttime -= 10
        trace.stats.channel = "HN" + trace.id[-1]
    stream.write(packed := io.BytesIO(), "MSEED", encoding="STEIM2")
    origin = from_iso(START)
    report = Report("e1", 1, "final", "live", origin + 9, origin, 15, 108, 12, 5.0, 5, 2, 0.2)
    with Store(str(tmp_path / "hub.db")) as store:
        store.write([report, Waveform("e1", "XX.HSA", packed.getvalue())])
    (tmp_path / "s.csv").write_text(f"code,lat,lon\nXX.HSA,{latitude},{longitude}\n")
    (tmp_path / "hub.toml").write_text('stations = "s.csv"\n[store]\nurl = "hub.db"\n')
    found = result("mechanism", "--config", tmp_path / "hub.toml", "--event", "e1", "--tau", 0.25)
    assert found["mw"] == pytest.approx(5.3, abs=0.02)
    assert kagan_angle_deg(six(found["moment_tensor_nm"]), six(case["moment_tensor_nm"])) < 2
    assert "no event 'e2'" in study.refusal(
        "mechanism", "--config", tmp_path / "hub.toml", "--event", "e2"
    )


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["--latitude", 30], "beyond the method's 80 km"),
        (["--origin-time", "2019-10-15T12:33:42"], "no samples at the origin time"),
        (["--station", "NOPE"], "no waveform of NOPE"),
        (["--band", 1, 80], "half the sampling rate"),
        (["--window", 0, 100], "the record ends"),
        (["--depth", 13970], "in km"),
        (["--event", 3], "needs --config or --catalogue"),
        (["--vs", 6], "Vp at least"),
    ],
)
def test_what_cannot_be_inverted_is_named(words, cause):
    assert cause in study.refusal(*pleasant_hill(*words))


def test_a_geophone_with_its_corner_listed_gives_the_true_moment(tmp_path):
    case, (latitude, longitude) = half_space("A")
    stream = obspy.read(data(f"waveforms/{case['file']}"))
    geophone = signal.bilinear([1, 0, 0], [1, 2.8 * np.pi, 4 * np.pi**2], 20)  # 1 Hz, damping 0.7
    for trace in stream:
        velocity = np.gradient(np.r_[np.zeros(200), trace.data], 0.05)
        trace.data = signal.lfilter(*geophone, velocity) * 1e8
        trace.stats.starttime -= 10
        trace.stats.channel = "EH" + trace.id[-1]
    stream.write(tmp_path / "w.mseed", encoding="FLOAT64")
    row = f"XX.HSA,{latitude},{longitude},1e8,EH?,1,0.7"
    (tmp_path / "s.csv").write_text(f"code,lat,lon,gain,channel,corner_hz,damping\n{row}\n")
    found = result(
        *("mechanism", tmp_path / "w.mseed", "--stations", tmp_path / "s.csv", "--tau", 0.25),
        *("--origin-time", START, "--latitude", 15, "--longitude", 108, "--depth", 12),
    )
    assert found["mw"] == pytest.approx(5.3, abs=0.05)
    assert kagan_angle_deg(six(found["moment_tensor_nm"]), six(case["moment_tensor_nm"])) < 10
