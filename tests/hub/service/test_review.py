"""Second passes, reviews and requested records, through the hub's own processes."""

import time
from dataclasses import replace

import httpx
import pytest

from baotin_edge.times import iso
from baotin_edge.uplink.waveform_requests import chunks_of
from baotin_edge.wire import messages as m
from baotin_hub.cli import main
from baotin_hub.review.nordic import s_file
from baotin_hub.service.background.second_pass import SecondPasses
from baotin_hub.service.background.task import Context
from baotin_hub.service.common.child import start_worker
from baotin_hub.service.common.messages import Leadership
from baotin_hub.service.core.published import PublishedEvents
from baotin_hub.settings import HubSettings
from baotin_hub.settings.delivery import DeliverySettings
from baotin_hub.settings.review import ReviewSettings
from baotin_hub.store.store import Store
from tests.support.broker import Listener, mosquitto, wait_for
from tests.support.hub import RunningHub, an_alarm, reports_heard
from tests.support.receivers import Receiver
from tests.support.review import CODES, STATIONS, TRUTH, held, live_report, off_km, record
from tests.support.web import PASSWORD, add_operator

NOW = TRUTH.time + 60
SECOND = live_report(magnitude=5.2, revision="a")


def test_the_second_pass_follows_the_last_record_and_is_one_more_version(tmp_path):
    sent, settings = [], HubSettings(review=ReviewSettings(second_pass=True))
    with Store(tmp_path / "hub.db") as store:
        context = Context(settings, STATIONS, store, None, sent.append, None, None, None)
        context.leadership = Leadership(0, True, False)
        task = SecondPasses(context)
        worker = start_worker(*task.workers())
        store.write(held())
        for item in held():
            task.take(item)
        wait_for(lambda: sent, "the second pass")
        context.closing.set()
        worker.join()
        ((done,), stored) = sent, store.revisions("e1")
    published = PublishedEvents()
    published.refine(done.last, done.report, NOW)
    (report,) = published.settle(NOW)  # and no alarm
    assert (report.version, report.status, report.reviewed) == (2, "final", False)
    assert off_km(report) < 1.5 and stored[report.revision].source == "second_pass"
    assert published.settle(NOW + 1) == published.issue(live_report(), NOW + 1) == []


@pytest.mark.parametrize(
    "meanwhile",
    [
        lambda events: events.cancel("e1", NOW),
        lambda events: events.review(live_report(reviewed=True), NOW),
        lambda events: events.learn(live_report(version=2), NOW),
    ],
)
def test_a_second_pass_yields_to_whatever_came_while_it_ran(meanwhile):
    events = PublishedEvents()
    events.learn(live_report(), NOW)
    meanwhile(events)
    events.refine(live_report(), SECOND, NOW)
    assert not any(report.revision for report in events.settle(NOW))


def test_reviews_imports_and_record_requests_reach_subscribers_and_stations(tmp_path):
    recent = live_report("recent", origin_time=time.time() - 900, arrivals=())
    with mosquitto() as broker, Listener(broker) as ear, Receiver() as hook:
        delivery = DeliverySettings(subscribers=(hook.subscriber(min_magnitude=3.0),))
        quiet = {"PYTHONWARNINGS": "default"}  # importing ObsPy warns
        hub = RunningHub(tmp_path, broker, web_port=0, delivery=delivery, env=quiet)
        hub.read(lambda store: store.write([*held(), an_alarm(site="dak-drinh"), recent]))
        hub.read(lambda store: add_operator(store, role="seismologist"))
        with hub, httpx.Client(base_url=f"{hub.url}/api/v1", trust_env=False, timeout=60) as http:
            session = http.post("session", json={"name": "lan", "password": PASSWORD}).json()
            http.headers["X-CSRF-Token"] = session["csrf_token"]
            assert http.get("review/queue").json()["waiting"] == 2

            http.post("review/events/e1", json={"event_type": "blast", "version": 1})
            assert "vụ nổ" in wait_for(lambda: hook.accepted("report"))[0]["subject"]
            verdict = {"event_type": "distant", "version": 1}
            assert http.post("review/events/e1", json=verdict).status_code == 409
            http.post("review/events/e1", json=verdict | {"version": 2})
            wait_for(lambda: hook.accepted("cancel"), "the withdrawal")
            assert [alarm.level for alarm in ear.messages(m.RegionalAlarm)][:1] == ["cancel"]

            (tmp_path / "s").write_bytes(s_file(replace(recent, reviewed=True), None, "IGP", False))
            assert main(["import-reviews", str(tmp_path / "s"), "--config", str(hub.config)]) == 0
            wait_for(lambda: len(reports_heard(ear)) == 3, "the import")
            assert [(r.version, r.status, r.event_type) for r in reports_heard(ear)] == [
                (2, "final", "blast"),
                (3, "cancelled", "distant"),
                (2, "final", "earthquake"),
            ]
            assert http.get("review/queue").json()["waiting"] == 0

            span = {"start": iso(TRUTH.time + 40), "end": iso(TRUTH.time + 440)}
            assert (
                http.post("review/orders", json=span | {"stations": ["XX.NO"]}).status_code == 400
            )
            http.post("review/orders", json=span | {"stations": CODES[:2]})
            answered = set()

            def answer():
                for request in set(ear.messages(m.WaveformRequest)) - answered:
                    answered.add(request)
                    has = (request.station, request.start) == (CODES[0], TRUTH.time + 40)
                    for chunk in chunks_of(request, record(CODES[0], 40, 30) if has else b""):
                        ear.send(replace(chunk, time=time.time()))
                return "waiting" not in http.get("review/orders").json()[0]["stations"].values()

            wait_for(answer, "the requested records")
            states = http.get("review/orders").json()[0]["stations"]
            assert states == {CODES[0]: "partly", CODES[1]: "none"}
            assert hub.get(
                f"/fdsnws/dataselect/1/query?start={span['start']}&end={span['end']}"
            ).content
