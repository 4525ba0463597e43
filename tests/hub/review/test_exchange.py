"""Nordic and QuakeML, out of the hub and back, and the loop to tuning and the studies."""

import io
import json
import zipfile
from dataclasses import replace

import obspy
import pytest
from obspy.core import event as q
from obspy.io.nordic.core import read_nordic
from obspy.io.quakeml.core import _validate

from baotin_edge import strict_toml
from baotin_hub.cli import main
from baotin_hub.review.nordic import s_file, s_file_name
from baotin_hub.review.past_events import reviewed_windows
from baotin_hub.review.publish import reviewed, store_silently
from baotin_hub.review.second_pass import second_pass
from baotin_hub.review.stored import event_data
from baotin_hub.settings import HubSettings
from baotin_hub.settings.store import StoreSettings
from baotin_hub.store.revision import Revision
from baotin_hub.store.store import Store
from baotin_hub.store.subjects.requested_records import RequestedRecord
from baotin_sim.synthetic.files import write_stations
from baotin_study.cli import main as study
from tests.support.review import CODES, STATIONS, TRUTH, held, live_report, record
from tests.support.web import Dashboard

HOUR = 3600.0


@pytest.fixture
def store(tmp_path, monkeypatch):
    """e1 has records and a second pass; e2 and e3 come an hour later, 3 s apart."""
    monkeypatch.chdir(tmp_path)
    write_stations(tmp_path / "stations.csv", STATIONS)
    settings = HubSettings(stations="stations.csv", store=StoreSettings("hub.db"))
    (tmp_path / "hub.toml").write_text(strict_toml.dumps(settings, comments=False), "utf-8")
    with Store(tmp_path / "hub.db") as opened:
        opened.write(held())
        found = second_pass(event_data(opened, live_report(), settings, STATIONS)).named(TRUTH.time)
        opened.write([found, replace(found.report, version=2)])
        opened.write(
            live_report(f"e{n}", origin_time=TRUTH.time + HOUR + 3 * (n - 2)) for n in (2, 3)
        )
        yield opened


def run(capsys, *words):
    status = main([str(word) for word in words])
    return status, "".join(capsys.readouterr())


def theirs(after_s, mode="manual", kind="earthquake", network="XX"):
    """As SeisComP would give it."""
    time = obspy.UTCDateTime(TRUTH.time + after_s)
    picks = [
        q.Pick(
            time=time + late,
            phase_hint=phase,
            waveform_id=q.WaveformStreamID(network, name, "", "HNZ"),
        )
        for name, phase, late in [
            (CODES[0][3:], "Pg", 2),
            (CODES[0][3:], "Sg", 3),
            (CODES[1][3:], "PmP", 9),
            ("FAR", "P", 20),
        ]
    ]
    origin = q.Origin(time=time, latitude=14.8, longitude=108.2, depth=6500, evaluation_mode=mode)
    origin.arrivals = [q.Arrival(pick_id=pick.resource_id, phase=pick.phase_hint) for pick in picks]
    origin.creation_info = q.CreationInfo(agency_id="IGP", author="minh")
    size = q.Magnitude(mag=3.3, magnitude_type="ML", origin_id=origin.resource_id)
    return q.Event(event_type=kind, origins=[origin], magnitudes=[size], picks=picks)


def review(store, event_id, event_type):
    last = store.event(event_id)
    revision = store.revisions(event_id).get(last.revision) or Revision(last, "page")
    store_silently(
        store, reviewed(replace(revision, author="Lân"), event_type).named(1e9), last, "Lân"
    )


def test_obspy_reads_the_s_file_and_the_records_that_it_names(store, capsys, tmp_path):
    assert run(capsys, "export", "out", "--min-magnitude", 4.6)[0] == 0
    last = store.event("e1")
    revision, path = store.revisions("e1")[last.revision], tmp_path / "out" / s_file_name(last)
    assert {len(line) for line in path.read_text().splitlines()} == {80}
    (event,), ((name,),) = read_nordic(str(path), return_wavnames=True)
    origin, size = event.origins[0], event.magnitudes[0]
    assert (origin.latitude, origin.longitude) == (last.latitude, last.longitude)
    assert origin.time.timestamp == pytest.approx(last.origin_time, abs=0.001)
    assert (size.magnitude_type, size.mag) == ("ML", round(last.magnitude, 1))
    times = sorted(pick.time.timestamp for pick in event.picks if pick.phase_hint in "PS")
    assert times == pytest.approx(sorted(pick.time for pick in revision.picks), abs=0.006, rel=0)
    nm = sorted(amplitude.generic_amplitude * 1e9 for amplitude in event.amplitudes)
    assert nm == pytest.approx(sorted(a.amplitude_nm for a in revision.amplitudes), rel=0.005)
    assert len(obspy.read(tmp_path / "out" / name)) == 18
    assert "not an empty folder" in run(capsys, "export", "out")[1]


