"""What people read, on a simulated clock."""

from dataclasses import asdict, replace
from itertools import pairwise

import pytest

from baotin_hub.delivery.notice import NotDelivered, units
from baotin_hub.products.site_alarm import Measurement
from baotin_hub.settings.sites import HubSite
from baotin_hub.store.data_types import Delivery
from tests.support.hub import a_report, an_alarm
from tests.support.notices import LONE, Readers, T, a_siren, a_site_report, person

DOWN = NotDelivered("ConnectError")
TWELVE = tuple(HubSite(f"s{n}", 14.7, 108.2, f"Đập số {n:02}") for n in range(12))
TWELVE_ALARMS = [
    an_alarm(site=f"s{n}", pga_gal=20.0 + 5 * n, level="warning" if n > 2 else "watch")
    for n in range(12)
]


def test_twelve_sites_and_the_bulletin_make_one_message_with_the_worst_first():
    readers = Readers(person(min_magnitude=3.0), sites=TWELVE)
    [notice] = readers.get(a_report(), *TWELVE_ALARMS)
    assert (
        notice.subject == "Earthquake WARNING: Đập số 11, forecast intensity VI and 11 more sites "
        "(M5.0 at 11:35:10)"
    )
    places = [notice.text.index(f"- {site.name}:") for site in TWELVE]
    assert places == sorted(places, reverse=True) and "magnitude 5.0" in notice.text
    assert readers.get(after_s=60) == []


@pytest.mark.parametrize("language", ["vi", "en"])
def test_an_sms_names_the_worst_counts_the_rest_and_fits(language):
    readers = Readers(person(language=language, drills=True), sites=TWELVE)
    [notice] = readers.get(*(replace(alarm, mode="drill") for alarm in TWELVE_ALARMS))
    named = notice.short.count("Đập số")
    assert units(notice.short) <= 201 and "11:35:15): " in notice.short
    assert " Đập số 11, Đập số 10, " in notice.short and (
        "Drop" in notice.short or "Cúi" in notice.short
    )
    assert f" {12 - named} " in notice.short and notice.short[:2] == "[D"


def test_each_site_gives_its_own_advice_in_the_readers_language():
    dam = HubSite("dam", 14.7, 108.25, "Đập", on_warning_vi="Rời hầm.", on_warning_en="Leave.")
    readers = Readers(person(), person("an", language="vi"), sites=(dam, HubSite("town", 14, 108)))
    english, vietnamese = readers.get(an_alarm(), an_alarm(site="town", level="watch"))
    assert "What to do at Đập: Leave.\nWhat to do at town: Keep clear" in english.text
    assert "Rời hầm." in vietnamese.text and "Rời hầm." in vietnamese.short


def test_a_new_site_or_level_is_told_at_once_and_a_new_figure_waits_its_turn():
    readers = Readers(person())
    readers.get(an_alarm(level="watch", intensity=5))
    [rise] = readers.get(an_alarm(sequence=2), after_s=1)
    assert rise.subject.startswith("UPDATE: Earthquake WARNING")
    [wider] = readers.get(an_alarm(site="town", level="watch", intensity=5), after_s=1)
    assert "Đập Thượng: WARNING" in wider.text and "Thị trấn: WATCH" in wider.text
    assert readers.get(an_alarm(sequence=3, intensity=8), after_s=1) == []
    [stronger] = readers.get(after_s=5)
    assert "VIII" in stronger.subject


def test_what_was_never_accepted_is_carried_by_the_next_message_which_is_no_update():
    readers = Readers(person(min_magnitude=3.0))
    readers.get(a_report(), an_alarm(), refusal=DOWN)
    [notice] = readers.get(an_alarm(site="town"), after_s=0.1)
    assert "Đập Thượng" in notice.text and "Epicentre:" in notice.text
    assert "UPDATE" not in notice.subject
    assert [d.state for d in readers.saved.values()] == ["superseded", "sent"]


def test_a_watch_with_no_source_claims_none_and_its_cancellation_reaches_only_its_readers():
    readers = Readers(person(), person("chief", level="warning"))
    [watch] = readers.get(an_alarm(level="watch", probability=0.35))
    assert "not located" in watch.text and "threshold: 35 %" in watch.text
    assert "easured" not in watch.text and "agnitude" not in watch.text
    [cancel] = readers.get(an_alarm(sequence=2, level="cancel"), after_s=4)
    assert cancel.subject == "Alarm CANCELLED: Đập Thượng (event at 11:35:15)" and readers.to == [
        "duty"
    ]
    assert "What to do" not in cancel.text


