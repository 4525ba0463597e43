from dataclasses import replace

from hypothesis import given
from hypothesis import strategies as st

from baotin_hub.engine.report import Arrival, Report
from baotin_hub.service.ledger import Ledger
from tests.support.hub import a_report, an_alarm

NOW = a_report().issued_at
PICKS = tuple(Arrival(f"XX.S{i}", "P", NOW - 4 + i, 0.0, 10.0, 0.0) for i in range(4))


def brief(outputs):
    return [
        (o.event_id, o.version, o.status)
        if isinstance(o, Report)
        else (o.event_id, o.site, o.sequence, o.level)
        for o in outputs
    ]


def standby_that_heard(*published):
    ledger = Ledger()
    for item in published:
        ledger.note(item, NOW)
    return ledger


def test_a_lone_engine_is_passed_on_unchanged():
    ledger = Ledger()
    for item in (a_report(), an_alarm(), a_report(version=2), an_alarm(sequence=2, level="cancel")):
        assert ledger.issue(item, NOW) == [item]


def test_a_new_leader_goes_on_under_the_published_id_and_numbers():
    ledger = standby_that_heard(
        a_report("old", 7, arrivals=PICKS), an_alarm("old", 3, level="watch")
    )
    ledger.hold(a_report("mine", 2, arrivals=PICKS[1:], magnitude=5.4))
    ledger.hold(an_alarm("mine", 1))
    ledger.hold(an_alarm("mine", 1, site="town"))
    assert brief(ledger.catch_up(NOW + 1)) == [
        ("old", "dam", 3, "watch"),  # repeated, in case the old leader's never left
        ("old", 8, "active"),
        ("old", "dam", 4, "warning"),
        ("old", "town", 1, "warning"),
    ]


def test_a_new_leader_with_nothing_new_says_nothing_new():
    ledger = standby_that_heard(a_report(), an_alarm())
    ledger.hold(a_report())
    ledger.hold(an_alarm(level="watch"))
    assert ledger.catch_up(NOW) == [an_alarm()]


def test_an_event_with_other_picks_is_another_event():
    ledger = standby_that_heard(a_report("old", arrivals=PICKS))
    later = tuple(replace(pick, time=pick.time + 6) for pick in PICKS)
    assert brief(ledger.issue(a_report("mine", arrivals=later), NOW)) == [("mine", 1, "active")]


def test_shaking_with_no_location_is_matched_by_time_but_inherits_no_cancellation():
    ledger = standby_that_heard(an_alarm("old-shaking", level="watch"))
    assert brief(ledger.issue(an_alarm("mine"), NOW)) == [("old-shaking", "dam", 2, "warning")]
    ledger = standby_that_heard(an_alarm("old-shaking", 2, level="cancel"))
    assert brief(ledger.issue(an_alarm("mine"), NOW)) == [("mine", "dam", 1, "warning")]


def test_a_cancellation_reaches_the_sites_that_only_the_old_leader_warned():
    ledger = standby_that_heard(a_report(), an_alarm())
    outputs = ledger.issue(a_report(status="cancelled"), NOW)
    assert brief(outputs) == [("e1", 2, "cancelled"), ("e1", "dam", 2, "cancel")]


def test_an_order_is_carried_out_once_and_silences_the_engine():
    ledger = standby_that_heard(a_report(), an_alarm())
    for expected in ([("e1", "dam", 2, "cancel"), ("e1", 2, "cancelled")], []):
        ledger.cancel("e1", NOW)
        assert brief(ledger.settle(NOW)) == expected
    assert ledger.issue(a_report(version=2), NOW) == ledger.issue(an_alarm(site="town"), NOW) == []


def test_a_review_outranks_the_engine_but_stops_no_alarm():
    ledger = Ledger()
    ledger.issue(a_report(), NOW)
    for expected in ([("e1", 2, "final")], []):
        ledger.review(a_report(status="final", reviewed=True, magnitude=4.2), NOW)
        assert brief(ledger.settle(NOW)) == expected
    assert ledger.issue(a_report(version=2), NOW) == []
    assert ledger.issue(an_alarm(), NOW) == [an_alarm()]


def test_drills_and_events_that_no_engine_knows_are_closed():
    ledger = standby_that_heard(a_report("orphan"), a_report("drill-1"))
    ledger.issue(a_report("ours"), NOW)
    assert ledger.settle(NOW + 10) == []
    assert brief(ledger.settle(NOW + 130)) == [("orphan", 2, "final"), ("drill-1", 2, "final")]
    ledger.forget(NOW + 1000)
    assert ledger.published() == []


@given(st.lists(st.tuples(st.booleans(), st.floats(3, 6)), min_size=1, max_size=20))
def test_versions_run_on_whichever_hub_speaks(turns):
    hubs, versions = {True: Ledger(), False: Ledger()}, []
    for speaker, magnitude in turns:
        report = a_report(str(speaker), arrivals=PICKS, magnitude=magnitude)
        for published in hubs[speaker].issue(report, NOW):
            hubs[not speaker].note(published, NOW)
            versions.append((published.event_id, published.version))
    assert versions == [(str(turns[0][0]), n + 1) for n in range(len(turns))]