@pytest.mark.parametrize("origin_time", [1735689599.97, 1735689598.0])
def test_an_s_file_holds_across_the_new_year(origin_time):
    last = live_report(origin_time=origin_time)
    last = replace(last, arrivals=(replace(last.arrivals[0], time=origin_time + 4.5),))
    (event,) = obspy.read_events(io.BytesIO(s_file(last, None, "BAO", False)), "NORDIC")
    assert event.origins[0].time.timestamp == pytest.approx(origin_time, abs=0.05, rel=0)
    assert event.picks[0].time.timestamp == pytest.approx(origin_time + 4.5, abs=0.01, rel=0)


@pytest.mark.parametrize("encoding", ["ascii", "utf-8-sig", "utf-16"])
def test_an_s_file_comes_back_once_somebody_has_updated_it(store, capsys, tmp_path, encoding):
    run(capsys, "export", "out")
    assert "0 imported, 0 unchanged, 3 left out" in run(capsys, "import-reviews", "out")[1]
    before = store.event("e1")
    path = tmp_path / "out" / s_file_name(before)
    text = path.read_text().replace("NEW", "UPD").replace("OP:auto", "OP:minh")
    text = text.replace(f"{before.magnitude:.1f}LBAO", "3.1LBAO").replace(" L  14", " LE 14")
    path.write_bytes("\r\n".join(line.rstrip() for line in text.splitlines()).encode(encoding))
    assert "1 would be imported" in run(capsys, "import-reviews", path, "--dry-run")[1]
    assert store.event("e1") == before
    assert "1 imported" in run(capsys, "import-reviews", "out")[1]
    last = store.event("e1")
    assert (last.version, last.reviewed, last.magnitude, last.event_type) == (3, True, 3.1, "blast")
    assert {a.station for a in last.arrivals} == set(CODES)
    revision = store.revisions("e1")[last.revision]
    assert (revision.author, revision.source, len(revision.amplitudes)) == (
        "BAO minh",
        "import",
        12,
    )
    assert "0 imported, 1 unchanged" in run(capsys, "import-reviews", path)[1]


@pytest.mark.filterwarnings("ignore:Evaluation mode")
@pytest.mark.parametrize("form", ["QUAKEML", "SCML", "NORDIC"])
def test_many_solutions_find_their_events_by_time_and_place(store, capsys, form):
    obspy.Catalog([theirs(0.4), theirs(HOUR + 2.8), theirs(5 * HOUR)]).write("in", form)
    status, text = run(capsys, "import-reviews", "in")
    assert status == 0 and "2 imported, 0 unchanged, 1 left out" in text and "FAR" in text
    assert [store.event(name).reviewed for name in ("e1", "e2", "e3")] == [True, False, True]
    last = store.event("e3")
    assert (last.latitude, last.depth_km, last.magnitude_type) == (14.8, 6.5, "ML")
    assert [(a.station, a.phase) for a in last.arrivals] == [(CODES[0], "P"), (CODES[0], "S")]


def test_what_is_doubtful_is_named_and_left_out(store, capsys, tmp_path):
    events = [
        theirs(HOUR + 1.5),
        theirs(0, "automatic"),
        theirs(0, kind="landslide"),
        theirs(1),
        theirs(2),
    ]
    obspy.Catalog(events).write("in.xml", "QUAKEML")
    text = run(capsys, "import-reviews", "in.xml", "--dry-run")[1]
    for words in (
        "fits it as well",
        "marked automatic",
        "no type for",
        "is taken by",
        "1 would be",
    ):
        assert words in text
    for content, words in [
        ("time,mag\n", "neither"),
        ("<a/>", "not QuakeML"),
        ("<quakeml", "in.xml"),
    ]:
        (tmp_path / "in.xml").write_text(content)
        status, text = run(capsys, "import-reviews", "in.xml")
        assert status == 2 and words in text


