"""The same tests on SQLite and PostgreSQL."""

import os
import sqlite3
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pytest

from baotin_edge.wire import messages as m
from baotin_hub.cli import main
from baotin_hub.engine.report import Arrival, StationStatus
from baotin_hub.store import migrations
from baotin_hub.store.data_types import Delivery, EventFilter, Received, Suspicion, Waveform
from baotin_hub.store.errors import StoreError
from baotin_hub.store.lease import Lease
from baotin_hub.store.store import Store
from baotin_hub.store.subjects.site_reports import StoredInspection, StoredSiteReport
from tests.support.broker import wait_for
from tests.support.hub import a_report, an_alarm
from tests.support.notices import a_siren

T = 1_722_141_310.0
PICK = m.Pick("XX.KT01", T + 1.234, 12.5)
AMPLITUDE = m.Amplitude("XX.KT01", T + 2, PICK.time, 1, 2, 3, 4, 0.1, 0.1, 0.1, 0.1)
BEAT = m.Heartbeat("XX.KT01", T, 0.02, 0.001)
NOTICE = Delivery("n1", "Trực ban", "email", "alarm", T, "e1", "dam", "warning")
STATUS = StationStatus("XX.KT01", "suspect", T, problems=("gain",))
FIRST = a_report(arrivals=(Arrival("XX.KT01", "P", PICK.time, 0.1, 3.0, 90.0),))
RECORDS = [
    FIRST,
    a_report(version=2, magnitude=4.8),
    an_alarm(),
    Received(BEAT, T + 0.1),
    Received(PICK, T + 1.5),
    Received(AMPLITUDE, T + 2.1),
    Received(replace(AMPLITUDE, pick_time=T), T + 2.1),
    Waveform("e1", "XX.KT01", bytes(range(256))),
    NOTICE,
    STATUS,
]


def assert_holds_the_records(store):
    assert store.reports("e1") == RECORDS[:2]
    assert store.events() == [store.event("e1")] == [RECORDS[1]]
    assert store.alarms("e1") == [an_alarm()]
    assert store.messages(m.Pick, T, T + 9) == [PICK]
    assert set(store.journal(T, T + 9)) == set(RECORDS[3:7])
    assert store.waveforms("e1") == {"XX.KT01": bytes(range(256))}
    assert store.deliveries("e1") == [NOTICE]
    assert store.station_health() == [STATUS]


def test_records_come_back_once_however_often_and_in_whatever_order_written(store):
    store.write(RECORDS + RECORDS)
    store.write(reversed(RECORDS))
    store.write([FIRST, Received(PICK, T + 99)])
    assert_holds_the_records(store)


def test_events_are_filtered_by_their_newest_report(store):
    store.write(
        [
            *RECORDS[:2],
            a_report("fiji", time=T + 60, longitude=-179.0, magnitude=6.0, status="final"),
            a_report("drill", time=T - 60, longitude=179.0, magnitude=3.0, mode="drill"),
        ]
    )

    def found(**wanted):
        return [report.event_id for report in store.events(EventFilter(**wanted))]

    assert found() == ["fiji", "e1", "drill"]
    assert found(min_magnitude=4.9) == found(statuses=("final",)) == ["fiji"]
    assert found(start=T, end=T) == found(order="magnitude-asc", limit=1, offset=1) == ["e1"]
    assert found(min_longitude=170, max_longitude=-170) == ["fiji", "drill"]
    assert found(modes=("live",), order="time-asc") == ["e1", "fiji"]
    assert found(updated_after=T + 5) == ["fiji"]
    assert found(offset=10**30) == found(max_depth_km=1) == []


def test_lone_sirens_and_announcements_are_found(store):
    lone, explained = a_siren(), a_siren(event_id="e1", station="XX.B")
    withdrawn = a_siren(event_id="e2", station="XX.C", withdrawn=True)
    daily = Delivery("d", "duty", "sms", "daily", 5.0)
    store.write(
        [lone, explained, withdrawn, daily, Delivery("a", "duty", "sms", "alarm", 6.0, "e1")]
    )
    assert store.sirens(lone=True) == [lone, withdrawn] and store.sirens(lone=False) == [explained]
    assert store.announcements() == [daily]


