import pytest

from baotin_edge.relay.rules import RelayRules
from baotin_edge.relay.settings import RelaySettings, RelaysSettings
from tests.support.alarms import onsite, regional

BOTH = {"watch", "warning"}


@pytest.fixture
def rules():
    return RelayRules(RelaysSettings())


@pytest.mark.parametrize(("level", "closed"), [("watch", {"watch"}), ("warning", BOTH)])
def test_a_level_closes_its_relays_for_the_hold_time(rules, level, closed):
    assert not rules.closed(0)
    rules.onsite(onsite(level), now=5)
    assert set(rules.closed(34.9)) == closed
    assert not rules.closed(35)


@pytest.mark.parametrize("date", [0.0, 1.8e9 - 4 * 3600, 1.8e9 - 1024 * 7 * 86400, 4e9])
def test_the_onsite_alarm_does_not_care_about_the_date(rules, date):
    rules.onsite(onsite(at=date), now=5)
    assert set(rules.closed(6)) == BOTH
    assert not rules.closed(36)


def test_old_and_retained_alarms_sound_nothing(rules):
    assert rules.regional(regional(), now=0, utc=1600) == "expired"
    assert rules.regional(regional(event="e2"), now=0, utc=1000, retained=True) == "retained"
    assert not rules.closed(0)
    assert rules.regional(regional(event="e2"), now=0, utc=1000) == ""


def test_a_repeat_sounds_once_and_an_update_holds_longer(rules):
    rules.regional(regional(), now=0, utc=1000)
    assert rules.regional(regional(), now=31, utc=1031) == "repeated"
    assert not rules.closed(31)
    rules.regional(regional(sequence=2), now=32, utc=1032)
    assert set(rules.closed(61)) == BOTH


def test_a_later_warning_sounds_even_under_the_number_of_a_watch(rules):
    rules.regional(regional(level="watch"), now=0, utc=1000)
    assert rules.regional(regional(at=1001, level="watch"), now=1, utc=1001) == "repeated"
    assert rules.regional(regional(at=999), now=1, utc=1001) == "repeated"
    assert rules.regional(regional(at=1003), now=3, utc=1003) == ""
    assert set(rules.closed(3)) == BOTH
    assert rules.regional(regional(at=1003), now=4, utc=1004) == "repeated"


def test_a_cancel_ends_its_own_event_only_even_out_of_order(rules):
    rules.onsite(onsite("watch"), now=0)
    rules.regional(regional(), now=0, utc=1000)
    rules.regional(regional(level="cancel", sequence=3, mode="replay"), now=1, utc=1001)
    assert set(rules.closed(1)) == BOTH
    rules.regional(regional(level="cancel", sequence=3), now=1, utc=1001)
    rules.regional(regional(sequence=2), now=2, utc=1002)
    assert rules.closed(2) == {"watch": "on-site alarm"}


@pytest.mark.parametrize(("mode", "closed"), [("drill", {"watch"}), ("replay", set())])
def test_only_a_relay_set_to_obey_drills_does(mode, closed):
    settings = RelaysSettings(watch=RelaySettings(drills=True))
    here, there = RelayRules(settings), RelayRules(settings)
    here.onsite(onsite(mode=mode), now=0)
    there.regional(regional(mode=mode), now=0, utc=1000)
    assert set(here.closed(1)) == set(there.closed(1)) == closed


def test_a_relay_can_be_kept_to_one_kind_of_alarm():
    settings = RelaysSettings(
        watch=RelaySettings(regional=False), warning=RelaySettings(onsite=False)
    )
    rules = RelayRules(settings)
    rules.onsite(onsite(), now=0)
    assert set(rules.closed(1)) == {"watch"}
    rules.regional(regional(), now=100, utc=1000)
    assert set(rules.closed(101)) == {"warning"}


@pytest.mark.parametrize(
    ("later", "now", "sounds"),
    [
        (onsite("watch", 15), 10, False),
        (onsite("warning", 29.5), 10, True),
        (onsite("watch", 31), 10, True),
        (onsite("watch", 12), 45, True),
    ],
)
def test_after_acknowledging_only_worse_or_new_shaking_sounds(rules, later, now, sounds):
    rules.onsite(onsite("watch", 15), now=0)
    rules.acknowledge(1)
    assert not rules.closed(1)
    rules.onsite(later, now)
    assert bool(rules.closed(now)) == sounds


def test_acknowledging_one_event_does_not_silence_the_next(rules):
    rules.regional(regional(), now=0, utc=1000)
    rules.acknowledge(1)
    assert rules.regional(regional(sequence=2), now=2, utc=1002) == "acknowledged"
    rules.regional(regional(event="e2"), now=3, utc=1003)
    assert set(rules.closed(3)) == BOTH


def test_a_flood_of_events_pushes_out_no_sounding_one(rules):
    rules.onsite(onsite(), now=0)
    for number in range(1200):
        rules.regional(regional(event=str(number), level="cancel"), now=1, utc=1000)
    assert set(rules.closed(2)) == BOTH


def test_a_lowered_alarm_opens_the_relay_above_it_and_can_be_raised_again():
    rules = RelayRules(RelaysSettings())
    seen = []
    for sequence, level in [(1, "warning"), (2, "watch"), (1, "warning"), (3, "warning")]:
        rules.regional(regional(level=level, sequence=sequence), 0, 1000)
        seen.append(sorted(rules.closed(1)))
    assert seen == [["warning", "watch"], ["watch"], ["watch"], ["warning", "watch"]]
    rules.regional(regional(event="e2"), 0, 1000)
    rules.regional(regional(level="watch", sequence=4), 0, 1000)
    assert rules.closed(1)["warning"] == "live event e2 at dam"
