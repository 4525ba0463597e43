"""The hub as a real process, fed real nodes' messages through real Mosquitto."""

import base64
import contextlib
import io
import os
import resource
import signal
import socket
import sqlite3
import subprocess
import time

import numpy as np
import obspy
import pytest

from baotin_edge.wire import messages as m
from baotin_hub.engine.report import StrayCounts
from baotin_hub.engine.stations.strays import DECADES
from baotin_hub.geo.geodesy import distance_km
from baotin_hub.inventory.station import Station
from baotin_hub.settings.delivery import DeliverySettings
from baotin_hub.settings.service import RepSettings, WaveformSettings
from baotin_hub.settings.store import StoreSettings
from baotin_hub.store.actions import Cancel, Drill, Mute, Review
from baotin_hub.store.data_types import Suspicion
from baotin_hub.store.subjects.station_health import Strays
from tests.support.broker import Listener, mosquitto, wait_for
from tests.support.hub import Quake, RunningHub, an_alarm, kon_tum, reports_heard, write_stations
from tests.support.needs import command
from tests.support.receivers import Receiver


@pytest.fixture
def broker():
    with mosquitto() as running:
        yield running


@pytest.fixture
def hook():
    with Receiver() as receiver:
        yield receiver


def telling(hook, **wants):
    return DeliverySettings(subscribers=(hook.subscriber(**wants),))


def stored_picks(hub):
    return hub.read(lambda store: store.messages(m.Pick, 0, 2 * time.time()))


def assert_all_stored_once(hub, ear, quake):
    picks = {message for message in quake.sent if isinstance(message, m.Pick)}
    reports, alarms = reports_heard(ear), set(ear.messages(m.RegionalAlarm))
    event_id = reports[0].event_id
    wait_for(lambda: hub.read(lambda s: s.reports(event_id))[: len(reports)] == reports, "reports")
    wait_for(lambda: alarms <= set(hub.read(lambda s: s.alarms())), "alarms")
    wait_for(lambda: sorted(map(repr, stored_picks(hub))) == sorted(map(repr, picks)), "picks")


@pytest.mark.parametrize("encoding", ["ascii", "cp1252"])
def test_an_earthquake_is_reported_warned_of_delivered_and_kept(
    tmp_path, broker, ear, hook, encoding
):
    """Neither a library's changed call nor a console that has no Vietnamese may stop an alarm."""
    hub = RunningHub(
        tmp_path,
        broker,
        env={"PYTHONIOENCODING": encoding, "LC_ALL": "C", "PYTHONUTF8": "0"},
        delivery=telling(hook),
        rep=RepSettings("rep", "_igp"),
        waveforms=WaveformSettings(stations=2, after_s=1),
    )
    with hub:
        quake = Quake()
        quake.play(ear.send, lambda: hook.accepted("alarm") and hook.accepted("report"))
        request = quake.play(ear.send, lambda: ear.messages(m.WaveformRequest))[0]
        record = io.BytesIO()
        obspy.Trace(np.arange(3000, dtype="int32")).write(record, "MSEED", reclen=512)
        for index, part in [(1, record.getvalue()[700:]), (0, record.getvalue()[:700])]:
            text = base64.b64encode(part).decode()
            ear.send(
                m.WaveformChunk(request.station, time.time(), request.request_id, index, 2, text)
            )

        report = reports_heard(ear)[-1]
        assert {r.event_id for r in reports_heard(ear)} == {report.event_id}
        assert distance_km(report.latitude, report.longitude, 14.83, 108.25) < 10
        assert report.magnitude == pytest.approx(5.0, abs=0.8)
        assert "thuong-kon-tum" in {alarm.site for alarm in ear.messages(m.RegionalAlarm)}
        wait_for(lambda: hub.logs("Đập Thượng Kon Tum"), "the delivery in the log")
        assert any("Đập Thượng Kon Tum" in told["subject"] for told in hook.accepted("alarm"))
        assert_all_stored_once(hub, ear, quake)
        kept = wait_for(lambda: hub.read(lambda store: store.waveforms(report.event_id)))
        assert kept == {"XX.KT01": record.getvalue()}
        wait_for(lambda: list(tmp_path.glob("rep/*_n1_igp.rep")), "the .rep file")
        assert hub.stop() == 0
        assert [line for line in hub.logs() if line["level"] in ("error", "critical")] == []


