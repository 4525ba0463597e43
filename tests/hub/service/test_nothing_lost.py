"""A hub that is killed loses nothing, and one of two brokers is enough."""

import contextlib
import os
import signal
import sqlite3
import time

import pytest

from baotin_edge.uplink.broker import BrokerSettings, SecondBroker
from baotin_edge.wire import codec
from baotin_edge.wire import messages as m
from baotin_hub.service.common.messages import Checkpoint
from baotin_hub.service.core.helpers import UnsavedRecords
from baotin_hub.service.core.link import LastWills
from tests.support.broker import Listener, mosquitto, wait_for
from tests.support.hub import Quake, RunningHub, reports_heard


def missing(hub, ear):
    """What passed the broker, and is not in the store."""

    def kept(store):
        found = [
            *store.alarms(),
            *store.messages(m.Pick, 0, 1e11),
            *store.messages(m.Peak, 0, 1e11),
        ]
        reports = [r for event in store.events() for r in store.reports(event.event_id)]
        return found + [report.to_json() for report in reports]

    heard = ear.messages(m.Pick | m.Peak | m.RegionalAlarm)
    heard += [report.to_json() for report in reports_heard(ear)]
    stored = hub.read(kept)
    return [record for record in heard if record not in stored]


@pytest.mark.parametrize("victim", ["hub", "background"])
def test_what_the_store_had_not_taken_outlives_a_kill(tmp_path, victim):
    with mosquitto() as broker, Listener(broker) as ear, RunningHub(tmp_path, broker) as hub:
        wait_for(lambda: hub.logs("background tasks are running"))
        with contextlib.closing(sqlite3.connect(hub.settings.store.url, timeout=60)) as other:
            other.execute("BEGIN EXCLUSIVE")
            quake = Quake()
            # Far more than Mosquitto's default window of 20 goes unacknowledged before the alarm.
            quake.play(ear.send, lambda: ear.messages(m.RegionalAlarm) and reports_heard(ear))
            assert len(quake.sent) > 30
            if victim == "hub":
                hub.kill()
            else:
                os.kill(hub.logs("started the background")[0]["pid"], signal.SIGKILL)
        if victim == "hub":
            assert len(missing(hub, ear)) > 10
            hub.start()
        wait_for(lambda: not missing(hub, ear), "everything to be stored")
        assert len(hub.read(lambda store: store.events())) == 1


def test_two_brokers_count_once_and_one_is_enough(tmp_path):
    with mosquitto() as first, mosquitto() as second, Listener(second) as ear:
        link = BrokerSettings(port=first.port, second=SecondBroker(second.host, second.port))
        with RunningHub(tmp_path, broker=link, web_port=0) as hub:
            wait_for(lambda: hub.metric("brokers_connected") == 2)
            with Listener(first) as other:
                pick = m.Pick(Quake().timed[0][1].station, round(time.time()) - 100, 9.0)
                for number, sender in enumerate((ear, other)):
                    sender.send(pick)
                    sender.send(m.Heartbeat(pick.station, time.time() + number, 0.1, 0.01))
                wait_for(lambda: hub.metric('messages_total{kind="heartbeat"}') == 2)
            assert hub.metric('messages_total{kind="pick"}') == 1
            first.kill()
            Quake().play(ear.send, lambda: ear.messages(m.RegionalAlarm))
            wait_for(lambda: hub.get("/healthz").json()["problems"] == ["one_broker"])
            assert hub.metric("acknowledged_early_total") == 0


def test_a_checkpoint_vouches_only_for_the_process_that_had_the_records():
    unsaved = UnsavedRecords()
    assert unsaved.checkpoint(owed=False, clock=0) is None
    unsaved.hand_over("a")
    unsaved.hand_over(first := unsaved.checkpoint(False, 1))
    unsaved.hand_over("b")
    assert unsaved.checkpoint(True, 2) is None
    assert unsaved.confirm(first, life=1)
    unsaved.hand_over(second := unsaved.checkpoint(False, 3))
    assert not unsaved.confirm(second, life=2)
    assert (unsaved.to_repeat(2), unsaved.to_repeat(2)) == (["b"], [])
    assert unsaved.checkpoint(False, 4) == Checkpoint(4, 2)


def test_a_station_is_gone_only_when_both_brokers_have_lost_it():
    wills, code = LastWills("baotin"), "VN.KT01"
    hello, goodbye = (codec.encode(m.Presence(code, 0, online)) for online in (True, False))
    steps = [(0, hello, 100), (1, hello, 100), (0, goodbye, 101), (1, goodbye, 102)]
    steps += [(0, hello, 200), (1, goodbye, 300)]
    passed = [wills.passes(source, *record, {code}, at) for source, record, at in steps]
    assert passed == [True, True, False, True, True, True]