def test_a_cancelled_event_is_one_message():
    readers = Readers(person(min_magnitude=3.0), sites=TWELVE)
    readers.get(a_report(), *TWELVE_ALARMS)
    cancels = (replace(alarm, sequence=2, level="cancel") for alarm in TWELVE_ALARMS)
    [notice] = readers.get(a_report(version=2, status="cancelled"), *cancels, after_s=9)
    assert notice.text.count("CANCELLED") == 12 and "withdraws its bulletin" in notice.text


def test_a_new_leader_withdraws_what_the_last_may_have_said():
    readers = Readers(person(min_magnitude=3.0))
    for item in (a_report(), an_alarm()):
        readers.outbox.observe(item, T, inherited=True)
    withdrawn = a_report(version=2, status="cancelled"), an_alarm(sequence=2, level="cancel")
    [notice] = readers.get(*withdrawn)
    assert notice.subject == "Alarm CANCELLED: Đập Thượng (M5.0 at 11:35:10)"
    assert "withdraws its bulletin" in notice.text


def test_a_review_says_what_it_corrects_to_all_who_read_the_figure():
    readers = Readers(person("press", sites=(), min_magnitude=3.0), person("dam"))
    readers.get(a_report(), an_alarm())
    reviewed = a_report(version=2, magnitude=4.2, latitude=14.93, reviewed=True)
    notices = readers.get(reviewed, after_s=900)
    assert sorted(readers.to) == ["dam", "press"]
    for notice in notices:
        assert notice.subject.startswith("CORRECTION: Earthquake bulletin M4.2")
        assert notice.text.startswith(
            "This corrects the message of 2024-07-28 11:35:15 Hanoi time: "
            "magnitude 4.2 (was 5.0); epicentre moved by 11 km."
        )
    same = readers.get(replace(reviewed, version=3), after_s=60)
    assert {notice.subject.partition(":")[0] for notice in same} == {"CONFIRMED"}


def test_a_first_bulletin_corrects_nothing_and_a_reinstated_one_its_cancellation():
    readers = Readers(person(min_magnitude=3.0))
    [first] = readers.get(a_report(version=4, reviewed=True))
    assert first.subject.startswith("Earthquake bulletin")
    readers.get(a_report(version=5, status="cancelled"), after_s=9)
    [back] = readers.get(a_report(version=6, reviewed=True), after_s=9)
    assert back.subject.startswith("CORRECTION") and "corrects the cancellation" in back.text


@pytest.mark.parametrize(
    ("measurement", "expected"),
    [
        (None, "forecast intensity VIII"),
        (Measurement("XX.A", 9.0, 4, T + 1), "forecast intensity VIII"),  # only the P wave so far
        (Measurement("XX.A", 45.0, 6, T + 12), "measured intensity VI"),
        (Measurement("XX.A", 300.0, 9, T + 1), "measured intensity IX"),
    ],
)
def test_a_measurement_outranks_the_forecast_once_it_can_be_the_peak(measurement, expected):
    readers = Readers(person())
    readers.measurements = {"dam": measurement} if measurement else {}
    [notice] = readers.get(an_alarm(intensity=8, pga_gal=130.0), after_s=13)
    assert f"{expected} (" in notice.subject and expected in notice.short
    assert ("The forecast was VIII" in notice.text) == expected.startswith("measured")


def test_an_alarm_raised_on_a_measurement_says_so_and_counts_nothing_down():
    [notice] = Readers(person()).get(an_alarm(basis="measured", probability=1.0))
    assert "Measured at Đập Thượng so far" in notice.text
    assert notice.subject.startswith("On-site WARNING") and "has not confirmed" in notice.text
    assert "orecast" not in notice.text and "S wave" not in notice.text


def test_a_real_alarm_goes_before_a_drill_and_neither_passes_for_the_other():
    readers = Readers(person(drills=True))
    readers.get(an_alarm("drill-1", mode="drill"))
    [real] = readers.get(an_alarm("drill-1", site="town", mode="drill"), a_siren(), after_s=2)
    assert real.subject.startswith("REAL: On-site WARNING") and real.short.startswith("REAL")
    assert "not an earthquake" not in real.text
    [later] = readers.get(an_alarm("drill-2", time=T + 100, mode="drill"), after_s=100)
    assert later.subject.startswith("[DRILL]") and "11:35:17 Hanoi time was real" in later.text


