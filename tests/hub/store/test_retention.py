"""What is dropped with age and what never is, on SQLite and PostgreSQL."""

from collections import Counter
from dataclasses import replace

import pytest

from baotin_edge.times import DAY_S
from baotin_edge.wire import fleet
from baotin_edge.wire import messages as m
from baotin_hub.cli import main
from baotin_hub.products.site_report.owed import OwedList
from baotin_hub.settings.store import RetentionSettings
from baotin_hub.store import retention
from baotin_hub.store.data_types import Delivery, Received, Suspicion, Waveform
from baotin_hub.store.retention import drop_old
from baotin_hub.store.schema import metadata
from baotin_hub.store.store import Store
from baotin_hub.store.subjects.fleet import StationHour
from baotin_hub.store.subjects.requested_records import RequestedRecord
from tests.support.notices import a_siren
from tests.support.site_reports import HUB, filed, inspected
from tests.support.web import ORIGIN, alarm

NOW = ORIGIN + 1000 * DAY_S
EVERYTHING = RetentionSettings(90, 90, 90, 90, 90, keep_from_magnitude=4.5)
DROPPED_WITH_AGE = {
    *("events", "reports", "alarms", "sirens", "site_reports", "revisions", "deliveries"),
    *("waveforms", "stretches", "messages", "confirmations", "box_orders"),
    *("noise_spectra", "station_hours"),
}
KEPT_FOR_GOOD = {"audit", "inspections", "water_levels", "reservoir_states", "setups"}
KEPT_FOR_GOOD |= {"setup_times", "operators", "schema_version"}
REPLACED_IN_PLACE = {"box_reports", "station_health", "stray_counts", "bundles", "sessions"}
REPLACED_IN_PLACE |= {"late_minutes"}


def earthquake(name, day, pga_gal=3.0, magnitude=3.0, level="watch", **changes):
    """With a record of every kind."""
    at = ORIGIN + day * DAY_S
    report, site_report = filed(name, day * DAY_S, pga_gal, magnitude)
    lone = f"{name}-onsite"
    return [
        replace(report, **changes),
        site_report,
        alarm(name, at, level=level),
        a_siren(event_id=name, first_id=lone, time=at + 2, level="watch"),
        *(Received(m.Pick("XX.A", at + n, 9.0), at + n) for n in range(5)),
        *(Waveform(event_id, "XX.A", b"samples") for event_id in (name, lone)),
        RequestedRecord(1, "XX.B", at - 280, at + 20, b"samples"),
        Delivery(name, "Lan", "email", "alarm", at, name, state="sent"),
        fleet.Confirmation("XX.A", at + 3, "watch", "watch", "live"),
    ]


def parts(store, name, day):
    """How many of the nine kinds of an earthquake's records are there."""
    at = ORIGIN + day * DAY_S
    found = (
        store.reports(name),
        store.site_report(name, "dam"),
        store.alarms(name),
        store.sirens(event_id=name),
        len(store.messages(m.Pick, at, at + 9)) == 5,
        store.waveforms(name) or store.waveforms(f"{name}-onsite"),
        store.recorded("XX.B", at, at + 9),
        store.deliveries(name),
        store.confirmations(start=at, end=at + 9),
    )
    return sum(map(bool, found))


def drop(store, settings, now=NOW, dry=False):
    counts = Counter()
    for table, count in drop_old(store, settings, now, dry):
        counts[table] += count
    return counts


def test_every_table_has_been_given_a_lifetime():
    assert set(metadata.tables) == DROPPED_WITH_AGE | KEPT_FOR_GOOD | REPLACED_IN_PLACE


def test_what_matters_is_kept_whole_and_the_rest_goes(store, monkeypatch):
    monkeypatch.setattr(retention, "_ROWS_AT_ONCE", 2)
    kept = {
        ("reviewed", 1): {"reviewed": True},
        ("inspected", 3): {},
        ("due", 5): {"pga_gal": 30.0},
        ("warned", 7): {"level": "warning"},
        ("large", 9): {"magnitude": 4.5},
        ("recent", 911): {},
        ("today", 1000 - 1 / 24): {},
    }
    gone = {("plain", 2): {}, ("drill-1", 4): {"level": "warning"}, ("just", 909): {}}
    for (name, day), how in (kept | gone).items():
        store.write(earthquake(name, day, **how))
    hour = StationHour("XX.A", ORIGIN, 1, 1, 1, None, None, None, None)
    store.write([inspected("inspected", 3 * DAY_S, "visual", "sound"), hour])
    store.write([Suspicion("XX.A", ORIGIN + 2 * DAY_S, ("gain",))])
    store.write([Delivery("waits", "Lan", "email", "hub", ORIGIN)])
    store.log(ORIGIN, "lan", "acknowledge", "plain")
    owed = OwedList(store, HUB).read()
    assert owed.warnings and owed.inspections

    assert not drop(store, RetentionSettings())
    counted = drop(store, EVERYTHING, dry=True)
    assert parts(store, "plain", 2) == 9
    assert drop(store, EVERYTHING) == counted and set(counted) <= DROPPED_WITH_AGE
    assert {key: parts(store, *key) for key in kept} == dict.fromkeys(kept, 9)
    assert {key: parts(store, *key) for key in gone} == dict.fromkeys(gone, 0)
    assert not store.station_hours("XX.A", 0, NOW)
    assert store.audit() and store.suspicions() and store.announcements()
    assert OwedList(store, HUB).read() == owed
    assert not drop(store, EVERYTHING)


@pytest.mark.parametrize(
    ("key", "tables"),
    [
        ("waveforms_days", {"waveforms", "stretches"}),
        ("messages_days", {"messages"}),
        ("deliveries_days", {"deliveries", "confirmations"}),
    ],
)
def test_each_age_drops_its_own_kind(tmp_path, key, tables):
    with Store(tmp_path / "a.db") as store:
        store.write([*earthquake("old", 0), *earthquake("new", 999)])
        assert set(drop(store, RetentionSettings(**{key: 90}))) == tables
        assert store.event("old") and parts(store, "new", 999) == 9


def test_a_clock_that_is_years_ahead_drops_nothing(tmp_path):
    with Store(tmp_path / "a.db") as store:
        store.write([*earthquake("a", 0), *earthquake("b", 30)])
        assert not drop(store, EVERYTHING, now=NOW)


def test_the_command_counts_before_it_drops(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    with Store(tmp_path / "baotin.db") as store:
        store.write([*earthquake("old", 0), *earthquake("new", 100)])
        assert main(["prune"]) == 2
        (tmp_path / "hub.toml").write_text("[retention]\nwaveforms_days = 30\n")
        assert main(["prune", "--dry-run"]) == 0
        assert "waveforms: 2" in capsys.readouterr().out and store.waveforms("old")
        assert main(["prune"]) == 0
        assert not store.waveforms("old")
