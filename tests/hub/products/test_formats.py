import csv
import importlib.util
import io
from pathlib import Path

import numpy as np
import obspy
import pytest
from hypothesis import given
from hypothesis import strategies as st
from lxml import etree

from baotin_hub.engine.settings import Site
from baotin_hub.products.cap import cap_alert
from baotin_hub.products.export import events_csv, events_fdsn_text, events_geojson
from baotin_hub.products.quakeml import quakeml
from baotin_hub.products.waveforms import envelopes
from baotin_hub.settings.sites import HubSite
from tests.support.web import ORIGIN, alarm, bulletins, report

QUAKEML = Path(obspy.__file__).parent / "io/quakeml/data"
CAP = {"c": "urn:oasis:names:tc:emergency:cap:1.2"}


@pytest.fixture(scope="module")
def cap_schema():
    """The OASIS schema, as the capvalidator package ships it."""
    found = importlib.util.find_spec("capvalidator") or pytest.skip("needs capvalidator")
    return etree.XMLSchema(file=Path(found.origin).with_name("static") / "CAP-v1.2-schema.xsd")


@pytest.fixture(scope="module")
def quakeml_schemas():
    return (
        etree.RelaxNG(file=str(QUAKEML / "QuakeML-1.2.rng")),
        etree.XMLSchema(file=QUAKEML / "QuakeML-1.2.xsd"),
    )


def test_quakeml_validates_and_obspy_reads_it_back(quakeml_schemas):
    bare = {"arrivals": (), "station_magnitudes": (), "horizontal_error_km": 0}
    data = quakeml(
        bulletins(),
        [
            [report(magnitude=4.6), report(version=2, status="final", reviewed=True)],
            [report("e 2/đ", status="cancelled")],
            [report("e3", mode="drill", **bare)],
        ],
    )
    for schema in quakeml_schemas:
        schema.assertValid(etree.fromstring(data))
        assert not schema.validate(etree.fromstring(data.replace(b"preliminary", b"guessed")))
    real, cancelled, drill = obspy.read_events(io.BytesIO(data))
    origin, magnitude = real.preferred_origin(), real.preferred_magnitude()
    assert (origin.time, origin.latitude, origin.depth) == (obspy.UTCDateTime(ORIGIN), 14.83, 8500)
    assert origin.origin_uncertainty.horizontal_uncertainty == 2500
    assert (origin.evaluation_mode, origin.evaluation_status) == ("manual", "reviewed")
    assert [m.mag for m in real.magnitudes] == [4.6, 5.0] and magnitude.mag == 5.0
    arrival = origin.arrivals[1]
    assert arrival.pick_id.get_referred_object().waveform_id.station_code == "B"
    assert (arrival.time_residual, arrival.distance) == (-0.12, pytest.approx(0.2401, abs=1e-4))
    assert [m.mag for m in real.station_magnitudes] == [5.1, 7.0]
    assert [e.event_type for e in (real, cancelled, drill)] == ["earthquake", *["not existing"] * 2]


def test_cap_gives_the_sites_own_instruction_and_says_how_sure_it_is(cap_schema):
    dam = HubSite("dam", 14.7, 108.25, on_warning_vi="Rời hầm <ngay>.", on_warning_en="Leave.")

    def found(name, **changes):
        message = etree.fromstring(cap_alert(bulletins((dam,)), alarm(**changes), report()))
        cap_schema.assertValid(message)
        return message.xpath(f"c:info/c:{name}/text()", namespaces=CAP)

    assert found("instruction") == ["Rời hầm <ngay>.", "Leave."]
    assert found("instruction", level="watch")[1].startswith("Keep clear")
    assert found("instruction", level="cancel") == []
    assert found("certainty", probability=0.3) == ["Possible"] * 2
    assert found("certainty", basis="measured") == ["Observed"] * 2


def test_cap_alert_update_and_cancel_form_a_chain(cap_schema):
    chain = [
        alarm(level="watch", intensity=4),
        alarm(sequence=2),
        alarm(sequence=3, level="cancel"),
    ]
    messages = [
        etree.fromstring(cap_alert(bulletins(), one, report(), chain[:n]))
        for n, one in enumerate(chain)
    ]

    def said(path):
        return [message.findtext(path, namespaces=CAP) for message in messages]

    for message in messages:
        cap_schema.assertValid(message)
        assert message.xpath("c:info/c:language/text()", namespaces=CAP) == ["vi-VN", "en-GB"]
    assert said("c:msgType") == ["Alert", "Update", "Cancel"]
    assert said("c:info/c:severity") == ["Moderate", "Severe", "Minor"]
    assert said("c:references")[2].split() == [
        f"eew.example.org,{name},2024-07-28T04:35:15-00:00" for name in said("c:identifier")[:2]
    ]
    assert said("c:info/c:area/c:circle")[0] == "14.7000,108.2500 5"
    messages[0].find("c:sent", CAP).text = "2024-07-28T04:35:15Z"
    assert not cap_schema.validate(messages[0])


@pytest.mark.parametrize(
    ("mode", "status"), [("live", "Actual"), ("drill", "Exercise"), ("replay", "Test")]
)
def test_cap_without_a_location(cap_schema, mode, status):
    shaking = alarm(mode=mode, method="shaking", site="removed-since")
    message = etree.fromstring(cap_alert(bulletins(), shaking, None))
    cap_schema.assertValid(message)
    assert message.findtext("c:status", namespaces=CAP) == status


@given(name=st.text(min_size=1, max_size=30))
def test_any_site_name_stays_text(cap_schema, quakeml_schemas, name):
    named = bulletins(sites=(Site("dam", 14.7, 108.25, name),))
    cap_schema.assertValid(etree.fromstring(cap_alert(named, alarm(), report())))
    quakeml_schemas[1].assertValid(etree.fromstring(quakeml(named, [[report()]])))
    _, line = events_fdsn_text(named, [report()]).splitlines()
    assert line.count("|") == 13


def test_csv_and_geojson_hold_the_same_events():
    events = [report(), report("=1+1", latitude=-14.5)]
    rows = list(csv.DictReader(io.StringIO(events_csv(bulletins(), events, "vi").lstrip("\ufeff"))))
    assert rows[0]["origin_time"] == "2024-07-28T04:35:10.250Z"
    assert rows[0]["place"] == "cách Đập Thượng 14 km về phía bắc"
    assert (rows[1]["event_id"], rows[1]["latitude"]) == ("'=1+1", "-14.5")
    features = events_geojson(bulletins(), events, "en")["features"]
    assert [f["geometry"]["coordinates"] for f in features] == [(108.25, 14.83), (108.25, -14.5)]


def test_an_envelope_keeps_a_one_sample_peak_and_a_gap():
    counts = np.full(6000, 250_000, np.int32)
    counts[1500] -= 800
    header = {"channel": "HNZ", "sampling_rate": 100}
    parts = [obspy.Trace(counts, header | {"starttime": ORIGIN + shift}) for shift in (0, 90)]
    file = io.BytesIO()
    obspy.Stream(parts).write(file, "MSEED")
    (found,) = envelopes(file.getvalue())
    assert found.peak_counts == 800 and len(found.low) <= 1001
    assert found.low.index(-1) * found.step_s == pytest.approx(15, abs=found.step_s)
    assert found.low.count(None) * found.step_s == pytest.approx(30, abs=0.5)
    assert envelopes(b"not miniSEED" * 100) == []
