"""Picking, locating and ML, against answers that are known."""

import dataclasses
import json
import math

import numpy as np
import pytest

from baotin_edge.errors import InputError
from baotin_edge.wire.messages import Peak
from baotin_hub.engine.report import Report
from baotin_hub.engine.settings import StationTerms
from baotin_hub.geo.geodesy import to_local_km
from baotin_hub.review.ground_motion import Record
from baotin_hub.review.local_magnitude import (
    AtMost,
    largest_swing,
    local_magnitude,
    read_amplitudes,
    station_ml,
    wood_anderson_nm,
)
from baotin_hub.review.locate import Paths, locate
from baotin_hub.review.onsets import pick_p, pick_s
from baotin_hub.review.second_pass import second_pass
from baotin_hub.review.solve import origin_of, solve
from baotin_hub.review.stored import event_data
from baotin_hub.settings import HubSettings
from baotin_hub.settings.review import ReviewSettings
from baotin_hub.store.data_types import Received
from baotin_hub.store.revision import PhasePick, Revision, WoodAnderson
from baotin_hub.store.store import Store
from baotin_sim.cli import main as sim
from baotin_sim.synthetic.files import write_stations
from tests.support.review import CODES, PATHS, STATIONS, TRUTH, held, live_report, off_km, record

TIMES = np.arange(4000) / 100


def made(motion, kind="seismometer", **changes):
    motion = np.array(np.broadcast_to(motion, (3, len(TIMES))))
    whole = np.ones(len(TIMES), bool), np.zeros(motion.shape, bool)
    one = Record("XX.A", (".HHZ", ".HHN", ".HHE"), kind, 0.0, 100.0, motion, *whole)
    return dataclasses.replace(one, **changes)


def quake(p_size=30.0, p_time=15.0, s_time=19.0):
    def wave(time, hz):
        age = np.maximum(TIMES - time, 0)
        return np.sin(2 * math.pi * hz * age) * np.exp(-age / 2)

    noise = np.random.default_rng(1).normal(size=(3, len(TIMES)))
    p, s = p_size * wave(p_time, 8), 200 * wave(s_time, 4)
    return made(1e-6 * (noise + np.outer([1, 0.3, 0.3], p) + np.outer([0.3, 1, 1], s)))


def exact_picks(paths=PATHS):
    return [PhasePick(c, phase, paths.due(TRUTH, c, phase)) for c in CODES for phase in "PS"]


@pytest.fixture
def store(tmp_path):
    with Store(tmp_path / "hub.db") as opened:
        opened.write(held())
        yield opened


def data_of(store, stations=STATIONS):
    return event_data(store, store.event("e1"), HubSettings(), stations)


def test_a_millimetre_at_100_km_is_magnitude_3():
    assert station_ml(1e6 / 2080, 100, ReviewSettings()) == pytest.approx(3.0, abs=0.005)


@pytest.mark.parametrize("kind", ["seismometer", "accelerometer"])
@pytest.mark.parametrize(
    ("hz", "gain"), [(1.25, 1 / 1.4), (10, 1.0), (0.625, 1 / math.sqrt(16.84))]
)
def test_the_wood_anderson_has_a_period_of_0_8_s_and_damping_0_7(kind, hz, gain):
    turn = 2 * math.pi * hz
    size = 1e-6 * turn ** (1 if kind == "seismometer" else 2)  # 1,000 nm of ground motion
    swing = wood_anderson_nm(made(size * np.sin(turn * TIMES), kind))[1, 2000:3600]
    assert math.sqrt(2) * swing.std() == pytest.approx(1000 * gain, rel=0.01)


def test_ml_is_the_median_of_the_stations_with_their_terms_and_the_regions_distance_term():
    amplitudes = [
        WoodAnderson(code, channel, 0, nm, 0.3)
        for code, *both in [("A", 100, 10_000), ("B", 10_000, 10_000), ("C", 1e7, 1e7)]
        for channel, nm in zip("NE", both, strict=True)
    ]
    own = ReviewSettings(
        ml_spreading=1, ml_attenuation_per_km=0.01, ml_constant=-2, ml_station_terms={"B": 0.5}
    )
    ranges = dict.fromkeys("ABC", 10.0)
    size = local_magnitude(amplitudes, ranges, own)
    assert [part.magnitude for part in size.stations] == [2.1, 2.6, 6.1] and size.magnitude == 2.6
    assert local_magnitude(amplitudes, ranges, own, ["C"]).magnitude == 2.35
    assert local_magnitude(amplitudes, ranges, own, "ABC") is None