def test_an_event_known_only_by_its_shaking_is_listed(store):
    shaking = an_alarm("s1", method="shaking")
    store.write([FIRST, an_alarm(), shaking, replace(shaking, sequence=2, issued_at=T + 9)])
    assert store.unlocated() == [shaking]


def test_a_sent_notice_never_becomes_pending_again(store):
    sent = replace(NOTICE, state="sent", attempts=1, sent_at=T + 1)
    store.write([NOTICE])
    assert store.outbox(T + 9999) == [NOTICE]
    store.write([sent, NOTICE])
    assert (store.deliveries("e1"), store.outbox(T + 9999)) == ([sent], [])


def test_text_stays_text(store):
    odd = "Đăk'); DROP TABLE audit; --\0\ud800"
    entry = store.log(T, "Ánh", "cancel", "e1", {"reason": odd})
    assert store.audit("e1") == [entry] and entry.detail == {"reason": odd}
    assert store.event(odd) is None and store.operators.password_hash(odd) is None


def test_the_last_action_decides_whether_a_station_is_muted(store):
    for station, muted in [("XX.A", True), ("XX.B", True), ("XX.A", False)]:
        store.log(T, "an", "mute", station, {"muted": muted})
    assert store.muted() == {"XX.B"}


def test_the_newest_suspicion_of_a_station_stands_for_good(store):
    cleared, both = Suspicion("XX.A", T + 1, ()), Suspicion("XX.B", T, ("clock", "gain"))
    store.write([cleared, both, both, Suspicion("XX.A", T, ("gain",))])
    store.prune(2 * T)
    assert (store.suspicions(), store.journal(0, 2 * T)) == ({"XX.B": ("clock", "gain")}, [])


def test_sessions_end_with_their_time_and_with_their_operator(store):
    operators = store.operators
    operators.put("an", "hash")
    operators.open_session("token", "an", T + 60)
    assert (operators.session("token", T).name, operators.session("token", T + 60)) == ("an", None)
    operators.put("an", "new hash")
    assert (operators.session("token", T), operators.password_hash("an")) == (None, "new hash")
    assert (operators.remove("an"), operators.remove("an"), operators.names()) == (True, False, [])


def test_pruning_takes_only_old_heartbeats(store):
    store.write(RECORDS)
    store.prune(T + 3600)
    assert set(store.journal(T, T + 9)) == set(RECORDS[4:7])


def test_the_heartbeats_about_an_earthquake_outlive_pruning(store):
    beats = [m.Heartbeat("XX.A", T + s, 0.1, 0.001) for s in (-100, -10, 30, 200)]
    for _ in range(2):  # a standby may store them again
        store.write([a_report(origin_time=T), *(Received(beat, beat.time) for beat in beats)])
        store.prune(T + 3600)
    assert sorted(at - T for _, at in store.heartbeats(T - 300, T + 300)) == [-10, 30]
    assert store.journal(T - 300, T + 300) == []


def test_several_processes_may_open_a_new_store_at_once(url):
    def open_it(_):
        with Store(url) as store:
            return store.events()

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(open_it, range(4))) == [[]] * 4


def test_a_newer_schema_is_refused(store, url):
    with store.database.begin() as connection:
        migrations.set_version(connection, 999)
    with pytest.raises(
        StoreError, match=f"version 999; this Baotin reads {migrations.newest_version()}"
    ):
        Store(url)


def test_other_files_are_left_alone(tmp_path):
    (tmp_path / "notes.db").write_text("not a database, but long enough to be taken for one" * 9)
    other = sqlite3.connect(tmp_path / "other.db")
    other.execute("CREATE TABLE fish (name)")
    other.close()
    for name, complaint in [("notes.db", "not a database"), ("other.db", "not a Baotin store")]:
        with pytest.raises(StoreError, match=complaint):
            Store(tmp_path / name)