def test_a_lone_siren_is_told_to_its_sites_subscribers_once_for_each_level():
    readers = Readers(person(sites=("dam",)), person("other", sites=("town",)))
    [watch] = readers.get(a_siren(level="watch", cause="p_wave", pga_gal=15.0))
    assert watch.subject == "On-site WATCH: Đập Thượng, forecast intensity V (event at 11:35:15)"
    assert "has not confirmed" in watch.text and "/#/site/dam" in watch.text
    [warning] = readers.get(a_siren(revision=2), after_s=1)
    assert "WARNING: Đập Thượng, measured intensity VII" in warning.subject
    assert readers.get(a_siren(revision=3, expires_at=T + 40), after_s=10) == []
    for quiet in (a_siren(site=""), a_siren(site="town", muted=True)):
        assert readers.get(quiet) == []


def test_the_hubs_alarm_updates_a_siren_but_a_siren_adds_nothing_to_the_hubs_warning():
    readers = Readers(person())
    readers.get(a_siren())
    [update] = readers.get(a_siren(event_id="e1", revision=2), a_report(), an_alarm(), after_s=2)
    assert update.subject.startswith("UPDATE: Earthquake WARNING")
    assert "Magnitude 5.0" in update.text and "has not confirmed" not in update.text
    readers.get(an_alarm(site="town"))
    assert readers.get(a_siren(event_id="e1", first_id="e1", site="town", station="XX.B")) == []


def test_withdrawing_the_hubs_alarm_does_not_call_off_a_box_that_is_still_sounding():
    readers = Readers(person())
    readers.get(a_siren(event_id="e1", first_id="e1"), an_alarm(level="watch"))
    [notice] = readers.get(an_alarm(sequence=2, level="cancel"), after_s=3)
    assert notice.subject.startswith("UPDATE: On-site WARNING: Đập Thượng, measured intensity VII")
    assert "was withdrawn" in notice.text and "Drop, cover" in notice.short


def chain(**settings):
    return Readers(
        person(escalate_to="chief"),
        person("chief", sites=(), escalate_to="director"),
        person("director", sites=()),
        **settings,
    )


def test_a_warning_passes_down_the_chain_until_its_own_site_is_acknowledged():
    readers = chain()
    readers.get(an_alarm(), an_alarm(site="town"))
    readers.outbox.acknowledge("e1", "town", T + 20)
    assert readers.get(after_s=119) == []
    [passed] = readers.get(after_s=2)
    assert readers.to == ["chief"] and not passed.late and "Thị trấn" not in passed.text
    assert passed.subject.startswith("Warning NOT ACKNOWLEDGED: Đập Thượng")
    assert "addressed to duty at 2024-07-28 11:35:15" in passed.text
    assert readers.get(after_s=119) == []
    assert readers.get(after_s=2) and readers.to == ["director"]
    assert readers.get(after_s=500) == []
    readers.get(an_alarm(sequence=2, level="cancel"))
    assert sorted(readers.to) == ["chief", "director", "duty"]


@pytest.mark.parametrize("answer", ["dam", "*", "cancel", "only a watch"])
def test_nothing_is_passed_on_that_has_been_answered_or_was_no_warning(answer):
    readers = chain()
    readers.get(an_alarm(level="watch" if answer == "only a watch" else "warning"))
    if answer == "cancel":
        readers.get(an_alarm(sequence=2, level="cancel"))
    readers.outbox.acknowledge("e1", answer, T + 5)
    assert readers.get(after_s=200) == []


def test_warnings_raised_seconds_apart_are_passed_on_together():
    readers = chain()
    readers.get(an_alarm())
    readers.get(an_alarm(site="town", time=T + 3), after_s=3)
    [passed] = readers.get(after_s=117.5)
    assert "for Đập Thượng, Thị trấn" in passed.text and readers.get(after_s=10) == []


def test_an_answer_to_the_watch_is_none_to_the_warning():
    readers = chain()
    readers.get(an_alarm(level="watch"))
    readers.outbox.acknowledge("e1", "dam", T + 1)
    readers.get(an_alarm(sequence=2, time=T + 3), after_s=3)
    assert readers.get(after_s=121) and readers.to == ["chief"]