def test_seiscomp_can_withdraw_an_event(store, capsys, tmp_path):
    obspy.Catalog([theirs(0, kind="not existing"), theirs(HOUR, kind="other event")]).write(
        "in", "QUAKEML"
    )
    text = (tmp_path / "in").read_text().replace("other event", "outside of network interest")
    (tmp_path / "in").write_text(text)
    run(capsys, "import-reviews", "in")
    found = [(last.status, last.event_type) for last in map(store.event, ("e1", "e2"))]
    assert found == [("cancelled", "false"), ("cancelled", "distant")]


def test_quakeml_has_every_version_and_names_authors_to_those_signed_in(store, tmp_path):
    review(store, "e1", "blast")
    with Dashboard(tmp_path, stations=STATIONS) as hub:
        assert "Lân" not in hub.http.get("/api/v1/events/e1/quakeml.xml").text
        hub.sign_in(role="viewer")
        data = hub.http.get("/api/v1/events/e1/quakeml.xml").content
        names = zipfile.ZipFile(
            io.BytesIO(hub.http.get("/api/v1/events/e1/nordic.zip").content)
        ).namelist()
        sized = hub.http.get("/fdsnws/event/1/query?magnitudetype=ml&format=text").text
    assert _validate(io.BytesIO(data)) and len(names) == 2 and len(sized.splitlines()) == 2
    (event,) = obspy.read_events(io.BytesIO(data))
    assert [(o.evaluation_mode, o.creation_info.author) for o in event.origins] == [
        *[("automatic", None)] * 2,
        ("manual", "Lân"),
    ]
    assert [size.magnitude_type for size in event.magnitudes] == ["M", "ML", "ML"]
    assert (
        event.event_type == "explosion"
        and event.origins[1].origin_uncertainty.min_horizontal_uncertainty
    )


def test_fitting_takes_reviewed_earthquakes_and_quiet_requests_alone(store, capsys, tmp_path):
    assert "no reviewed earthquake" in run(capsys, "tune", "--reviewed", "--out", "none")[1]
    store.write(
        [*held("blast", origin_time=TRUTH.time + 25), *held("false", origin_time=TRUTH.time + 9)]
    )
    for event_id, event_type in [("e1", "earthquake"), ("blast", "blast"), ("false", "false")]:
        review(store, event_id, event_type)
    (window,) = reviewed_windows(store, HubSettings(), STATIONS, 9)
    assert [(e.event_id, e.magnitude_type) for e in window.events] == [("e1", "ML")]
    assert (len(window.recordings), window.end) == (6, TRUTH.time + 25)
    span = {"start": TRUTH.time - 15, "end": TRUTH.time - 1}
    entry = store.log(0, "lan", "fetch", "", {"stations": CODES[:1], **span})
    store.write([RequestedRecord(entry.id, CODES[0], *span.values(), record(CODES[0]))])
    assert [len(w.events) for w in reviewed_windows(store, HubSettings(), STATIONS, 9)] == [1, 0]
    assert run(capsys, "tune", "--reviewed", "--out", "nodes")[0] == 0
    assert len(list(tmp_path.glob("nodes/*.toml"))) == 6


def test_the_studies_read_the_store_without_its_blasts(store, capsys):
    review(store, "e1", "earthquake")
    review(store, "e2", "blast")

    def kept(*options):
        assert study(["decluster", "hub.toml", "--json", *options]) == 0
        return json.loads(capsys.readouterr().out)["events"]

    assert (kept(), kept("--reviewed")) == (2, 1)
    assert study(["motion", "--config", "hub.toml", "--event", "e1", "--json"]) == 0
    assert len(json.loads(capsys.readouterr().out)["channels"]) == 18


def test_a_depth_above_sea_level_and_the_channel_of_each_pick_are_exported(store, capsys, tmp_path):
    event = theirs(HOUR + 2.9)
    event.origins[0].depth = -900
    event.write("in", "NORDIC")
    run(capsys, "import-reviews", "in")
    run(capsys, "export", "out", "--format", "quakeml")
    live, imported = (obspy.read_events(f"out/{name}.xml")[0] for name in ("e2", "e3"))
    assert imported.preferred_origin().depth == -900
    assert {pick.waveform_id.channel_code for pick in live.picks + imported.picks} == {"HNZ"}