def test_a_node_that_returns_is_told_of_the_alarm_it_missed(tmp_path, broker, ear):
    with RunningHub(tmp_path, broker):
        Quake().play(ear.send, lambda: ear.messages(m.RegionalAlarm))
        ear.send(m.Presence("XX.KT03", time.time(), True, "back"))

        def repeated():
            alarms = ear.messages(m.RegionalAlarm)
            return len(alarms) > len(set(alarms))

        wait_for(repeated, "an alarm to be repeated")


def test_bad_old_and_retained_messages_are_counted_and_sound_nothing(tmp_path, broker, ear, hook):
    """No bad message kills the network thread, and no old one arrives as new."""
    now = time.time()
    siren = m.OnsiteAlarm("XX.KT01", now, now + 600, "warning", "pga", 80.0)
    ear.send(siren, retain=True)
    ear.send(an_alarm(time=now, site="dak-drinh"), retain=True)
    with RunningHub(tmp_path, broker, web_port=0, delivery=telling(hook)) as hub:
        for payload in (
            b'{"v":1,"ti',
            b'{"v":1,"time":"now","snr":9}',
            b'{"v":1,"time":NaN,"snr":9}',
        ):
            ear.publish("baotin/station/XX.KT01/pick", payload)
        ear.send(m.Pick("XX.NONE", time.time(), 9.0))
        old = Quake(age_s=600)
        for message in old.take(old.origin + 12):
            ear.send(message)
        for instance in ("card", "copy") * 3:
            ear.send(m.Heartbeat("XX.KT08", time.time(), 0.02, 0.001, instance=instance))
        ear.send(good := m.Pick("XX.KT02", time.time(), 9.0))

        wait_for(lambda: good in stored_picks(hub), "the good pick")
        assert {x for x in old.sent if isinstance(x, m.Pick)} < set(stored_picks(hub))
        assert siren in hub.read(lambda store: store.messages(m.OnsiteAlarm, 0, 2 * now))
        wait_for(lambda: hub.metric('rejected_total{reason="unknown_station"}') == 1)
        assert hub.metric('rejected_total{reason="malformed"}') == 3
        health = lambda store: [s.station for s in store.station_health() if "cloned" in s.problems]  # noqa: E731
        assert wait_for(lambda: hub.read(health), "the clone") == ["XX.KT08"]
        assert all(report.late for report in reports_heard(ear)) and not hook.accepted("alarm")
        assert len(ear.messages(m.RegionalAlarm)) == 1  # our own retained one

        wait_for(lambda: hub.get("/healthz").status_code == 200)
        broker.kill()
        wait_for(lambda: hub.get("/healthz").status_code == 503)


def test_the_broker_may_start_late_and_restart(tmp_path):
    """The hub must reconnect quickly, and receive again once it has."""
    broker = mosquitto()
    with RunningHub(tmp_path, broker).launch() as hub:
        wait_for(lambda: hub.logs("refused"), "a failed attempt")
        with broker:
            hub.wait_ready()
            broker.restart()
            wait_for(lambda: len(hub.logs("connected to the broker")) == 2)
            with Listener(broker) as ear:
                assert Quake().play(ear.send, lambda: ear.messages(m.RegionalAlarm))


@contextlib.contextmanager
def locked_database(hub):
    with contextlib.closing(sqlite3.connect(hub.settings.store.url, timeout=60)) as other:
        other.execute("BEGIN EXCLUSIVE")
        yield


@contextlib.contextmanager
def full_disk(hub):
    """No write of the background process succeeds, in the store, the .rep folder or the log."""
    pid = wait_for(lambda: hub.logs("started the background"))[0]["pid"]
    wait_for(lambda: hub.read(lambda store: store.station_health()), "its first write")
    _, hard = resource.prlimit(pid, resource.RLIMIT_FSIZE)
    resource.prlimit(pid, resource.RLIMIT_FSIZE, (0, hard))
    yield
    resource.prlimit(pid, resource.RLIMIT_FSIZE, (hard, hard))


