"""The station and dataselect services, as ObsPy's client uses them."""

import io
from dataclasses import replace

import numpy as np
import obspy
import pytest
from obspy import UTCDateTime
from obspy.clients.fdsn import Client
from obspy.clients.fdsn.header import FDSNException, FDSNNoDataException
from obspy.io.stationxml.core import validate_stationxml

from baotin_hub.inventory.read import read_stations
from baotin_hub.inventory.station import Channel
from baotin_hub.settings.web import WebSettings
from baotin_hub.store.subjects.requested_records import RequestedRecord
from baotin_hub.store.subjects.setups import Setup
from baotin_hub.web.routes.fdsn import dataselect
from tests.support.review import CODES, GROUND, STATIONS, TRUTH, held, record
from tests.support.web import SETTINGS, Dashboard

T = UTCDateTime(TRUTH.time)
NAMES = [code.partition(".")[2] for code in CODES]
GEOPHONE = Channel("00", "EHZ", "seismometer", 4e8, dip_deg=-90, corner_hz=4.5, damping=0.6)
LISTED = [
    *STATIONS[:4],
    replace(STATIONS[4], channels=(), name="Đập <&|> A"),
    replace(STATIONS[5], channels=(GEOPHONE,)),
]


@pytest.fixture(autouse=True)
def no_proxy(monkeypatch):
    monkeypatch.setenv("no_proxy", "*")


@pytest.fixture(scope="module")
def hub(tmp_path_factory):
    with Dashboard(tmp_path_factory.mktemp("hub"), stations=LISTED) as running:
        running.store.write(held()[:-1])
        # The same station's records of the next event and of a request: an overlap, then a gap.
        later = replace(held("e2")[1], miniseed=record(CODES[0], 20, 25))
        running.store.write([held("e2", origin_time=TRUTH.time + 35)[0], later])
        span = TRUTH.time + 50, TRUTH.time + 55
        running.store.write([RequestedRecord(1, CODES[0], *span, record(CODES[0], 50, 5))])
        yield running


def test_obspy_finds_the_services_fetches_an_event_and_removes_the_response(hub):
    client = Client(hub.url)
    assert {"event", "station", "dataselect"} <= client.services.keys()
    time = client.get_events(orderby="time-asc")[0].origins[0].time
    stream = client.get_waveforms("XX", "*", "*", "HN?", time - 5, time + 30)
    inventory = client.get_stations(starttime=time, level="response")
    assert len(stream) == 15
    expected = [
        (trace.data - trace.data.mean()) / GROUND.sensor(CODES[0]).gain[0] for trace in stream
    ]
    stream.remove_response(inventory, "ACC", taper=False)
    for trace, m_s2 in zip(stream, expected, strict=True):
        np.testing.assert_allclose(trace.data, m_s2, atol=1e-3 * np.abs(m_s2).max())


@pytest.mark.parametrize("level", ["network", "station", "channel", "response"])
def test_each_level_is_valid_stationxml_and_all_but_the_last_are_text_too(hub, level):
    path = f"/fdsnws/station/1/query?level={level}"
    data = hub.http.get(path).content
    assert validate_stationxml(io.BytesIO(data))[0]
    assert (b"<Stage" in data, b"<Channel" in data) == (
        level == "response",
        level in "channel response",
    )
    text = hub.http.get(f"{path}&format=text")
    if level == "response":
        assert (text.status_code, text.text[:9]) == (400, "Error 400")
    else:
        assert len(text.text.splitlines()) == 1 + {"network": 1, "station": 6, "channel": 16}[level]
        obspy.read_inventory(io.BytesIO(text.content), "STATIONTXT")


