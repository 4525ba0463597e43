"""Messages that come late still make events, with reports and inspections but no alarm."""

from dataclasses import replace

import pytest

from baotin_edge.uplink.client import BrokerSettings, Client
from baotin_edge.wire import codec
from baotin_edge.wire import messages as m
from baotin_hub.engine.engine import Engine
from baotin_hub.service.background.late_events import LateEvents, LateEvidence, replay
from baotin_hub.service.background.task import Context
from baotin_hub.service.background.waveforms import WaveformCollector
from baotin_hub.service.core.issuer import Issuer
from baotin_hub.service.core.published import PublishedEvents
from baotin_hub.settings import HubSettings
from baotin_hub.settings.delivery import DeliverySettings
from baotin_hub.store.data_types import Received
from baotin_hub.store.store import Store
from tests.support.broker import Listener, mosquitto, wait_for
from tests.support.hub import Quake, RunningHub, a_report, an_alarm, kon_tum, reports_heard
from tests.support.quakes import MAIN, error_km
from tests.support.receivers import Receiver

T = 1_750_000_020.0
NOW = T + 7200


def spooled(quake):
    """A box keeps no heartbeats, and neither does the broker."""
    return [message for _, message in quake.timed if not isinstance(message, m.Heartbeat)]


class Hub:
    """The task, a store, and the part of the core that numbers reports."""

    def __init__(self, store):
        self.store, self.told = store, []
        settings, stations = HubSettings(), kon_tum().stations
        self._context = Context(
            settings, stations, store, None, self._publish, self.told.append, None, {}
        )

    def _publish(self, news):
        self.store.write(PublishedEvents().add_late(news.last, news.report, NOW))

    def hear(self, messages, at=NOW):
        self.store.write(Received(message, at) for message in messages)

    def search(self, now=NOW + 10):
        task = LateEvents(self._context)  # a new one each time, as after a restart
        while task.step(now):
            pass
        return self.store.events()


@pytest.fixture
def hub(tmp_path):
    with Store(tmp_path / "hub.db") as store:
        yield Hub(store)


@pytest.fixture(scope="module")
def messages():
    return spooled(Quake(0, T))


def only(messages, count):
    """Those of the stations that picked first."""
    codes = list(dict.fromkeys(x.station for x in messages if isinstance(x, m.Pick) and x.time > T))
    return [message for message in messages if message.station in codes[:count]]


def test_late_messages_make_one_event_however_often_and_in_whatever_order_they_come(hub, messages):
    hub.hear(reversed(messages))
    assert hub.search(NOW + 1) == []  # more may be on their way
    [event] = hub.search()
    assert (event.late, event.status, event.version, event.issued_at) == (True, "final", 1, NOW)
    assert abs(event.origin_time - T) < 1 and error_km(event, MAIN) < 5
    assert abs(event.magnitude - MAIN.magnitude) < 0.4
    assert hub.store.late_minutes() == {}
    hub.hear(messages, NOW + 100)
    assert hub.search(NOW + 200) == [event]


def test_a_late_station_adds_to_an_event_that_was_reported_in_time(hub, messages):
    [live] = replay(Engine(kon_tum().stations, HubSettings()), only(messages, 5))
    hub.store.write([live, *(Received(x, x.time) for x in only(messages, 5))])
    assert hub.store.late_minutes() == {}
    hub.hear(only(messages, 6))
    [event] = hub.search()
    assert (event.event_id, event.version) == (live.event_id, live.version + 1)
    assert (event.stations, event.late) == (live.stations + 1, False)
    assert hub.told[-1] == LateEvidence(event, frozenset())


@pytest.mark.parametrize("decision", ["cancel", "review"])
def test_what_an_operator_decided_stands(hub, messages, decision):
    entered = a_report(time=T + 1, status="final", latitude=MAIN.latitude, longitude=MAIN.longitude)
    if decision == "cancel":
        hub.store.log(T + 60, "an", "cancel", entered.event_id)
        entered = replace(entered, status="cancelled")
    hub.store.write([entered := replace(entered, reviewed=decision == "review")])
    hub.hear(messages)
    assert hub.search() == [entered]


def test_an_alarm_that_never_got_its_report_gets_it(hub, messages):
    hub.store.write([an_alarm("from-one-box", time=T + 4)])
    hub.hear(messages)
    assert [event.event_id for event in hub.search()] == ["from-one-box"]


def test_muted_stations_make_no_late_event(hub, messages):
    for station in kon_tum().stations[2:]:
        hub.store.log(T - 60, "an", "mute", station.code, {"muted": True})
    hub.hear(messages)
    assert (hub.search(), hub.store.late_minutes()) == ([], {})


def test_a_late_report_yields_to_what_the_core_knows_better():
    published, live = PublishedEvents(), a_report(version=3, status="final")
    published.learn(live, T)
    assert published.add_late(None, replace(live, event_id="twin"), T) == []
    assert published.add_late(replace(live, version=2), live, T) == []
    published.refine(live, replace(live, revision="second"), T)
    [second] = published.settle(T)
    [late] = published.add_late(second, replace(live, late=True), T)
    assert (late.version, late.revision, published.settle(T)) == (5, "", [])
    published.review(replace(live, reviewed=True), T)
    assert [report.late for report in published.settle(T)] == [True]


def test_the_live_engine_marks_what_it_hears_after_a_short_outage(messages):
    issuer = Issuer(HubSettings(sites=kon_tum().scenario.sites), kon_tum().stations)
    issuer.lead(True, T)
    outputs = issuer.handle(messages, T + 100)
    outputs += [output for s in range(1, 100) for output in issuer.tick(T + 100 + s)]
    assert outputs and all(output.late for output in outputs)


def test_missing_records_are_asked_for_again_however_old_the_event():
    stations = kon_tum().stations
    collector = WaveformCollector(HubSettings(), stations)
    collector.reopen(a_report(time=T), {stations[0].code}, NOW)
    asked = {request.station for request in collector.due(NOW + 3)}
    assert asked == {station.code for station in stations[1:]}
    assert (collector.due(NOW + 4), len(collector.due(NOW + 31))) == ([], len(asked))


def test_two_earthquakes_during_an_outage_are_reported_and_inspected(tmp_path):
    with mosquitto() as broker, Listener(broker) as ear, Receiver() as hook:
        delivery = DeliverySettings(subscribers=(hook.subscriber(webhook_also=("site_report",)),))
        with RunningHub(tmp_path, broker, delivery=delivery) as hub:
            hub.stop()
            quakes = Quake(age_s=7200), Quake(age_s=200)
            with Client(BrokerSettings(port=broker.port), "boxes") as boxes:
                assert boxes.wait_connected(60)
                for message in (message for quake in quakes for message in spooled(quake)):
                    assert boxes.publish(*codec.encode(message))
                boxes.stop(60)
            hub.start()
            wait_for(lambda: len(hook.accepted("report")) == 2, "two bulletins")
            reports = sorted(reports_heard(ear), key=lambda report: report.origin_time)
            assert [(r.late, r.status) for r in reports] == [(True, "final")] * 2
            assert all(
                abs(r.origin_time - q.origin) < 1 for r, q in zip(reports, quakes, strict=True)
            )

            def to_inspect():
                sent = [d["site_report"] for d in hook.accepted("site_report")]
                return {report["event_id"] for report in sent if report["inspection"] != "none"}

            wait_for(lambda: to_inspect() == {r.event_id for r in reports}, "the inspections")
            assert all(d["subject"].startswith("TIN MUỘN") for d in hook.accepted("report"))
            assert not ear.messages(m.RegionalAlarm) and not hook.accepted("alarm")
