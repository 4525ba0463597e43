"""Sirens, measurements, faults and the daily message, on a simulated clock."""

import pytest

from baotin_edge import strict_toml
from baotin_edge.errors import InputError
from baotin_edge.wire.messages import OnsiteAlarm
from baotin_hub.delivery.system_news import SystemNews
from baotin_hub.delivery.watch.shaking import SiteShaking
from baotin_hub.delivery.watch.sirens import SirenWatch
from baotin_hub.delivery.wording.system import Day, Fault
from baotin_hub.engine.report import StationStatus
from baotin_hub.inventory.station import Station
from baotin_hub.monitoring.snapshot import Snapshot
from baotin_hub.products.site_alarm import SiteAlarm
from baotin_hub.settings.delivery import DeliverySettings
from baotin_hub.settings.sites import HubSite
from tests.support.hub import a_report, an_alarm
from tests.support.notices import LONE, Readers, T, person
from tests.support.web import bulletins, peak

SITES = (
    HubSite("dam", 14.70, 108.25, crest="XX.TOP"),
    HubSite("town", 14.35, 108, stations=("XX.B",)),
)
STATIONS = (
    Station("XX.A", 14.705, 108.25),
    Station("XX.TOP", 14.70, 108.25),
    Station("XX.B", 14.40, 108.0),
    Station("XX.FAR", 14.72, 108.25),
)


def onsite(station="XX.A", after_s=0.0, level="warning", cause="pga", gal=60.0, mode="live"):
    return OnsiteAlarm(station, T + after_s, T + after_s + 30, level, cause, gal, mode)


def test_a_box_belongs_to_the_site_within_a_kilometre_or_that_names_it():
    watch = SirenWatch(SITES, STATIONS)
    sirens = [s for code in ("XX.A", "XX.B", "XX.FAR") for s in watch.hear(onsite(code), (), T)]
    assert [(s.site, s.event_id) for s in sirens] == [("dam", LONE), ("town", LONE), ("", LONE)]


def test_repeats_are_one_siren_and_a_later_or_a_drills_is_another():
    watch = SirenWatch(SITES, STATIONS)
    watch.hear(onsite(cause="p_wave", gal=90), (), T)
    [siren] = watch.hear(onsite(after_s=10), (), T + 10)
    assert (siren.time, siren.expires_at, siren.cause, siren.pga_gal) == (T, T + 40, "pga", 60)
    assert watch.hear(onsite(cause="p_wave", gal=90), (), T + 11) == []
    [drill] = watch.hear(onsite(mode="drill"), (), T + 11)
    [later] = watch.hear(onsite(after_s=100), ["XX.A"], T + 100)
    assert len({siren.event_id, drill.event_id, later.event_id}) == 3 and later.muted


@pytest.mark.parametrize("siren_first", [True, False])
@pytest.mark.parametrize(
    ("cause", "explains"),
    [
        (a_report(), True),
        (an_alarm(time=T + 2), True),
        (an_alarm(mode="drill"), False),
        (an_alarm(site="town"), False),
        (a_report(time=T - 120), False),
        (a_report(time=T - 28, magnitude=2.8), False),  # the last shock of a swarm
        (an_alarm(time=T - 25, magnitude=2.8, seconds_to_s=3, expires_at=T + 8), False),
        (a_report(latitude=16.5), False),  # its waves are not here yet
        (a_report(status="cancelled"), False),
    ],
)
def test_only_an_event_that_shook_the_box_explains_its_siren(cause, explains, siren_first):
    watch = SirenWatch(SITES, STATIONS)
    steps = [lambda: watch.hear(onsite(), (), T), lambda: watch.learn(cause, T)]
    sirens = [siren for step in steps[:: 1 if siren_first else -1] for siren in step()]
    assert sirens[-1].event_id == ("e1" if explains else LONE)


def test_a_siren_is_unconfirmed_again_once_all_of_its_event_is_cancelled():
    watch = SirenWatch(SITES, STATIONS)
    for cause in (a_report(), an_alarm()):
        watch.learn(cause, T)
    assert not watch.hear(onsite(), (), T)[0].unconfirmed
    assert watch.learn(an_alarm(sequence=2, level="cancel"), T + 5) == []
    [siren] = watch.learn(a_report(version=2, status="cancelled"), T + 5)
    assert siren.unconfirmed and siren.event_id == "e1"


def test_an_alarm_from_a_box_that_was_cut_off_finds_its_earthquake_and_is_told_as_past():
    watch, readers = SirenWatch(SITES, STATIONS), Readers(person())
    watch.learn(a_report(), T)
    [siren] = watch.hear(onsite(), (), T + 7200)
    [notice] = readers.get(siren, after_s=7200)
    assert siren.event_id == "e1" and notice.late and "not confirmed" not in notice.text
    assert Readers(person()).get(siren, after_s=86_400) == []


