"""The web process's view of the hub."""

import pytest

from baotin_edge.errors import InputError
from baotin_hub.monitoring.snapshot import Snapshot
from baotin_hub.settings import HubSettings
from baotin_hub.store.actions import Acknowledge, Drill, Mute, Review
from baotin_hub.store.store import Store
from baotin_hub.web.link import HubLink
from tests.support.hub import a_report, kon_tum

T = a_report().origin_time


def test_an_action_that_makes_no_sense_is_refused_and_not_logged(tmp_path):
    with Store(tmp_path / "hub.db") as store:
        store.write([a_report()])
        link = HubLink(HubSettings(), kon_tum().stations, store)
        for action, complaint in [
            (lambda: Acknowledge("e2"), "no event"),
            (lambda: Mute("XX.NONE"), "no station"),
            (lambda: Drill(108, 14, 8, 5), "latitude"),
            (lambda: Drill(14, 108, 8, float("nan")), "magnitude"),
            (lambda: Review("e1", T + 7 * 3600, 14, 108, 8, 5), "time zone"),
        ]:
            with pytest.raises(InputError, match=complaint):
                link.act("an", action())
        assert store.audit() == []


def test_health_is_bad_until_the_engine_is_heard_from():
    link = HubLink(HubSettings(), [], None)
    assert link.health().problems == ("engine",) and "baotin_healthy 0\n" in link.metrics()
    link.feed(Snapshot(T, "a", True, True, ()))
    assert link.health().ok and "baotin_leader 1\n" in link.metrics()
    link.feed(Snapshot(T, "a", True, False, (), ("store",)))
    assert link.health().problems == ("broker", "store")