def test_a_record_that_cannot_give_an_amplitude_says_why():
    one = quake()
    assert [a.channel for a in read_amplitudes(one, 15, 19)] == [".HHN", ".HHE"]
    assert read_amplitudes(one, 15, 19)[0].period_s == pytest.approx(0.25, abs=0.04)
    for changes, why in [
        ({"channels": (".HHZ",)}, "no_horizontal"),
        ({"clipped": np.abs(one.motion) > 1e-4}, "clipped"),
        ({"present": (TIMES < 19) | (TIMES > 20.5)}, "incomplete"),
    ]:
        assert read_amplitudes(dataclasses.replace(one, **changes), 15, 19) == why
    assert read_amplitudes(one, 15, 19, until=19.5) == "incomplete"
    assert isinstance(read_amplitudes(one, 6, 7), AtMost)


def test_stations_lost_in_noise_keep_the_loud_ones_from_setting_ml():
    sizes = dict(zip("ABCDEFG", (2.6, 2.8, 3.0, 3.1, 3.2, 3.3, 3.4), strict=True))
    nm = {code: 10 ** (size - station_ml(1, 10, ReviewSettings())) for code, size in sizes.items()}
    loud = [WoodAnderson(code, "N", 0, nm[code], 0.3) for code in "DEFG"]

    def ml(limits_nm):
        return local_magnitude(loud, dict.fromkeys(sizes, 10), ReviewSettings(), (), limits_nm)[0]

    assert ml({}) == ml(dict.fromkeys("ABC", 1e9)) == 3.25  # limits that say nothing
    assert ml({code: nm[code] for code in "ABC"}) == 3.1


@pytest.mark.parametrize("off_s", [-0.6, 0, 0.6])
def test_onsets_are_found_though_the_prediction_is_off(off_s):
    assert pick_p(quake(), 15 + off_s, 1.0, 4).time == pytest.approx(15, abs=0.02)
    assert pick_s(quake(), 15, 19 + off_s, 1.0).time == pytest.approx(19, abs=0.04)


def test_noise_the_s_wave_and_the_end_of_a_gap_are_not_taken_for_p():
    assert pick_p(quake(), 8, 2.0, 4) is None
    assert pick_p(quake(p_size=0), 15, 5.0, 4) is None
    assert (
        pick_p(dataclasses.replace(quake(), present=(TIMES < 13) | (TIMES > 15)), 15, 1, 4) is None
    )


def test_exact_picks_give_the_hypocentre_and_a_wrong_one_counts_for_little():
    picks, near = exact_picks(), origin_of(live_report())
    found = locate(PATHS, picks, near)
    assert off_km(found.origin) < 0.1 and found.origin.depth_km == pytest.approx(
        TRUTH.depth_km, abs=0.3
    )
    picks[2] = dataclasses.replace(picks[2], time=picks[2].time + 2)
    spoilt = locate(PATHS, picks, near)
    assert off_km(spoilt.origin) < 0.3 and spoilt.weights[2] < 0.1 < 0.9 < sorted(spoilt.weights)[1]
    assert locate(PATHS, exact_picks(), near, 3.0).origin.depth_km == 3.0


def test_station_delays_are_taken_off():
    slow = Paths(STATIONS, HubSettings(station_terms={c: StationTerms(0.4) for c in CODES[:3]}))
    near = origin_of(live_report())
    assert off_km(locate(slow, exact_picks(slow), near).origin) < 0.1
    assert off_km(locate(PATHS, exact_picks(slow), near).origin) > 0.5


def test_the_ellipse_holds_the_truth_nine_times_in_ten_and_is_not_idly_large():
    random, sizes = np.random.default_rng(2), []
    for _ in range(20):
        picks = [
            dataclasses.replace(p, time=p.time + random.normal(0, 0.4), error_s=0.4)
            for p in exact_picks()
        ]
        found = locate(PATHS, picks, TRUTH)
        at, ellipse = found.origin, found.ellipse
        east, north = to_local_km(at.latitude, at.longitude, TRUTH.latitude, TRUTH.longitude)
        turned = complex(north, east) * np.exp(-1j * math.radians(ellipse.azimuth_deg))
        sizes.append(math.hypot(turned.real / ellipse.major_km, turned.imag / ellipse.minor_km))
    assert sum(size < 1 for size in sizes) >= 17 and np.median(sizes) > 0.3