def test_a_geophone_has_its_corner_and_an_assumed_gain_says_so(hub, tmp_path):
    inventory = Client(hub.url).get_stations(level="response")
    response = inventory.get_response(f"{CODES[5]}.00.EHZ", T)
    sizes = np.abs(response.get_evalresp_response_for_frequencies([0.45, 4.5, 200.0], "VEL"))
    np.testing.assert_allclose(sizes, [4e6, 4e8 / 1.2, 4e8], rtol=0.01)
    assert "assumed" in inventory.select(station=NAMES[4])[0][0][0].comments[0].value


def test_stations_are_chosen_by_code_place_and_time(hub):
    def names(**query):
        try:
            return sorted(station.code for station in Client(hub.url).get_stations(**query)[0])
        except FDSNNoDataException:
            return []

    near = {"latitude": STATIONS[1].latitude, "longitude": STATIONS[1].longitude}
    assert names(station=f"{NAMES[0].lower()},{NAMES[2]}") == sorted([NAMES[0], NAMES[2]])
    assert names(channel="E*") == names(location="00") == [NAMES[5]]
    assert names(location="--") == sorted(NAMES[:5])
    assert names(**near, maxradius=0.01) == [NAMES[1]]
    assert names(minlongitude=170, maxlongitude=-170) == names(endbefore=T) == []
    assert names(startbefore=T, endafter=T) == sorted(NAMES)
    bulk = Client(hub.url).get_stations_bulk(
        [("XX", NAMES[0], "", "HNZ", T, T + 1)], level="channel"
    )
    assert bulk.get_contents()["channels"] == [f"{CODES[0]}..HNZ"]


def test_overlapping_records_give_each_sample_once_and_a_gap_stays_a_gap(hub):
    client, one = Client(hub.url), ("XX", NAMES[0], "", "HNZ")
    first, second = client.get_waveforms(*one, T - 1, T + 60)
    whole = obspy.read(io.BytesIO(record(CODES[0], -1, 46))).select(channel="HNZ")[0]
    assert (first.stats.starttime, second.stats.starttime) == (T - 1, T + 50)
    assert np.array_equal(first.data, whole.data)
    for option in ({"longestonly": True}, {"minimumlength": 10}):
        assert len(client.get_waveforms(*one, T - 1, T + 60, **option)) == 1
    lines = [(*one, T, T + 2), ("XX", NAMES[1], "*", "HNE,HNN", T + 3, T + 4)]
    assert [len(trace) for trace in client.get_waveforms_bulk(lines)] in (
        [201, 101, 101],
        [101, 101, 201],
    )


def test_nothing_too_much_and_bad_requests_get_the_specified_answers(hub, monkeypatch):
    path, span = "/fdsnws/dataselect/1/query", f"start={T}&end={T + 9}"
    assert hub.http.get(f"{path}?start=2001-01-01&end=2001-01-02").status_code == 204
    for answer, status, words in [
        (hub.http.get(f"{path}?{span}&sta=NO&nodata=404"), 404, "requested"),
        (hub.http.get(path), 400, "starttime"),
        (hub.http.get(f"{path}?{span}&colour=red"), 400, "colour"),
        (hub.http.get(f"{path}?start={T}&end={T - 1}"), 400, "beyond"),
        (hub.http.post(path, content="XX A * * 2024-01-01"), 400, "line 1"),
        (hub.http.post(path, content="\nXX A * * 2024-01-01 soon"), 400, "line 2"),
        (hub.http.post(path, content=f"XX A * * {T} {T}\r\n" * 1001), 413, "1000 lines"),
        (hub.http.get(f"{path}auth?{span}"), 401, "data key"),
    ]:
        assert (answer.status_code, answer.text[:9]) == (status, f"Error {status}")
        assert words in answer.text and "Service version:\n1.1.0" in answer.text
    monkeypatch.setattr(dataselect, "MOST_BYTES", 50_000)
    assert hub.http.get(f"{path}?{span}").status_code == 413


