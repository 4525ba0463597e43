"""What people read when earthquakes come in dozens, on a simulated clock."""

import random
from dataclasses import replace

import pytest

from baotin_edge.wire.messages import OnsiteAlarm
from baotin_hub.delivery.notice import units
from baotin_hub.delivery.watch.sirens import SirenWatch
from baotin_hub.products.site_report.owed import DueInspection, Owed
from tests.support.hub import a_report, an_alarm
from tests.support.notices import Readers, T, a_site_report, person
from tests.support.site_reports import HUB, STATIONS

DUE = DueInspection(
    "dam", "big", T - 5, 5.3, "detailed", "shaking", T - 5, T - 5 + 86_400, T + 40, False
)


def shock(readers, name, magnitude, after_s=60.0, **alarm):
    """The messages of an earthquake that brings the dam a watch, and then its report."""
    at = readers.now + after_s
    report = a_report(name, magnitude=magnitude, origin_time=at - 5, issued_at=at)
    watch = an_alarm(name, time=at, **{"level": "watch", "intensity": 4} | alarm)
    felt = a_site_report(inspection="none", pga_gal=magnitude * 3, event_id=name, of=report)
    return readers.get(report, watch, after_s=after_s) + readers.get(felt, after_s=40)


def busy(**wants):
    readers = Readers(person(**{"min_magnitude": 2.5} | wants))
    for n in range(3):
        shock(readers, f"first{n}", 2.8)
    return readers


@pytest.mark.parametrize("seed", range(3))
def test_forty_shocks_make_few_messages_and_each_is_named_in_one(seed):
    dice = random.Random(seed)
    magnitudes = [round(min(2.5 + dice.expovariate(2.3), 4.0), 1) for _ in range(40)]
    readers, read, times = Readers(person(min_magnitude=2.5)), [], []
    for n, magnitude in enumerate(magnitudes):
        at_once = shock(readers, f"e{n}", magnitude, after_s=400)
        times.append(readers.bulletins.time_of_day(readers.now - 45))
        assert magnitude < 3.5 or any(f"M{magnitude}" in notice.short for notice in at_once)
        read += at_once
    read += readers.get(after_s=3600)
    digests = [notice for notice in read if notice.subject.startswith("Digest")]
    assert 4 <= len(digests) <= 5 and readers.outbox.pending == 0
    assert len(read) - len(digests) <= 4 + sum(magnitude >= 3.5 for magnitude in magnitudes)
    assert all(any(time in notice.text for notice in read) for time in times)
    assert all(units(notice.short) <= 201 for notice in digests)


def test_a_warning_its_report_and_a_stronger_watch_never_wait():
    readers = busy()
    assert shock(readers, "small", 2.9) == []
    [stronger] = shock(readers, "nearer", 3.0, intensity=5)
    assert "WATCH" in stronger.subject
    warning, report = shock(readers, "large", 3.2, level="warning", intensity=6)
    assert "WARNING" in warning.subject and "M3.2 at" in report.short
    assert len(readers.get(a_site_report(event_id="unwarned"))) == 1


def test_a_gathered_earthquake_that_grows_is_told_at_once_and_as_news():
    readers = busy()
    assert shock(readers, "grows", 3.4) == []
    grown = replace(readers.outbox.event("grows").report, version=2, magnitude=3.5)
    [bulletin] = readers.get(grown, after_s=1)
    assert "M3.5" in bulletin.short and "UPDATE" not in bulletin.short
    [update] = readers.get(replace(grown, version=3, magnitude=3.1), after_s=100)
    assert update.short.endswith(" It was given as M3.5.")


def test_only_what_was_read_is_cancelled_at_once():
    readers = busy()
    shock(readers, "ghost", 3.0)

    def cancel(name):
        report = replace(readers.outbox.event(name).report, version=2, status="cancelled")
        return readers.get(report, an_alarm(name, 2, readers.now, level="cancel"), after_s=1)

    assert cancel("ghost") == []
    [told] = cancel("first0")
    assert told.short.startswith("Alarm CANCELLED (M2.8 at 11:36:10)")
    [digest] = readers.get(after_s=3600)
    assert "withdrawn" in digest.text


def test_a_digest_outlives_a_long_restart_and_a_person_can_refuse_digests():
    first, second = busy(), Readers(person(min_magnitude=2.5))
    shock(first, "small", 3.3)
    second.now = first.now + 3 * 86_400
    second.outbox.recall([d for d in first.saved.values() if d.state == "pending"], second.now)
    [digest] = second.get()
    assert "the largest M3.3 at 11:41:10 2024-07-28" in digest.subject
    assert second.get(after_s=4000) == []
    assert len(shock(busy(digest=False), "small", 2.9)) == 2


@pytest.mark.parametrize("language", ["vi", "en"])
def test_an_aftershocks_messages_repeat_what_is_owed(language):
    readers = Readers(person(language=language))
    readers.owed = Owed(inspections=(DUE,))
    watch, report = shock(readers, "after", 3.1)
    due = {"en": "detailed inspection due by 11:35 2024-07-29 (M5.3 at 11:35:10)"}.get(
        language, "kiểm tra chi tiết trước 11:35 29/07/2024 (M5.3 lúc 11:35:10)"
    )
    assert due in watch.text and due in report.text and due in report.short
    assert all("M3.1 " in notice.short and units(notice.short) <= 201 for notice in (watch, report))
    [own] = readers.get(a_site_report(event_id="big", inspection="detailed"))
    assert due not in own.text


def test_a_warning_that_is_lowered_or_ended_says_so_and_is_not_escalated():
    readers = Readers(person(level="warning", escalate_to="chief"), person("chief", sites=()))
    readers.get(a_report(), an_alarm())
    [lowered] = readers.get(an_alarm(sequence=2, level="watch", intensity=4), after_s=1)
    assert lowered.short.startswith("Warning LOWERED to WATCH (M5.0 at 11:35:10)")
    assert readers.get(after_s=200) == []
    [ended] = readers.get(an_alarm(sequence=3, level="cancel"))
    assert ended.short.startswith("Alarm ENDED (M5.0") and "earthquake is real" in ended.text


def test_an_alarm_with_no_source_is_cancelled_by_the_time_it_began():
    readers = Readers(person())
    readers.get(an_alarm())
    [cancel] = readers.get(an_alarm(sequence=2, time=T + 600, level="cancel"), after_s=600)
    assert "(event at 11:35:15)" in cancel.short


def test_no_message_is_an_all_clear_while_another_events_warning_stands():
    readers = Readers(person())
    readers.get(an_alarm("twin"), a_report(), an_alarm())
    [cancel] = readers.get(an_alarm("twin", 2, level="cancel"), after_s=1)
    assert cancel.short.startswith("WARNING STILL IN FORCE at Đập Thượng (M5.0 at 11:35:10). ")
    assert cancel.subject.startswith("WARNING STILL IN FORCE")


def test_an_earthquake_that_was_found_twice_is_merged_in_silence():
    readers, watch = Readers(person(min_magnitude=3.0)), SirenWatch(HUB.sites, STATIONS)
    twin = a_report("twin")
    watch.learn(twin, T)
    readers.get(twin, *watch.hear(OnsiteAlarm("XX.BASE", T, T + 30, "watch", "pga", 20), (), T))
    merged = replace(twin, version=2, status="cancelled", merged_into="e1")
    [siren] = watch.learn(merged, T + 1)
    assert siren.event_id == "e1" and not siren.unconfirmed
    assert readers.get(merged, after_s=10) == []
