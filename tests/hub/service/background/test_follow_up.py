"""From the store to people: what is owed, reminders, damage, and escalation after a restart."""

import time
from dataclasses import replace

import pytest

from baotin_hub.delivery.dispatcher import Dispatcher
from baotin_hub.products.site_report.owed import CLOSE_DAMAGE, DISMISS, OwedList
from baotin_hub.service.background.follow_up import Following
from baotin_hub.service.background.task import Context
from baotin_hub.service.common.messages import Leadership
from baotin_hub.settings.sites import HubSite
from baotin_hub.settings.web import WebSettings
from baotin_hub.store.store import Store
from tests.support.notices import Readers, T, a_siren, person
from tests.support.postgres import Postgres
from tests.support.site_reports import HUB, filed, inspected
from tests.support.web import ORIGIN, alarm, report

HOUR = 3600.0
CHAIN = (
    person("owner", sites=("dam",), escalate_to="chief"),
    person("chief", sites=(), escalate_to="director"),
    person("director", sites=()),
)


@pytest.fixture
def store(tmp_path):
    with Store(tmp_path / "hub.db") as opened:
        yield opened


def due(store, settings=HUB):
    return [(one.event_id, one.inspection) for one in OwedList(store, settings).read().inspections]


class Started:
    """A background process that has just taken the lead, with its outbox on a simulated clock."""

    def __init__(self, store):
        self.store, self.readers = store, Readers(*CHAIN, sites=HUB.sites)
        web = WebSettings(public_url="https://eew.example.org")
        settings = replace(HUB, delivery=self.readers.settings, web=web)
        context = Context(settings, (), store, None, None, None, None, {})
        context.leadership = Leadership(time.monotonic(), True, True)
        self.dispatcher = Dispatcher(settings, store, None)
        self.dispatcher._outbox = self.readers.outbox
        self.following = Following(context, self.dispatcher)

    def at(self, now):
        self.readers.now = now
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(time, "time", lambda: now)
            self.following.step(now)
        self.readers.owed = self.dispatcher.owed
        notices = self.readers.get()
        self.store.write(self.readers.saved.values())
        return dict(zip(self.readers.to, notices, strict=True))


def test_only_a_whole_inspection_of_the_right_level_settles_and_it_settles_all_before_it(store):
    store.write([*filed("a", 0, 30), *filed("b", 600, 90), *filed("c", 900, 5)])
    store.write([*filed("d", 2 * HOUR, 30), *filed("drill-1", 0, 90)])
    assert due(store) == [("a", "visual"), ("d", "visual"), ("b", "detailed")]
    store.write([inspected("b", HOUR, "detailed", "sound", "not_checked")])
    assert len(due(store)) == 3
    store.write([inspected("c", HOUR + 1, "visual", "sound")])
    assert due(store) == [("d", "visual"), ("b", "detailed")]
    store.write([inspected("a", 3 * HOUR, "detailed", "sound")])
    assert due(store) == []


def test_deadlines_are_the_sites_own_and_a_site_that_is_gone_owes_nothing(store):
    store.write(filed("a", 0, 30))
    hurried = replace(HUB, sites=(HubSite("dam", 14.7, 108.25, visual_within_h=0.5),))
    [one] = OwedList(store, hurried).read().inspections
    assert (one.due_by, one.magnitude) == (ORIGIN + 1800, 5.0)
    assert due(store, replace(HUB, sites=HUB.sites[1:])) == []


def test_an_inspection_is_dismissed_only_while_no_earthquake_stands_behind_it(store):
    store.write([*filed("knock", 0, 90, caveats=["unlocated"]), *filed("real", 60, 30)])
    for name in ("knock", "real"):
        store.log(ORIGIN + 500, "lan", DISMISS, name, {"site": "dam", "note": "A gate"})
    assert due(store) == [("real", "visual")]


def test_reminders_climb_the_chain_once_each_whatever_restarts_come_between(store):
    store.write(filed("a", 0, 30))
    assert Started(store).at(ORIGIN + HOUR) == {}
    told = Started(store).at(ORIGIN + 1.6 * HOUR)
    assert list(told) == ["owner"]
    assert "visual inspection due by 14:35 (M5.0 at 11:35:10)" in told["owner"].short
    assert Started(store).at(ORIGIN + 2.9 * HOUR) == {}
    told = Started(store).at(ORIGIN + 3.1 * HOUR)
    assert list(told) == ["owner", "chief"] and "passed on to you" in told["chief"].text
    assert "https://eew.example.org/#/report/a?site=dam" in told["chief"].text
    told = Started(store).at(ORIGIN + 100 * HOUR)
    assert len(told) == 3 and told["director"].subject.startswith("Inspection OVERDUE")
    store.write([inspected("a", 101 * HOUR, "visual", "sound")])
    told = Started(store).at(ORIGIN + 101 * HOUR)
    assert len(told) == 3 and "done, every item sound" in told["director"].short
    assert Started(store).at(ORIGIN + 200 * HOUR) == {}


def test_damage_goes_up_the_whole_chain_raises_the_level_and_stands_until_closed(store):
    store.write([*filed("a", 0, 30), inspected("a", HOUR, "visual", "not_checked", "damaged")])
    hub = Started(store)
    told = hub.at(ORIGIN + HOUR + 1)
    assert list(told) == ["owner", "chief", "director"]
    assert told["chief"].short.startswith("DAMAGE FOUND at Đập Thượng (M5.0 at 11:35:10): Item 1")
    assert "detailed inspection due by 12:35 2024-07-29" in told["owner"].text
    assert hub.at(ORIGIN + HOUR + 2) == {} and due(store) == [("a", "detailed")]
    store.write([inspected("a", 2 * HOUR, "detailed", "sound")])
    assert "DAMAGE not closed" in hub.at(ORIGIN + 2 * HOUR)["owner"].short
    store.log(ORIGIN + 3 * HOUR, "lan", CLOSE_DAMAGE, "a", {"site": "dam", "note": "Grouted"})
    told = hub.at(ORIGIN + 3 * HOUR)
    assert len(told) == 3 and told["director"].short.endswith("closed (M5.0 at 11:35:10): Grouted")
    assert OwedList(store, HUB).read().damage == ()


@pytest.mark.parametrize("answered", [False, True])
def test_a_warning_is_escalated_after_a_restart_of_days(store, answered):
    first, news = Started(store), [report(), alarm()]
    first.readers.get(*news)
    store.write([*news, *first.readers.saved.values()])
    if answered:
        store.log(T + 30, "lan", "acknowledge_site", "e1", {"site": "dam"})
    hub = Started(store)
    told = [list(hub.at(T + 72 * HOUR + after_s)) for after_s in (0, 60, 125, 4000, 8000)]
    assert told == ([[]] * 5 if answered else [["chief"], [], ["director"], [], []])


def test_the_same_list_comes_from_postgresql():
    with Postgres() as server, Store(server.new_database()) as store:
        lowered = [alarm("low"), alarm("low", sequence=2, level="watch")]
        old, new = (alarm(name, ORIGIN + s) for name, s in (("old", -900), ("new", 300)))
        store.write([*filed("a", 0, 90), *lowered, old, new, a_siren(), alarm("seen", ORIGIN - 60)])
        store.write([inspected("a", 500, "visual", "damaged")])
        store.log(ORIGIN, "lan", "acknowledge", "seen")
        owed = OwedList(store, HUB).read()
    assert [one.event_id for one in owed.warnings] == ["new", a_siren().event_id]
    assert [one.cause for one in owed.inspections] == ["shaking"] and owed.damage