def test_a_closed_hub_opens_to_a_data_key_alone(tmp_path):
    with Dashboard(tmp_path, replace(SETTINGS, web=WebSettings(public=False)), STATIONS) as hub:
        hub.store.write(held())
        assert hub.http.post("/fdsnws/station/1/query", content="* * * * * *").status_code == 401
        hub.sign_in("lan", role="viewer")
        key = hub.http.get("/api/v1/data-key").json()["key"]
        client = Client(hub.url, user="lan", password=key)
        assert len(client.get_events()) == 1 and len(client.get_stations()[0]) == 6
        assert len(client.get_waveforms_bulk([("XX", "*", "*", "HNZ", T, T + 1)])) == 6
        client.set_credentials("lan", "0" * 32)
        with pytest.raises(FDSNException):
            client.get_waveforms("XX", "*", "*", "HNZ", T, T + 1)
        hub.store.operators.remove("lan")
        client.set_credentials("lan", key)
        with pytest.raises(FDSNException):
            client.get_stations()


def test_a_stationxml_list_keeps_its_own_responses(tmp_path):
    original = obspy.read_inventory().select(station="FUR")
    original.write(str(listing := tmp_path / "list.xml"), "STATIONXML")
    settings = replace(SETTINGS, stations=str(listing))
    with Dashboard(tmp_path, settings, read_stations(listing)) as hub:
        served = Client(hub.url).get_stations(level="response")
    ours, theirs = (each.get_response("GR.FUR..HHZ", T) for each in (served, original))
    assert ours.get_paz().poles == theirs.get_paz().poles and len(ours.get_paz().poles) > 2


def test_a_station_that_moved_or_left_keeps_its_past(tmp_path):
    moved = replace(STATIONS[0], latitude=15.5)
    with Dashboard(tmp_path, stations=[moved]) as hub:
        then, now = TRUTH.time - 9, TRUTH.time + 9
        hub.store.write(
            [Setup(tuple(STATIONS[:2]), SETTINGS, then), Setup((moved,), SETTINGS, now)]
        )
        inventory = Client(hub.url).get_stations(level="channel")
    places = (inventory.get_coordinates(f"{CODES[0]}..HNZ", at)["latitude"] for at in (T, T + 10))
    assert list(places) == [STATIONS[0].latitude, 15.5]
    assert inventory.get_coordinates(f"{CODES[1]}..HNZ", T)


def channels(hub, query):
    answer = hub.http.get(f"/fdsnws/station/1/query?level=channel&format=text&{query}")
    rows = [line.split("|") for line in answer.text.splitlines()[1:]]
    return {(row[1], row[3]) for row in rows} if answer.is_success else answer.text


def test_a_code_with_a_minus_is_left_out(hub):
    everything = channels(hub, "includeavailability=FALSE&matchtimeseries=false")
    others = {pair for pair in everything if pair[0] != NAMES[0]}
    assert channels(hub, f"sta=*,-{NAMES[0]}") == channels(hub, f"sta=-{NAMES[0]}") == others
    assert channels(hub, "cha=??Z,-H*") == channels(hub, "loc=---") == {(NAMES[5], "EHZ")}


@pytest.mark.parametrize(
    ("query", "words"),
    [
        ("station/1/query?matchtimeseries=true", "only as false"),
        ("station/1/query?sta=A&station=B", "given twice"),
        ("event/1/query?format=text&includearrivals=true", "ask for XML"),
    ],
)
def test_what_cannot_be_done_is_refused(hub, query, words):
    answer = hub.http.get(f"/fdsnws/{query}")
    assert answer.status_code == 400 and words in answer.text


def test_event_text_has_the_type_and_an_id_lifts_no_other_option(hub):
    path = "/fdsnws/event/1/query?format=text&includedeleted=false&eventid=e2"
    heading, row = (line.split("|") for line in hub.http.get(path).text.splitlines())
    assert (row[0], heading[13], row[13]) == ("e2", "EventType", "earthquake")
    assert hub.http.get(f"{path}&minmagnitude=9").status_code == 204