@pytest.mark.parametrize("fault", [locked_database, full_disk])
def test_alarms_go_out_while_the_store_fails_and_are_kept_later(tmp_path, broker, ear, hook, fault):
    with RunningHub(tmp_path, broker, delivery=telling(hook), rep=RepSettings("rep")) as hub:
        with fault(hub):
            quake = Quake()
            quake.play(ear.send, lambda: ear.messages(m.RegionalAlarm) and hook.accepted("alarm"))
            assert hub.read(lambda store: store.alarms()) == []
        assert_all_stored_once(hub, ear, quake)
        first = hook.accepted()[0]
        states = lambda store: {d.id: d.state for d in store.deliveries(first["event_id"])}  # noqa: E731
        wait_for(lambda: hub.read(states).get(first["id"]) == "sent")
        ids = [told["id"] for told in hook.accepted()]
        assert len(ids) == len(set(ids))


def test_a_hub_killed_in_mid_event_resumes_it(tmp_path, broker, ear, hook):
    hook.status = 503
    with RunningHub(tmp_path, broker, delivery=telling(hook)) as hub:
        quake = Quake()
        event_id = quake.play(ear.send, lambda: hub.read(lambda s: s.alarms()))[0].event_id
        wait_for(lambda: hub.read(lambda s: s.event(event_id) and s.deliveries(event_id)))
        hub.kill()
        hook.status, killed_at = 200, time.time()
        stored = hub.read(lambda store: store.event(event_id))
        hub.launch()
        quake.play(ear.send, lambda: reports_heard(ear)[-1].issued_at > killed_at)

        assert {report.event_id for report in reports_heard(ear)} == {event_id}
        assert {alarm.event_id for alarm in ear.messages(m.RegionalAlarm)} == {event_id}
        resumed = reports_heard(ear)[-1]
        assert resumed.version > stored.version and resumed.stations >= stored.stations
        assert {told["event_id"] for told in wait_for(hook.accepted)} == {event_id}


def test_suspicions_outlast_a_restart_and_so_does_their_clearing(tmp_path, broker):
    hub = RunningHub(tmp_path, broker)
    found = [Suspicion("XX.KT02", 1e9, ("clock",)), Suspicion("XX.KT03", 1e9, ("gain",))]
    hub.read(lambda store: store.write(found))

    def shown():
        statuses = hub.read(lambda store: store.station_health())
        return {s.station: (s.state, *s.problems) for s in statuses if s.problems}

    with hub:
        hub.act(Mute("XX.KT03"))
        wanted = {"XX.KT02": ("never_heard", "clock"), "XX.KT03": ("muted", "gain")}
        wait_for(lambda: shown() == wanted, "both suspicions")
        hub.act(Mute("XX.KT03", muted=False))
        wait_for(lambda: hub.read(lambda store: store.suspicions()) == {"XX.KT02": ("clock",)})


def test_actions_and_a_new_station_list_reach_a_hub_whose_helper_died(tmp_path, broker, ear, hook):
    with RunningHub(tmp_path, broker, delivery=telling(hook, drills=True)) as hub:
        os.kill(wait_for(lambda: hub.logs("started the background"))[0]["pid"], signal.SIGKILL)
        wait_for(lambda: hub.read(lambda store: store.station_health()), "a new background process")
        drill = hub.act(Drill(14.83, 108.25, 8, 5.5)).target
        sites = {alarm.site for alarm in wait_for(lambda: hub.read(lambda s: s.alarms()))}
        wait_for(lambda: {t["alarm"]["site"] for t in hook.accepted("alarm")} >= sites)
        hub.act(Review(drill, time.time() - 5, 14.9, 108.3, 6.0, 4.4))
        wait_for(lambda: reports_heard(ear)[-1].reviewed)
        hub.act(Cancel(drill, "end of the drill"))
        wait_for(lambda: len(hook.accepted("cancel")) > len(sites))

        assert [(r.version, r.status, r.magnitude) for r in reports_heard(ear)] == [
            (1, "active", 5.5),
            (2, "final", 4.4),
            (3, "cancelled", 4.4),
        ]
        assert {a.site for a in ear.messages(m.RegionalAlarm) if a.level == "cancel"} >= sites
        assert {a.mode for a in ear.messages(m.RegionalAlarm)} == {"drill"}
        assert {told["mode"] for told in hook.accepted()} == {"drill"}

        hub.act(Mute("XX.KT03"))
        write_stations(tmp_path / "stations.csv", [*kon_tum().stations, Station("XX.NEW", 15, 108)])
        wanted = {("XX.KT03", "muted"), ("XX.NEW", "never_heard")}
        wait_for(
            lambda: wanted <= {(s.station, s.state) for s in hub.read(lambda s: s.station_health())}
        )


