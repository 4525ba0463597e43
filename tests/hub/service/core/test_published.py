from dataclasses import replace

from hypothesis import given
from hypothesis import strategies as st

from baotin_hub.engine.report import Arrival, Report
from baotin_hub.service.core.published import PublishedEvents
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


def standby_that_heard(*items):
    published = PublishedEvents()
    for item in items:
        published.learn(item, NOW)
    return published


def test_a_lone_engine_is_passed_on_unchanged():
    published = PublishedEvents()
    for item in (a_report(), an_alarm(), a_report(version=2), an_alarm(sequence=2, level="cancel")):
        assert published.issue(item, NOW) == [item]


def test_a_new_leader_goes_on_under_the_published_id_and_numbers():
    published = standby_that_heard(
        a_report("old", 7, arrivals=PICKS), an_alarm("old", 3, level="watch")
    )
    published.hold(a_report("mine", 2, arrivals=PICKS[1:], magnitude=5.4))
    published.hold(an_alarm("mine", 1))
    published.hold(an_alarm("mine", 1, site="town"))
    assert brief(published.catch_up(NOW + 1)) == [
        ("old", "dam", 3, "watch"),  # repeated, in case the old leader's never left
        ("old", 8, "active"),
        ("old", "dam", 4, "warning"),
        ("old", "town", 1, "warning"),
    ]


def test_a_new_leader_with_nothing_new_says_nothing_new():
    published = standby_that_heard(a_report(), an_alarm())
    published.hold(a_report())
    published.hold(an_alarm(level="watch"))
    assert published.catch_up(NOW) == [an_alarm()]


def test_an_event_with_other_picks_is_another_event():
    published = standby_that_heard(a_report("old", arrivals=PICKS))
    later = tuple(replace(pick, time=pick.time + 6) for pick in PICKS)
    assert brief(published.issue(a_report("mine", arrivals=later), NOW)) == [("mine", 1, "active")]


def test_shaking_with_no_location_is_matched_by_time_but_inherits_no_cancellation():
    published = standby_that_heard(an_alarm("old-shaking", level="watch"))
    assert brief(published.issue(an_alarm("mine"), NOW)) == [("old-shaking", "dam", 2, "warning")]
    published = standby_that_heard(an_alarm("old-shaking", 2, level="cancel"))
    assert brief(published.issue(an_alarm("mine"), NOW)) == [("mine", "dam", 1, "warning")]


def test_a_cancellation_reaches_the_sites_that_only_the_old_leader_warned():
    published = standby_that_heard(a_report(), an_alarm())
    outputs = published.issue(a_report(status="cancelled"), NOW)
    assert brief(outputs) == [("e1", 2, "cancelled"), ("e1", "dam", 2, "cancel")]


def test_an_action_is_carried_out_once_and_silences_the_engine():
    published = standby_that_heard(a_report(), an_alarm())
    for expected in ([("e1", "dam", 2, "cancel"), ("e1", 2, "cancelled")], []):
        published.cancel("e1", NOW)
        assert brief(published.settle(NOW)) == expected
    assert (
        published.issue(a_report(version=2), NOW)
        == published.issue(an_alarm(site="town"), NOW)
        == []
    )


def test_a_review_outranks_the_engine_but_stops_no_alarm():
    published = PublishedEvents()
    published.issue(a_report(), NOW)
    for expected in ([("e1", 2, "final")], []):
        published.review(a_report(status="final", reviewed=True, magnitude=4.2), NOW)
        assert brief(published.settle(NOW)) == expected
    assert published.issue(a_report(version=2), NOW) == []
    assert published.issue(an_alarm(), NOW) == [an_alarm()]


def test_drills_and_events_that_no_engine_knows_are_closed():
    published = standby_that_heard(a_report("orphan"), a_report("drill-1"))
    published.issue(a_report("ours"), NOW)
    assert published.settle(NOW + 10) == []
    assert brief(published.settle(NOW + 130)) == [("orphan", 2, "final"), ("drill-1", 2, "final")]
    published.forget(NOW + 1000)
    assert published.newest() == []


@given(st.lists(st.tuples(st.booleans(), st.floats(3, 6)), min_size=1, max_size=20))
def test_versions_run_on_whichever_hub_speaks(turns):
    hubs, versions = {True: PublishedEvents(), False: PublishedEvents()}, []
    for speaker, magnitude in turns:
        report = a_report(str(speaker), arrivals=PICKS, magnitude=magnitude)
        for published in hubs[speaker].issue(report, NOW):
            hubs[not speaker].learn(published, NOW)
            versions.append((published.event_id, published.version))
    assert versions == [(str(turns[0][0]), n + 1) for n in range(len(turns))]
