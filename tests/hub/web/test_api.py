import json
import sqlite3
import time
import warnings

import pytest
from obspy import UTCDateTime
from obspy.clients.fdsn import Client
from obspy.clients.fdsn.header import FDSNNoDataException

from baotin_edge.wire.messages import OnsiteAlarm
from baotin_hub.store.data_types import Delivery
from baotin_hub.web import extension, stream
from tests.support.broker import wait_for
from tests.support.web import ORIGIN, Dashboard, alarm, peak, report

DAY = 86_400


@pytest.fixture(scope="module")
def filled(tmp_path_factory):
    with Dashboard(tmp_path_factory.mktemp("filled")) as hub:
        hub.store.write(
            [
                report(magnitude=4.6),
                report(version=2, status="final", issued_at=ORIGIN + 30),
                alarm(),
                report("small", ORIGIN + DAY, magnitude=3.1, latitude=16.0, depth_km=20),
                report("false", ORIGIN + 2 * DAY, status="cancelled", magnitude=4.0),
                report("drill", ORIGIN + 3 * DAY, mode="drill", magnitude=6.0, stations=0),
                alarm("felt", ORIGIN + 4 * DAY, method="shaking"),
            ]
        )
        hub.publish(peak("XX.A", ORIGIN + 4, 70), peak("XX.A", ORIGIN + 4 * DAY + 4, 45))
        hub.publish(peak("XX.A", ORIGIN + 3 * DAY + 4, 200))
        yield hub


def frames(response):
    kind = None
    for line in response.iter_lines():
        if line.startswith("event: "):
            kind = line[7:]
        elif line.startswith("data: "):
            yield kind, json.loads(line[6:])


def until(found, wanted):
    return next(item for kind, item in found if kind == wanted)


@pytest.mark.parametrize(
    ("query", "expected"),
    [
        ("", "drill false small e1"),
        ("mode=live&status=final&status=active", "small e1"),
        ("min_magnitude=4&max_magnitude=5&order=magnitude", "e1 false"),
        ("start=2024-07-29&end=2024-07-30T11:35:11%2B07:00", "false small"),
        ("min_latitude=15", "small"),
        ("limit=2&offset=1", "false small"),
    ],
)
def test_filters_apply_to_the_list_and_to_every_export(filled, query, expected):
    def get(suffix):
        return filled.http.get(f"/api/v1/events{suffix}?{query}")

    assert [event["event_id"] for event in get("").json()] == expected.split()
    assert [one["id"] for one in get(".geojson").json()["features"]] == expected.split()
    assert [line.split(",")[0] for line in get(".csv").text.splitlines()[1:]] == expected.split()
    assert get(".xml").text.count("<event ") == len(expected.split())


@pytest.mark.parametrize(
    ("path", "status", "cause"),
    [
        ("events?minmag=3", 400, "minmag"),
        ("events?min_magnitude=nan", 400, "min_magnitude"),
        ("events?start=2024", 400, "start"),
        ("events?start=28/07/2024", 400, "start"),
        ("events?limit=99999999", 400, "20000"),
        ("events/nothing", 404, "no event"),
        ("events/a%00b", 400, "event_id"),
        ("events/felt/bulletin.txt", 404, "shaking alone"),
        ("events/e1/waveforms.mseed", 404, "no waveforms"),
        ("events/e1/cap/dam/2.xml", 404, "no such alarm"),
        ("events/e1/shakemap.png?quantity=pgv", 400, "quantity"),
        ("basemap?west=10&east=5&south=0&north=1", 400, "west to east"),
    ],
)
def test_a_bad_request_is_told_why(filled, path, status, cause):
    answer = filled.http.get(f"/api/v1/{path}")
    assert answer.status_code == status and cause in answer.json()["detail"]