def test_a_hub_starts_before_its_first_station_has_a_position(tmp_path, broker, ear):
    hub, listing = RunningHub(tmp_path, broker, web_port=0), tmp_path / "stations.csv"
    write_stations(listing, [])
    with hub:
        wait_for(lambda: hub.get("/healthz").status_code == 200)
        assert hub.get("/api/v1/stations").json() == []
        drill = hub.act(Drill(14.83, 108.25, 8, 5.5)).target
        assert wait_for(lambda: ear.messages(m.RegionalAlarm))[0].event_id == drill
        write_stations(listing, [Station("XX.NEW", 15, 108)])
        wait_for(lambda: hub.get("/api/v1/stations").json(), "the first station")
        assert [line for line in hub.logs() if line["level"] in ("error", "critical")] == []
        write_stations(listing, [])
        wait_for(lambda: hub.logs("stays as it was"), "an emptied list to be refused")


def test_a_store_or_a_port_that_cannot_be_used_is_explained(tmp_path, broker):
    def complaint(hub):
        with hub.launch():
            assert hub.process.wait(60) == 2
        return (tmp_path / "stderr").read_text().splitlines()[-1]

    inside_a_file = StoreSettings("stations.csv/baotin.db")
    assert "store.url must be" in complaint(RunningHub(tmp_path, broker, store=inside_a_file))
    taken = complaint(RunningHub(tmp_path, broker, web_port=broker.port))
    assert "Address already in use. Check web.host" in taken


def test_a_station_list_is_all_it_needs_and_a_second_hub_is_refused(tmp_path, broker, ear):
    write_stations(tmp_path / "list.csv", kon_tum().stations)
    words = [command("baotin-hub"), "serve", "--stations", "list.csv", "--no-web"]
    words += ["--broker", f"127.0.0.1:{broker.port}"]
    systemd = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)
    systemd.bind(f"\0baotin-test-{broker.port}")
    systemd.settimeout(60)
    env = os.environ | {"NOTIFY_SOCKET": f"@baotin-test-{broker.port}"}
    with (
        systemd,
        subprocess.Popen(words, cwd=tmp_path, env=env, stdout=subprocess.PIPE, text=True) as hub,
    ):
        try:
            assert (systemd.recv(99), systemd.recv(99)) == (b"READY=1", b"WATCHDOG=1")
            assert hub.stdout.readline() == "Hub ready\n"
            assert Quake().play(ear.send, lambda: reports_heard(ear))[0].mode == "live"
            second = subprocess.run(words, cwd=tmp_path, capture_output=True, text=True, timeout=60)
        finally:
            hub.terminate()
    assert (second.returncode, hub.returncode) == (2, 0)
    assert "another hub is using it" in second.stderr


def test_stray_rates_outlast_a_restart(tmp_path, broker):
    hub, learnt = RunningHub(tmp_path, broker), StrayCounts((7.0,) * len(DECADES), 5000.0)
    hub.read(lambda store: store.write([Strays({"XX.KT02": learnt})]))
    with hub:
        wait_for(lambda: hub.logs("background tasks are running"))
        hub.read(lambda store: store.write([Strays({"XX.KT02": StrayCounts()})]))
        assert hub.stop() == 0
    assert hub.read(lambda store: store.stray_counts())["XX.KT02"] == learnt
