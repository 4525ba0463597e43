"""The list of sirens, and acknowledging by site."""

from dataclasses import replace

from baotin_hub.store.data_types import Delivery
from baotin_hub.store.subjects.sirens import Siren
from tests.support.web import ORIGIN, Dashboard, alarm, report

OWN = "20240728T043510-onsite"
SIREN = Siren(OWN, OWN, "dam", "XX.A", "live", "warning", "pga", 62.0, ORIGIN, ORIGIN + 30)


def test_a_lone_siren_is_listed_has_a_record_and_can_be_acknowledged(tmp_path):
    with Dashboard(tmp_path) as hub:
        hub.store.write([SIREN, replace(SIREN, event_id="e0", first_id="e0", time=ORIGIN - 900)])
        [listed] = hub.http.get("/api/v1/sirens?lone=true").json()
        assert (listed["site"], listed["time"]) == ("dam", "2024-07-28T04:35:10.250Z")
        assert len(hub.http.get("/api/v1/sirens?site=dam").json()) == 2
        assert hub.http.get("/api/v1/sirens?site=town").json() == []
        hub.sign_in()
        assert hub.http.post(f"/api/v1/events/{OWN}/sites/dam/acknowledge").is_success
        record = hub.http.get(f"/api/v1/events/{OWN}").json()
    assert (record["sirens"], record["solution"], record["cancelled"]) == ([listed], None, False)
    assert [entry["action"] for entry in record["actions"]] == ["acknowledge_site"]


def test_an_operator_acknowledges_only_known_sites_that_are_theirs(tmp_path):
    with Dashboard(tmp_path) as hub:
        hub.publish(report(), alarm(), alarm(site="town"))
        path = "/api/v1/events/{}/sites/{}/acknowledge".format
        assert hub.http.post(path("e1", "dam")).status_code == 401
        hub.sign_in("an", role="operator", sites=("dam",))
        assert hub.http.post(path("e1", "town")).status_code == 403
        assert hub.http.post(path("e9", "dam")).status_code == 400
        assert hub.http.post(path("e1", "dam")).is_success
        hub.sign_in("lan")
        assert "no site" in hub.http.post(path("e1", "weir")).text
        assert hub.store.acknowledgements("e1", "town") == []
        hub.http.post("/api/v1/events/e1/acknowledge")
        assert [e.operator for e in hub.store.acknowledgements("e1", "dam")] == ["an", "lan"]
        assert [e.operator for e in hub.store.acknowledgements("e1", "town")] == ["lan"]


def test_what_was_told_of_a_siren_belongs_to_the_event_that_explains_it(tmp_path):
    first = Delivery("1", "duty", "sms", "onsite", ORIGIN, OWN, "dam", sites=("dam",))
    both = Delivery("2", "duty", "sms", "alarm", ORIGIN + 2, "e1", "town", sites=("town", "dam"))
    with Dashboard(tmp_path) as hub:
        hub.store.write([first, both, replace(SIREN, event_id="e1", revision=2)])
        hub.store.write([SIREN])  # a slower hub's older word
        assert hub.store.told("e1", "dam") == [first, both]
        assert hub.store.told("e1", "town") == [both]
        assert hub.store.sirens(lone=True) == []
        hub.store.write([replace(SIREN, event_id="e1", revision=3, withdrawn=True)])
        assert [s["lone"] for s in hub.http.get("/api/v1/sirens?lone=true").json()] == [True]
        assert hub.store.sirens(lone=False) == []
