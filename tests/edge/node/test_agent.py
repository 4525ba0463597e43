import contextlib
import threading
import time
from types import SimpleNamespace

import pytest

from baotin_edge import worker
from baotin_edge.archive.store import Archive
from baotin_edge.fleet import contact
from baotin_edge.fleet.contact import HubContact
from baotin_edge.node import supervisor
from baotin_edge.node.agent import Agent
from baotin_edge.node.settings_file import SettingsFile
from baotin_edge.node.status import selftest, status
from baotin_edge.node.verdict import Judge
from baotin_edge.seedlink.server import SeedLinkServer
from baotin_edge.uplink.client import Client
from baotin_edge.uplink.outbox import Outbox
from baotin_edge.uplink.spool import Spool
from baotin_edge.uplink.waveforms import WaveformSender
from baotin_edge.wire.fleet import Listing
from baotin_edge.wire.messages import Pick
from tests.support.alarms import regional
from tests.support.broker import Listener, mosquitto, wait_for
from tests.support.node import Shake, write_settings


@pytest.fixture
def shake():
    with Shake() as shake:
        yield shake


def agent_for(folder, shake, **changes):
    settings = shake.settings(data_folder=str(folder / "data"), **changes)
    return contextlib.closing(Agent(SettingsFile(write_settings(folder, settings))))


@pytest.mark.filterwarnings("ignore::pytest.PytestUnhandledThreadExceptionWarning")
@pytest.mark.parametrize(
    ("owner", "method", "name"),
    [
        (Outbox, "_step", "uplink"),
        (WaveformSender, "_step", "uplink"),
        (Client, "_run", "uplink"),
        (Archive, "_run", "archive"),
        (SeedLinkServer, "_accept", "SeedLink"),
    ],
)
def test_any_other_dead_worker_turns_health_bad_and_is_revived(
    tmp_path, shake, monkeypatch, owner, method, name
):
    monkeypatch.setattr(supervisor, "RETRY_S", 0)
    extras = {"broker": {"port": mosquitto().port}, "seedlink": {"enabled": True, "port": 0}}
    with agent_for(tmp_path, shake, **extras) as agent:
        with monkeypatch.context() as broken:
            broken.setattr(owner, method, lambda self: 1 / 0)
            wait_for(lambda: agent.tend() or name in status(agent)["problems"].get("worker", ""))
        slots = (agent.uplink, agent.archive, agent.seedlink)
        wait_for(lambda: agent.tend() or all(s.part and s.part.alive for s in slots))
        assert not agent.failure()
        assert not status(agent)["healthy"]


def test_a_hung_sensor_thread_is_a_failure(tmp_path, shake, monkeypatch):
    release = threading.Event()
    with agent_for(tmp_path, shake) as agent:
        monkeypatch.setattr(agent.sensing.source, "read", lambda _: release.wait() and [])
        monkeypatch.setattr(worker, "STALL_S", 0.6)
        wait_for(lambda: "sensor" in agent.failure())
        release.set()


def test_a_hung_disk_and_a_broken_archive_delay_neither_relay_nor_pick(
    tmp_path, shake, monkeypatch
):
    release = threading.Event()
    monkeypatch.setattr(Spool, "__init__", lambda *_: release.wait())
    monkeypatch.setattr(Archive, "add", lambda *_: 1 / 0)
    with (
        mosquitto() as broker,
        Listener(broker) as hub,
        agent_for(tmp_path, shake, broker={"port": broker.port}) as agent,
    ):
        agent.tend()
        shake.start()
        shake.gal = 80
        wait_for(lambda: agent.relays.status()["warning"]["closed"] and hub.messages(Pick))
        release.set()


def test_gaps_and_a_step_of_the_clock_neither_kill_nor_sound_it(tmp_path, shake, caplog):
    caplog.set_level("INFO")
    with agent_for(tmp_path, shake) as agent:
        agent.tend()
        shake.start()
        for offset_s in (0.01, 1.01, 61.01):
            shake.offset_s, target = offset_s, shake.sent_s + 0.5
            wait_for(lambda: shake.sent_s >= target)  # noqa: B023
        wait_for(lambda: status(agent)["sensor"]["gaps"] >= 2)
        newest = agent.newest_sample()
        assert agent.read_archive(newest - 0.3, newest - 0.2)
        assert not agent.failure()
        assert "pick at" not in caplog.text
        assert not agent.relays.status()["watch"]["closings"]


def test_a_box_whose_gps_is_a_day_ahead_obeys_by_the_hubs_time_and_is_not_healthy(tmp_path, shake):
    with agent_for(tmp_path, shake) as agent:
        agent.sensing._gps_time = (time.time() + 86_400, time.monotonic())
        agent.hub.calling("c1")
        agent.hub.hear(Listing("VN.KT01", "c1", known=True, time=time.time()))
        agent._obey(regional(at=time.time() - 70), agent.utc(), False)
        assert not agent.relays.status()["watch"]["closed"]
        agent._obey(regional(at=time.time(), sequence=2), agent.utc(), False)
        assert agent.relays.status()["watch"]["closed"]
        assert status(agent)["problems"]["clock"] == "+86400 s from the hub's"
        judge, checks = Judge(), selftest(agent, status(agent))["checks"]
        agent.verdict = [judge.update(checks, now) for now in (0, 15)][-1]
        assert "clock" in agent.faults()
        agent.sensing._gps_time = (time.time(), time.monotonic())
        assert "clock" not in status(agent)["problems"]


def test_a_slow_reply_does_not_make_a_good_clock_look_wrong(monkeypatch):
    hub, clock = HubContact(), SimpleNamespace(monotonic=lambda: 0.0)
    monkeypatch.setattr(contact, "time", clock)
    hub.calling("c1")
    clock.monotonic = lambda: 100.0
    hub.hear(Listing("VN.KT01", "c1", known=True, time=5000.0))
    assert [hub.ahead_s(utc) for utc in (4900, 5000, 5100, 5104, 5200)] == [-100, 0, 0, 0, 100]