def test_nobody_waits_for_a_person_who_cannot_be_reached():
    readers = chain()
    readers.get(a_siren(), refusal=NotDelivered("SMTP 550", permanent=True))
    assert readers.get(after_s=1) and readers.to == ["chief"]


def test_an_answer_to_the_siren_holds_for_its_earthquake():
    readers = chain()
    readers.get(a_siren())
    readers.outbox.acknowledge(LONE, "dam", T + 1)
    readers.get(a_siren(event_id="e1", revision=2), an_alarm(time=T + 3), after_s=3)
    assert readers.get(after_s=200) == []


def test_another_hub_repeats_nothing_and_escalates_on_time():
    first, second = chain(), chain()
    news = a_siren(event_id="e1", revision=2), an_alarm()
    first.get(a_siren())
    first.get(*news)
    second.outbox.recall(first.saved.values(), T + 60)
    assert second.get(*news, after_s=60) == []
    assert second.get(after_s=61) and second.to == ["chief"]


def test_a_notice_stored_for_one_site_is_still_sent_and_followed_up():
    readers = Readers(person())
    alarm = {k: v for k, v in asdict(an_alarm()).items() if k not in ("basis", "probability")}
    old = Delivery(
        "1", "duty", "email", "alarm", T, "e1", "dam", "warning", content={"alarm": alarm}
    )
    silent = Delivery("2", "duty", "email", "stations", T, content={"silent": ["XX.A"], "back": []})
    readers.outbox.recall([old, silent], T)
    warning, stations = readers.get(an_alarm())
    assert "WARNING" in warning.subject and "XX.A" in stations.text
    assert "CANCELLED" in readers.get(an_alarm(sequence=2, level="cancel"))[0].subject


def test_site_reports_come_as_one_message_with_the_worst_first_and_each_version_once():
    readers = Readers(person(), person("dam", sites=("dam",)), person("chief", level="warning"))
    reports = a_site_report("town", inspection="none", pga_gal=9), a_site_report()
    notices = readers.get(*reports)
    by_name = dict(zip(readers.to, notices, strict=True))
    assert (
        by_name["duty"].subject == "Earthquake reports: 1 of 2 sites to inspect (M5.0 at 11:35:10)"
    )
    assert (
        by_name["duty"].short
        == "After the M5.0 at 11:35:10:\ndam: measured 30 gal\ntown: measured 9 gal"
    )
    assert "/#/report/e1?site=dam" in by_name["duty"].text
    assert by_name["dam"].text == by_name["chief"].text == "The whole of it."
    assert readers.get(*reports, after_s=9) == []
    assert len(readers.get(a_site_report(version=2))) == 3


def test_an_sms_of_many_reports_has_whole_lines_and_counts_the_rest():
    [notice] = Readers(person()).get(*(a_site_report(f"s{n}", pga_gal=30 + n) for n in range(20)))
    *lines, rest = notice.short.splitlines()
    assert units(notice.short) <= 201 and rest == f"and {21 - len(lines)} more"
    assert lines[1] == "s19: measured 49 gal" and lines[-1].endswith(" gal")


def test_a_group_stays_under_its_limit_with_room_left_for_a_warning():
    readers = Readers(person(telegram="-100", min_magnitude=3.0))
    sent = [len(readers.get(a_report(f"e{n}"), after_s=0.5)) for n in range(80)]
    assert sum(sent) == 12 and (1, 1) not in pairwise(sent)
    [warning] = readers.get(an_alarm("e99", time=readers.now))
    assert "WARNING" in warning.subject


def test_a_bot_writes_to_thirty_chats_a_second_and_a_modem_takes_the_warning_first():
    readers = Readers(*(person(f"p{n}", telegram=f"{n}") for n in range(45)))
    assert [len(readers.get(an_alarm(), after_s=gap)) for gap in (0, 0.5, 0.6)] == [30, 0, 15]
    phones = (person(site, sms=f"+8491234567{n}", sites=(site,)) for n, site in enumerate("abc"))
    outbox = Readers(*phones).outbox
    for site in "abc":
        outbox.observe(an_alarm(site=site, level="warning" if site == "c" else "watch"), T)
    outbox.plan(T)
    assert [delivery.subscriber for delivery in outbox.start_due(T)] == ["c"]