def test_an_events_record_and_products(filled):
    def get(rest):
        return filled.http.get(f"/api/v1/events/{rest}").raise_for_status()

    record = get("e1").json()
    assert [one["magnitude"] for one in record["reports"]] == [4.6, 5.0]
    assert record["solution"]["origin_time"] == "2024-07-28T04:35:10.250Z"
    assert record["alarms"][0]["s_arrival"] == "2024-07-28T04:35:27.250Z"
    assert record["bulletin"]["en"]["body"] in get("e1/bulletin.txt?language=en").text
    assert "Hà Nội" in get("e1/bulletin.html").text
    assert get("e1/quakeml.xml").text.count("<origin ") == 2
    assert get("e1/shakemap.png?quantity=pga").content.startswith(b"\x89PNG")
    assert "<value>4.6</value>" in get("e1/cap/dam/1.xml").text  # as known when it was issued


def test_shake_maps_with_a_source_without_one_and_for_a_drill(filled):
    def stations(event_id):
        found = filled.http.get(f"/api/v1/events/{event_id}/shakemap.geojson").json()
        points = [f["properties"] for f in found["features"] if f["geometry"]["type"] == "Point"]
        return found["method"], [point["pga_gal"] for point in points]

    assert stations("e1") == ("source_and_peaks", [70])
    assert stations("felt") == ("peaks", [45])
    assert stations("drill") == ("source_and_peaks", [])
    assert [one["event_id"] for one in filled.http.get("/api/v1/unlocated").json()] == ["felt"]


def test_the_shake_map_takes_in_peaks_as_they_come(hub):
    origin = time.time() - 20
    hub.link.feed(report(origin=origin))  # pushed, and not yet stored

    def measured():
        found = hub.http.get("/api/v1/events/e1/shakemap.geojson").raise_for_status().json()
        return [f["properties"]["station"] for f in found["features"] if "used" in f["properties"]]

    assert measured() == []
    hub.publish(peak("XX.B", origin + 9, 30))
    assert wait_for(measured) == ["XX.B"]


def test_the_cap_feed_leads_to_the_message(hub):
    hub.publish(alarm(origin=time.time()), alarm("old"))
    (link,) = [line for line in hub.http.get("/api/v1/cap.atom").text.split() if "href=" in line]
    assert "<identifier>e1.dam.1<" in hub.http.get(link[link.index("/api") : -1]).text


def test_obspy_reads_the_fdsn_service(filled):
    with warnings.catch_warnings():
        warnings.simplefilter("error")  # it warns of any required parameter that we lack
        client = Client(filled.url)

    def names(**query):
        return [str(event.resource_id).split("/")[-1] for event in client.get_events(**query)]

    assert client.get_webservice_version("event") == [1, 2, 0]
    assert client.services["available_event_catalogs"] == {"live", "drill", "replay"}
    assert names() == ["small", "e1"]  # neither the drill nor the false event
    assert names(orderby="magnitude", limit=1) == names(maxdepth=10) == ["e1"]
    assert names(starttime=UTCDateTime(ORIGIN + 1)) == names(maxmagnitude=4) == ["small"]
    assert names(latitude=14.83, longitude=108.25, minradius=1.1, maxradius=1.2) == ["small"]
    assert names(offset=2) == names(maxradius=179, offset=2) == ["e1"]
    assert names(catalog="drill") == ["drill"]
    assert names(eventtype="not existing") == names(updatedafter=ORIGIN + 1.5 * DAY) == ["false"]
    (brief,) = client.get_events(eventid="e1")
    (full,) = client.get_events(eventid="e1", includearrivals=True, includeallorigins=True)
    assert [(len(e.origins), len(e.picks)) for e in (brief, full)] == [(1, 0), (2, 2)]
    with pytest.raises(FDSNNoDataException):
        client.get_events(minmagnitude=7)


def test_fdsn_text_short_names_and_errors(filled):
    def query(text):
        return filled.http.get(f"/fdsnws/event/1/query?{text}")

    _, line = query("format=text&minmag=4&start=2024-07-28").text.splitlines()
    assert line.startswith("e1|2024-07-28T04:35:10.250|14.83|108.25|8.5|")
    assert [query(f"minmag=8{end}").status_code for end in ("", "&nodata=404")] == [204, 404]
    for wrong, cause in (("colour=red", "colour"), ("minmag=5&maxmag=4", "minmagnitude")):
        assert query(wrong).text.startswith("Error 400: Bad Request") and cause in query(wrong).text