def test_the_second_pass_improves_on_a_rough_report(store):
    revision = second_pass(data_of(store))
    report = revision.report
    assert off_km(report) < 1.5 < off_km(store.event("e1"))
    assert (report.magnitude_type, report.reviewed, report.stations) == ("ML", False, 6)
    assert report.magnitude == pytest.approx(5.0, abs=0.4)
    assert {pick.phase for pick in revision.picks} == {"P", "S"}
    assert Revision.from_json(revision.to_json()).to_json() == revision.to_json()


def test_what_the_second_pass_leaves_alone(store):
    data = data_of(store)
    assert second_pass(dataclasses.replace(data, records={})) is None
    great = second_pass(dataclasses.replace(data, last=live_report(magnitude=7.0))).report
    assert (great.magnitude, great.magnitude_type) == (7.0, "M")
    muted = second_pass(dataclasses.replace(data, distrusted={CODES[0]})).report
    assert CODES[0] not in {a.station for a in muted.arrivals}
    assert {m.station for m in muted.station_magnitudes if not m.weight} == {CODES[0]}


def test_an_unlisted_gain_counts_only_if_the_box_measured_the_same(store):
    listed = data_of(store)
    for code, factor in zip(CODES, (1, 2), strict=False):
        mm = np.abs(wood_anderson_nm(listed.records[code])[1:]).max() * 2080e-6
        peak = Peak(code, TRUTH.time + 30, TRUTH.time, 1, 1, 1, wood_anderson_mm=factor * mm)
        store.write([Received(peak, peak.time)])
    bare = [dataclasses.replace(station, channels=()) for station in STATIONS]
    assert solve(data_of(store, bare), exact_picks()).unfit == dict.fromkeys(
        CODES[1:], "gain_unknown"
    )


def test_picks_that_cannot_be_located_are_refused(store):
    picks, data = exact_picks(), data_of(store)
    for given, words in [
        (picks[:4], "3 stations"),
        ([*picks, picks[0]], "two picks"),
        ([*picks[1:], dataclasses.replace(picks[0], time=TRUTH.time + 60)], "S is not after P"),
        ([*picks, PhasePick("XX.NO", "P", TRUTH.time)], "no station"),
    ]:
        with pytest.raises(InputError, match=words):
            solve(data, given)


def test_a_replay_offers_the_same_pass_in_a_file_of_its_own(tmp_path):
    (tmp_path / "w.mseed").write_bytes(b"".join(map(record, CODES)))
    write_stations(tmp_path / "s.csv", STATIONS)
    words = [
        "replay",
        tmp_path / "w.mseed",
        "--stations",
        tmp_path / "s.csv",
        "--out",
        tmp_path / "o",
    ]
    assert sim([*map(str, words), "--second-pass"]) == 0
    last, (again,) = (
        [
            Report.from_json(json.loads(line))
            for line in (tmp_path / "o" / name).read_text().splitlines()
        ]
        for name in ("reports.jsonl", "second_pass.jsonl")
    )
    assert not any(report.revision for report in last)
    assert (again.version, again.magnitude_type) == (last[-1].version + 1, "ML")
    assert off_km(again) < 1.5 and again.issued_at > TRUTH.time + 30


def test_the_amplitude_is_half_of_a_peak_to_the_trough_beside_it():
    """Neither the largest peak alone, nor that peak and a far trough."""
    trace = np.array([0, 4, 10, 3, -2, -1, 1, 7, 2, -1, -3, -8, -1, 1.0])
    assert largest_swing(trace) == (7.5, 9, 8)


def test_many_stations_do_not_average_out_what_they_share():
    readings = [WoodAnderson(f"XX.S{n}", ".HNE", 0, 1000, 0.3) for n in range(200)]
    far, near = (
        local_magnitude(readings, {r.station: km for r in readings}, ReviewSettings()).error
        for km in (60, 12)
    )
    assert (far, near) == (0.41, 0.92)
