"""Two real hubs, one PostgreSQL and one Mosquitto."""

import signal

import pytest

from baotin_edge.wire.messages import RegionalAlarm
from baotin_hub.store.actions import Cancel
from tests.hub.service.pair import leads, two_hubs
from tests.support.broker import Listener, mosquitto, wait_for
from tests.support.hub import Quake, reports_heard
from tests.support.postgres import Postgres
from tests.support.receivers import Receiver


@pytest.mark.parametrize("database", ["up", "down"])
def test_the_standby_finishes_the_event_of_a_killed_leader(tmp_path, database):
    with (
        Postgres() as server,
        mosquitto() as broker,
        Listener(broker) as ear,
        Receiver() as hook,
        two_hubs(tmp_path, broker, server.new_database(), hook) as (leader, standby),
    ):
        if database == "down":
            server.stop()
        quake = Quake(age_s=4)
        event_id = quake.play(ear.send, lambda: reports_heard(ear))[0].event_id
        leader.signal_all(signal.SIGKILL)
        told_by_leader = len(reports_heard(ear))
        quake.play(ear.send, lambda: leads(standby) and len(reports_heard(ear)) > told_by_leader)
        if database == "down":
            server.start()

        def sites_warned():
            return {alarm.site for alarm in ear.messages(RegionalAlarm)}

        quake.play(ear.send, lambda: {"thuong-kon-tum", "dak-drinh"} <= sites_warned())
        wait_for(lambda: sites_warned() == {t["alarm"]["site"] for t in hook.accepted("alarm")})
        wait_for(lambda: standby.read(lambda store: store.event(event_id)))
        standby.act(Cancel(event_id))
        wait_for(lambda: len(hook.accepted("cancel")) == len(sites_warned()) + 1)

        versions = [report.version for report in reports_heard(ear)]
        assert versions == list(range(1, len(versions) + 1))
        assert {item.event_id for item in reports_heard(ear) + ear.messages(RegionalAlarm)} == {
            event_id
        }
        assert {told["event_id"] for told in hook.accepted()} == {event_id}
        wait_for(lambda: standby.read(lambda s: s.reports(event_id)) == reports_heard(ear))