def test_openapi_describes_the_api_and_needs_no_internet(filled):
    paths = filled.http.get("/openapi.json").json()["paths"]
    assert {"/api/v1/events", "/api/v1/drills", "/fdsnws/event/1/query", "/healthz"} <= set(paths)
    page = filled.http.get("/docs", follow_redirects=True)
    assert page.status_code == 200 and "//" not in page.text


def test_health_turns_bad_with_the_broker(hub):
    assert hub.http.get("/healthz").json()["ok"] and hub.http.head("/healthz").status_code == 200
    assert 'baotin_stations{state="ok"} 4' in hub.http.get("/metrics").text
    hub.broker_connected = False
    wait_for(lambda: hub.http.get("/healthz").status_code == 503)
    assert hub.http.get("/healthz").json()["problems"] == ["broker"]


def test_the_stream_gives_the_present_then_pushes(hub):
    now = time.time()
    hub.link.feed(report(origin=now))
    hub.link.feed(OnsiteAlarm("XX.A", now, now + 99, "warning", "pga", 80))
    with hub.http.stream("GET", "/api/v1/stream") as response:
        found = frames(response)
        assert until(found, "status")["ok"] and len(until(found, "stations")) == 4
        first = until(found, "report")
        dam, town = first["sites"]
        assert dam["intensity"] > town["intensity"] and dam["s_arrival"] < town["s_arrival"]
        assert until(found, "onsite")["station"] == "XX.A"
        hub.link.feed(alarm(origin=now))
        assert until(found, "alarm")["level"] == "warning"
        hub.link.feed(hub.store.log(now, "lan", "sign_in"))
        hub.link.feed(hub.store.log(now, "lan", "cancel", "e1", {"reason": "private"}))
        action = until(found, "action")
        assert (action["action"], action["operator"], action["detail"]) == ("cancel", None, {})


def test_a_page_that_never_reads_is_cut_off_and_delays_no_other(hub, monkeypatch):
    monkeypatch.setattr(stream, "MOST_QUEUED", 50)
    monkeypatch.setattr(stream, "MOST_PAGES", 2)
    bulky, url = "X" * 100_000, "/api/v1/stream"
    with hub.http.stream("GET", url) as stalled, hub.http.stream("GET", url) as attentive:
        found = frames(attentive)
        until(found, "status")
        assert hub.http.get(url).status_code == 503
        for n in range(300):
            hub.link.feed(peak(bulky, n, 1.0))
            assert until(found, "peak")["station"] == bulky
        assert sum(kind == "peak" for kind, _ in frames(stalled)) < 250  # and it ends


def test_alarms_are_pushed_while_the_store_is_broken(hub, tmp_path):
    with sqlite3.connect(tmp_path / "hub.db") as database:
        database.execute("DROP TABLE reports")
    database.close()
    answer = hub.http.get("/api/v1/events")
    assert answer.status_code == 503 and str(tmp_path) not in answer.text
    with hub.http.stream("GET", "/api/v1/stream") as response:
        hub.link.feed(alarm(origin=time.time()))
        assert until(frames(response), "alarm")["site"] == "dam"


def test_names_and_errors_are_only_for_operators(hub):
    failed = Delivery("d", "Nhà máy", "email", "alarm", ORIGIN, "e1", error="550 a@example.org")
    hub.store.write([report(), failed])
    hub.store.log(ORIGIN, "lan", "acknowledge", "e1")
    public = hub.http.get("/api/v1/events/e1").text
    assert "Nhà máy" in public and "a@example" not in public and '"lan"' not in public
    hub.sign_in()
    private = hub.http.get("/api/v1/events/e1").text
    assert "a@example" in private and '"lan"' in private


def test_the_hub_runs_without_the_study_extra(tmp_path, monkeypatch):
    (tmp_path / "needs_extra.py").write_text("import a_library_that_is_not_installed")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(extension, "MODULES", ("needs_extra",))
    with Dashboard(tmp_path) as hub:
        assert hub.http.get("/api/v1/config").json()["extensions"] == []