def test_a_sites_measurement_is_of_its_ground_its_time_and_its_sound_stations():
    shaking, alarm = SiteShaking(SITES), SiteAlarm("dam", an_alarm())
    shaking.set_stations(STATIONS)
    for code, after_s, gal in (
        ("XX.A", -99, 90),
        ("XX.A", 4, 45),
        ("XX.A", 9, 7),
        ("XX.TOP", 4, 99),
    ):
        shaking.note(peak(code, T + after_s, gal))
    found = shaking.during(alarm)
    assert (found.pga_gal, found.intensity, found.until) == (45, 6, T + 9)
    shaking.set_statuses([StationStatus("XX.A", "suspect", problems=("gain",))])
    assert shaking.during(alarm) is None


def run(system, seconds, broker=lambda _: True, heard=lambda _: True, start=T):
    """The announcements of each second. A station is silent when either is false."""
    told = {}
    for second in range(seconds):
        state = "ok" if broker(second) and heard(second) else "silent"
        statuses = tuple(StationStatus(code, state, T) for code in ("XX.A", "XX.B"))
        snapshot = Snapshot(start + second, "hub1", True, broker(second), statuses)
        for announcement in system.watch(snapshot, (), second):
            told[second] = announcement
        if system.daily_is_due():
            told[second] = system.daily(Day(1, 0, 0, 0))
    return told


def system_news(**settings):
    return SystemNews(DeliverySettings(**settings), bulletins())


def test_a_broker_outage_is_told_as_one_and_blames_no_station():
    told = run(
        system_news(silent_after_s=10),
        600,
        lambda s: not 10 <= s < 400,
        lambda s: not 400 <= s < 430,
    )
    assert {second: news.texts["en"].subject for second, news in told.items()} == {
        40: "Baotin hub1: FAULT: no link to the MQTT broker",
        430: "Baotin hub1: working again",
    }
    assert "Since 2024-07-28 11:35:25 Hanoi time" in told[40].texts["en"].body


def test_a_blink_of_the_broker_is_not_told():
    assert run(system_news(), 300, lambda s: s % 100 < 90) == {}


def test_silent_stations_are_told_in_local_time_with_the_likely_cause():
    [news] = run(system_news(), 200, heard=lambda _: False).values()
    assert "XX.A: mất liên lạc, tin cuối lúc 11:35:15 ngày 28/07/2024 (giờ Hà Nội)" in (
        news.texts["vi"].body
    )
    assert "No station at all" in news.texts["en"].body and "T04:" not in news.texts["en"].body


@pytest.mark.parametrize("trouble", ["broker", "heard"])
def test_after_a_restart_trouble_is_not_told_again_but_its_end_is(trouble):
    readers, second = Readers(person(station_health=True)), system_news()
    for news in run(system_news(), 200, **{trouble: lambda _: False}).values():
        readers.outbox.announce(news, T)
    second.recall("hub1", readers.saved.values())
    [(when, news)] = run(second, 400, **{trouble: lambda s: s > 300}).items()
    assert when > 300 and "again" in news.texts["en"].subject


def test_a_fault_gives_its_cause_and_goes_to_those_who_look_after_the_hub():
    snapshot = Snapshot(T, "hub1", True, True, (), ("store",))
    [news] = system_news(fault_after_s=0).watch(snapshot, [Fault("delivery", "an (sms)", "why")], 0)
    readers = Readers(
        person("dam"),
        person("admin", hub_faults=True),
        person("technician", station_health=True, hub_faults=False),
        person("both", station_health=True),
    )
    for _ in range(2):
        readers.outbox.announce(news, T)
    notice, _ = readers.get()
    assert readers.to == ["admin", "both"] and "do not reach an (sms) (why)" in notice.text


@pytest.mark.parametrize(
    ("heard", "verdict"), [(True, "all is well, 2/2"), (False, "ATTENTION, 0/2")]
)
def test_the_daily_message_comes_once_at_the_local_hour_and_is_true(heard, verdict):
    told = run(system_news(daily_at="11:40", silent_after_s=9999), 600, heard=lambda _: heard)
    [(when, news)] = told.items()
    assert when == 285 and verdict in news.texts["en"].subject
    again = run(system_news(daily_at="11:40"), 100, start=T + 900)  # after a restart
    assert [repeat.key for repeat in again.values()] == [news.key]
    assert run(system_news(daily_at="11:40"), 100, start=T + 4000) == {}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"sms": "0912345678"}, "country code"),
        ({"sms": "+84912345678"}, "sms.gateway or sms.modem"),
        ({"zalo": "abc"}, "zalo.token"),
        ({"escalate_to": "nobody"}, "no subscriber"),
        ({"escalate_to": "a"}, "back to 'a'"),
        ({"sites": []}, "would get nothing"),
    ],
)
def test_settings_that_could_not_work_name_their_cause(changes, message):
    subscriber = {"name": "a", "apprise": "json://127.0.0.1", "sites": ["*"]} | changes
    with pytest.raises(InputError, match=message):
        strict_toml.from_table(DeliverySettings, {"subscribers": [subscriber]})
