"""What is published through floods, faults of the engine and restarts."""

import json

import pytest

from baotin_edge.wire import codec
from baotin_edge.wire import messages as m
from baotin_hub.engine.report import Report, StrayCounts
from baotin_hub.engine.stations.strays import DECADES
from baotin_hub.fleet.boxes import Trouble
from baotin_hub.service.common.messages import Actions
from baotin_hub.service.core.issuer import Issuer
from baotin_hub.service.core.link import decode_peer
from baotin_hub.settings import HubSettings
from baotin_hub.store.data_types import Received, Suspicion
from tests.support.hub import Quake, a_report, kon_tum

T = a_report().origin_time


def test_another_hubs_report_is_read_and_a_garbled_one_refused():
    report = next(
        o for o in run(leading_issuer(), Quake(0, now=T), -30, 8) if isinstance(o, Report)
    )

    def heard(**changes):
        return decode_peer(
            "baotin/report", json.dumps(report.to_json() | changes).encode(), "baotin"
        )

    assert heard().to_json() == report.to_json()
    faults = {"v": 2, "version": "3", "magnitude": float("nan"), "status": "x", "arrivals": [1]}
    for key, bad in faults.items():
        with pytest.raises(codec.MessageError):
            heard(**{key: bad})


def leading_issuer():
    issuer = Issuer(HubSettings(sites=kon_tum().scenario.sites), kon_tum().stations)
    issuer.lead(True, T)
    return issuer


def run(issuer, quake, first_s, last_s, journal=None):
    outputs = []
    for step in range(first_s * 10, last_s * 10):
        now = quake.origin + step / 10
        batch = quake.take(now)
        outputs += issuer.handle(batch, now) + issuer.tick(now)
        if journal is not None:
            journal += [Received(message, now) for message in batch]
    return outputs


def test_a_flooding_station_is_left_out_and_named():
    issuer = leading_issuer()
    issuer.set_flooding(frozenset({"XX.KT01"}))
    reports = [o for o in run(issuer, Quake(0, now=T), -30, 10) if isinstance(o, Report)]
    assert reports and all(a.station != "XX.KT01" for r in reports for a in r.arrivals)
    assert (issuer.station_status(T + 10)[0].state, issuer.station_status(T + 10)[0].problems) == (
        "suspect",
        ("flooding",),
    )
    issuer.set_flooding(frozenset())
    assert issuer.station_status(T + 10)[0].state == "ok"


def test_a_suspicion_outlasts_a_flood_and_a_new_engine_but_not_an_operators_unmuting():
    issuer, stored = leading_issuer(), {"XX.KT01": ("gain",)}
    issuer.obey(Actions((), frozenset(), stored), T)
    issuer.set_flooding(frozenset(stored))
    issuer.set_flooding(frozenset())
    assert issuer.engine.suspicions() == stored
    issuer.engine.tick = None  # it fails from now on
    for _ in range(20):
        issuer.tick(T)
    assert (issuer.errors, issuer.engine.suspicions()) == (20, stored)
    for stations in (kon_tum().stations[1:], kon_tum().stations):
        issuer.set_stations(stations)
        assert issuer.new_suspicions(T) == []

    for muted in (stored, ()):
        issuer.obey(Actions((), frozenset(muted), stored), T)
    assert issuer.new_suspicions(T) == [Suspicion("XX.KT01", T, ())]
    issuer.obey(Actions((), frozenset(), stored), T)  # the store has not caught up
    assert (issuer.engine.suspicions(), issuer.new_suspicions(T)) == ({}, [])


def test_a_lost_gps_is_not_kept_as_a_suspicion():
    issuer = leading_issuer()
    issuer.handle([m.Heartbeat("XX.KT01", T, 0.02, 0.001, clock_error_s=5.0)], T)
    assert (issuer.station_status(T)[0].problems, issuer.new_suspicions(T)) == (("clock",), [])


def test_a_message_that_breaks_the_engine_costs_no_other():
    issuer, quake = leading_issuer(), Quake(0, now=T)
    broken = m.Pick("XX.KT01", None, 9.0)
    run(issuer, quake, -30, 0)
    outputs = issuer.handle([broken, *quake.take(T + 7)], T + 7)
    assert issuer.errors == 2 and any(isinstance(item, m.RegionalAlarm) for item in outputs)


@pytest.mark.parametrize("killed_s", [3, 6, 9, 40])
def test_a_resumed_issuer_ends_with_the_same_event_and_alarms(killed_s):
    whole = run(leading_issuer(), Quake(0, now=T), -30, 60)
    quake, journal = Quake(0, now=T), []
    outputs = run(leading_issuer(), quake, -30, killed_s, journal)
    issuer = Issuer(HubSettings(sites=kon_tum().scenario.sites), kon_tum().stations)
    issuer.resume(outputs, journal, T + killed_s)
    outputs += issuer.lead(True, T + killed_s) + run(issuer, quake, killed_s, 60)

    def ending(items):
        reports = [item for item in items if isinstance(item, Report)]
        assert [r.version for r in reports] == list(range(1, len(reports) + 1))
        levels = {a.site: a.level for a in items if isinstance(a, m.RegionalAlarm)}
        return {item.event_id for item in items}, reports[-1].status, levels

    assert ending(outputs) == ending(whole)


def test_faults_and_stray_rates_pass_to_a_new_engine_and_outlast_a_flood():
    settings, stations = HubSettings(), kon_tum().stations
    old, learnt = Issuer(settings, stations), StrayCounts((7.0,) * len(DECADES), 5000.0)
    old.engine.set_stray_counts({"XX.KT02": learnt})
    old.set_troubles({"XX.KT01": Trouble((), frozenset({"gain"}))})
    old.set_flooding(frozenset({"XX.KT01"}))
    old._replace_engine()
    (new := Issuer(settings, stations)).take_over(old, [], T)
    assert new.engine.stray_counts()["XX.KT02"] == learnt
    health = new.engine._network.states["XX.KT01"].health
    assert health.faults == {"gain", "sensor"}
    new.set_flooding(frozenset())
    assert health.faults == {"gain"}
    new.set_troubles({})
    assert not health.faults