def test_a_folder_is_no_store_and_no_passing_fault(tmp_path):
    with pytest.raises(StoreError, match="is a folder"):
        Store(tmp_path, lazy=True)


def test_a_store_made_by_an_administrator_belongs_to_the_hubs_user(tmp_path):
    owner = os.geteuid() or 65534  # as root, give the folder to nobody
    os.chown(tmp_path, owner, -1)
    with Store(tmp_path / "new.db") as store:
        store.write(RECORDS)
        assert {path.stat().st_uid for path in tmp_path.iterdir()} == {owner}


def test_an_error_does_not_show_the_password(server):
    with pytest.raises(StoreError, match="does not exist") as caught:
        Store(server.url("missing").replace("baotin@", "baotin:hunter2@"))
    assert "hunter2" not in str(caught.value)


def test_one_hub_holds_the_lock_until_it_lets_go_or_falls_silent(server):
    with Store(server.new_database()) as store:
        first, second = Lease(store.database), Lease(store.database)
        assert (first.hold(), second.hold()) == (True, False)
        first.release()
        wait_for(second.hold)
        wait_for(first.hold, "the server to drop the idle holder")
        with pytest.raises(StoreError):
            second.hold()
        first.release()


def hub_command(tmp_path, url, *words):
    (tmp_path / "hub.toml").write_text(f"[store]\nurl = '{url}'", "utf-8")
    return main([*map(str, words), "--config", str(tmp_path / "hub.toml")])


@pytest.mark.parametrize("into", ["sqlite", "postgresql"])
def test_a_backup_restores_into_either_database(store, url, server, tmp_path, into, capsys):
    store.write(RECORDS)
    store.operators.put("an", "hash")
    entry = store.log(T, "an", "acknowledge", "e1")
    backup = tmp_path / "kept" / "backup.db"
    target = server.new_database() if into == "postgresql" else tmp_path / "new.db"

    assert hub_command(tmp_path, url, "backup", backup) == 0
    assert list(backup.parent.iterdir()) == [backup]
    assert hub_command(tmp_path, target, "restore", backup) == 0
    assert hub_command(tmp_path, target, "restore", backup) == 2
    assert "not empty" in capsys.readouterr().err
    assert hub_command(tmp_path, url, "backup", backup) == 2
    with Store(target) as restored:
        assert_holds_the_records(restored)
        assert (restored.audit(), restored.operators.names()) == ([entry], ["an"])
        assert restored.log(T, "an", "sign-in").id == entry.id + 1


def test_a_cut_off_backup_restores_nothing(tmp_path):
    with Store(tmp_path / "old.db") as store:
        store.write(RECORDS)
    backup = tmp_path / "backup.db"
    hub_command(tmp_path, "old.db", "backup", backup)
    backup.write_bytes(backup.read_bytes()[:-9000])
    assert hub_command(tmp_path, "new.db", "restore", backup) == 2
    assert not (tmp_path / "new.db").exists()


def test_every_version_of_a_sites_report_is_kept_and_the_newest_is_listed(store):
    keys = [("e1", "dam", 1, T), ("e1", "dam", 2, T), ("e1", "town", 1, T), ("e2", "dam", 1, T + 9)]
    store.write(StoredSiteReport(*key, {"is": key[:3]}, {"version": key[2]}) for key in keys)
    store.write(
        [StoredInspection("e1", "dam", T + n, "lan", {"findings": "Nứt" * n}) for n in (2, 1)]
    )
    assert [store.site_report("e1", "dam", v) for v in (1, None, 3)] == [
        {"version": 1},
        {"version": 2},
        None,
    ]
    assert [s["is"] for s in store.site_summaries(site="dam")] == [
        ["e2", "dam", 1],
        ["e1", "dam", 2],
    ]
    assert [one["findings"] for one in store.inspections("e1", "dam")] == ["Nứt", "NứtNứt"]
    assert store.inspection_counts() == {("e1", "dam"): 2}
